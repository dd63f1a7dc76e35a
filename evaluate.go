package admm

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/miadmm/admm/internal/numeric/exact"
	"github.com/miadmm/admm/internal/support/crew"
)

// Evaluate implements Problem.
func (it *iterate) Evaluate(p Point) (objective, violation float64) {
	if len(p.X) != it.n || len(p.Z) != it.m || !exact.AllFinite(p.Z) {
		return math.Inf(1), math.Inf(1)
	}
	z := make([]float64, it.m)
	it.sets.project(z, p.Z, nil, 0, it.m, &it.scratch)
	objective, violation = it.valueBy(judge{it.layout, Point{p.X, z}, true})
	return objective, max(violation, floats.Distance(z, p.Z, math.Inf(1)))
}

// value is Evaluate for a point of the search's own, whose z is in its sets. It leaves
// g(x, z) in it.g.
func (it *iterate) value(p Point) (objective, violation float64) {
	return it.valueBy(judge{it.layout, p, false})
}

func (it *iterate) valueBy(j judge) (objective, violation float64) {
	e := &it.evaluator
	if it.g == nil {
		it.g, e.sums = make([]float64, len(it.b)), make([][2]float64, crew.Chunks(len(it.b)))
	}
	it.env.Passes++
	e.it, e.judge, e.blurred = it, j, it.blurs(j.at.X)
	it.env.Crew.Run(e, len(it.g))
	for _, sum := range e.sums {
		objective, violation = objective+sum[0], max(violation, sum[1])
	}
	for _, b := range it.f.Blocks {
		if b.Coupled == nil {
			continue
		}
		value, distance := b.Coupled.Relaxed(it.g[b.Lo:b.Hi])
		if distance > 0 {
			distance = j.coupled(b, it.g[b.Lo:b.Hi], distance)
		}
		objective, violation = objective+value, max(violation, distance)
	}
	return objective, violation
}

// An evaluator computes g, and the separable blocks of f, chunk by chunk.
type evaluator struct {
	it      *iterate
	judge   judge
	blurred bool         // plain sums would not do
	sums    [][2]float64 // the value and the violation
}

// Do implements crew.Job.
func (e *evaluator) Do(lo, hi int) {
	it, at, sum := e.it, e.judge.at, [2]float64{}
	for i := lo; i < hi; i++ {
		if e.blurred {
			it.g[i] = it.exactRow(i, at)
		} else {
			it.g[i] = it.row(i, at.X, at.Z)
		}
	}
	for _, b := range it.f.Blocks[it.f.Find(lo) : it.f.Find(hi-1)+1] {
		if from, to := max(lo, b.Lo), min(hi, b.Hi); b.Separable != nil {
			value, violation := b.Separable.Relaxed(from, it.g[from:to])
			if violation > 0 && !math.IsInf(value, 1) { // past a barrier, no tolerance makes a solution
				violation = e.judge.separable(b.Separable, from, it.g[from:to])
			}
			sum = [2]float64{sum[0] + value, max(sum[1], violation)}
		}
	}
	e.sums[lo/crew.Chunk] = sum
}
