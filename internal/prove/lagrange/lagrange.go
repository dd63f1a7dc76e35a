// Package lagrange bounds the cost of a linear program by any multipliers of its rows, with no factor.
//
// For multipliers y and reduced costs d = Q − Aᵀy, no point within the bounds and the limits of the rows costs less than
//
//	L(y) = Constant + Σ_j min d_j·x_j + Σ_i min y_i·r_i,
//
// where each x_j and each row's value r_i is at the limit that makes its term least. Multipliers that are inexact, or
// come from a presolved program, are first improved by coordinate ascent on L.
package lagrange

import (
	"cmp"
	"math"
	"slices"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/numeric/exact"
	"github.com/miadmm/admm/internal/numeric/sparse"
	"github.com/miadmm/admm/internal/prepare/propagate"
	"github.com/miadmm/admm/internal/support/work"
)

// Bound returns a value that no solution of a linear model beats, safely under rounding; or -Inf. It is at most ceiling,
// which is finite. A low one gives bounds to the variables that have none, and a high one costs nothing where they all do. It overwrites y.
func Bound(m *qp.Model, y []float64, ceiling float64, meter *work.Meter) float64 {
	lo, hi, ok := propagate.WithinCost(m, ceiling, meter)
	if !ok {
		return math.Inf(-1) // it is for the tree to prove that
	}
	newAscent(m, lo, hi, y).run(meter)
	meter.Spend(20 * m.Size())
	return min(ceiling, value(m, lo, hi, y))
}

// ProvesInfeasible reports whether multipliers, after the same ascent, show that the linear rows of a model have no
// solution: with no cost, L(y) is positive. A conflict that half the tolerance or the rounding of the data could explain
// does not count. It overwrites y.
func ProvesInfeasible(m *qp.Model, y []float64, meter *work.Meter) bool {
	lo, hi, ok := propagate.WithinCost(m, math.Inf(1), meter)
	if !ok {
		return false // it is for the tree to prove that
	}
	free := m.WithoutCost()
	newAscent(free, lo, hi, y).run(meter)
	meter.Spend(20 * m.Size())
	margin := 0.0
	for i, multiplier := range y {
		margin += math.Abs(multiplier) * m.RowTolerance(i) / 2
		margin += qp.DataRounding * math.Abs(leastProduct(multiplier, m.RowLo[i], m.RowHi[i]))
	}
	for j := range m.Vars() {
		if priced, size := m.At.DotAndSize(j, y); priced != 0 {
			margin += qp.DataRounding * size * math.Abs(leastProduct(-priced, lo[j], hi[j])/priced)
		}
	}
	return value(free, lo, hi, y) > margin
}

// value returns L(y) for variables from lo to hi, rounded down.
func value(m *qp.Model, lo, hi, y []float64) float64 {
	rests := map[int32]exact.Sum{} // by variable: what the remainders add to its reduced cost
	addRest := func(e sparse.Entry, times float64) {
		rest := rests[e.Col]
		rest.AddProduct(times, e.Value)
		rests[e.Col] = rest
	}
	for _, e := range m.Remainder.Q {
		addRest(e, 1)
	}
	for _, e := range m.Remainder.A {
		addRest(e, -y[e.Row])
	}

	var sum exact.Sum
	sum.Add(m.Constant)
	sum.Add(m.Remainder.Constant)
	for j, q := range m.Q {
		d, priced := rests[int32(j)], m.At.ExactDot(j, y)
		d.Add(q)
		d.AddScaled(-1, &priced)
		least, most := d.Interval()
		sum.Add(min(leastProduct(least, lo[j], hi[j]), leastProduct(most, lo[j], hi[j])))
	}
	for i, multiplier := range y {
		sum.Add(leastProduct(multiplier, m.RowLo[i], m.RowHi[i]))
		if m.Remainder.Limits != nil {
			sum.AddProduct(-math.Abs(multiplier), m.Remainder.Limits[i])
		}
	}
	if bound, _ := sum.Interval(); exact.Finite(bound) {
		return bound
	}
	return math.Inf(-1)
}

// leastProduct returns the least of slope·v from lo to hi, rounded down.
func leastProduct(slope, lo, hi float64) float64 {
	if slope == 0 {
		return 0
	}
	return math.Nextafter(min(slope*lo, slope*hi), math.Inf(-1))
}

// An ascent maximizes L in one multiplier at a time. L is then concave and piecewise linear, with a kink wherever a reduced cost is zero.
type ascent struct {
	model      *qp.Model
	lo, hi     []float64 // finite
	y, reduced []float64
	kinks      []kink
}

// A kink is a step along the line at which the slope of L falls.
type kink struct{ step, fall float64 }

// newAscent makes each infinite bound far but finite. The reduced cost of such a variable has to keep its sign
// in spite of rounding, so its cost is moved a little towards the wrong one.
func newAscent(m *qp.Model, lo, hi, y []float64) *ascent {
	const far, margin = 1e10, 1e-9 // the latter of the sizes of the terms of a reduced cost
	a := &ascent{model: m, lo: slices.Clone(lo), hi: slices.Clone(hi), y: y, reduced: make([]float64, m.Vars())}
	for i, multiplier := range y {
		if !exact.Finite(leastProduct(multiplier, m.RowLo[i], m.RowHi[i])) {
			y[i] = 0
		}
	}
	for j, q := range m.Q {
		priced, size := m.At.DotAndSize(j, y)
		a.reduced[j] = q - priced
		if math.IsInf(hi[j], 1) {
			a.hi[j], a.reduced[j] = max(lo[j], 0)+far, a.reduced[j]-margin*(size+math.Abs(q))
		}
		if math.IsInf(lo[j], -1) {
			a.lo[j], a.reduced[j] = min(hi[j], 0)-far, a.reduced[j]+margin*(size+math.Abs(q))
		}
	}
	return a
}

// run takes passes over the rows while they gain. They go in turn forwards and backwards, along any chain that presolve removed.
func (a *ascent) run(meter *work.Meter) {
	const mostPasses, enough = 12, 1e-5 // the latter of the cost, for the gain of a pass
	rows, size := a.model.Rows(), 0.0
	for i, y := range a.y {
		size += math.Abs(leastProduct(y, a.model.RowLo[i], a.model.RowHi[i]))
	}
	for pass := 0; pass < mostPasses && !meter.Stopped(); pass++ {
		gain := 0.0
		for k := range rows {
			i := k
			if pass%2 == 1 {
				i = rows - 1 - k
			}
			gain += a.step(i, 1) + a.step(i, -1)
		}
		meter.Spend(10 * a.model.Size())
		if gain <= enough*size {
			return
		}
	}
}

// step moves multiplier i in a direction for as long as L rises, and returns the gain.
func (a *ascent) step(i int, direction float64) (gain float64) {
	ahead, behind := a.model.RowLo[i], a.model.RowHi[i] // the limits that count on either side of zero
	if direction < 0 {
		ahead, behind = -behind, -ahead
	}
	slope := ahead
	a.kinks = a.kinks[:0]
	if toZero := -direction * a.y[i]; toZero > 0 {
		slope, a.kinks = behind, append(a.kinks, kink{toZero, behind - ahead})
	}
	index, value := a.model.A.Row(i)
	for k, j := range index {
		coef, d := direction*value[k], a.reduced[j]
		if d > 0 || d == 0 && coef < 0 {
			slope -= coef * a.lo[j]
		} else {
			slope -= coef * a.hi[j]
		}
		if d*coef > 0 {
			a.kinks = append(a.kinks, kink{d / coef, math.Abs(coef) * (a.hi[j] - a.lo[j])})
		}
	}
	if !(slope > a.model.RowTolerance(i)) {
		return 0
	}
	slices.SortFunc(a.kinks, func(p, q kink) int { return cmp.Compare(p.step, q.step) })
	step := 0.0
	for _, k := range a.kinks {
		gain, step, slope = gain+slope*(k.step-step), k.step, slope-k.fall
		if slope <= 0 {
			break
		}
	}
	a.y[i] += direction * step
	a.model.A.AddRow(a.reduced, -direction*step, i)
	return gain
}
