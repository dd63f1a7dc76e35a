package polish

import (
	"math"
	"slices"

	"github.com/miadmm/admm/internal/model/cone"
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/prepare/presolve"
	"github.com/miadmm/admm/internal/prepare/propagate"
	"github.com/miadmm/admm/internal/solver/activeset"
	"github.com/miadmm/admm/internal/solver/cutting"
	"github.com/miadmm/admm/internal/solver/hildreth"
	"github.com/miadmm/admm/internal/solver/interior"
	"github.com/miadmm/admm/internal/support/work"
)

// cold presolves what the choices leave of a program, and solves that from nothing.
type cold struct {
	model    *qp.Model
	discrete []int
	box      *propagate.Box
	meter    *work.Meter
	x        []float64
}

// NewCold returns the polisher for a program, which works in box and leaves it as it was.
func NewCold(m *qp.Model, discrete []int, box *propagate.Box, meter *work.Meter) Polisher {
	return &cold{model: m, discrete: discrete, box: box, meter: meter}
}

// Polish implements Polisher.
func (c *cold) Polish(x []float64, _ float64) []float64 {
	defer c.box.Undo(c.box.Mark())
	for _, j := range c.discrete {
		c.box.Choose(j, x[j])
	}
	convex := presolve.Reduce(c.model, c.box, c.meter)
	if convex == nil || c.meter.Stopped() {
		return nil
	}
	var best []float64
	if convex.Model.Terms.Any() {
		best = solveTerms(convex.Model, convex.Project(x), c.meter)
	} else if best = solveBySweeps(convex.Model, c.meter); best == nil && !c.meter.Stopped() {
		best = solveConvex(convex.Model, c.meter)
	}
	if best == nil {
		return nil
	}
	c.x = convex.Expand(c.x, best)
	return c.x
}

// solveTerms returns the optimum of a model with terms and no discrete variable, or nil. Cuts
// are the surer way, and the quicker for short cones. Newton's method is ten times as quick on a
// long cone or a sum of losses, and finishes what cuts close in on too slowly.
func solveTerms(m *qp.Model, near []float64, meter *work.Meter) []float64 {
	triedNewton := SuitsNewton(m)
	if triedNewton {
		if x := solveByNewton(m, near, meter); x != nil {
			return x
		}
	}
	x, settled := solveByCuts(m, near, meter)
	if settled || triedNewton {
		return x
	}
	if finished := solveByNewton(m, x, meter); finished != nil {
		return finished
	}
	return x
}

// SuitsNewton reports whether most of a model's terms, by their arguments, are costs, long
// cones, or matrices with too many continuous variables for cuts to close in on.
func SuitsNewton(m *qp.Model) bool {
	const manyInMatrix = 50
	suited := 0
	for _, t := range m.Terms.List {
		long := t.Size() > cone.Short
		if _, isMatrix := t.Function.(*cone.Semidefinite); isMatrix {
			long = continuousIn(m, &t) > manyInMatrix
		}
		if t.Costs() || long {
			suited += t.Size()
		}
	}
	return 2*suited > len(m.Terms.H)
}

func continuousIn(m *qp.Model, t *qp.ConvexTerm) int {
	isPointwise := func(j int32) bool { return m.Domain[j].Pointwise() }
	return len(slices.DeleteFunc(m.Terms.DistinctVariables(t), isPointwise))
}

// solveByCuts returns the last point of the cuts, or nil if there is none, and whether that is the end of it.
func solveByCuts(m *qp.Model, near []float64, meter *work.Meter) (x []float64, settled bool) {
	const passes = 20_000 // some dozens of rounds
	defer meter.Restore(meter.Allow(work.Units(passes*m.Size()) + 10*work.Millisecond))
	solver := cutting.New(m, cutting.Options{}, meter)
	solver.Touch(near, meter)
	status := solver.Solve(m.Lo, m.Hi, math.Inf(1), meter)
	if status == activeset.Infeasible {
		return nil, true
	}
	return solver.X(), status == activeset.Optimal && solver.Converged()
}

// solveBySweeps returns the optimum of a model with no discrete variable, if that is so
// large that a sweep costs little beside a pivot for each variable. Otherwise it returns nil.
func solveBySweeps(m *qp.Model, meter *work.Meter) []float64 {
	const large = 10_000 // variables and rows
	if m.Vars()+m.Rows() < large || !hildreth.Applies(m) {
		return nil
	}
	defer meter.Restore(meter.Allow(work.Units(pivotingPasses * m.Size())))
	return hildreth.Solve(m, meter)
}

// pivotingPasses over a model is what an interior-point solve tends to cost, so the
// active-set method, which is usually far cheaper, is given that long first.
const pivotingPasses = 3000

// solveConvex returns the optimum of a model with no discrete variable, or nil.
func solveConvex(m *qp.Model, meter *work.Meter) []float64 {
	meter.Spend(3000 + 30*m.Size() + 150*(m.Vars()+m.Rows()))
	solver := activeset.New(m)
	limit := meter.Allow(work.Units(pivotingPasses*m.Size()) + work.Millisecond)
	status := solver.Solve(m.Lo, m.Hi, math.Inf(1), meter)
	if status == activeset.Unbounded && !solver.ProvesRay() {
		status = solver.Sharpen()
	}
	meter.Restore(limit)
	switch status {
	case activeset.Optimal:
		solver.Refine()
		return solver.X()
	case activeset.Unbounded:
		return solver.X()
	case activeset.Stopped, activeset.Failed:
		if meter.Exhausted() {
			return nil
		}
		if x, _, ok := interior.Solve(m, m.Lo, m.Hi, meter); ok {
			return x
		}
	case activeset.Infeasible, activeset.Cutoff:
	}
	return nil
}
