package presolve

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/miadmm/admm/internal/model/qp"
)

// A height is a variable that only stands for a square: b is a multiple of it, plus a rest,
// and it is least where 2ab = ‖x‖². Conic formats have no other way to state a quadratic.
type height struct {
	a, b argument
	x    []argument
	at   int // its place in b
}

func (h height) restore(point []float64) {
	b, squares := 0.0, 0.0
	for _, e := range h.x {
		squares += e.at(point) * e.at(point)
	}
	if a := h.a.at(point); a > 0 {
		b = squares / (2 * a)
	}
	point[h.b.index[h.at]] += (b - h.b.at(point)) / h.b.value[h.at]
}

// isOwn reports whether b is a continuous variable that one term has to itself, and that may fall to zero.
func (s *simplifier) isOwn(b argument) bool {
	if len(b.index) != 1 {
		return false
	}
	m, j := s.m, int(b.index[0])
	least, _ := s.span(b)
	return s.uses[j] == 1 && m.P.Len(j) == 0 && !m.Domain[j].Discrete() && least <= 0 && len(m.IndicatorsOf(j)) == 0
}

// span returns the least and the greatest value of an argument within the bounds.
func (s *simplifier) span(a argument) (least, most float64) {
	span := qp.SpanOf(a.index, a.value, s.m.Lo, s.m.Hi)
	return a.constant + span.Least, a.constant + span.Most
}

// priced returns the place in b of a variable by which the cost pushes b down, and which
// nothing but its cone confines; or else -1.
func (s *simplifier) priced(b argument) int {
	for k, j := range b.index {
		alone := argument{b.index[k : k+1], b.value[k : k+1], b.constant}
		least, most := s.span(alone)
		unbounded := math.IsInf(most, 1) && (len(b.index) == 1 || math.IsInf(least, -1))
		if unbounded && s.isOwn(alone) && s.m.At.Len(int(j)) == 0 && s.m.Q[j]/b.value[k] >= 0 {
			return k
		}
	}
	return -1
}

// remove fixes the variable of a height, until it is restored.
func (s *simplifier) remove(h height) {
	m, j := s.Model, h.b.index[h.at]
	m.Q[j], m.Lo[j], m.Hi[j] = 0, 0, 0
	s.heights, s.reshaped = append(s.heights, h), true
}

// absorb replaces the cone 2ab ≥ ‖x‖² by a quadratic cost, and reports whether it could. An a
// that is a multiple of the switch of x counts as that multiple, since x is zero otherwise.
func (s *simplifier) absorb(a, b argument, x []argument) bool {
	const mostProducts = 30_000_000 // about 50 ms
	products := s.products
	for _, e := range x {
		products += len(e.index) * len(e.index)
	}
	at := s.priced(b)
	if at < 0 || products > mostProducts || a.varies() && !s.isSwitch(a, x) {
		return false
	}
	s.products = products
	price, whenOn := s.m.Q[b.index[at]]/b.value[at], a.constant+floats.Sum(a.value)
	s.Model.Constant -= price * b.constant
	for k, j := range b.index {
		s.Model.Q[j] -= price * b.value[k]
	}
	for _, e := range x {
		s.addSquare(price/(2*whenOn), e)
	}
	s.remove(height{a, b, x, at})
	return true
}

// isSwitch reports whether a is a multiple of a binary that holds x at zero while it is off.
func (s *simplifier) isSwitch(a argument, x []argument) bool {
	if len(a.index) != 1 || a.constant != 0 || a.value[0] < 0 || !s.m.Binary(int(a.index[0])) {
		return false
	}
	on := a.index[0]
	staysOn := func(j int32) bool { return !s.m.Switches(on, int(j)) }
	return !slices.ContainsFunc(x, func(e argument) bool {
		return e.constant != 0 || slices.ContainsFunc(e.index, staysOn) && (len(e.index) > 1 || !s.link(on, e.index[0]))
	})
}

// link adds the rows that hold a bounded variable j at zero with a binary, as its cone does.
// It reports whether it could.
func (s *simplifier) link(on, j int32) bool {
	lo, hi := s.m.Lo[j], s.m.Hi[j]
	if math.IsInf(hi-lo, 1) {
		return false
	}
	x, z := argument{index: []int32{j}, value: []float64{1}}, argument{index: []int32{on}, value: []float64{1}}
	if hi != 0 {
		s.addRow(combine(1, x, -hi, z), math.Inf(-1), 0)
	}
	if lo != 0 {
		s.addRow(combine(1, x, -lo, z), 0, math.Inf(1))
	}
	return true
}

// addSquare adds weight·e² to the cost.
func (s *simplifier) addSquare(weight float64, e argument) {
	s.Model.Constant += weight * e.constant * e.constant
	for k, j := range e.index {
		s.Model.Q[j] += 2 * weight * e.constant * e.value[k]
		s.root.Append(j, math.Sqrt(2*weight)*e.value[k])
	}
	s.root.EndRow()
}
