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
// many times with changing data, as a controller does, use a [Resolver]. [SolveGoals] takes several costs in order,
// [SolveAlternatives] returns several solutions, and [Model.Prices] says what each row and bound costs.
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
	"context"

	"github.com/miadmm/admm/internal/support/fault"
)

// Solve looks for the best solution of m. Settings may be nil.
//
// Finding no solution is not an error: see Result.Status. Once a model is proved infeasible,
// up to about a second of any time that is left goes to its Result.Conflict. When ctx ends, Solve
// returns the best point so far and a nil error; a deadline on ctx counts as a
// time limit. Errors about the input wrap [ErrInvalid] or [ErrNonconvex]. A panic
// becomes [admm.ErrFunction] if it was in Progress, Lazy or a function of the caller's, and
// otherwise [admm.ErrInternal].
func Solve(ctx context.Context, m *Model, settings *Settings) (*Result, error) {
	return solve(ctx, m, settings)
}

func solve(ctx context.Context, m *Model, settings *Settings, without ...string) (_ *Result, err error) {
	defer fault.Catch(&err)
	s, err := newSolver(m, settings)
	if err != nil {
		return nil, err
	}
	ctx, cancel := s.withTimeLimit(ctx)
	defer cancel()
	s.without = without
	r, err := s.search(ctx, m)
	if err != nil {
		return nil, err
	}
	return s.finish(ctx, m, r), nil
}
