package search

import (
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/numeric/kernel"
	"github.com/miadmm/admm/internal/propose/splitting"
)

// restarts is a worker's ADMM on the whole reduced model.
type restarts struct {
	solver *splitting.Solver
	runs   int
	guide  []float64 // the last run's most successful iterate
}

// restart runs ADMM at one level of ρ, and makes solutions of its iterates.
func (w *worker) restart(level int) {
	var best *point
	began := w.meter.Spent()
	iterates := w.iterates(level)
	// The most promising come first, so the rest are finished only while that is cheap.
	enough := w.meter.Spent() + max((w.meter.Spent()-began)/2, w.slice())
	w.restarts.guide = append(w.restarts.guide[:0], iterates[0]...)
	for _, iterate := range iterates {
		if w.meter.Spent() > enough {
			break
		}
		if p := w.finish(iterate); p != nil && p.betterThan(best) {
			best = p
			copy(w.restarts.guide, iterate)
		}
	}
	if best != nil && best.feasible() && w.pointwise && !w.off.has(Anneal) && w.model.P.Entries() > 0 {
		w.anneal(best.x, heats[0])
	}
}

func (w *worker) iterates(level int) [][]float64 {
	if w.off.has(ADMM) {
		return w.randomPoints()
	}
	r := &w.restarts
	if r.solver == nil {
		solver, err := splitting.New(w.model, w.meter)
		if err != nil {
			return w.randomPoints()
		}
		r.solver = solver
	}
	plan, budget := splitting.Plan{Level: level, Iterations: 50 << w.rng.IntN(5)}, 4*w.slice()
	if r.runs++; r.runs > 1 && !w.hasSolution() {
		// Tight equalities, as in set partitioning, round to feasible points only after a long run.
		const long = 500
		plan.Iterations = max(long, 2*plan.Iterations)
		budget = max(budget, long*r.solver.IterationWork())
	}
	defer w.meter.Restore(w.meter.Allow(w.fit(budget)))
	return r.solver.Search(w.meter, w.rng, plan)
}

// randomPoints stands in for ADMM in the ablation, and where ADMM cannot be set up.
func (w *worker) randomPoints() [][]float64 {
	points := [][]float64{w.randomPoint()}
	for len(points) < kernel.Width && !w.meter.Stopped() {
		points = append(points, w.randomPoint())
	}
	return points
}

func (w *worker) randomPoint() []float64 {
	const span = 100 // for unbounded variables
	m := w.model
	x := make([]float64, m.Vars())
	for j := range x {
		centre := qp.Clamp(0, m.Lo[j], m.Hi[j])
		lo, hi := max(m.Lo[j], centre-span), min(m.Hi[j], centre+span)
		x[j] = lo + (hi-lo)*w.rng.Float64()
	}
	w.meter.Spend(10 * len(x))
	return x
}
