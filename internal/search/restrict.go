package search

import (
	"context"
	"math"
	"sync"

	"github.com/miadmm/admm/internal/check"
	"github.com/miadmm/admm/internal/model"
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/prepare/bigm"
	"github.com/miadmm/admm/internal/prepare/propagate"
	"github.com/miadmm/admm/internal/support/work"
)

// The prover branches on a program's indicators. Several heuristics know only rows, so all others get a restriction
// in which those of conditions are rows. They begin again on a wider one if that may be keeping them from good solutions.
const (
	// A restriction is cramped once the best solution takes more than this share of a limit.
	crampedShare = 0.5
	// The next is so many times as wide as that solution needs, or as the last was.
	widening = 16
	// mostWidenings end them where the solutions only drift to any limit, or there is none.
	mostWidenings = 5
	// The first gets a trial of so many passes over the program, and no less than leastTrial. Each further one gets twice the last.
	trialPasses, leastTrial = 1000, 5 * work.Millisecond
	// trialsWithoutSolution multiplies that until there is one, since a model is more often hard than cramped.
	trialsWithoutSolution = 20
)

// A restriction is the state of those trials. The workers share it.
type restriction struct {
	*bigm.Restriction
	original *model.Model
	trial    work.Units

	mutex    sync.Mutex
	measured *check.Point // the last solution
	use      float64      // of the limits, by that
	cramped  bool
}

// searchRestricted calls run with the search's form restricted, as often as need be. A form that needs none stays as it is.
func (s *search) searchRestricted(ctx context.Context, run func()) {
	original := s.Form
	r := &restriction{original: original}
	isInfeasible := math.IsInf(s.board.proof.Bound, 1) // repair then still looks for a point to show
	if original.Program != nil && (ctx.Err() == nil || isInfeasible) {
		r.Restriction = bigm.NewRestriction(original.Program)
	}
	if r.Restriction == nil {
		run()
		return
	}
	r.trial = max(leastTrial, work.Units(trialPasses*original.Size()))
	for widenings := 0; ; widenings++ {
		restricted := *original
		restricted.Program = r.consistentModel(work.NewMeter(ctx))
		s.Form, s.restriction = &restricted, r
		if widenings == mostWidenings || s.HasQuota { // a quota is dealt out once
			s.restriction = nil
		}
		run()
		if !r.cramped || ctx.Err() != nil {
			return
		}
		r.Widen(widening * max(1, r.use))
		r.trial, r.measured, r.use, r.cramped = 2*r.trial, nil, 0, false
	}
}

// consistentModel returns the restricted program, widened while propagation finds that it has no solution.
func (r *restriction) consistentModel(meter *work.Meter) *qp.Model {
	m := r.Model()
	for range mostWidenings {
		if propagate.NewBox(m).Propagate(false, meter) {
			break
		}
		r.Widen(widening)
		m = r.Model()
	}
	return m
}

// isCramped reports whether the workers should stop for a wider restriction, given the work of one and the
// best point. Once it has, it does so to all. r may be nil.
func (r *restriction) isCramped(spent work.Units, best *check.Point) bool {
	if r == nil {
		return false
	}
	r.mutex.Lock()
	defer r.mutex.Unlock()
	switch {
	case r.cramped || spent < r.trial:
	case !best.Feasible:
		r.cramped = spent >= trialsWithoutSolution*r.trial
	case best != r.measured:
		r.measured, r.use = best, r.Use(r.original.Lift(nil, best.Stated))
		r.cramped = r.use > crampedShare
	}
	return r.cramped
}
