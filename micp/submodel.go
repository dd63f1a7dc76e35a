package micp

import (
	"math"
	"slices"

	"github.com/miadmm/admm/internal/search"
	"github.com/miadmm/admm/internal/support/fault"
	"github.com/miadmm/admm/internal/support/work"
)

// A member is a part of a model that can take part in a conflict.
type member struct {
	role  role
	index int // of its row or variable

	out    bool // of the conflict, for good or on trial
	needed bool // the other members of some conflict have a solution, so no smaller one can spare it
}

type role int

const (
	aRow role = iota
	theCost
	aLowerBound
	anUpperBound
)

func (p *member) isBound() bool { return p.role == aLowerBound || p.role == anUpperBound }

// ofKindAlone returns v without its name, and with no bounds but those of a binary.
func (v Variable) ofKindAlone() Variable {
	within := func(bound float64) bool { return bound >= 0 && bound <= 1 }
	if v.Kind == Integer && within(v.Lower) && within(v.Upper) {
		return Variable{Kind: Integer, Lower: 0, Upper: 1}
	}
	return Variable{Kind: v.Kind, Lower: math.Inf(-1), Upper: math.Inf(1), Values: v.Values}
}

// boundsOf returns the members that say more of some variables than their kinds do. The lower
// bounds come first, since often all of one side can go.
func (m *Model) boundsOf(vars []Var) []*member {
	var lower, upper []*member
	for _, v := range vars {
		own := &m.Variables[v]
		kind := own.ofKindAlone()
		if own.Lower > kind.Lower {
			lower = append(lower, &member{role: aLowerBound, index: int(v)})
		}
		if own.Upper < kind.Upper {
			upper = append(upper, &member{role: anUpperBound, index: int(v)})
		}
	}
	return append(lower, upper...)
}

// domain returns the parts of e that may confine their arguments.
func (e Expr) domain() Expr {
	return Expr{Calls: e.Calls, Pieces: slices.DeleteFunc(slices.Clone(e.Pieces), func(p Piece) bool { return !p.hasKnots() })}
}

// hasKnots reports whether p is a Piecewise, or holds one.
func (p Piece) hasKnots() bool {
	return p.Op == OpPiecewise || slices.ContainsFunc(p.Args, func(a Expr) bool { return slices.ContainsFunc(a.Pieces, Piece.hasKnots) })
}

// A submodel has some members of a whole model, just the variables that they hold, and a cost of zero.
type submodel struct {
	Model
	whole  *Model
	vars   []Var // by its own variable: that of the whole
	places []Var // the reverse, or noVar
	size   int   // the number of its terms, rows and variables
}

func newSubmodel(whole *Model) *submodel {
	return &submodel{whole: whole, places: slices.Repeat([]Var{noVar}, len(whole.Variables))}
}

// load makes it of the members that are not out, among which the bounds come last. It
// leaves out those of a variable that is in no row, unless they leave it no value.
func (s *submodel) load(members []*member) {
	for _, v := range s.vars {
		s.places[v] = noVar
	}
	s.Model, s.vars, s.size = Model{Variables: s.Variables[:0], Constraints: s.Constraints[:0]}, s.vars[:0], 0
	for _, p := range members {
		switch {
		case p.out || p.isBound() && !s.has(Var(p.index)) && !s.whole.Variables[p.index].isEmpty():
		case p.role == aRow:
			s.addRow(s.whole.Constraints[p.index])
		case p.role == theCost:
			s.Cost = s.whole.Cost.domain().renumbered(s.place).Times(0)
		case p.role == aLowerBound:
			v := s.place(Var(p.index))
			s.Variables[v].Lower = s.whole.Variables[p.index].Lower
		case p.role == anUpperBound:
			v := s.place(Var(p.index))
			s.Variables[v].Upper = s.whole.Variables[p.index].Upper
		}
	}
}

// isEmpty reports whether v has no value within its bounds.
func (v Variable) isEmpty() bool {
	_, lo, hi := v.domain()
	return lo > hi
}

func (s *submodel) has(v Var) bool { return s.places[v] != noVar }

// place returns its variable for one of the whole, which it adds if need be.
func (s *submodel) place(v Var) Var {
	s.size++
	if !s.has(v) {
		s.places[v], s.vars = s.add(s.whole.Variables[v].ofKindAlone()), append(s.vars, v)
	}
	return s.places[v]
}

func (s *submodel) addRow(c Constraint) {
	s.Constraints = append(s.Constraints, c.renumbered(s.place))
	s.size++
}

// restricted returns a point of the whole in its own variables.
func (s *submodel) restricted(x []float64) []float64 {
	own := make([]float64, len(s.vars))
	for j, v := range s.vars {
		own[j] = x[v]
	}
	return own
}

// unusedByCertificate says of each row whether a certificate that the relaxation has no solution does
// without it. It looks from a point of the whole model, and returns nil if it finds none.
// The errors are those of filter.decide.
func (s *submodel) unusedByCertificate(near []float64, meter *work.Meter) (_ []bool, err error) {
	defer fault.Catch(&err)
	if err := s.validateForm(); err != nil {
		return nil, err
	}
	open := changing{rows: map[Row]bool{}} // so that each keeps a multiplier of its own
	for i := range s.Constraints {
		open.rows[Row(i)] = s.Constraints[i].Expr.isLinear()
	}
	c, err := s.compile(forSearch, open, 1, meter)
	if c == nil {
		return nil, err
	}
	y := search.Farkas(c.form, s.restricted(near), meter)
	if y == nil {
		return nil, nil
	}
	isUnused := make([]bool, len(c.Constraints))
	for _, w := range c.written {
		isUnused[w.row] = true
	}
	for k, multiplier := range y[len(y)-len(c.written):] {
		row := c.written[k].row
		isUnused[row] = isUnused[row] && multiplier == 0
	}
	return isUnused, nil
}
