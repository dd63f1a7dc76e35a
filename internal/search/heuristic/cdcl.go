package heuristic

import (
	"github.com/miadmm/admm/internal/check"
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/solver/cdcl"
)

// ConflictSearch fixes and propagates, and learns a nogood from each conflict. Once there is a
// solution of a linear program, it looks for a better one near the best.
var ConflictSearch = Declaration{
	Name:        "conflict-driven search",
	Source:      "Ohrimenko, Stuckey and Codish, lazy clause generation",
	Stage:       "learn",
	Needs:       Choices,
	Prior:       Prior{Find: 24, Improve: 8},
	Scope:       learnable,
	Workers:     Half,
	KeepsSolver: true,
	New:         func(w *Workspace) []Heuristic { return one(&learn{w: w}) },
}

// learnable is the Scope of the search. It cannot follow a cost that is not linear, and then gives only a first solution.
func learnable(s *Shared) float64 {
	const firstOnly = 0.25
	if !s.Model.Linear() {
		return firstOnly * cdcl.Scope(s.Model)
	}
	return cdcl.Scope(s.Model)
}

type learn struct {
	w      *Workspace
	solver *cdcl.Solver
	anchor *check.Point // the solution that the search keeps near, or nil
}

func (l *learn) Ready() bool {
	w := l.w
	return (l.solver == nil || !l.solver.Done()) && (w.NeedsSolution() || w.Model.Linear())
}

func (l *learn) Run() {
	w := l.w
	if l.solver == nil {
		l.solver = cdcl.New(w.Model, w.Meter)
		l.solver.Follow(cdcl.Hint{Point: w.Model.Snap(make([]float64, w.Model.Vars()))}, w.Rand)
	}
	defer w.Restore(w.Allow(2 * w.Slice()))
	for l.Ready() {
		l.followBest()
		x := l.solver.Run(w.Meter)
		if x == nil {
			return
		}
		l.finish(x)
		if !w.HasSolution() || l.anchor != nil && !w.Record.Pool[0].Beats(l.anchor.Score) {
			l.solver.Reject()
		}
	}
}

func (l *learn) followBest() {
	w := l.w
	if w.HasSolution() && w.Record.Pool[0] != l.anchor {
		l.anchor = w.Record.Pool[0]
		l.solver.Below(nextCost(w.Model, l.anchor.Cost))
		l.solver.Follow(cdcl.Hint{Point: l.anchor.Reduced, SolutionGuided: true}, w.Rand)
	}
}

// nextCost returns the most that a solution may cost to be a clear step down from the given one.
func nextCost(m *qp.Model, cost float64) float64 {
	const ofGranularity, ofCost = 0.99, 1e-4
	return cost - max(ofGranularity*m.Granularity(), ofCost*m.Magnitude(cost), m.Margin(cost))
}

// finish makes what it can of a point at which propagation found no conflict.
func (l *learn) finish(x []float64) {
	w := l.w
	w.Finisher.FitIndices(x)
	if w.Finisher.Polisher != nil && w.NeedsSolution() && !w.Finisher.Submit(x).Feasible {
		w.Finisher.Finish(x)
		return
	}
	w.Finisher.Polish(x)
}
