package heuristic

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/miadmm/admm/internal/check"
	"github.com/miadmm/admm/internal/finish/swap"
	"github.com/miadmm/admm/internal/model"
	"github.com/miadmm/admm/internal/model/qp"
)

// A fitter is a worker's local search on the datafit view. Its heuristics, in denseadmm.go, kbest.go and
// swap.go, put the walker somewhere, and it descends from there.
type fitter struct {
	*swap.Walker
	w    *Workspace
	view *model.Dense
	rest *check.Judge

	best     minimum      // the record's best point, or the walker's start until there is one
	known    *check.Point // the record's best point when the fitter last looked
	descents int
	refused  []float64 // the costs of the latest minima that the caller's model did not take

	lifted, stated []float64 // scratch
}

// A minimum is a point of the view with its cost, which is +Inf unless it meets the view's rows.
type minimum struct {
	x    []float64
	cost float64
}

// fit returns the worker's fitter, which sets itself up in its first turn.
func (w *Workspace) fit() *fitter {
	if w.fitter == nil {
		w.fitter = &fitter{w: w, view: w.Form.Dense}
	}
	return w.fitter
}

// catchUp begins a turn. It takes in a best point that has come from elsewhere.
func (f *fitter) catchUp() {
	w := f.w
	if f.Walker == nil {
		f.setUp()
	}
	if w.Record.Best == f.known || f.known != nil && !w.Record.Solved() {
		return
	}
	f.known = w.Record.Best
	f.lifted = f.view.Rest.Lift(f.lifted, f.known.Stated)
	x := make([]float64, f.Vars())
	f.view.FromProgram(x, f.lifted)
	f.Load(x)
	f.best = f.here(f.best.x)
	if f.known.Stage == StageStart && w.Start != nil && f.IsFeasible() { // the only point that has not been polished
		f.Sharpen()
		f.submit()
		f.known = w.Record.Best
	}
}

func (f *fitter) setUp() {
	// The workers together keep as many entries of the Gram matrix as an eighth of the data, or else this many.
	const leastRoom = 3 << 20
	w := f.w
	room := max(leastRoom, f.view.A.Entries()/8) / max(1, w.Team)
	f.Walker, f.rest = swap.New(f.view.Model, w.Gram, room, w.Meter, w.Rand), check.NewJudge(f.view.Rest)
	f.stated = make([]float64, w.Form.Vars())
}

// here returns the walker's point, in the storage of x.
func (f *fitter) here(x []float64) minimum {
	m := minimum{append(x[:0], f.X...), math.Inf(1)}
	if f.IsFeasible() {
		m.cost = f.Cost
	}
	return m
}

// descend goes to a local minimum, and submits that if it is the best.
func (f *fitter) descend() {
	f.Descend()
	f.descents++
	isRefused := func(cost float64) bool { return math.Abs(cost-f.Cost) <= f.Margin() }
	isBetter := !f.w.Record.Solved() || f.Cost < f.best.cost-f.Margin()
	if !f.IsFeasible() || !isBetter || slices.ContainsFunc(f.refused, isRefused) {
		return
	}
	if !f.w.Stopped() {
		f.Sharpen()
	}
	f.submit()
	if f.w.Record.Best != f.known && f.w.Record.Solved() {
		f.known, f.best = f.w.Record.Best, f.here(f.best.x)
		return
	}
	const remembered = 32
	f.refused = append(f.refused[max(0, len(f.refused)+1-remembered):], f.Cost)
}

// submit has the walker's point judged. Where the form has a program too, it polishes on that a point which breaks a
// constraint that the view lacks, and pools a solution whose auxiliary variables it knows.
func (f *fitter) submit() {
	w := f.w
	if !(floats.Norm(f.X, 1) < qp.Horizon) { // as where the cost has no bound
		return
	}
	f.view.ToProgram(f.lifted, f.X)
	f.rest.Restore(f.stated, f.lifted)
	switch isSolution := w.Record.SubmitStated(f.stated).Feasible; {
	case w.Finisher == nil:
	case !isSolution:
		defer w.Resume(w.Suspend()) // a polish that is cut short gives nothing
		w.Finisher.Finish(w.Reduction.Project(w.Form.Lift(nil, f.stated)))
	case f.view.RestIsWhole && len(f.lifted) == w.Form.Program.Vars():
		if w.Form.Scaled != nil {
			w.Form.Scaled.Scale(f.lifted)
		}
		w.Record.Submit(w.Reduction.Project(f.lifted))
	}
}

// levelled is the Scope of the heuristics for a lattice: the share of the view's choices that are levels.
func levelled(s *Shared) float64 {
	d := s.Form.Dense
	continuous := 0
	for _, g := range d.Groups {
		if d.IsReal(g.Members[0]) {
			continuous++
		}
	}
	return besideProgram(s) * float64(len(d.Levels)) / float64(len(d.Levels)+continuous)
}

// besideProgram is the Scope of the heuristics on the view. It is less where the program has what they lack, and
// where only the program's ADMM can use up a quota.
func besideProgram(s *Shared) float64 {
	switch d := s.Form.Dense; {
	case s.HasQuota && d.Design != nil:
		return 1.0 / 32
	case d.NeedsProgram:
		return 0.25
	}
	return 1
}
