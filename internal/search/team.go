package search

import (
	"context"
	"math"
	"time"

	"github.com/miadmm/admm/internal/check"
	"github.com/miadmm/admm/internal/search/heuristic"
	"github.com/miadmm/admm/internal/support/parallel"
	"github.com/miadmm/admm/internal/support/work"
)

// runWorkers chooses the team. A quota is dealt out beforehand, which only rounds keep fair.
func (s *search) runWorkers(ctx context.Context) {
	_, timed := ctx.Deadline()
	free := timed && !s.HasQuota && s.options.budget == 0
	switch {
	case s.threadPool != nil || s.options.budget > 0 || !free && s.Form.Lazy != nil: // workers share lazy rows at once, and not between rounds
		s.Team = 1
	case free:
		s.Team = s.options.Threads
	default:
		s.Team = min(lockstepWorkers, s.options.Quota.Workers())
	}
	for _, p := range s.programs {
		p.Team = s.Team
		if free && s.Team > 1 {
			p.OpenLoop = new(parallel.OpenLoop)
		}
	}
	if free {
		s.runFreely(ctx)
	} else {
		s.runInLockstep(ctx)
	}
}

// runFreely runs a worker per thread until ctx ends. Each posts what it finds at once.
func (s *search) runFreely(ctx context.Context) {
	s.parallel(func(id int) {
		w := s.newWorker(ctx, id, true)
		for ctx.Err() == nil && !w.meter.Stopped() && !s.shouldBeginAgain(w.meter.Spent(), w.read()) {
			if !w.step() {
				time.Sleep(time.Millisecond) // until another worker has posted something to work on
			}
			w.flush()
		}
	})
}

// runInLockstep runs the workers in rounds of equal work. They post only between
// rounds, in a fixed order, so neither threads nor timing affect the result.
func (s *search) runInLockstep(ctx context.Context) {
	workers := make([]*worker, s.Team)
	s.parallel(func(id int) { workers[id] = s.newWorker(ctx, id, false) })
	round := work.Millisecond
	if !s.Form.HasWholeProgram() {
		const turns, longest = 40, 100 * work.Millisecond // about a cycle of restarts, which cannot be cut to fit
		round = min(turns*workers[0].spaces[0].First, longest)
	}
	var now, improved, proposed work.Units
	for ctx.Err() == nil {
		now += round + now/16
		s.parallel(func(id int) { workers[id].runUntil(now) })
		s.spent = workers[0].meter.Spent()
		before := s.board.best
		for _, w := range workers {
			w.flush()
			proposed = max(proposed, w.proposed)
		}
		if s.board.best != before && s.board.best.Feasible {
			improved = now
		}
		if s.shouldBeginAgain(now, s.board.best) || s.isOver(now, improved, proposed) {
			return
		}
	}
}

// shouldBeginAgain reports whether the workers should stop for other programs, given the work of one and the best point.
func (s *search) shouldBeginAgain(spent work.Units, best *check.Point) bool {
	return s.restriction.isCramped(spent, best) || s.lazyRound.isOver(spent)
}

// isOver reports whether to stop after a round, given when the best solution last
// improved, and when ADMM last had some quota left.
func (s *search) isOver(now, improved, proposed work.Units) bool {
	switch {
	case s.options.budget > 0:
		return now >= s.options.budget
	case s.awaitsProof() && now < maxPatience:
		return false
	case s.HasQuota: // the other heuristics go on for as long again as ADMM took, within the least patience
		return now >= proposed+minPatience || now >= 2*proposed && s.board.best.Feasible
	case s.options.Stop.Stall > 0 && s.board.best.Feasible: // the board's timer ends the search
		return false
	}
	wait := max(s.patience(), improved)
	if !s.board.best.Feasible {
		wait *= patienceWithoutSolution
	}
	return now-improved > wait || now >= longestSearch
}

// patience is the least work for which a search with no deadline goes on after an improvement.
func (s *search) patience() work.Units {
	return min(max(work.Units(patiencePasses*s.Form.Size()), minPatience), maxPatience)
}

// awaitsProof reports whether that has had hardly any work yet. With terms, the first runs of
// ADMM can use up a small model's patience, and on a composite they can use up a quota before there is any bound.
func (s *search) awaitsProof() bool {
	waits := s.Form.HasTerms()
	if s.HasQuota {
		waits = s.Form.HasProx() && math.IsInf(s.board.proof.Bound, -1)
	}
	return waits && s.Form.HasWholeProgram() && s.Uses(heuristic.StageProof) && !s.board.proof.Final && s.prover.Spent() < heuristic.FairTry
}

// parallel calls job for each worker, and waits for them. A panic in any ends the search with an error.
func (s *search) parallel(job func(id int)) {
	parallel.Each(s.options.Threads, s.Team, func(id int) { s.board.fail(parallel.Attempt(func() { job(id) })) })
}
