package qp

import (
	"cmp"
	"math"
	"slices"

	"github.com/miadmm/admm/internal/numeric/exact"
	"github.com/miadmm/admm/internal/numeric/sparse"
)

// Cost returns the objective at x, to well within its Margin.
func (m *Model) Cost(x []float64) float64 {
	sum, size := 0.0, 0.0
	for j, v := range x {
		if v != 0 {
			px, pxSize := m.P.DotAndSize(j, x)
			sum += v * (m.Q[j] + px/2)
			size += math.Abs(v) * (math.Abs(m.Q[j]) + pxSize)
		}
	}
	sum += m.Constant
	if exact.Epsilon*size > m.Margin(sum)/1000 {
		sum = m.exactCost(x)
	}
	return sum + m.Terms.Cost(x)
}

// exactCost is the quadratic part of Cost, where that cancels.
func (m *Model) exactCost(x []float64) float64 {
	var sum exact.Sum
	sum.Add(m.Constant)
	sum.Add(m.Remainder.Constant)
	for j, v := range x {
		if v == 0 {
			continue
		}
		px := m.P.ExactDot(j, x)
		sum.AddProduct(m.Q[j], v)
		sum.AddScaled(v/2, &px)
	}
	for _, e := range m.Remainder.P {
		sum.AddTriple(e.Value/2, x[e.Row], x[e.Col])
	}
	for _, e := range m.Remainder.Q {
		sum.AddProduct(e.Value, x[e.Col])
	}
	return sum.Value()
}

// Magnitude returns the size against which differences from a cost are measured: its
// own, or less if that is mostly the Offset.
func (m *Model) Magnitude(cost float64) float64 {
	const least = 1e-7 // of the cost, so that a Margin is still dozens of rounding errors
	size := math.Abs(cost)
	if variable := math.Abs(cost - m.Offset); variable < size {
		return max(variable, least*size)
	}
	return size
}

// Margin returns the least amount by which a cost must beat the given one to count as better.
func (m *Model) Margin(cost float64) float64 {
	return 1e-7 * max(m.Magnitude(cost), 1e-2*m.CostUnit())
}

// Closes reports whether a rise in the cost of a relaxation, from one value to another, is over a share of
// the way to the cost of the best solution. That may be +Inf.
func (m *Model) Closes(share, from, to, best float64) bool {
	way := min(best-from, m.Magnitude(to))
	return to-from > max(share*way, 100*m.Margin(to))
}

// CostUnit returns the size of a cost that is known to matter. It is at most 1.
func (m *Model) CostUnit() float64 { return cmp.Or(m.Unit, 1) }

// WithLinearCost returns m with qᵀx in place of the quadratic part of its cost.
func (m *Model) WithLinearCost(q []float64) *Model {
	linear := *m
	linear.Q, linear.P = q, sparse.FromEntries(m.Vars(), m.Vars(), nil)
	linear.Constant, linear.Offset, linear.Concavity = 0, 0, nil
	linear.Remainder = Remainder{A: m.Remainder.A, Limits: m.Remainder.Limits}
	return &linear
}

// WithoutCost returns m with the same solutions, all at no cost.
func (m *Model) WithoutCost() *Model {
	free := m.WithLinearCost(make([]float64, m.Vars()))
	free.Terms.List = slices.Clone(m.Terms.List)
	for k := range free.Terms.List {
		free.Terms.List[k].Weight = 0
	}
	return free
}

// Granularity returns a whole number, or a short binary fraction, that divides the difference in cost of any two
// solutions, or zero if it sees none.
func (m *Model) Granularity() float64 {
	costs := func(t ConvexTerm) bool { return t.Costs() }
	if len(m.Remainder.P)+len(m.Remainder.Q) > 0 || slices.ContainsFunc(m.Terms.List, costs) {
		return 0
	}
	const finest = 1024 // parts of one
	granularity := 0.0
	divides := func(coef float64) bool {
		if coef*finest != math.Round(coef*finest) || math.Abs(coef) > 1e15 {
			return false
		}
		for coef != 0 {
			granularity, coef = math.Abs(coef), math.Mod(granularity, coef)
		}
		return true
	}
	for j, q := range m.Q {
		index, value := m.P.Row(j)
		if (q != 0 || len(index) > 0) && m.Domain[j].Kind != Integer {
			return 0
		}
		// ½px² + qx = p·x(x−1)/2 + (q + p/2)x, and x(x−1)/2 is whole.
		linear, rest := exact.TwoSum(q, m.P.At(j, j)/2)
		if rest != 0 || !divides(linear) || slices.ContainsFunc(value, func(p float64) bool { return !divides(p) }) {
			return 0
		}
	}
	return granularity
}

// UpToGranularity returns the least value that a solution can cost and that is not clearly under cost.
func (m *Model) UpToGranularity(cost, granularity float64) float64 {
	if math.IsInf(cost, 0) {
		return cost
	}
	return m.Constant + granularity*math.Ceil((cost-m.Margin(cost)-m.Constant)/granularity)
}

// BoundByGranularity returns a bound on the cost that is at least as high as a given one. The granularity may be zero.
func (m *Model) BoundByGranularity(bound, granularity float64) float64 {
	const mostSteps, slack = 1 << 30, 1e-3 // the latter of a step: far more than the rounding of so many
	steps := math.Ceil((bound-m.Constant)/granularity - slack)
	if !(math.Abs(steps) < mostSteps && math.Abs(m.Constant) < mostSteps*granularity) {
		return bound
	}
	var raised exact.Sum
	raised.Add(m.Constant)
	raised.Add(m.Remainder.Constant)
	raised.AddProduct(steps, granularity)
	least, _ := raised.Interval()
	return max(bound, least)
}
