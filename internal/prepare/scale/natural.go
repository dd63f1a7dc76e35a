package scale

import (
	"cmp"
	"math"
	"slices"

	"github.com/miadmm/admm/internal/model/qp"
)

// The heuristics work to absolute tolerances, which mean what they should only where the amounts that matter are
// not far from 1. A size from 2^smallest to 2^largest is left in the caller's unit. Tangents give fewer digits than pivots.
const smallest, largest, largestBesideTerms = -8, 20, 13

// widest is the exponent of the greatest unit, whose inverse is still a normal number.
const widest = 1020

// Natural holds the units in which a model is searched, whatever those were in which it was stated.
type Natural struct {
	sizes   *sizes
	changes []float64 // by term: how much the value of its function changes, or zero
}

// NewNatural finds the sizes of the variables of m.
func NewNatural(m *qp.Model) *Natural {
	s := newSizes(m)
	if !m.Pointwise() { // a discrete variable keeps its unit
		s.seedFromDemands()
		s.seedFromRoom()
	}
	return &Natural{sizes: s, changes: s.changes()}
}

// InNaturalUnits sets the unit of the cost of m, and returns m in the natural units of one solve. Where m
// keeps its own units, the result has no Units, and scales nothing.
func InNaturalUnits(m *qp.Model) *qp.Scaled {
	units := NewNatural(m)
	m.Unit = units.CostUnit()
	return cmp.Or(units.Scaled(), &qp.Scaled{Model: *m, Original: m})
}

// unitOf returns the power of two that brings a size into range, which is 1 if it is there already.
func (n *Natural) unitOf(log float64) float64 {
	if !(log < smallest || log > largest || log > largestBesideTerms && n.sizes.m.Terms.Any()) {
		return 1
	}
	return power(log)
}

func power(log float64) float64 {
	return math.Ldexp(1, int(math.Round(qp.Clamp(log, -widest, widest))))
}

// Scaled returns the model in these units, or nil if they are its own, or cannot be used.
func (n *Natural) Scaled() *qp.Scaled {
	m := n.sizes.m
	u := qp.Units{Column: make([]float64, m.Vars()), Row: make([]float64, m.Rows())}
	for j, size := range n.sizes.variable {
		u.Column[j] = 1
		if !m.Domain[j].Pointwise() {
			u.Column[j] = n.unitOf(size)
		}
	}
	for i, agreement := range agreements(m) {
		u.Row[i] = n.unitOfRow(i, agreement, u.Column)
	}
	values := make([]float64, len(m.Terms.List))
	for k := range m.Terms.List {
		u.Argument, values[k] = n.appendUnits(u.Argument, k)
	}
	u.Restate = func(k int, t *qp.ConvexTerm, constants []float64) float64 {
		return restate(t, u.Argument[t.First:t.End], values[k], constants)
	}
	isScaled := func(unit float64) bool { return unit != 1 }
	if !slices.ContainsFunc(slices.Concat(u.Column, u.Row, u.Argument, values), isScaled) {
		return nil
	}
	return m.Scaled(u)
}

// unitOfRow returns one in which the tolerance of row i is no wider than it was, and small beside its terms.
func (n *Natural) unitOfRow(i int, agreement float64, columns []float64) float64 {
	const finest = 30 // binary digits under its terms: the tolerance is then about their rounding
	s := n.sizes
	index, value := s.m.A.Row(i)
	before, after := 0.0, 0.0 // its largest coefficient
	for k, j := range index {
		before, after = max(before, math.Abs(value[k])), max(after, math.Abs(value[k])*columns[j])
	}
	terms := s.ofTerms(i)
	if !isKnown(terms) {
		terms = s.extremeTerm(i, true, least)
	}
	needed := max(least(terms+agreement, s.ofLimits(i)-smallest), terms-finest)
	stated := log2(qp.Scale(before))
	if needed < stated+smallest {
		return power(needed)
	}
	if qp.Scale(after) > qp.Scale(before) || qp.Scale(after) < qp.Scale(before) && needed > stated {
		return power(math.Floor(stated))
	}
	return 1
}

// CostUnit returns the least that one variable or term changes the cost by, when it moves by its size.
// That is at most 1. It follows any change in the cost, and then does not allocate.
func (n *Natural) CostUnit() float64 {
	const negligible = 1e-12 // of the greatest change
	s, m := n.sizes, n.sizes.m
	lowest, highest := math.Inf(1), 0.0
	add := func(change float64) {
		if change > 0 && !math.IsInf(change, 1) {
			lowest, highest = min(lowest, change), max(highest, change)
		}
	}
	move := func(j int) float64 { // a large size may be an origin, such as that of Unix time
		size := exp2(s.variable[j])
		return min(size, max(1, qp.Tolerance*size))
	}
	for j, q := range m.Q {
		index, value := m.P.Row(j)
		slope := 0.0
		for p, k := range index {
			slope = max(slope, math.Abs(value[p])*move(int(k)))
		}
		add(slope * move(j))
		add(math.Abs(q) * move(j))
	}
	for k := range m.Terms.List {
		if t := &m.Terms.List[k]; t.Costs() {
			add(t.Weight * cmp.Or(n.changes[k], 1))
		}
	}
	if highest == 0 {
		add(math.Abs(m.Constant))
	}
	return min(1, max(lowest, negligible*highest))
}
