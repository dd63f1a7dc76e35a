package swap

import (
	"math"
	"slices"

	"github.com/miadmm/admm/internal/solver/refit"
)

// This file is the quadratic model of the cost, for ADMM. A Design has none.

// Hessian returns the Hessian of the losses, at some recent point.
func (w *Walker) Hessian() *refit.Hessian { return w.model.solver.Hessian }

// GradientAt moves to x, and returns the gradient of the cost there, which lasts until the next move.
func (w *Walker) GradientAt(x []float64) []float64 {
	w.Load(x)
	return w.model.solver.CostGradient(w.model.slopes)
}

// Curvatures returns the curvature of the cost in each variable, when the variables that have no bound and no group follow it. So it
// is the same whether or not a column is centred, if there is an intercept.
func (w *Walker) Curvatures() []float64 {
	h, b := w.model.solver.Hessian, newTableau(w.Width())
	b.reset(h.Diagonal)
	unbounded := slices.DeleteFunc(slices.Clone(w.Reals), func(j int32) bool { return w.Hi[j]-w.Lo[j] < math.Inf(1) })
	h.Fetch(unbounded)
	for _, j := range unbounded {
		if w.meter.Stopped() {
			break
		}
		b.add(j, h.Column(j))
		w.meter.Spend(2 * b.work())
	}
	for j, d := range b.diagonal {
		b.diagonal[j] = max(d, 10*b.floor[j])
	}
	return b.diagonal
}
