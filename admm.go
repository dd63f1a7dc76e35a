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
// point, but what they report has been checked against the model. For linear
// constraints and a linear or quadratic cost, package miqp is the stronger choice.
package admm

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/miadmm/admm/internal/support/crew"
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
// Solve works on forks only, so any number of goroutines may solve one Problem.
// Its other methods are for one goroutine at a time.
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
	for k := 0; next(k); k++ {
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := s.Prox(); err != nil {
			return err
		}
		if it := stateOf(s); it != nil {
			it.env.Crew.Run(&it.updater, s.Len()) // by chunks, which stay in cache, and across goroutines
		} else {
			update(s, 0, s.Len())
		}
	}
	return nil
}

func update(s Steps, lo, hi int) {
	s.UpdateZ(lo, hi)
	s.UpdateDual(lo, hi)
}

// stateOf returns the insides of a problem made by this package, or nil.
func stateOf(s Steps) *iterate {
	switch p := s.(type) {
	case *direct:
		return &p.iterate
	case *roundOff:
		return &p.iterate
	}
	return nil
}

// An updater is update as a crew.Job.
type updater struct{ Steps }

// Do implements crew.Job.
func (u *updater) Do(lo, hi int) { update(u.Steps, lo, hi) }

// Solve looks for the best solution of p. Settings may be nil.
//
// Finding no solution is not an error: see Result.Status. The status is Optimal,
// Infeasible or Unbounded only for a model small enough to be settled as by
// [Exhaustive]. When ctx ends, Solve returns the best point so far and a nil error; a
// deadline on ctx counts as a time limit. Errors wrap [ErrInvalid], [ErrFunction] or
// [ErrInternal], or come from a user's Prox.
func Solve(ctx context.Context, p Problem, settings *Settings) (_ *Result, err error) {
	defer fault.Catch(&err)
	s, err := newSearch(p, *cmp.Or(settings, new(Settings)))
	if err != nil {
		return nil, err
	}
	if s.TimeLimit > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithDeadline(ctx, s.began.Add(s.TimeLimit))
		defer cancel()
	}
	first := s.runners[0]
	if first.it != nil && first.it.isLarge() {
		s.crew = crew.New(s.Threads)
		defer s.crew.Stop()
	}
	first.attach(ctx)

	status := Unknown
	switch err = s.start(true); {
	case err != nil:
	case s.Plain:
		err = s.runPlain(ctx)
	case first.it != nil && first.it.isTiny():
		status, err = s.enumerate(proofBudget)
	default:
		err = s.runRestarts(ctx)
	}
	return s.finish(ctx, new(Result), status, err)
}

func newSearch(p Problem, settings Settings) (*search, error) {
	if p == nil {
		return nil, fmt.Errorf("%w: the problem is nil", ErrInvalid)
	}
	s := &search{Settings: settings, problem: guard(p), began: time.Now()}
	s.Threads = crew.Threads(s.Threads)
	s.addRunner()
	s.best = newCandidate(s.runners[0].dims())
	return s, settings.validate(s.best.Point)
}
