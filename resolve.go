package admm

import (
	"cmp"
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/miadmm/admm/internal/check"
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/prepare/lower"
	"github.com/miadmm/admm/internal/search"
	"github.com/miadmm/admm/internal/search/heuristic"
	"github.com/miadmm/admm/internal/solver/moreau"
	"github.com/miadmm/admm/internal/support/fault"
	"github.com/miadmm/admm/internal/support/work"
)

// A Resolver solves one model again and again as its data change, each time from the last
// solution. Its first solve sets up for the rows that have been changed so far, and a change of another
// kind or row costs one more set-up. Otherwise it keeps that, and once its storage has grown to fit, it does not allocate.
//
// It has its own copy of the data, and belongs to one goroutine. Any number of
// Resolvers may be made from one Problem.
type Resolver struct {
	g        *layout
	method   method
	settings Settings

	opened     []qp.Change // by row: the kinds of change that the set-up allows
	change     qp.Change   // since the last solve
	stale      bool        // it takes a new set-up to follow that
	ownsCoefs  bool        // they are no longer those of the Problem
	coefsMoved bool        // since the last solve

	form   *lower.Open
	search *search.Resolver
	plain  *driver // in place of those two, with an env and a start of its own
	env    moreau.Env
	start  []float64

	reporter *reporter
	began    time.Time
	result   Result
}

// NewResolver returns a Resolver for a Problem made by [Direct] or [RoundOff]. It refuses a type that
// embeds one and overrides a method, with [ErrInvalid]: that method would not see the changes of data.
//
// Settings may be nil. Iterations bounds the work of each solve, as in micp.ResolverSettings,
// and so does TimeLimit. Threads is ignored, and Start serves the first solve only.
func NewResolver(p Problem, settings *Settings) (_ *Resolver, err error) {
	defer fault.Catch(&err)
	own, err := methodOf(p)
	if err != nil {
		return nil, err
	}
	g, s := *own.model(), *cmp.Or(settings, new(Settings))
	if err := s.validate(g.CallerN(), g.M); err != nil {
		return nil, err
	}
	f, err := g.compileFunction()
	if err != nil {
		return nil, fmt.Errorf("%w: f: %w", ErrInvalid, err)
	}
	g.Model = g.Clone(f)
	r := &Resolver{g: &g, method: own, settings: s, opened: make([]qp.Change, g.Rows()), reporter: newReporter(&g)}
	r.result.Worst = make([]RowViolation, 0, check.MaxBreaches)
	r.stale, r.start = true, make([]float64, g.N+g.M)
	g.fromCaller(g.Split(r.start), s.Start)
	return r, nil
}

// methodOf returns the method that p is, or that it embeds unchanged.
func methodOf(p Problem) (method, error) {
	const needs = "a Resolver needs a Problem from Direct or RoundOff"
	if p == nil {
		return nil, fmt.Errorf("%w: %s", ErrInvalid, needs)
	}
	fork := forkOf(p)
	own, isOurs := asMethod(fork)
	if !isOurs {
		return nil, fmt.Errorf("%w: %s, since it cannot change the data of a %T", ErrInvalid, needs, p)
	}
	if lost := lostMethods(p, fork); len(lost) > 0 {
		return nil, fmt.Errorf("%w: %s; it changes a copy of the data, which the %s of %T would not see",
			ErrInvalid, needs, strings.Join(lost, " and "), p)
	}
	return own, nil
}

// setUp makes the search for the data as they stand.
func (r *Resolver) setUp() error {
	if r.ownsCoefs {
		r.g.OwnCoefficients()
	}
	r.method, r.change, r.stale = r.method.on(r.g, setting{}), 0, false
	options := r.settings.forSearch(r.method, &r.began)
	copy(options.Start, r.start) // if there is one, since it may have been shifted
	if r.settings.Plain {
		r.setUpPlain(options)
		return nil
	}
	meter := work.NewMeter(context.Background())
	meter.Allow(heuristic.FairTry) // within which a model of losses has to pay for being lowered
	form := lower.Opened(r.g.Model, r.opened, meter)
	options.Quota.Iterations = r.settings.Iterations
	next, err := search.NewResolver(context.Background(), form.Form, form.Pattern(), options)
	if err != nil {
		r.stale = true
		return fmt.Errorf("%w: %w", ErrInternal, err) // f is convex as it is built
	}
	if r.search != nil {
		next.TakeOver(r.search)
	}
	r.form, r.search, r.start = form, next, next.Start
	return nil
}

func (r *Resolver) setUpPlain(options search.Options) {
	r.env = moreau.Env{Meter: work.NewMeter(context.Background()), Frozen: true}
	r.plain, r.settings.Iterations = newPlainDriver(r.method, &r.env), cmp.Or(r.settings.Iterations, plainIterations)
	r.plain.criteria, r.plain.announce = options.Stop, options.Progress
}

// Solve is the package's [Solve] for the current data. With no change since the last solve, it
// goes on with the same proof. The next call overwrites the result.
func (r *Resolver) Solve(ctx context.Context) (_ *Result, err error) {
	defer fault.Catch(&err)
	if r.g == nil {
		return nil, errZeroResolver
	}
	r.began = time.Now()
	if err := r.follow(); err != nil {
		return nil, err
	}
	if r.plain != nil {
		return r.solvePlain(ctx)
	}
	var deadline time.Time
	if r.settings.TimeLimit > 0 {
		deadline = r.began.Add(r.settings.TimeLimit)
	}
	return r.reporter.reportIn(&r.result, r.search.Solve(ctx, deadline), r.began), nil
}

var errZeroResolver = fmt.Errorf("%w: the Resolver did not come from NewResolver", ErrInvalid)

// follow brings the search up to date with the data.
func (r *Resolver) follow() error {
	if r.coefsMoved {
		r.g.FollowCoefficients()
		r.coefsMoved, r.stale = false, r.stale || r.plain != nil || r.search.Restarts()
	}
	if !r.stale && r.plain == nil {
		r.form.Rewrite(r.change)
		r.change, r.stale = 0, !r.search.Follow(r.change)
	}
	if r.stale {
		return r.setUp()
	}
	return nil
}

func (r *Resolver) solvePlain(ctx context.Context) (*Result, error) {
	r.env.Meter.Reset(ctx, time.Time{})
	if err := r.plain.runPlain(ctx, &r.settings, r.g.toCaller(r.g.Split(r.start))); err != nil {
		return nil, err
	}
	outcome := r.plain.outcome(ctx, &r.settings)
	copy(r.start, outcome.Best.Stated)
	return r.reporter.reportIn(&r.result, outcome, r.began), nil
}
