package admm

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/model/term"
	"github.com/miadmm/admm/internal/numeric/exact"
)

// measureRows finds the unit in which each row's violation is judged. The rows of a
// coupled block share one.
func (g *layout) measureRows() {
	g.largestA = floats.Norm(g.a.Value, math.Inf(1))
	for _, l := range g.lookups {
		g.largestA = max(g.largestA, floats.Norm(l.a, math.Inf(1)))
	}
	for _, b := range g.f.Blocks {
		step := 1
		if b.Coupled != nil {
			step = b.Hi - b.Lo
		}
		for lo := b.Lo; lo < b.Hi; lo += step {
			scale := qp.Scale(g.largestCoef(lo, lo+step))
			if scale < 1 && g.scales == nil {
				g.scales = slices.Repeat([]float64{1}, len(g.b))
			}
			for i := lo; i < lo+step && scale < 1; i++ {
				g.scales[i] = scale
			}
		}
	}
}

// largestCoef returns the size of the largest coefficient in rows lo to hi-1. The
// range of a table's constants counts as one.
func (g *layout) largestCoef(lo, hi int) float64 {
	size := func(values []float64) float64 { return floats.Norm(values, math.Inf(1)) }
	largest := max(size(g.a.Value[g.a.Start[lo]:g.a.Start[hi]]), size(g.d.Value[g.d.Start[lo]:g.d.Start[hi]]))
	for i := lo; i < hi; i++ {
		if l := g.lookupOf(i); l != nil {
			largest = max(largest, size(l.a), floats.Max(l.b)-floats.Min(l.b))
		}
	}
	return largest
}

func (g *layout) scaleOf(i int) float64 {
	if g.scales == nil {
		return 1
	}
	return g.scales[i]
}

// rowPenalties returns the factors on ρ that let a convex step of so many rows meet
// each constraint on its own scale, or nil if none needs one.
func (g *layout) rowPenalties(rows int) (factors []float64) {
	// The step's own tolerance serves down to the first, and the second keeps a factor finite.
	const small, smallest = 1e-2, 1e-100
	for i, scale := range g.scales {
		if scale >= small || !g.f.Blocks[g.f.Find(i)].Constrains(i) {
			continue
		}
		if factors == nil {
			factors = slices.Repeat([]float64{1}, rows)
		}
		factors[i] = math.Pow(max(scale, smallest), -2)
	}
	return factors
}

// addTerms adds those of row i at p to an activity.
func (g *layout) addTerms(activity *qp.Activity, i int, p Point) {
	index, coefs := g.a.Row(i)
	if l := g.lookupOf(i); l != nil {
		level := l.set.level(p.Z[l.j])
		activity.AddConstant(l.b[level])
		if l.a != nil {
			coefs = l.coefs(level)
		}
	} else {
		activity.AddConstant(g.b[i])
	}
	for k, j := range index {
		activity.Add(coefs[k], p.X[j], false)
	}
	index, coefs = g.d.Row(i)
	for k, j := range index {
		activity.Add(coefs[k], p.Z[j], g.sets.at(int(j)).domain.Pointwise())
	}
}

// blurs reports whether the terms of x are so large that rounding could hide a violation.
func (g *layout) blurs(x []float64) bool {
	return exact.Epsilon*g.largestA*floats.Norm(x, math.Inf(1)) > tolerance/100
}

// exactRow returns g_i at p, rounded once.
func (g *layout) exactRow(i int, p Point) float64 {
	var activity qp.Activity
	g.addTerms(&activity, i, p)
	if value := activity.Value(); !math.IsNaN(value) {
		return value
	}
	return g.row(i, p.X, p.Z) // which overflows to an infinity
}

// A judge finds the violations of a point.
type judge struct {
	*layout
	at    Point
	given bool // the point is the caller's, and not the search's own
}

// separable returns the largest violation of the rows from first, whose values are v.
func (j judge) separable(f *term.Separable, first int, v []float64) (worst float64) {
	for k, value := range v {
		i := first + k
		if lo, hi := f.Domain(i); value < lo || value > hi {
			var activity qp.Activity
			j.addTerms(&activity, i, j.at)
			limit := qp.Clamp(value, lo, hi)
			worst = max(worst, j.violation(i, activity.Distance(lo, hi), &activity, limit))
		}
	}
	return worst
}

// coupled returns the violation of a block, with the values v, that is a distance from its domain.
func (j judge) coupled(b term.Block, v []float64, distance float64) float64 {
	var activity qp.Activity
	for i := b.Lo; i < b.Hi; i++ {
		j.addTerms(&activity, i, j.at)
	}
	return j.violation(b.Lo, distance, &activity, floats.Norm(v, 1))
}

// violation allows the search's own points little more rounding than the row's data
// account for. A polish of rows that conflict drifts far along them, to where the size of
// its terms would excuse the conflict.
func (j judge) violation(i int, distance float64, activity *qp.Activity, limit float64) float64 {
	const unaccounted = 1e-4 // of the row's scale: enough for a balance of terms up to 1e11
	allowance, scale := activity.Allowance(qp.Rounding), j.scaleOf(i)
	if !j.given {
		allowance = min(allowance, unaccounted*scale+qp.Rounding*(math.Abs(limit)+activity.Fixed()))
	}
	return qp.Violation(distance, allowance, scale)
}
