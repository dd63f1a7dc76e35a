package polish

import (
	"slices"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/solver/activeset"
	"github.com/miadmm/admm/internal/solver/cutting"
	"github.com/miadmm/admm/internal/support/work"
)

// warm keeps one active set, and its cuts, from solve to solve. It allocates nothing.
type warm struct {
	solver  *cutting.Solver
	lo, hi  []float64
	guessed bool // the solver needs no start
}

// NewWarm returns the solver for a program whose data change. It works on the twin of a solver
// for m, or for a convex model with the same solutions. Where the choices conflict, its X is the
// point that showed the conflict.
func NewWarm(m *qp.Model, solver *cutting.Solver, meter *work.Meter) *Solver {
	w := &warm{solver: solver.Twin(meter), lo: make([]float64, m.Vars()), hi: make([]float64, m.Vars()), guessed: solver.Cuts()}
	return &Solver{model: m, meter: meter, warm: w}
}

// Follow is called when the solver that was given to NewWarm has followed a change.
func (s *Solver) Follow(coefficients bool) { s.warm.solver.Follow(coefficients, s.meter) }

func (w *warm) solve(m *qp.Model, x []float64, cutoff float64, meter *work.Meter) Solution {
	meter.Spend(10 * len(x))
	if !fixChoices(m, x, w.lo, w.hi) {
		return Solution{Status: activeset.Infeasible}
	}
	if slices.Equal(w.lo, w.hi) {
		return onlyPoint(m, w.lo)
	}
	if !w.guessed {
		w.solver.Guess(x, w.lo, w.hi)
		w.guessed = true
	}
	status := w.solver.Solve(w.lo, w.hi, cutoff, meter)
	if status == activeset.Cutoff || status == activeset.Optimal && m.Cost(w.solver.X()) >= cutoff {
		return Solution{Status: activeset.Cutoff}
	}
	if status == activeset.Optimal && !w.solver.IsWellConditioned() {
		w.solver.Refine()
	}
	return outcome(w.solver, status)
}

// fixChoices sets lo and hi to the bounds that the choices of x leave, and reports whether the indicators allow those.
func fixChoices(m *qp.Model, x, lo, hi []float64) bool {
	for j, v := range x {
		lo[j], hi[j] = m.Domain[j].Piece(v, m.Lo[j], m.Hi[j])
	}
	return m.ConfineByIndicators(lo, hi)
}

// onlyPoint is the solution where the choices fix every variable.
func onlyPoint(m *qp.Model, x []float64) Solution {
	if m.Violation(x) > qp.Accepted {
		return Solution{Status: activeset.Infeasible, X: x}
	}
	return Solution{Status: activeset.Optimal, X: x}
}
