package heuristic

import "github.com/miadmm/admm/internal/check"

type adopt struct {
	w     *Workspace
	start []float64
	last  *check.Point
}

// NewAdopt returns the heuristic that brings the caller's start, which may be nil, and later
// solutions from elsewhere into the reduced model. Presolve may have ruled them out as they stand.
func NewAdopt(w *Workspace, start []float64) Heuristic { return &adopt{w: w, start: start} }

func (a *adopt) Ready() bool { return a.start != nil || a.bestIsForeign() }

func (a *adopt) bestIsForeign() bool {
	best := a.w.Record.Best
	return best.Feasible && !best.Pooled() && best != a.last
}

func (a *adopt) Run() {
	w, guide := a.w, a.start
	if a.bestIsForeign() {
		guide = w.Record.Best.Stated
	}
	a.start, a.last = nil, w.Record.Best
	w.Record.Stage = a.last.Stage
	w.Finisher.Finish(w.Reduction.Project(w.Form.Lift(nil, guide)))
}
