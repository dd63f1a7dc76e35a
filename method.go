package admm

import (
	"context"
	"sync"
	"time"

	"github.com/miadmm/admm/internal/check"
	"github.com/miadmm/admm/internal/model"
	"github.com/miadmm/admm/internal/model/composite"
	"github.com/miadmm/admm/internal/prepare/lower"
	"github.com/miadmm/admm/internal/search"
	"github.com/miadmm/admm/internal/search/heuristic"
	"github.com/miadmm/admm/internal/solver/moreau"
	"github.com/miadmm/admm/internal/support/fault"
	"github.com/miadmm/admm/internal/support/parallel"
	"github.com/miadmm/admm/internal/support/work"
)

// A method is a Problem from Direct or RoundOff. Its model is open to the search, which
// takes its steps as a heuristic.
type method interface {
	Problem
	heuristic.Iterate
	model() *layout
	// on returns the same method for g, which has the same rows, with no state yet.
	on(g *layout, s setting) method
	// isRoundOff reports whether the iteration is (3), up to the units of z.
	isRoundOff() bool
	// origin returns the lock of the Problem that this is a fork of.
	origin() *sync.Mutex
}

func (g *layout) model() *layout { return g }

// ready ends the set-up of a method. The first prox of f may decompose a matrix, which should
// not be left to a time limit, so it is taken now unless the search will have no use for it.
func ready(ctx context.Context, p method) (_ Problem, err error) {
	defer fault.Catch(&err)
	if g := p.model(); ctx.Err() == nil && (!p.isRoundOff() || !g.F.Lowers() || g.HasCheapProx()) {
		g.Units()
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return p, nil
}

// solveByMethod is Solve for one of the two methods.
func solveByMethod(ctx context.Context, p method, s *Settings, began time.Time) (*Result, error) {
	outcome, err := runSearch(ctx, p, s.forSearch(p, &began))
	if err != nil {
		return nil, err
	}
	return newReporter(p.model()).report(outcome, began), nil
}

// runSearch lowers the model, and hands it to the search.
func runSearch(ctx context.Context, p method, options search.Options) (search.Outcome, error) {
	meter := work.NewMeter(ctx)
	meter.Allow(options.Quota.Work(p.model().Size()))
	return runForm(ctx, lower.Lower(p.model().Model, meter), options)
}

// runForm is search.Run, with each call of Progress on this goroutine.
func runForm(ctx context.Context, form *model.Model, options search.Options) (outcome search.Outcome, err error) {
	if _, timed := ctx.Deadline(); !timed || options.Progress == nil || options.Threads == 1 {
		return search.Run(ctx, form, options)
	}
	// Workers that run against the clock announce their own solutions.
	parallel.Relay(func(call func(func())) {
		announce := options.Progress
		options.Progress = func(p *check.Point, proof check.Proof) { call(func() { announce(p, proof) }) }
		outcome, err = search.Run(ctx, form, options)
	})
	return outcome, err
}

// ForAblation returns what Solve would search with default settings. The benchmarks switch stages
// off in those options, which no public setting does.
func (p *direct) ForAblation(meter *work.Meter) (*model.Model, search.Options) {
	return lower.Lower(p.Model, meter), new(Settings).forSearch(p, nil)
}

// forSearch returns the options that the settings stand for, in a solve that begins at *began.
func (s *Settings) forSearch(p method, began *time.Time) search.Options {
	g := p.model()
	options := search.Options{Seed: s.Seed, Threads: parallel.Threads(s.Threads), Quota: heuristic.Unlimited}
	options.Stop, options.Progress = s.criteria(), s.announcer(began, g.CallerN(), g.M)
	options.Method = heuristic.Method{
		New: func(env *moreau.Env, units *composite.Units) heuristic.Iterate {
			return p.on(g, setting{env: env, units: units})
		},
		Rho:    s.Rho,
		Splits: s.Rho == 0 && p.isRoundOff(),
	}
	if _, ok := p.(*direct); ok {
		options.Method.OnSquares = func(squares *composite.Model, env *moreau.Env, units *composite.Units) heuristic.Iterate {
			on := newDirect(&layout{Model: squares})
			on.setting = setting{env: env, units: units}
			return on
		}
	}
	if s.Iterations > 0 {
		options.Quota.Iterations = s.Iterations
	}
	if s.Restarts > 0 {
		options.Quota.Runs = s.Restarts
	}
	if s.Start.X != nil || s.Start.Z != nil {
		options.Start = make([]float64, g.N+g.M)
		g.fromCaller(g.Split(options.Start), s.Start)
	}
	return options
}
