package presolve

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/miadmm/admm/internal/model/qp"
)

// A height is the epigraph variable of a square, and no more: b is a multiple of it, plus a rest,
// and it is least where 2ab = ‖x‖². Conic formats have no other way to state a quadratic.
type height struct {
	a, b qp.Affine
	x    []qp.Affine
	at   int // its place in b
}

func (h height) restore(point []float64) {
	b, squares := 0.0, 0.0
	for _, e := range h.x {
		squares += valueAt(e, point) * valueAt(e, point)
	}
	if a := valueAt(h.a, point); a > 0 {
		b = squares / (2 * a)
	}
	point[h.b.Index[h.at]] += (b - valueAt(h.b, point)) / h.b.Value[h.at]
}

func valueAt(a qp.Affine, x []float64) float64 {
	sum := a.Constant
	for k, j := range a.Index {
		sum += a.Value[k] * x[j]
	}
	return sum
}

// isOwn reports whether b is a continuous variable that one term has to itself, and that may fall to zero.
func (s *simplifier) isOwn(b qp.Affine) bool {
	if len(b.Index) != 1 {
		return false
	}
	m, j := s.m, int(b.Index[0])
	least, _ := s.span(b)
	return s.uses[j] == 1 && m.P.Len(j) == 0 && !m.Domain[j].Discrete() && least <= 0 && len(m.IndicatorsOf(j)) == 0
}

// span returns the least and the greatest value of an argument within the bounds.
func (s *simplifier) span(a qp.Affine) (least, most float64) {
	span := qp.SpanOf(a.Index, a.Value, s.m.Lo, s.m.Hi)
	return a.Constant + span.Least, a.Constant + span.Most
}

// priced returns the place in b of a variable by which the cost pushes b down, and which
// nothing but its cone confines; or else -1.
func (s *simplifier) priced(b qp.Affine) int {
	for k, j := range b.Index {
		alone := qp.Affine{Index: b.Index[k : k+1], Value: b.Value[k : k+1], Constant: b.Constant}
		least, most := s.span(alone)
		unbounded := math.IsInf(most, 1) && (len(b.Index) == 1 || math.IsInf(least, -1))
		if unbounded && s.isOwn(alone) && s.m.At.Len(int(j)) == 0 && s.m.Q[j]/b.Value[k] >= 0 {
			return k
		}
	}
	return -1
}

// remove fixes the variable of a height, until it is restored.
func (s *simplifier) remove(h height) {
	m, j := s.Model, h.b.Index[h.at]
	m.Q[j], m.Lo[j], m.Hi[j] = 0, 0, 0
	s.heights, s.reshaped = append(s.heights, h), true
}

// absorb replaces the cone 2ab ≥ ‖x‖² by a quadratic cost, and reports whether it could. An a
// that is a multiple of the switch of x counts as that multiple, since x is zero otherwise.
func (s *simplifier) absorb(a, b qp.Affine, x []qp.Affine) bool {
	const mostProducts = 30_000_000 // about 50 ms
	products := s.products
	for _, e := range x {
		products += len(e.Index) * len(e.Index)
	}
	at := s.priced(b)
	if at < 0 || products > mostProducts || a.Varies() && !s.isSwitch(a, x) {
		return false
	}
	s.products = products
	price, whenOn := s.m.Q[b.Index[at]]/b.Value[at], a.Constant+floats.Sum(a.Value)
	s.Model.Constant -= price * b.Constant
	for k, j := range b.Index {
		s.Model.Q[j] -= price * b.Value[k]
	}
	for _, e := range x {
		s.addSquare(price/(2*whenOn), e)
	}
	s.remove(height{a, b, x, at})
	return true
}

// isSwitch reports whether a is a multiple of a binary that holds x at zero while it is off.
func (s *simplifier) isSwitch(a qp.Affine, x []qp.Affine) bool {
	if len(a.Index) != 1 || a.Constant != 0 || a.Value[0] < 0 || !s.m.Binary(int(a.Index[0])) {
		return false
	}
	on := a.Index[0]
	staysOn := func(j int32) bool { return !s.m.Switches(on, int(j)) }
	return !slices.ContainsFunc(x, func(e qp.Affine) bool {
		return e.Constant != 0 || slices.ContainsFunc(e.Index, staysOn) && (len(e.Index) > 1 || !s.link(on, e.Index[0]))
	})
}

// link adds the rows that hold a bounded variable j at zero with a binary, as its cone does.
// It reports whether it could.
func (s *simplifier) link(on, j int32) bool {
	lo, hi := s.m.Lo[j], s.m.Hi[j]
	if math.IsInf(hi-lo, 1) {
		return false
	}
	x, z := qp.AffineOf(j), qp.AffineOf(on)
	if hi != 0 {
		s.addRow(combine(1, x, -hi, z), math.Inf(-1), 0)
	}
	if lo != 0 {
		s.addRow(combine(1, x, -lo, z), 0, math.Inf(1))
	}
	return true
}

// addSquare adds weight·e² to the cost.
func (s *simplifier) addSquare(weight float64, e qp.Affine) {
	s.Model.Constant += weight * e.Constant * e.Constant
	for k, j := range e.Index {
		s.Model.Q[j] += 2 * weight * e.Constant * e.Value[k]
		s.root.Append(j, math.Sqrt(2*weight)*e.Value[k])
	}
	s.root.EndRow()
}
