package presolve

import (
	"cmp"
	"math"
	"slices"

	"github.com/miadmm/admm/internal/model/qp"
)

// A summand is a cone whose height is held down by one row and nothing else. Those of one
// row that have the same a become one cone. Apart, each would be cut whenever its height
// lagged, however much room the row had.
type summand struct {
	height
	term  qp.ConvexTerm
	row   int32
	share float64 // of b in the row, once that is turned to have an upper limit
}

// enlist notes a cone for mergeSummands, and reports whether it is a summand.
func (s *simplifier) enlist(t qp.ConvexTerm, a, b qp.Affine, x []qp.Affine) bool {
	if !s.isOwn(b) || s.m.Q[b.Index[0]] != 0 || s.m.At.Len(int(b.Index[0])) != 1 {
		return false
	}
	rows, coefs := s.m.At.Row(int(b.Index[0]))
	_, sign := s.excess(rows[0])
	share := sign * coefs[0] / b.Value[0]
	if share > 0 {
		s.summands = append(s.summands, summand{height{a: a, b: b, x: x}, t, rows[0], share})
	}
	return share > 0
}

// excess returns row i less its one limit, and 1 if that is an upper limit or -1 if a
// lower. The sign is zero if the row has two.
func (s *simplifier) excess(i int32) (row qp.Affine, sign float64) {
	index, value := s.m.A.Row(int(i))
	limit := s.m.RowHi[i]
	switch {
	case math.IsInf(s.m.RowLo[i], -1):
		sign = 1
	case math.IsInf(limit, 1):
		sign, limit = -1, s.m.RowLo[i]
	}
	return qp.Affine{Index: index, Value: value, Constant: -limit}, sign
}

func (s *simplifier) mergeSummands() {
	slices.SortStableFunc(s.summands, func(a, b summand) int { return cmp.Compare(a.row, b.row) })
	for rest := s.summands; len(rest) > 0; {
		end := slices.IndexFunc(rest, func(e summand) bool { return e.row != rest[0].row })
		if end < 0 {
			end = len(rest)
		}
		if !s.merge(rest[:end]) {
			for _, e := range rest[:end] {
				s.Model.Terms.Add(e.term, append([]qp.Affine{e.a, e.b}, e.x...)...)
			}
		}
		rest = rest[end:]
	}
}

// merge replaces a row and all its summands by one cone, and reports whether it could.
func (s *simplifier) merge(summands []summand) bool {
	first := summands[0]
	differs := func(e summand) bool {
		return e.a.Constant != first.a.Constant || !slices.Equal(e.a.Index, first.a.Index) || !slices.Equal(e.a.Value, first.a.Value)
	}
	if len(summands) < 2 || slices.ContainsFunc(summands, differs) {
		return false
	}
	room := s.roomWithout(summands)
	_, most := s.span(room)
	var x []qp.Affine
	for _, e := range summands {
		if _, highest := s.span(e.b); e.share*highest < most*(1-qp.Tolerance) {
			return false // a bound says more than the row does
		}
		for _, entry := range e.x {
			x = append(x, combine(math.Sqrt(e.share), entry, 0, qp.Affine{}))
		}
		first.term.Unit = min(first.term.Unit, e.term.Unit*min(1, e.share))
	}
	for _, e := range summands {
		s.remove(e.height)
	}
	s.Model.RowLo[first.row], s.Model.RowHi[first.row] = math.Inf(-1), math.Inf(1)
	s.confine(first.term, room, 0, math.Inf(1))
	s.Model.Terms.Add(first.term, append([]qp.Affine{first.a, room}, x...)...)
	return true
}

// roomWithout returns what the row of some summands leaves for them.
func (s *simplifier) roomWithout(summands []summand) (room qp.Affine) {
	row, sign := s.excess(summands[0].row)
	own := make(map[int32]bool, len(summands))
	room.Constant = -sign * row.Constant
	for _, e := range summands {
		own[e.b.Index[0]] = true
		room.Constant += e.share * e.b.Constant
	}
	for k, j := range row.Index {
		if !own[j] {
			room.Index, room.Value = append(room.Index, j), append(room.Value, -sign*row.Value[k])
		}
	}
	return room
}
