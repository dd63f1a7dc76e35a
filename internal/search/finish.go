package search

import (
	"math"
	"slices"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/prepare/presolve"
	"github.com/miadmm/admm/internal/solver/activeset"
	"github.com/miadmm/admm/internal/solver/interior"
	"github.com/miadmm/admm/internal/support/work"
)

// finish makes the best point that it can of an approximate one: it rounds with
// propagation, repairs what that left violated, and polishes. It submits the
// result and returns it, or nil if it has met this rounding before.
func (w *worker) finish(guide []float64) *point {
	if w.meter.Stopped() {
		return nil
	}
	x, mark := make([]float64, len(guide)), w.box.Mark()
	limit := w.meter.Allow(3 * w.slice())
	clean := w.rounder.Round(x, guide, w.rng, w.meter)
	w.meter.Restore(limit)
	w.box.Undo(mark)
	if w.meter.Stopped() || w.seenBefore(x) {
		return nil
	}
	if clean {
		if w.large() && !w.off.has(Repair) && w.repair(x, w.slice()/4) {
			w.submit(w.walker.X()) // the polish may not end in time
		}
		if p := w.polish(x); p != nil && p.feasible() {
			return p
		}
	}
	if w.meter.Stopped() {
		return nil
	}
	if !w.off.has(Repair) {
		clean = w.repair(x, w.slice()/4)
		copy(x, w.walker.X())
		if clean || !w.pointwise { // continuous variables may yet mend the rest
			if p := w.polish(x); p != nil {
				return p
			}
		}
	}
	return w.submit(x)
}

// repair leaves the walker at a point near x, and reports whether that is feasible.
func (w *worker) repair(x []float64, budget work.Units) bool {
	defer w.meter.Restore(w.meter.Allow(budget))
	w.walker.Place(x)
	return w.walker.Repair(w.meter)
}

// seekFeasibility gives repair a long turn, from the origin at first and then from
// random points, which lead it to other places than rounded iterates do.
func (w *worker) seekFeasibility() {
	from := make([]float64, w.model.Vars())
	if w.repairs++; w.repairs > 1 {
		from = w.randomPoint()
	}
	w.repair(w.model.Snap(from), 4*w.slice())
	copy(from, w.walker.X())
	w.submit(from)
	w.polish(from)
}

// maxTried bounds the memory of roundings.
const maxTried = 1 << 16

func (w *worker) seenBefore(x []float64) bool {
	hash := uint64(0)
	for _, j := range w.discrete {
		piece, _ := w.model.Domain[j].Piece(x[j], w.model.Lo[j], w.model.Hi[j])
		hash = (hash^hash>>29^math.Float64bits(piece)>>32^math.Float64bits(piece))*0x9e3779b97f4a7c15 + 1
	}
	w.meter.Spend(10 * len(w.discrete))
	if len(w.tried) >= maxTried {
		clear(w.tried)
	}
	_, seen := w.tried[hash]
	w.tried[hash] = struct{}{}
	return seen && w.hasSolution()
}

// polish improves x without a search: to a local minimum if the model is
// pointwise, and otherwise to the best continuous values for its discrete ones.
// It submits the result and returns it, or nil if there are no such values.
func (w *worker) polish(x []float64) *point {
	if w.pointwise {
		w.walker.Place(x)
		if !w.off.has(Anneal) && w.model.Violation(x) <= qp.Accepted {
			limit := w.meter.Allow(w.slice() / 2)
			w.walker.Descend(w.meter)
			w.meter.Restore(limit)
		}
		return w.submit(w.walker.X())
	}
	defer w.box.Undo(w.box.Mark())
	for _, j := range w.discrete {
		w.box.Choose(j, x[j])
	}
	convex := presolve.Reduce(w.model, w.box, w.meter)
	if convex == nil || w.meter.Stopped() {
		return nil
	}
	best := solveConvex(convex.Model, w.meter)
	if best == nil {
		return nil
	}
	return w.submit(convex.Expand(best))
}

// pivotingPasses over a model is what an interior-point solve tends to cost, so the
// active-set method, which is usually far cheaper, is given that long first.
const pivotingPasses = 3000

// solveConvex returns the optimum of a model with no discrete variable, or nil.
func solveConvex(m *qp.Model, meter *work.Meter) []float64 {
	meter.Spend(3000 + 30*m.Size() + 150*(m.Vars()+m.Rows()))
	solver := activeset.New(m)
	limit := meter.Allow(work.Units(pivotingPasses*m.Size()) + work.Millisecond)
	status := solver.Solve(m.Lo, m.Hi, math.Inf(1), meter)
	if status == activeset.Unbounded && !solver.ProvesRay() {
		status = solver.Sharpen()
	}
	meter.Restore(limit)
	switch status {
	case activeset.Optimal:
		solver.Refine()
		return slices.Clone(solver.X())
	case activeset.Unbounded:
		return slices.Clone(solver.X())
	case activeset.Stopped, activeset.Failed:
		if meter.Exhausted() {
			return nil
		}
		if x, _, ok := interior.Solve(m, m.Lo, m.Hi, meter); ok {
			return x
		}
	case activeset.Infeasible, activeset.Cutoff:
	}
	return nil
}
