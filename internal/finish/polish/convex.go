package polish

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/miadmm/admm/internal/model/cone"
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/model/term"
	"github.com/miadmm/admm/internal/numeric/exact"
	"github.com/miadmm/admm/internal/solver/activeset"
	"github.com/miadmm/admm/internal/solver/cutting"
	"github.com/miadmm/admm/internal/solver/hildreth"
	"github.com/miadmm/admm/internal/support/work"
)

// solveConvex picks the method for a model with no choice left, and minimizes its cost from near
// a point. If it ends as Optimal, it sets y to the multipliers of the rows, unless y is nil. Each
// solveBy function is one method, and does the same.
func solveConvex(m *qp.Model, near, y []float64, meter *work.Meter) Solution {
	if m.Terms.Any() {
		return solveWithTerms(m, near, y, meter)
	}
	const large = 10_000 // variables and rows, from which a sweep costs little beside a pivot for each variable
	if m.Vars()+m.Rows() >= large && hildreth.Applies(m) {
		if solution := solveByHildreth(m, y, meter); solution.Status == activeset.Optimal || meter.Stopped() {
			return solution
		}
	}
	if solution := solveByActiveSet(m, near, y, meter); solution.Status != activeset.Failed {
		return solution
	}
	return solveByNewton(m, near, y, meter)
}

// solveWithTerms has two methods, and each finishes what the other cannot. Newton's is 5 to 15 times as
// quick on long cones, alone converges on D-optimal designs, and gives multipliers to more digits. Cuts are
// 2 to 60 times as quick on many short cones, where Newton's method often fails.
func solveWithTerms(m *qp.Model, near, y []float64, meter *work.Meter) Solution {
	const forDigits = 20 * work.Millisecond // settles a small model, and is little to lose on a large one
	if SuitsNewton(m) {
		if solution := solveByNewton(m, near, y, meter); solution.Status == activeset.Optimal || solution.X != nil && y == nil {
			return solution
		}
		return solveByCuts(m, near, y, meter)
	}
	if y != nil {
		limit := meter.Allow(forDigits)
		solution := solveByNewton(m, near, y, meter)
		meter.Restore(limit)
		if solution.Status == activeset.Optimal {
			return solution
		}
	}
	solution := solveByCuts(m, near, y, meter)
	if solution.Status == activeset.Optimal || solution.Status == activeset.Infeasible {
		return solution
	}
	if finished := solveByNewton(m, solution.X, y, meter); finished.X != nil {
		return finished
	}
	return solution
}

// SuitsNewton reports whether most of a model's terms, by their arguments, are costs, long
// cones, or matrices with too many continuous variables for cuts to close in on. A short cost that
// is known only by its prox does not count: it may be a set, and its Jacobian has to be differenced.
func SuitsNewton(m *qp.Model) bool {
	const manyInMatrix = 50
	suited := 0
	for _, t := range m.Terms.List {
		long := t.Size() > cone.Short
		if _, isMatrix := t.Function.(*cone.Semidefinite); isMatrix {
			long = continuousIn(m, &t) > manyInMatrix
		}
		_, isBlock := t.Function.(*term.VectorFunction)
		if t.Costs() && !isBlock || long {
			suited += t.Size()
		}
	}
	return 2*suited > len(m.Terms.H)
}

func continuousIn(m *qp.Model, t *qp.ConvexTerm) int {
	isPointwise := func(j int32) bool { return m.Domain[j].Pointwise() }
	return len(slices.DeleteFunc(m.Terms.DistinctVariables(t), isPointwise))
}

// solveByActiveSet is the method for a linear or quadratic program.
func solveByActiveSet(m *qp.Model, near, y []float64, meter *work.Meter) Solution {
	solver := newActiveSet(m, meter)
	if !m.Linear() {
		startAtVertex(solver, m, near, meter)
	}
	status := solver.Solve(m.Lo, m.Hi, math.Inf(1), meter)
	if status == activeset.Unbounded && !solver.ProvesRay() || status == activeset.Optimal && y != nil {
		status = solver.Sharpen()
	}
	if status == activeset.Optimal {
		solver.Refine()
		copy(y, solver.Multipliers())
	} else if status != activeset.Unbounded {
		return Solution{Status: status}
	}
	return Solution{Status: status, X: solver.X()}
}

func newActiveSet(m *qp.Model, meter *work.Meter) *activeset.Solver {
	meter.Spend(3000 + 30*m.Size() + 150*(m.Vars()+m.Rows()))
	return activeset.New(m)
}

// startAtVertex starts the solver of a quadratic program where the tangent of its cost at near is least, if
// there is such a vertex. The simplex method meets the rows in far cheaper pivots, which makes the
// whole solve five times as quick on unit commitment.
func startAtVertex(solver *activeset.Solver, m *qp.Model, near []float64, meter *work.Meter) {
	gradient := make([]float64, m.Vars())
	m.P.MulVec(gradient, near)
	floats.Add(gradient, m.Q)
	if !exact.AllFinite(gradient) {
		return
	}
	simplex := newActiveSet(m.WithLinearCost(gradient), meter)
	if simplex.Solve(m.Lo, m.Hi, math.Inf(1), meter) == activeset.Optimal {
		var vertex activeset.ActiveSet
		simplex.Save(&vertex)
		solver.Load(&vertex)
	}
}

// solveByCuts is Kelley's method, for a model with terms.
func solveByCuts(m *qp.Model, near, y []float64, meter *work.Meter) Solution {
	const passes = 20_000 // some dozens of rounds
	defer meter.Restore(meter.Allow(work.Units(passes*m.Size()) + 10*work.Millisecond))
	solver := cutting.New(m, cutting.Options{Exact: y != nil}, meter) // multipliers are worth slow progress
	solver.AddTangents(near, meter)
	status := solver.Solve(m.Lo, m.Hi, math.Inf(1), meter)
	if status == activeset.Infeasible {
		return Solution{Status: status}
	}
	copy(y, solver.Multipliers())
	return outcome(solver, status)
}

// outcome returns the solution of a solver that ended with the given status for its tangents.
func outcome(solver *cutting.Solver, status activeset.Status) Solution {
	if status == activeset.Optimal && !solver.Converged() {
		status = activeset.Stopped
	}
	return Solution{Status: status, X: solver.X()}
}

// solveByHildreth is the method for a large program with a separable, curved cost. It needs no factor.
// On 20,000 scattered rows it takes 120 passes, where the active-set method and Newton's do not end in 9,000.
func solveByHildreth(m *qp.Model, y []float64, meter *work.Meter) Solution {
	const passes = 3000 // ten times what a well-conditioned model takes
	defer meter.Restore(meter.Allow(work.Units(passes * m.Size())))
	if x := hildreth.Solve(m, y, meter); x != nil {
		return Solution{Status: activeset.Optimal, X: x}
	}
	return Solution{Status: activeset.Stopped}
}
