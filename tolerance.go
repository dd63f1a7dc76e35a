package admm

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/miadmm/admm/internal/qp"
	"github.com/miadmm/admm/internal/term"
)

// measureRows finds the unit in which each row's violation is judged. The rows of a
// coupled block share one.
func (g *layout) measureRows() {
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

// separableViolation returns the largest violation at p of the rows from first, whose values are v.
func (g *layout) separableViolation(f *term.Separable, first int, v []float64, p Point) (worst float64) {
	for k, value := range v {
		i := first + k
		if lo, hi := f.Domain(i); value < lo || value > hi {
			var activity qp.Activity
			g.addTerms(&activity, i, p)
			worst = max(worst, qp.Violation(activity.Distance(lo, hi), activity.Allowance(qp.Rounding), g.scaleOf(i)))
		}
	}
	return worst
}

// coupledViolation returns the violation at p of a block that is a distance from its domain.
func (g *layout) coupledViolation(b term.Block, distance float64, p Point) float64 {
	var activity qp.Activity
	for i := b.Lo; i < b.Hi; i++ {
		g.addTerms(&activity, i, p)
	}
	return qp.Violation(distance, activity.Allowance(qp.Rounding), g.scaleOf(b.Lo))
}
