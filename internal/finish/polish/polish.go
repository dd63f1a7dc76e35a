// Package polish solves the convex problem that is left of a model once its choices are fixed.
//
// [Solver.Solve] is the one entry. A Solver is made for a program that is solved from nothing
// each time ([NewCold]), for a program whose data change ([NewWarm]), or for a composite
// ([NewLifted]). solveConvex in convex.go picks the method for a program, and is where a new one goes.
package polish

import (
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/prepare/presolve"
	"github.com/miadmm/admm/internal/prepare/propagate"
	"github.com/miadmm/admm/internal/solver/activeset"
	"github.com/miadmm/admm/internal/support/work"
)

// A Solution is the outcome of a solve.
type Solution struct {
	// Status proves nothing. Stopped also covers a method that converged too slowly.
	Status activeset.Status
	// X is the last point, or nil, in storage that the next solve may reuse. Whatever
	// the status, the caller has to judge X.
	X []float64
	// Multipliers are nil unless they were asked for, the status is Optimal, and their own solve converged.
	Multipliers *Multipliers
}

// A Request says what a solve is to find.
type Request uint8

const (
	// PointOnly spends nothing on multipliers.
	PointOnly Request = iota
	// WithMultipliers allocates, and for a program takes a second solve.
	WithMultipliers
)

// A Solver belongs to one model and one goroutine.
type Solver struct {
	model *qp.Model
	meter *work.Meter

	// Just one of these is set.
	cold   *cold
	warm   *warm
	lifted *lifted
}

// Solve minimizes the cost with the choices of x, from near x. It may give up once the
// minimum cannot be under cutoff.
func (s *Solver) Solve(x []float64, cutoff float64, request Request) (solution Solution) {
	switch {
	case s.lifted != nil:
		return s.lifted.solve(x, request)
	case s.warm != nil:
		solution = s.warm.solve(s.model, x, cutoff, s.meter)
	default:
		solution = s.cold.solve(s.model, x, s.meter)
	}
	if request == WithMultipliers && solution.Status == activeset.Optimal {
		solution.Multipliers = multipliersAt(s.model, solution.X, s.meter)
	}
	return solution
}

// Polish returns the X of a solve for the point only.
func (s *Solver) Polish(x []float64, cutoff float64) []float64 {
	return s.Solve(x, cutoff, PointOnly).X
}

// cold presolves what the choices leave of a program. That also removes the cones which
// the choices close, on whose apex no method converges well.
type cold struct {
	discrete []int
	box      *propagate.Box
	x        []float64
}

// NewCold returns the solver for a program, which works in box and leaves it as it was.
func NewCold(m *qp.Model, discrete []int, box *propagate.Box, meter *work.Meter) *Solver {
	return &Solver{model: m, meter: meter, cold: &cold{discrete: discrete, box: box}}
}

func (c *cold) solve(m *qp.Model, x []float64, meter *work.Meter) Solution {
	defer c.box.Undo(c.box.Mark())
	for _, j := range c.discrete {
		c.box.Choose(j, x[j])
	}
	reduced := presolve.Reduce(m, c.box, meter)
	if meter.Stopped() {
		return Solution{Status: activeset.Stopped}
	}
	if reduced == nil {
		return Solution{Status: activeset.Infeasible}
	}
	solution := solveConvex(reduced.Model, reduced.Project(x), nil, meter)
	if solution.X != nil {
		c.x = reduced.Expand(c.x, solution.X)
		solution.X = c.x
	}
	return solution
}
