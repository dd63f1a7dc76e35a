package swap

import (
	"cmp"
	"math"
	"slices"

	"github.com/miadmm/admm/internal/model/datafit"
	"github.com/miadmm/admm/internal/numeric/dense"
	"github.com/miadmm/admm/internal/numeric/exact"
	"github.com/miadmm/admm/internal/solver/kbest"
	"github.com/miadmm/admm/internal/support/work"
)

// A rounder is the work space of Round.
type rounder struct {
	kbest.Decoder
	problem   kbest.Problem
	chosen    []int32
	closeness []float64 // by variable
	z, x      []float64 // the chosen levels, and the whole point
}

// Round moves to x, and rounds so many of its levels anew, together, on the quadratic model there. It takes those that are
// most correlated with a random one, and leaves out any that is off. The ridge is a share of each one's curvature.
// It reports whether it had the time.
func (w *Walker) Round(x []float64, count int, ridge float64, budget work.Units) bool {
	w.Load(x)
	w.model.expand(w.X, w.free)
	r := &w.rounder
	w.chooseLevels(count)
	if len(r.chosen) == 0 || w.meter.Stopped() {
		return false
	}
	w.stateLattice(ridge)
	r.z = slices.Grow(r.z[:0], len(r.chosen))[:len(r.chosen)]
	if !r.Search(r.z, r.problem, kbest.Width(len(r.chosen), budget), w.meter) {
		return false
	}
	r.x = append(r.x[:0], w.X...)
	for at, j := range r.chosen {
		r.x[j] = r.z[at]
	}
	w.Load(r.x)
	w.tookPair = false
	return true
}

func (w *Walker) chooseLevels(count int) {
	q, r := w.model, &w.rounder
	r.chosen = slices.DeleteFunc(append(r.chosen[:0], w.Levels...), func(j int32) bool {
		return w.GroupOf[j] != datafit.None && w.X[j] == 0 || w.Lo[j] == w.Hi[j] || q.diagonal[j] <= q.floor[j]
	})
	if count >= len(r.chosen) {
		return
	}
	r.closeness = append(r.closeness[:0], q.hessianColumn(r.chosen[w.rng.IntN(len(r.chosen))])...)
	q.reduce(r.closeness)
	for _, j := range r.chosen {
		r.closeness[j] = math.Abs(r.closeness[j]) / math.Sqrt(q.diagonal[j]) * (1 + w.rng.Float64())
	}
	slices.SortFunc(r.chosen, func(a, b int32) int { return cmp.Compare(r.closeness[b], r.closeness[a]) })
	r.chosen = r.chosen[:count]
	w.meter.Spend(100 * len(w.Levels))
}

// stateLattice writes the problem in the chosen levels. Its ridge pulls each to the middle of its range.
func (w *Walker) stateLattice(ridge float64) {
	const together = 64 // Gram columns
	q, p, chosen := w.model, &w.rounder.problem, w.rounder.chosen
	p.Hessian, p.Coordinates = dense.Resize(p.Hessian, len(chosen)), p.Coordinates[:0]
	for at, j := range chosen {
		if at%together == 0 {
			q.solver.Hessian.Fetch(chosen[at:min(at+together, len(chosen))])
		}
		column, row := q.hessianColumn(j), p.Hessian.Data[at*len(chosen):]
		q.reduce(column)
		for other := at; other < len(chosen); other++ {
			row[other] = column[chosen[other]]
		}
		c := kbest.Coordinate{X: w.X[j], Gradient: q.gradient[j], Domain: &w.Domain[j], Lo: w.Lo[j], Hi: w.Hi[j]}
		c.Ridge, c.Centre = ridge*q.diagonal[j], c.Lo/2+c.Hi/2
		const fewLevels = 16 // a range of more says too little to pull as hard
		if levels := (c.Hi - c.Lo) / (w.Next(j, c.Lo, true) - c.Lo); !exact.Finite(levels) || levels > fewLevels {
			c.Ridge, c.Centre = c.Ridge/100, c.X
		}
		p.Coordinates = append(p.Coordinates, c)
	}
	w.meter.Spend(len(chosen) * (q.work() + len(chosen)))
}
