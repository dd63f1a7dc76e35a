package admm

import (
	"cmp"
	"context"
	"errors"
	"math"
	"sync"
	"sync/atomic"
	"time"

	"github.com/miadmm/admm/internal/support/crew"
	"github.com/miadmm/admm/internal/support/fault"
)

// A search is one call of Solve: its runners, and the best point of them all.
type search struct {
	Settings
	problem Problem
	began   time.Time
	runners []*runner
	crew    *crew.Crew // if the runs are large, and so taken one at a time
	best    candidate
}

const (
	// batchSize restarts begin from the same best point, so that their results do
	// not depend on which finishes first.
	batchSize = 16
	// With no limit, the search goes on after an improvement for as many restarts again
	// as it took, and for at least patience divided by the model's size, within these bounds.
	patience, minPatience, maxPatience = 1_000_000, 4, 160
	// plainIterations is the default length of a plain run.
	plainIterations = 100
)

// start makes the starting point the best so far. It is given if the caller chose it.
func (s *search) start(given bool) error {
	r := s.runners[0]
	var objective, violation float64
	if r.it != nil {
		r.it.place(s.best.Point, s.Start)
		objective, violation = r.it.valueBy(judge{r.it.layout, s.best.Point, given})
	} else {
		r.Reset(s.Rho, s.Start)
		s.best.moveTo(r.Point())
		objective, violation = r.Evaluate(s.best.Point)
	}
	s.best.iteration = 0
	if err := s.best.judge(objective, violation); err != nil {
		return err
	}
	s.announce()
	return nil
}

// offer keeps c if it is the best so far, and reports whether it clearly is.
func (s *search) offer(c *candidate) bool {
	if !c.beats(&s.best) {
		return false
	}
	s.best.set(c)
	s.announce()
	return true
}

func (s *search) announce() {
	if s.Progress != nil && s.best.feasible() {
		defer fault.Blame("Progress")
		s.Progress(Progress{s.best.objective, s.best.found.Sub(s.began), s.best.iteration})
	}
}

// runPlain is the paper's method: one run, of which the best iterate is kept.
func (s *search) runPlain(ctx context.Context) error {
	r, limit := s.runners[0], cmp.Or(s.Iterations, plainIterations)
	if _, timed := ctx.Deadline(); timed && s.Iterations == 0 {
		limit = math.MaxInt
	}
	var failure error
	r.Reset(s.Rho, s.best.Point)
	err := Iterate(ctx, r.Problem, func(k int) bool {
		if r.iterations = k; k > 0 {
			if failure = r.look(k); failure == nil {
				s.offer(&r.trial)
			}
		}
		return k < limit && failure == nil
	})
	return cmp.Or(failure, err)
}

// runRestarts runs batches of restarts until a limit is reached or patience runs out.
func (s *search) runRestarts(ctx context.Context) error {
	_, timed := ctx.Deadline()
	wait, batch := maxPatience, batchSize
	if it := s.runners[0].it; it != nil {
		wait = min(max(patience/it.size(), minPatience), maxPatience)
		batch = min(batch, wait)
	}
	if timed {
		batch = max(batch, 4*s.Threads)
	}
	if s.crew != nil {
		batch = 1
	}
	limited := timed || s.Iterations > 0 || s.Restarts > 0
	for done, improved := 0, 0; s.allows(done) && (limited || done-improved < max(wait, improved)); done += batch {
		better, err := s.runBatch(ctx, done, done+batch)
		if err != nil {
			return err
		}
		if better {
			improved = done + batch
		}
	}
	return nil
}

// allows reports whether the limits leave room for restart k.
func (s *search) allows(k int) bool {
	return (s.Restarts == 0 || k < s.Restarts) && (s.Iterations == 0 || iterationsBefore(k) < s.Iterations)
}

func (s *search) runBatch(ctx context.Context, first, end int) (improved bool, err error) {
	for len(s.runners) < min(s.Threads, end-first) {
		s.addRunner().attach(ctx)
	}
	var next atomic.Int64
	var group sync.WaitGroup
	next.Store(int64(first))
	work := func(r *runner) {
		defer group.Done()
		defer fault.Catch(&r.err)
		for k := int(next.Add(1)) - 1; k < end && s.allows(k) && r.err == nil; k = int(next.Add(1)) - 1 {
			r.err = r.restart(ctx, k)
		}
	}
	group.Add(len(s.runners))
	for _, r := range s.runners[1:] {
		go work(r)
	}
	work(s.runners[0])
	group.Wait()

	best := &s.runners[0].best
	for _, r := range s.runners {
		if r.best.before(best) {
			best = &r.best
		}
		if err == nil || r.err != nil && interrupted(ctx, err) {
			err = r.err
		}
	}
	return s.offer(best), err
}

func interrupted(ctx context.Context, err error) bool {
	return ctx.Err() != nil && errors.Is(err, ctx.Err())
}

// finish fills in r, with the status if enumeration has settled one.
func (s *search) finish(ctx context.Context, r *Result, status Status, err error) (*Result, error) {
	if err != nil && !interrupted(ctx, err) {
		return nil, err
	}
	iterations := 0
	for _, runner := range s.runners {
		iterations += runner.iterations
	}
	s.best.report(r, iterations, s.began)
	r.Status = cmp.Or(status, r.Status)
	return r, nil
}
