// Package micp builds and solves mixed-integer convex models. Variables are continuous,
// integer, from a finite set or semi-continuous. The cost and the rows are linear or
// quadratic, or hold any function or cone of package convex:
//
//	m.LessEqual("risk", micp.Apply(convex.Norm2(), micp.MatVec(f, w)), micp.Const(0.15))
//
// They may also hold choices from a table ([Choose]), logic ([Model.If], [Model.Either], [And]) and
// piecewise-linear functions that need not be convex ([Piecewise], [Abs], [Max]), with no big M.
//
// Add variables and constraints to a [Model], and call [Solve]. To solve one model
// many times with changing data, as a controller does, use a [Resolver].
//
// The search, which package admm shares, is a heuristic: round-off ADMM proposes points,
// and rounding, repair and local search make good solutions of them. It promises
// neither the optimum nor a feasible point, but what it reports has been checked against
// the model.
//
// Apart from those, the cost must be convex when minimizing, and concave when maximizing, except in
// binary variables, where any quadratic is accepted. Each [Constraint] must be convex.
package micp

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/miadmm/admm"
	"github.com/miadmm/admm/internal/check"
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/prepare/convexity"
	"github.com/miadmm/admm/internal/search"
	"github.com/miadmm/admm/internal/support/fault"
	"github.com/miadmm/admm/internal/support/parallel"
	"github.com/miadmm/admm/internal/support/work"
)

// Solve looks for the best solution of m. Settings may be nil.
//
// Finding no solution is not an error: see Result.Status. Once a model is proved infeasible,
// up to about a second of any time that is left goes to its Result.Conflict. When ctx ends, Solve
// returns the best point so far and a nil error; a deadline on ctx counts as a
// time limit. Errors about the input wrap [ErrInvalid] or [ErrNonconvex]. A panic
// becomes [admm.ErrFunction] if it was in Progress or a function of the caller's, and
// otherwise [admm.ErrInternal].
func Solve(ctx context.Context, m *Model, settings *Settings) (*Result, error) {
	return solve(ctx, m, settings)
}

func solve(ctx context.Context, m *Model, settings *Settings, without ...string) (_ *Result, err error) {
	defer fault.Catch(&err)
	began := time.Now()
	s := *cmp.Or(settings, new(Settings))
	if err := m.validateForm(); err != nil {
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

	options := search.Options{Seed: s.Seed, Threads: parallel.Threads(s.Threads), Start: s.Start, Without: without}
	form, err := m.searchForm(options.Threads, work.NewMeter(ctx))
	if err != nil {
		return nil, err
	}
	if s.Progress != nil {
		options.Progress = func(p *check.Point) {
			s.Progress(Progress{Objective: m.Sense.sign() * p.Cost, Elapsed: time.Since(began), Stage: p.Stage})
		}
	}
	var outcome search.Outcome
	if form == nil {
		outcome = m.unsearched(s.Start)
	} else if outcome, err = search.Run(ctx, form, options); err != nil {
		return nil, m.searchError(err)
	}
	r := new(Result)
	(&evaluator{Model: m}).report(r, outcome, began, new(check.Breaches))
	r.Stages = stageEfforts(outcome.Efforts)
	if r.Status == admm.Infeasible {
		r.Conflict = m.conflict(ctx, r.X)
		r.Elapsed = time.Since(began)
	}
	return r, nil
}

func stageEfforts(efforts []search.Effort) (stages []StageEffort) {
	for _, e := range efforts {
		stages = append(stages, StageEffort(e))
	}
	slices.SortStableFunc(stages, func(a, b StageEffort) int { return cmp.Compare(b.Time, a.Time) })
	return stages
}

// unsearched returns the outcome of a solve whose time ran out in set-up: the start, which may be nil.
func (m *Model) unsearched(start []float64) search.Outcome {
	p := &check.Point{Stated: make([]float64, len(m.Variables)), Found: time.Now()}
	copy(p.Stated, start)
	for j, v := range m.Variables {
		domain, lo, hi := v.domain()
		p.Stated[j] = domain.Nearest(qp.Clamp(p.Stated[j], lo, hi))
	}
	p.Feasible = start != nil // so that the report judges it as the caller's own
	return search.Outcome{Best: p, Proof: check.Unproved}
}

// searchError gives an error of the search its public form.
func (m *Model) searchError(err error) error {
	if !errors.Is(err, convexity.ErrNonconvex) {
		return fmt.Errorf("micp: %w", err)
	}
	return fmt.Errorf("%w cost: the quadratic part is not %s, and no shift on the binary variables makes it so (state a binary times a variable by Lookup); it is %s",
		ErrNonconvex, shape(m.Sense.sign()), m.excerpt(Expr{Products: m.Cost.Products}))
}
