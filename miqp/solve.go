// Package miqp builds and solves models with linear constraints, a linear or
// quadratic cost, and continuous, integer, finite-set and semi-continuous variables.
//
// Add variables and constraints to a [Model], and call [Solve]. To solve one model
// many times with changing data, as a controller does, use a [Resolver].
//
// The search, which package admm shares, is a heuristic: round-off ADMM proposes points,
// and rounding, repair and local search make good solutions of them. It promises
// neither the optimum nor a feasible point, but what it reports has been checked against
// the model.
//
// The cost must be convex when minimizing, and concave when maximizing, except in
// binary variables, where any quadratic is accepted.
package miqp

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/miadmm/admm/internal/check"
	"github.com/miadmm/admm/internal/model"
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
func Solve(ctx context.Context, m *Model, settings *Settings) (*Result, error) {
	return solve(ctx, m, settings)
}

func solve(ctx context.Context, m *Model, settings *Settings, without ...string) (_ *Result, err error) {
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

	options := search.Options{Seed: s.Seed, Threads: crew.Threads(s.Threads), Start: s.Start, Without: without}
	compiled, err := m.compile(options.Threads)
	if err != nil {
		return nil, err
	}
	if s.Progress != nil {
		options.Progress = func(p *check.Point) {
			s.Progress(Progress{Objective: m.Sense.sign() * p.Cost, Elapsed: time.Since(began), Stage: p.Stage})
		}
	}
	outcome, err := search.Run(ctx, &model.Model{Program: compiled}, options)
	if err != nil {
		return nil, m.searchError(err)
	}
	r := new(Result)
	m.report(r, outcome, began, new(check.Breaches))
	return r, nil
}

// searchError gives an error of the search its public form.
func (m *Model) searchError(err error) error {
	if !errors.Is(err, convexity.ErrNonconvex) {
		return fmt.Errorf("miqp: %w", err)
	}
	shape := "convex"
	if m.Sense == Maximize {
		shape = "concave"
	}
	return fmt.Errorf("%w: the quadratic part is not %s, and no shift on the binary variables makes it so", ErrNonconvex, shape)
}
