package tactic

import (
	"github.com/miadmm/admm/internal/check"
	"github.com/miadmm/admm/internal/prepare/presolve"
	"github.com/miadmm/admm/internal/solver/cdcl"
)

// A Relearner searches a part of a linear program by learning from conflicts, with no relaxation.
type Relearner struct {
	w *Workspace
	x []float64
}

// NewRelearner returns one for a worker's neighbourhoods to share.
func NewRelearner(w *Workspace) *Relearner { return &Relearner{w: w} }

// Search implements Searcher.
func (r *Relearner) Search(base *check.Point) bool {
	w := r.w
	part := presolve.Reduce(w.Model, w.Finisher.Box, w.Meter)
	if part == nil {
		return true
	}
	solver, cost := cdcl.New(part.Model, w.Meter), base.Cost
	solver.Follow(cdcl.Lead{Point: part.Project(base.Reduced), Greedy: w.Rand.IntN(2) == 0, Anchored: true}, w.Rand)
	solver.Below(nextCost(w.Model, cost))
	defer w.Restore(w.Allow(w.partBudget()))
	for x := solver.Run(w.Meter); x != nil; x = solver.Run(w.Meter) {
		r.x = part.Expand(r.x, x)
		if score := w.finishLeaf(r.x); score.Feasible && score.Cost < cost-score.Margin {
			cost = score.Cost
			solver.Follow(cdcl.Lead{Point: x, Anchored: true}, w.Rand)
			solver.Below(nextCost(w.Model, cost))
		} else {
			solver.Reject()
		}
	}
	return solver.Done()
}
