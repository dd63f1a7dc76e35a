package admm

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/miadmm/admm/internal/crew"
)

// Evaluate implements Problem.
func (it *iterate) Evaluate(p Point) (objective, violation float64) {
	if len(p.X) != it.n || len(p.Z) != it.m || !allFinite(p.Z) {
		return math.Inf(1), math.Inf(1)
	}
	z := make([]float64, it.m)
	it.sets.project(z, p.Z, nil, 0, it.m, &it.scratch)
	objective, violation = it.value(Point{p.X, z})
	return objective, max(violation, floats.Distance(z, p.Z, math.Inf(1)))
}

// value is Evaluate for a point whose z is in its sets. It leaves g(x, z) in it.g.
func (it *iterate) value(p Point) (objective, violation float64) {
	e := &it.evaluator
	if it.g == nil {
		it.g, e.sums = make([]float64, len(it.b)), make([][2]float64, crew.Chunks(len(it.b)))
	}
	it.env.Passes++
	e.it, e.at = it, p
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
			distance = it.coupledViolation(b, distance, p)
		}
		objective, violation = objective+value, max(violation, distance)
	}
	return objective, violation
}

// An evaluator computes g, and the separable blocks of f, chunk by chunk.
type evaluator struct {
	it   *iterate
	at   Point
	sums [][2]float64 // the value and the violation
}

// Do implements crew.Job.
func (e *evaluator) Do(lo, hi int) {
	it, sum := e.it, [2]float64{}
	for i := lo; i < hi; i++ {
		it.g[i] = it.row(i, e.at.X, e.at.Z)
	}
	for _, b := range it.f.Blocks[it.f.Find(lo) : it.f.Find(hi-1)+1] {
		if from, to := max(lo, b.Lo), min(hi, b.Hi); b.Separable != nil {
			value, violation := b.Separable.Relaxed(from, it.g[from:to])
			if violation > 0 {
				violation = it.separableViolation(b.Separable, from, it.g[from:to], e.at)
			}
			sum = [2]float64{sum[0] + value, max(sum[1], violation)}
		}
	}
	e.sums[lo/crew.Chunk] = sum
}
