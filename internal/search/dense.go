package search

import (
	"context"
	"sync/atomic"
	"time"

	"github.com/miadmm/admm/internal/check"
	"github.com/miadmm/admm/internal/model"
	"github.com/miadmm/admm/internal/numeric/dense"
	"github.com/miadmm/admm/internal/prepare/extract"
	"github.com/miadmm/admm/internal/search/heuristic"
	"github.com/miadmm/admm/internal/solver/refit"
	"github.com/miadmm/admm/internal/support/work"
)

// A fit to dense data comes with its datafit view alone. A program of the whole would add a bound and the
// other heuristics, but it has to hold each entry several times.
const (
	// loweringWork is that of making and presolving the program, for each entry of the data.
	loweringWork = 1000
	// A view that needs no program gets one if that takes under this share of the time.
	loweringShare = 0.05
)

// runOnDenseData is Run for such a form. It lowers the form if that is cheap or needed, or if the view alone finds no solution in half the time.
func runOnDenseData(ctx context.Context, form *model.Model, options Options) (Outcome, error) {
	view, meter := form.Dense, work.NewMeter(ctx)
	meter.Allow(options.Quota.Work(view.Size()))
	cost, left := float64(loweringWork*view.Entries), float64(work.NewMeter(ctx).Affordable())
	if _, timed := ctx.Deadline(); !timed && !view.NeedsProgram {
		left = float64(min(meter.Left(), maxPatience))
	}
	if cost > left/2 && view.NeedsProgram || cost > loweringShare*left && !view.NeedsProgram {
		outcome, err := runUnlessFruitless(ctx, form, options, cost <= left/4)
		if err != nil || outcome.Best.Feasible || ctx.Err() != nil {
			return outcome, err
		}
		options.Quota.Iterations = max(1, options.Quota.Iterations-outcome.Iterations)
	}
	whole, err := view.Lower(meter)
	switch {
	case err != nil:
		return Outcome{}, err
	case whole == nil:
		return run(ctx, form, options)
	}
	whole.Dense = view
	return run(ctx, whole, options)
}

// runUnlessFruitless is run, and if it may give up, does so when half the time has passed with no solution.
func runUnlessFruitless(ctx context.Context, form *model.Model, options Options, mayGiveUp bool) (Outcome, error) {
	deadline, timed := ctx.Deadline()
	if !timed || !mayGiveUp {
		return run(ctx, form, options)
	}
	ctx, giveUp := context.WithCancel(ctx)
	defer giveUp()
	var solved atomic.Bool
	announce := options.Progress
	options.Progress = func(p *check.Point) {
		if solved.Store(true); announce != nil {
			announce(p)
		}
	}
	timer := time.AfterFunc(time.Until(deadline)/2, func() {
		if !solved.Load() {
			giveUp()
		}
	})
	defer timer.Stop()
	return run(ctx, form, options)
}

// withDenseSquares returns a form that has the view of its program, if the cost of that is of dense squares. It has only
// that view if the program would take most of the time to prepare.
func withDenseSquares(form *model.Model, meter *work.Meter) *model.Model {
	view := extract.View(form, nil, meter)
	if view == nil {
		return form
	}
	whole := *form
	whole.Dense = view
	if loweringWork*work.Units(form.Size()) < meter.Affordable()/2 {
		return &whole
	}
	view.Entries, view.Lower = form.Size(), func(*work.Meter) (*model.Model, error) { return &whole, nil }
	return &model.Model{Dense: view, Caller: form.ForkCaller()}
}

// findGram finds the whole Hessian of a view with a quadratic cost, on all threads, if it fits and will pay.
// A lattice needs every column, and tall data need it for ADMM. Wide data with few variables on do better column by column.
func (s *search) findGram(meter *work.Meter) {
	const smallMatrix, tallShare, wideShare = 4 << 20, 0.2, 0.03 // entries, and shares of the time
	view := s.Form.Dense
	if view == nil || !view.IsQuadratic() || s.Gram != nil || view.Width()*view.Width() > max(smallMatrix, 2*view.A.Entries()) {
		return
	}
	share := wideShare
	if view.Width() <= view.A.Rows() {
		share = tallShare
	}
	isLattice := len(view.Groups) < view.Width()/2
	if !isLattice && float64(view.A.GramWork()) > share*float64(s.options.Threads)*float64(meter.Affordable()) {
		return
	}
	defer s.board.postTime(heuristic.StagePresolve, time.Now())
	s.Gram = view.A.Gram(&dense.Multiplier{Threads: s.options.Threads, Ctx: meter.Context()}, refit.QuadraticWeights(view.Model))
}
