// Package admm finds good solutions to mixed-integer convex problems,
//
//	minimize f(g(x, z)),
//
// with f convex, x real and each z_j from a finite set. Constraints are part of f,
// which may be +Inf.
//
// State the problem as a [Model], with f from package convex. Choose a method,
// [Direct] or [RoundOff], and pass it to [Solve]. Equation numbers refer to Alavian
// and Rotkowitz, "Improving ADMM-based Optimization of Mixed Integer Objectives".
//
// Both methods are heuristics. They promise neither the optimum nor a feasible
// point, but what they report has been checked against the model. The method
// proposes points, and one search, which package micp shares, makes solutions of them.
package admm

import (
	"cmp"
	"context"
	"fmt"
	"sync"
	"time"

	"github.com/miadmm/admm/internal/propose/loop"
	"github.com/miadmm/admm/internal/support/fault"
)

// Steps are the three steps that round-off ADMM (3) and direct-search ADMM (7)
// share. The implementation holds the iterate.
type Steps interface {
	// Len returns the number of coordinates over which UpdateZ and
	// UpdateDual separate.
	Len() int
	// Prox takes the convex step.
	Prox() error
	// UpdateZ chooses the discrete coordinates lo to hi-1.
	UpdateZ(lo, hi int)
	// UpdateDual adds the residual of coordinates lo to hi-1 to the scaled dual μ.
	UpdateDual(lo, hi int)
}

// A Problem is a model together with a method. [Direct] and [RoundOff] make one.
// Users may implement it too, and get restarts but no polish or local search; no
// method will be added to it.
//
// A type may also embed a Problem and override some of its methods. With a Fork that returns
// the same type, it is a Problem of the user's own. Without one, [Solve] runs the value itself,
// on one goroutine. If it embeds one from Direct or RoundOff, the whole search then goes on
// from the best point of its steps, unless the settings are Plain. Its Evaluate judges every point,
// and overriding that gives up the Bound.
//
// Any number of goroutines may solve one Problem, since Solve works on forks, or else takes
// turns at the embedded Problem from Direct or RoundOff. Any other Problem that Solve has to run
// itself is for one goroutine at a time, as are the methods other than Fork.
type Problem interface {
	Steps
	// Fork returns the same problem with an iterate of its own.
	Fork() Problem
	// Reset starts a run at a point, with z projected on its sets and μ zero. A nil
	// X or Z means zero, and a zero rho leaves ρ to the problem.
	Reset(rho float64, from Point)
	// Point returns the current x and z, in storage that the next step may change.
	Point() Point
	// Evaluate returns the objective and violation at p, as a Result has them.
	Evaluate(p Point) (objective, violation float64)
}

// Iterate is the ADMM loop. It repeats the three steps for as long as next,
// which is given the number of iterations completed so far, returns true.
// It stops early with the error of Prox or of ctx.
func Iterate(ctx context.Context, s Steps, next func(k int) bool) error {
	return (&loop.Loop{Steps: s}).Run(ctx, next)
}

// Solve looks for the best solution of p. Settings may be nil.
//
// Finding no solution is not an error: see Result.Status. A model in which no coefficient
// of x switches gets a Bound, and with it the statuses Optimal, Infeasible and Unbounded, unless
// it is very large for its time limit. So does any that is small enough to be settled as by [Exhaustive].
//
// When ctx ends, Solve returns the best point so far and a nil error; a deadline on
// ctx counts as a time limit. Errors wrap [ErrInvalid], [ErrFunction] or [ErrInternal],
// or come from a user's Prox.
func Solve(ctx context.Context, p Problem, settings *Settings) (_ *Result, err error) {
	defer fault.Catch(&err)
	began, s := time.Now(), *cmp.Or(settings, new(Settings))
	if p == nil {
		return nil, fmt.Errorf("%w: the problem is nil", ErrInvalid)
	}
	if s.TimeLimit > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithDeadline(ctx, began.Add(s.TimeLimit))
		defer cancel()
	}
	fork := forkOf(p)
	lost := lostMethods(p, fork)
	if dense, ok := fork.(*deferred); ok && len(lost) == 0 && !s.Plain {
		return dense.solve(ctx, &s, began)
	}
	own, isOurs := asMethod(fork)
	switch {
	case len(lost) > 0 && isOurs:
		return solveVariant(ctx, p, own, lost, &s, began)
	case len(lost) > 0:
		return solveForeign(ctx, foreign{p}, new(sync.Mutex), &s, began)
	case !isOurs:
		return solveForeign(ctx, foreign{fork}, nil, &s, began)
	}
	if err := s.validate(own.model().CallerN(), own.model().M); err != nil {
		return nil, err
	}
	if s.Plain {
		return solvePlain(ctx, own, &s, began)
	}
	return solveByMethod(ctx, own, &s, began)
}
