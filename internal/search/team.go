package search

import (
	"context"
	"math"

	"github.com/miadmm/admm/internal/search/heuristic"
	"github.com/miadmm/admm/internal/support/crew"
	"github.com/miadmm/admm/internal/support/work"
)

const (
	// lockstepWorkers is fixed so that the result does not depend on the threads.
	lockstepWorkers = 4
	// With no deadline, each worker may go on after the last improvement for
	// patiencePasses over the model, within these limits, or for as long again as it
	// took to get there; and never for more than longestSearch in all.
	patiencePasses           = 20_000
	minPatience, maxPatience = 50 * work.Millisecond, 2 * work.Second
	longestSearch            = 30 * work.Second
	// patienceWithoutSolution multiplies the patience until there is a solution.
	patienceWithoutSolution = 5
	// Once ADMM has used its quota, the other heuristics may go on for as long again, up to
	// this limit; and for all of it if there is no solution.
	afterQuota = minPatience
)

// runWorkers chooses the team. A quota is dealt out beforehand, which only rounds keep fair.
func (s *search) runWorkers(ctx context.Context) {
	_, timed := ctx.Deadline()
	free := timed && s.Quota == heuristic.Unlimited && s.budget == 0
	switch {
	case s.crew != nil || s.budget > 0:
		s.team = 1
	case free:
		s.team = s.Threads
	default:
		s.team = min(lockstepWorkers, s.Quota.Workers())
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
		for !w.space.Stopped() {
			w.read()
			if s.restriction.isCramped(w.space.Spent(), w.space.Record.Best) {
				return
			}
			w.step()
		}
	})
}

// runInLockstep runs the workers in rounds of equal work. They post only between
// rounds, in a fixed order, so neither threads nor timing affect the result.
func (s *search) runInLockstep(ctx context.Context) {
	workers := make([]*worker, s.team)
	s.parallel(func(id int) { workers[id] = s.newWorker(ctx, id, false) })
	round := work.Millisecond
	if !s.form.HasWholeProgram() {
		round = cycleWork(workers[0].space.First) // a restart cannot be cut to fit
	}
	var now, improved, proposed work.Units
	for ctx.Err() == nil {
		now += round + now/16
		s.parallel(func(id int) { workers[id].runUntil(now) })
		before := s.board.best
		for _, w := range workers {
			w.flush()
			proposed = max(proposed, w.proposed)
		}
		if s.board.best != before && s.board.best.Feasible {
			improved = now
		}
		if s.restriction.isCramped(now, s.board.best) || s.isOver(now, improved, proposed) {
			return
		}
	}
}

// isOver reports whether to stop after a round, given when the best solution last
// improved, and when ADMM last had some quota left.
func (s *search) isOver(now, improved, proposed work.Units) bool {
	switch {
	case s.budget > 0:
		return now >= s.budget
	case s.fewChoices && !s.board.proof.Final && now < enumerationProofs:
		return false
	case s.awaitsProof() && now < maxPatience:
		return false
	case s.Quota != heuristic.Unlimited:
		return now >= proposed+afterQuota || now >= 2*proposed && s.board.best.Feasible
	}
	patience := min(max(work.Units(patiencePasses*s.form.Size()), minPatience), maxPatience)
	wait := max(patience, improved)
	if !s.board.best.Feasible {
		wait *= patienceWithoutSolution
	}
	return now-improved > wait || now >= longestSearch
}

// awaitsProof reports whether that has had hardly any work yet. With terms, the first runs of
// ADMM can use up a small model's patience, and on a composite they can use up a quota before there is any bound.
func (s *search) awaitsProof() bool {
	waits := s.form.HasTerms()
	if s.Quota != heuristic.Unlimited {
		waits = s.form.HasProx() && math.IsInf(s.board.proof.Bound, -1)
	}
	return waits && s.form.HasWholeProgram() && s.uses(stageProof) && !s.board.proof.Final && s.prover.Spent() < heuristic.FairTry
}

// parallel calls job for each worker, and waits for them. A panic in any ends the search with an error.
func (s *search) parallel(job func(id int)) {
	crew.Each(s.Threads, s.team, func(id int) { s.board.fail(crew.Attempt(func() { job(id) })) })
}
