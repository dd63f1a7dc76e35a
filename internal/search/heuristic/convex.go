package heuristic

import (
	"slices"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/prepare/convexity"
	"github.com/miadmm/admm/internal/solver/cutting"
)

// A convexSolver is a heuristic's own solver of the relaxation, which it steers by the bounds or the linear cost.
type convexSolver struct {
	w            *Workspace
	convex       *qp.Model
	priced       qp.Model // the same, with a Q of its own
	solver       *cutting.Solver
	disjunctions []qp.Disjunction
	x, lo, hi    []float64
	unusable     bool // the cost could not be made convex, or the relaxation has no optimum
}

// setUp reports whether the cost could be made convex. The search for a shift cannot be resumed, so it is not part of a turn's budget.
func (c *convexSolver) setUp(options cutting.Options) bool {
	const share = 8 // of the time that is left
	w := c.w
	limit := w.Allow(w.Affordable() / share)
	c.convex = convexity.Convexified(w.Model, w.Meter)
	w.Restore(limit)
	if c.unusable = c.convex == nil; c.unusable {
		return false
	}
	c.priced = *c.convex
	c.priced.Q = slices.Clone(c.convex.Q)
	c.solver, c.disjunctions = cutting.New(&c.priced, options, w.Meter), w.Model.Disjunctions()
	if w.Relaxed != nil && w.Relaxed.version == 0 && w.Model.Linear() {
		c.solver.Load(&w.Relaxed.state, w.Meter)
	}
	c.x, c.lo, c.hi = make([]float64, w.Model.Vars()), slices.Clone(w.Model.Lo), slices.Clone(w.Model.Hi)
	return true
}
