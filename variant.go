package admm

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/miadmm/admm/internal/check"
	"github.com/miadmm/admm/internal/model/composite"
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/numeric/exact"
	"github.com/miadmm/admm/internal/search"
	"github.com/miadmm/admm/internal/search/heuristic"
)

// A variant is the solve of a user's type that embeds one of the two methods, and overrides some of it.
// The driver runs the user's steps, and the search on the embedded model goes on from their best point.
// The user's Evaluate judges the points of both.
type variant struct {
	*driver
	base       method // a fork of the embedded Problem
	judgesAsIs bool   // Evaluate is the embedded one, so what is proved of its model holds
}

// solveVariant is Solve for such a type, which overrides the named methods.
func solveVariant(ctx context.Context, p Problem, base method, overridden []string, s *Settings, began time.Time) (*Result, error) {
	v := variant{newDriver(foreign{p}), base, !slices.Contains(overridden, "Evaluate")}
	g := base.model()
	v.criteria, v.announce, v.unforked = s.criteria(), s.announcer(&began, g.CallerN(), g.M), base.origin()
	if n, m := v.sizes(); n != g.CallerN() || m != g.M {
		return nil, fmt.Errorf("%w: the Point of %T has %d and %d coordinates, but the embedded Problem has %d and %d; give the type a Fork of its own",
			ErrInvalid, p, n, m, g.CallerN(), g.M)
	}
	if err := s.validate(g.CallerN(), g.M); err != nil {
		return nil, err
	}
	outcome, err := v.solve(ctx, s, began)
	if err != nil {
		return nil, err
	}
	outcome.Best.Stated = v.withCopies(outcome.Best.Stated)
	return newReporter(g).report(outcome, began), nil
}

func (v variant) solve(ctx context.Context, s *Settings, began time.Time) (search.Outcome, error) {
	if s.Plain {
		err := v.runPlain(ctx, s, s.Start)
		return v.outcome(ctx, s), err
	}
	if err := v.propose(ctx, s); err != nil {
		return search.Outcome{}, err
	}
	searchCtx, stop := context.WithCancel(ctx)
	defer stop()
	searched, err := runSearch(searchCtx, v.base, v.searchOptions(s, began, stop))
	if err != nil {
		return search.Outcome{}, err
	}
	v.adopt(searched.Best, searched.Proof)
	outcome := v.outcome(ctx, s)
	outcome.Iterations += searched.Iterations
	return outcome, nil
}

// propose restarts the user's steps until they stop improving, within half of each limit.
func (v variant) propose(ctx context.Context, s *Settings) error {
	if deadline, timed := ctx.Deadline(); timed {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, time.Until(deadline)/2)
		defer cancel()
	}
	half := *s
	half.Iterations, half.Restarts = s.Iterations-s.Iterations/2, s.Restarts-s.Restarts/2
	if err := v.runRestarts(ctx, &half, v.base.model().CallerN(), untilStalled); err != nil {
		return err
	}
	if s.Start.X != nil || s.Start.Z != nil { // which the user's Reset may have ignored
		v.base.Reset(s.Rho, s.Start)
		v.record.Stage, v.record.Iteration = "start", 0
		start := v.base.Point()
		v.offer(composite.Point(start), v.score(start))
	}
	return nil
}

// searchOptions are those for going on from the best point, with what is left of the limits. They call stop once it is good enough.
func (v variant) searchOptions(s *Settings, began time.Time, stop func()) search.Options {
	options := s.forSearch(v.base, &began)
	options.Start = nil
	options.Progress = func(p *check.Point, proof check.Proof) {
		if v.adopt(p, proof); v.isGoodEnough() {
			stop()
		}
	}
	if !v.judgesAsIs { // the search has other costs than the user's
		options.Stop = check.Criteria{Stall: options.Stop.Stall}
	}
	if best := v.record.Best.Stated; exact.AllFinite(best) {
		options.Start = v.withCopies(best)
	}
	if s.Iterations > 0 {
		options.Quota.Iterations = s.Iterations - v.iterations
	}
	if s.Restarts > 0 {
		options.Quota.Runs = s.Restarts / 2
	}
	if !options.Quota.Open() {
		options.Quota = heuristic.Quota{Runs: 1} // the zero value would be no limit
	}
	return options
}

// adopt offers the driver a point of the search, and what that has proved.
func (v variant) adopt(p *check.Point, proof check.Proof) {
	if v.judgesAsIs {
		v.record.Proof = proof
	}
	g := v.base.model()
	at := g.toCaller(g.Split(slices.Clone(p.Stated)))
	if score := v.score(at); p.Feasible || !score.Feasible { // the search has the stricter test
		v.record.Stage, v.record.Iteration = p.Stage, v.iterations+p.Iteration
		v.offer(composite.Point(at), score)
	}
}

func (v variant) score(at Point) check.Score {
	v.lock()
	defer v.unlock()
	objective, violation := v.problem.Evaluate(at)
	return check.ScoreOf(objective, violation, qp.Given)
}

// withCopies returns a point of the driver as the model stores it.
func (v variant) withCopies(stated []float64) []float64 {
	g := v.base.model()
	whole := make([]float64, g.N+g.M)
	at := g.Split(whole)
	at.Set(composite.Point(split(stated, g.CallerN())))
	if v.judgesAsIs {
		g.Sets.Round(at.Z, new(composite.Scratch)) // as that Evaluate did
	}
	g.SetCopies(at)
	return whole
}
