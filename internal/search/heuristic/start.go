package heuristic

import "github.com/miadmm/admm/internal/check"

// Start brings the caller's start, and later solutions from elsewhere, into the reduced model.
// Presolve may have ruled them out as they stand.
var Start = Declaration{
	Name:    "start",
	Source:  "the caller",
	Stage:   StageStart,
	Needs:   WholeCost,
	Prior:   Prior{Find: AtOnce, Improve: AtOnce},
	Workers: One,
	New:     func(w *Workspace) []Heuristic { return one(&adopt{w: w, start: w.Start}) },
}

type adopt struct {
	w     *Workspace
	start []float64
	last  *check.Point
}

func (a *adopt) Ready() bool { return a.start != nil || a.bestIsForeign() }

func (a *adopt) bestIsForeign() bool {
	r := a.w.Record
	return r.Solved() && r.Best != a.last && (len(r.Pool) == 0 || r.Best.Beats(r.Pool[0].Score))
}

func (a *adopt) Run() {
	w, guide := a.w, a.start
	if a.bestIsForeign() {
		guide = w.Record.Best.Stated
	}
	a.start, a.last = nil, w.Record.Best
	w.Record.Stage = a.last.Stage
	x := w.Reduction.Project(w.Form.Lift(nil, guide))
	if !w.IsNested || !w.Finisher.Submit(x).Feasible {
		w.Finisher.Finish(x)
	}
}
