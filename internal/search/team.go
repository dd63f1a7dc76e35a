package search

import (
	"context"

	"github.com/miadmm/admm/internal/support/crew"
	"github.com/miadmm/admm/internal/support/fault"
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
)

func (s *search) runWorkers(ctx context.Context) {
	if _, timed := ctx.Deadline(); timed {
		s.runFreely(ctx)
	} else {
		s.runInLockstep(ctx)
	}
}

// runFreely runs a worker per thread until ctx ends. Each posts what it finds at once.
func (s *search) runFreely(ctx context.Context) {
	s.team = s.Threads
	s.parallel(func(id int) {
		w := s.newWorker(ctx, id, true)
		for !w.space.Stopped() {
			w.read()
			w.step()
		}
	})
}

// runInLockstep runs the workers in rounds of equal work. They post only between
// rounds, in a fixed order, so neither threads nor timing affect the result.
func (s *search) runInLockstep(ctx context.Context) {
	s.team = lockstepWorkers
	workers := make([]*worker, s.team)
	s.parallel(func(id int) { workers[id] = s.newWorker(ctx, id, false) })
	patience := min(max(work.Units(patiencePasses*s.form.Size()), minPatience), maxPatience)
	var now, improved work.Units
	for ctx.Err() == nil && now < longestSearch {
		now += work.Millisecond + now/16
		s.parallel(func(id int) {
			w := workers[id]
			for w.read(); w.space.Spent() < now && !w.space.Stopped(); {
				w.step()
			}
		})
		before := s.board.best
		for _, w := range workers {
			w.flush()
		}
		wait := max(patience, improved)
		if best := s.board.best; !best.Feasible {
			wait *= patienceWithoutSolution
		} else if best != before {
			improved = now
		}
		if now-improved > wait {
			return
		}
	}
}

// parallel calls job for each worker, and waits for them. A panic in any ends the search with an error.
func (s *search) parallel(job func(id int)) {
	crew.Each(s.Threads, s.team, func(id int) { s.board.fail(attempt(job, id)) })
}

func attempt(job func(id int), id int) (err error) {
	defer fault.Catch(&err)
	job(id)
	return nil
}
