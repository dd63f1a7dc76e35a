package micp

import (
	"context"
	"fmt"
	"math"

	"github.com/miadmm/admm"
	"github.com/miadmm/admm/internal/numeric/exact"
	"github.com/miadmm/admm/internal/support/fault"
)

// A Goal is one of several costs that [SolveGoals] takes in order.
type Goal struct {
	Name  string // optional
	Cost  Operand
	Sense Sense
	// AbsoluteSlack and RelativeSlack say how much worse the cost may become for the sake of the later goals:
	// by the first, or by the second times the size of the best value that was found, whichever is more.
	AbsoluteSlack, RelativeSlack float64
}

// A GoalResult is what [SolveGoals] found for one goal.
type GoalResult struct {
	// Value is that of its cost at the final X.
	Value float64
	// Status, Best and Bound are the Status, Objective and Bound of its own solve, in which
	// each earlier goal was within its slack.
	Status      admm.Status
	Best, Bound float64
}

// SolveGoals optimizes some costs in order, in place of the cost of m. Each goal is solved with the earlier ones
// held within their slack, from the solution of the last. So a cost with a goal after it must be one that a
// [Constraint] may hold. Settings may be nil.
//
// Each goal gets an equal share of the time that is left, or more until it has a solution. Stop and Progress apply to each in turn, and
// Stop may have no Target. The result is that of the last goal, or of the first that has no solution or is
// unbounded. It lists the Goals up to that one, and is Optimal only if they all are. Errors are those of [Solve]. It is
// also [ErrInvalid] if the earlier goals leave no point at which the cost of a later one is defined.
func SolveGoals(ctx context.Context, m *Model, goals []Goal, settings *Settings) (_ *Result, err error) {
	defer fault.Catch(&err)
	s, err := newSolver(m, settings)
	if err != nil {
		return nil, err
	}
	if err := s.validateGoals(m, goals); err != nil {
		return nil, err
	}
	ctx, cancel := s.withTimeLimit(ctx)
	defer cancel()

	var r *Result
	var held []Constraint // the earlier goals
	var results []GoalResult
	var unproved *Result // the first that is only Feasible
	for k, g := range goals {
		if r, err = s.searchNext(ctx, g.of(m.withRows(held)), len(goals)-k); err != nil {
			return nil, fmt.Errorf("%s: %w", label("goal", g.Name, k), err)
		}
		if k > 0 && r.Status == admm.Infeasible {
			return nil, fmt.Errorf("%s: %w: its cost is defined at no point that the earlier goals allow", label("goal", g.Name, k), ErrInvalid)
		}
		results = append(results, GoalResult{Status: r.Status, Best: r.Objective, Bound: r.Bound})
		if !r.Status.HasSolution() {
			break
		}
		if unproved == nil && r.Status == admm.Feasible {
			unproved = r
		}
		s.Start, held = r.X, append(held, g.heldNear(r.Objective))
	}
	for k := range results {
		results[k].Value = r.Value(goals[k].Cost)
	}
	if r.Status == admm.Optimal && unproved != nil {
		r.Status, r.StopReason = admm.Feasible, unproved.StopReason
	}
	r.Goals = results
	return s.finish(ctx, goals[0].of(m), r), nil
}

// of returns m with the cost of g.
func (g Goal) of(m *Model) *Model {
	own := *m
	own.Cost, own.Sense = Sum(g.Cost), g.Sense
	return &own
}

// heldNear returns the row that holds the cost of g within its slack of a value.
func (g Goal) heldNear(best float64) Constraint {
	slack := max(g.AbsoluteSlack, g.RelativeSlack*math.Abs(best))
	if g.Sense == Maximize {
		return Constraint{Name: g.Name, Expr: Sum(g.Cost), Lower: best - slack, Upper: infinity}
	}
	return Constraint{Name: g.Name, Expr: Sum(g.Cost), Lower: -infinity, Upper: best + slack}
}

// validateGoals finds what it can before any time is spent on the first.
func (s *solver) validateGoals(m *Model, goals []Goal) error {
	switch {
	case len(goals) == 0:
		return fmt.Errorf("%w: there is no goal", ErrInvalid)
	case s.Stop.Target != nil:
		return fmt.Errorf("%w: a Target is for one cost, and cannot serve several goals", ErrInvalid)
	}
	for k, g := range goals {
		if err := g.validate(m, k == len(goals)-1); err != nil {
			return fmt.Errorf("%s: %w", label("goal", g.Name, k), err)
		}
	}
	return nil
}

func (g Goal) validate(m *Model, isLast bool) error {
	for _, slack := range [...]float64{g.AbsoluteSlack, g.RelativeSlack} {
		if !exact.Finite(slack) || slack < 0 {
			return fmt.Errorf("%w: its slack is %v", ErrInvalid, slack)
		}
	}
	own := g.of(m)
	if err := own.validateForm(); err != nil {
		return err
	}
	if !isLast {
		own = own.withRows([]Constraint{g.heldNear(1)})
	}
	return own.Validate()
}
