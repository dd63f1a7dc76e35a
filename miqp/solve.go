// Package miqp builds and solves models with linear constraints, a linear or
// quadratic cost, and continuous, integer, finite-set and semi-continuous variables.
//
// Add variables and constraints to a [Model], and call [Solve]. To solve one model
// many times with changing data, as a controller does, use a [Resolver].
//
// The solver is a heuristic: round-off ADMM proposes points, and rounding, repair
// and local search make good solutions of them. It promises neither the optimum
// nor a feasible point, but what it reports has been checked against the model.
//
// The cost must be convex when minimizing, and concave when maximizing, except in
// binary variables, where any quadratic is accepted.
package miqp

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/miadmm/admm"
	"github.com/miadmm/admm/internal/model"
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/prepare/convexity"
	"github.com/miadmm/admm/internal/search"
	"github.com/miadmm/admm/internal/support/crew"
	"github.com/miadmm/admm/internal/support/fault"
)

// Solve looks for the best solution of m. Settings may be nil.
//
// Finding no solution is not an error: see Result.Status. When ctx ends, Solve
// returns the best point so far and a nil error; a deadline on ctx counts as a
// time limit. Errors about the input wrap [ErrInvalid] or [ErrNonconvex]. A panic
// becomes [admm.ErrFunction] if it was in Progress, and otherwise [admm.ErrInternal].
func Solve(ctx context.Context, m *Model, settings *Settings) (_ *Result, err error) {
	defer fault.Catch(&err)
	began := time.Now()
	s := *cmp.Or(settings, new(Settings))
	if err := m.Validate(); err != nil {
		return nil, err
	}
	if err := s.validate(m); err != nil {
		return nil, fmt.Errorf("%w: %w", ErrInvalid, err)
	}
	if s.TimeLimit > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithDeadline(ctx, began.Add(s.TimeLimit))
		defer cancel()
	}

	compiled, err := m.compile()
	if err != nil {
		return nil, err
	}
	outcome, err := m.search(ctx, compiled, s, began)
	if errors.Is(err, convexity.ErrNonconvex) {
		return nil, m.nonconvexError()
	} else if err != nil {
		return nil, fmt.Errorf("miqp: %w", err)
	}
	r := &Result{Status: admm.Status(outcome.Status), X: outcome.X, Bound: m.Sense.sign() * outcome.Bound, TimeToBest: outcome.Found.Sub(began)}
	m.check(r)
	r.Elapsed = time.Since(began)
	return r, nil
}

func (m *Model) search(ctx context.Context, compiled *qp.Model, s Settings, began time.Time) (search.Outcome, error) {
	if crossed(compiled) {
		x := make([]float64, len(m.Variables))
		for j := range x {
			x[j] = qp.Clamp(0, compiled.Lo[j], compiled.Hi[j])
		}
		return search.Outcome{Status: model.Infeasible, X: x, Bound: math.Inf(1), Found: began}, nil
	}
	options := search.Options{Seed: s.Seed, Threads: crew.Threads(s.Threads), Start: s.Start}
	if s.Progress != nil {
		options.Progress = func(cost float64, stage search.Stage) {
			s.Progress(Progress{Objective: m.Sense.sign() * cost, Elapsed: time.Since(began), Stage: stage.String()})
		}
	}
	return search.Run(ctx, compiled, options)
}

func (m *Model) nonconvexError() error {
	shape := "convex"
	if m.Sense == Maximize {
		shape = "concave"
	}
	return fmt.Errorf("%w: the quadratic part is not %s, and no shift on the binary variables makes it so", ErrNonconvex, shape)
}
