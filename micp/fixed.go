package micp

import (
	"context"
	"slices"

	"github.com/miadmm/admm/internal/model/term"
	"github.com/miadmm/admm/internal/support/work"
)

// fixedAt returns the convex model that the choices of x leave of a valid one. It has no logic, and so no big M
// that could take a share of some price.
func (m *Model) fixedAt(x []float64) (*pricing, error) {
	f, err := m.flatten(forProgram, work.NewMeter(context.Background()))
	if err != nil {
		return nil, err
	}
	p := &pricing{Model: f.Model, stated: m, x: make([]float64, len(f.Variables)), arguments: map[Row][]Row{}, boundRows: map[Var][2]boundRow{}}
	p.Variables, p.Constraints = slices.Clone(f.Variables), slices.Clone(f.Constraints)
	for j, v := range m.Variables {
		p.x[j] = v.nearest(x[j])
	}
	f.lift(p.x)

	for j, v := range p.Variables {
		if v.Kind != Continuous && !v.isEmpty() {
			v = v.withChoiceOf(p.x[j])
		}
		p.Variables[j] = Variable{Name: v.Name, Lower: v.Lower, Upper: v.Upper}
	}
	for i := range f.Constraints {
		row := &p.Constraints[i]
		isOff := row.If != nil && row.If.at(p.x) == 0
		if row.If = nil; isOff {
			row.drop()
		}
	}
	for i := range m.Constraints {
		p.turnIntoBound(Row(i))
	}
	for i := range m.Constraints {
		if p.Constraints[i].isMembership() {
			p.nameArguments(Row(i))
		}
	}
	return p, nil
}

// drop leaves a row in its place, with nothing to hold.
func (c *Constraint) drop() { *c = Constraint{Name: c.Name, Lower: -infinity, Upper: infinity} }

// turnIntoBound does so to a row of one open variable, since it may give the side of a cone its sign.
func (p *pricing) turnIntoBound(i Row) {
	row := &p.Constraints[i]
	if len(row.Expr.Terms) != 1 || !row.Expr.isLinear() || row.Expr.Terms[0].Coef == 0 {
		return
	}
	t := row.Expr.Terms[0]
	v := &p.Variables[t.Var]
	if int(t.Var) >= len(p.stated.Variables) || v.Lower >= v.Upper {
		return
	}
	lo, hi := (row.Lower-row.Expr.Constant)/t.Coef, (row.Upper-row.Expr.Constant)/t.Coef
	if t.Coef < 0 {
		lo, hi = hi, lo
	}
	holders := p.boundRows[t.Var]
	if lo > v.Lower {
		v.Lower, holders[0] = lo, boundRow{i, t.Coef}
	}
	if hi < v.Upper {
		v.Upper, holders[1] = hi, boundRow{i, t.Coef}
	}
	p.boundRows[t.Var] = holders
	row.drop()
}

// isMembership reports whether c is a row of [Model.In].
func (c *Constraint) isMembership() bool {
	e := &c.Expr
	if len(e.Calls) != 1 || len(e.Terms)+len(e.Products) > 0 {
		return false
	}
	f, _ := term.Compile(e.Calls[0].F, len(e.Calls[0].Args)) // which validation has tried
	return f.MayBeIndicator() && e.Constant == 0 && c.Upper == 0
}

// nameArguments gives each argument of such a row a variable, and an equation whose multiplier is then its price.
// One that the choices hold at zero stays as it is, since it may confine a cone to a face, where no multiplier exists.
func (p *pricing) nameArguments(i Row) {
	call := p.Constraints[i].Expr.Calls[0]
	call.Args = slices.Clone(call.Args)
	isOpen := func(t Term) bool { return p.Variables[t.Var].Lower < p.Variables[t.Var].Upper }
	for k, argument := range call.Args {
		equation, value := noRow, argument.at(p.x)
		if len(argument.Terms) == 0 || value != 0 || slices.ContainsFunc(argument.Terms, isOpen) {
			v := p.Continuous("", -infinity, infinity)
			equation = p.Equal("", difference(v, argument), 0)
			call.Args[k], p.x = Sum(v), append(p.x, value)
		}
		p.arguments[i] = append(p.arguments[i], equation)
	}
	p.Constraints[i].Expr.Calls = []Call{call}
}
