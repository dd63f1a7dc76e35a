package search

import (
	"context"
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
	// The shares of the time that this may take: for a view that needs a program, for one that a program would soon prove, and for any other.
	neededShare, provableShare, usualShare = 0.5, 0.25, 0.05
)

// runOnDenseData is Run for such a form. It lowers the form first if that is worth its time, and otherwise
// only if the view alone finds nothing.
func runOnDenseData(ctx context.Context, form *model.Model, options Options) (Outcome, error) {
	view, meter := form.Dense, work.NewMeter(ctx)
	first := Outcome{}
	if !shouldLowerFirst(view, options.Quota, meter) {
		mayGiveUp := isWithin(view, neededShare/2, meter.Affordable())
		var err error
		if first, err = runUnlessFruitless(ctx, form, options, mayGiveUp); err != nil || isFound(first.Best) || ctx.Err() != nil {
			return first, err
		}
		options.Quota.Iterations = max(1, options.Quota.Iterations-first.Iterations)
		options.Progress = onlyBetterThan(first.Best, options.Progress)
	}
	meter.Allow(options.Quota.Work(view.Size()))
	whole, err := view.Lower(meter)
	if err != nil {
		return Outcome{}, err
	}
	if whole != nil {
		form, whole.Dense = whole, view
	}
	outcome, err := run(ctx, form, options)
	outcome.Iterations += first.Iterations
	return outcome, err
}

func shouldLowerFirst(view *model.Dense, quota heuristic.Quota, meter *work.Meter) bool {
	switch left := meter.Affordable(); {
	case view.NeedsProgram:
		return isWithin(view, neededShare, left)
	case view.IsProvable:
		return isWithin(view, provableShare, min(left, longestSearch))
	case left > work.Unlimited/2: // the search will end by its quota or its patience
		return isWithin(view, usualShare, min(quota.Work(view.Size()), maxPatience))
	default:
		return isWithin(view, usualShare, min(quota.Work(view.Size()), left))
	}
}

// isWithin reports whether lowering takes at most a share of some work.
func isWithin(view *model.Dense, share float64, total work.Units) bool {
	return loweringWork*float64(view.Entries) <= share*float64(total)
}

// isFound reports whether a point is a solution that some heuristic has found.
func isFound(p *check.Point) bool { return p.Feasible && p.Stage != heuristic.StageStart }

// onlyBetterThan returns progress, which may be nil, for a search that follows one which ended at a point.
func onlyBetterThan(p *check.Point, progress Progress) Progress {
	if progress == nil {
		return nil
	}
	return func(next *check.Point, proof check.Proof) {
		if next.Beats(p.Score) {
			progress(next, proof)
		}
	}
}

// runUnlessFruitless is run. If it may give up, it does so once half the time has passed with no solution found.
func runUnlessFruitless(ctx context.Context, form *model.Model, options Options, mayGiveUp bool) (Outcome, error) {
	deadline, timed := ctx.Deadline()
	if !timed || !mayGiveUp {
		return run(ctx, form, options)
	}
	ctx, giveUp := context.WithCancel(ctx)
	defer giveUp()
	timer := time.AfterFunc(time.Until(deadline)/2, giveUp)
	defer timer.Stop()
	announce := options.Progress
	options.Progress = func(p *check.Point, proof check.Proof) {
		if isFound(p) {
			timer.Stop()
		}
		if announce != nil {
			announce(p, proof)
		}
	}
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
	view.Entries = form.Size()
	if isWithin(view, neededShare, meter.Affordable()) {
		return &whole
	}
	view.Lower = func(*work.Meter) (*model.Model, error) { return &whole, nil }
	return &model.Model{Dense: view, Caller: form.ForkCaller()}
}

// findGram finds the whole Hessian of a view with a quadratic cost, on all threads, if it fits and will pay.
// A lattice needs every column, and tall data need it for ADMM. Wide data with few variables on do better column by column.
func (s *search) findGram(meter *work.Meter) {
	const smallMatrix, tallShare, wideShare = 4 << 20, 0.2, 0.03 // entries, and shares of the time
	view := s.Form.Dense
	if view == nil || !view.IsQuadratic() || view.Width()*view.Width() > max(smallMatrix, 2*view.A.Entries()) {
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
