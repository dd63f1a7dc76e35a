package heuristic

import (
	"github.com/miadmm/admm/internal/check"
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/solver/cdcl"
	"github.com/miadmm/admm/internal/support/work"
)

type learn struct {
	w      *Workspace
	solver *cdcl.Solver
	anchor *check.Point // the solution that the search keeps near, or nil

	misled    int // turns in a row whose points came to nothing
	restUntil work.Units
}

// NewLearn returns the heuristic that fixes and propagates, and learns from its conflicts. Once
// there is a solution of a linear program, it looks for a better one near the best.
func NewLearn(w *Workspace) Heuristic { return &learn{w: w} }

func (l *learn) Ready() bool {
	w := l.w
	return len(w.Discrete) > 0 && w.Spent() >= l.restUntil && (l.solver == nil || !l.solver.Done()) && (w.NeedsSolution() || w.Model.Linear())
}

func (l *learn) Run() {
	w := l.w
	if l.solver == nil {
		l.solver = cdcl.New(w.Model, w.Meter)
		l.solver.Follow(cdcl.Lead{Point: w.Model.Snap(make([]float64, w.Model.Vars()))}, w.Rand)
	}
	if w.NeedsSolution() && w.Guide != nil && w.ID%2 == 0 { // the others keep to one long search
		l.solver.Follow(cdcl.Lead{Point: w.Guide}, w.Rand)
	}
	defer w.Restore(w.Allow(2 * w.Slice()))
	switch gained, rejected := l.search(); {
	case gained:
		l.misled = 0
	case rejected: // propagation misses what matters here
		const slices = 8
		l.misled++
		l.restUntil = w.Spent() + work.Units(slices*l.misled)*w.Slice()
	}
}

// search reports whether any of its points became the best solution, and whether any did not.
func (l *learn) search() (gained, rejected bool) {
	w := l.w
	for l.Ready() {
		l.followBest()
		x := l.solver.Run(w.Meter)
		if x == nil {
			break
		}
		l.finish(x)
		if w.HasSolution() && (l.anchor == nil || w.Record.Pool[0].Beats(l.anchor.Score)) {
			gained = true
		} else {
			rejected = true
			l.solver.Reject()
		}
	}
	return gained, rejected
}

func (l *learn) followBest() {
	w := l.w
	if w.HasSolution() && w.Record.Pool[0] != l.anchor {
		l.anchor = w.Record.Pool[0]
		l.solver.Below(nextCost(w.Model, l.anchor.Cost))
		l.solver.Follow(cdcl.Lead{Point: l.anchor.Reduced, Anchored: true}, w.Rand)
	}
}

// nextCost returns the most that a solution may cost to be a clear step down from the given one.
func nextCost(m *qp.Model, cost float64) float64 {
	const ofGrain, ofCost = 0.99, 1e-4
	return cost - max(ofGrain*m.Grain(), ofCost*m.Magnitude(cost), m.Margin(cost))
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
