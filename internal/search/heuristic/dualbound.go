package heuristic

import (
	"github.com/miadmm/admm/internal/numeric/exact"
	"github.com/miadmm/admm/internal/prepare/presolve"
	"github.com/miadmm/admm/internal/prepare/propagate"
	"github.com/miadmm/admm/internal/prove/lagrange"
	"github.com/miadmm/admm/internal/solver/pdhg"
)

// DualBound turns the multipliers of each estimate into a bound, on the form's own program. That gives
// one to a large linear model long before the prover's simplex method does, if that ever runs.
var DualBound = Declaration{
	Name:    "Lagrangian bound",
	Source:  "Neumaier and Shcherbina",
	Stage:   StageProof,
	Needs:   Bounds | Choices | LinearCost,
	Prior:   Prior{Find: 0.5, Improve: 4},
	Workers: First,
	New:     func(w *Workspace) []Heuristic { return one(&dualBound{w: w}) },
}

type dualBound struct {
	w    *Workspace
	used *pdhg.Estimate
}

func (d *dualBound) Ready() bool {
	w := d.w
	return w.Estimate != d.used && !w.IsNested && w.Prover.model.Linear() && !w.Prover.HasSolvedRoot()
}

func (d *dualBound) Run() {
	w, estimate := d.w, d.w.Estimate
	d.used = estimate
	ceiling := min(w.Record.Best.Cutoff(), estimate.Cost+estimate.Uncertainty()+w.Model.Magnitude(estimate.Cost))
	if !exact.Finite(ceiling) {
		return
	}
	// Presolve has removed and merged rows, whose multipliers half as many iterations again will find.
	m := propagate.WithTightCoefficients(w.Prover.model, w.Meter)
	solver := pdhg.New(m, pdhg.NewUnits(m, w.Meter))
	solver.Load(pdhg.State{X: w.Reduction.Expand(nil, estimate.X)[:m.Vars()], Y: d.unreduced(estimate.Y)})
	solver.Confine(m.Lo, m.Hi, w.Meter)
	solver.Solve(estimate.Worst(), estimate.Iterations/2, w.Meter)
	if w.Stopped() {
		return
	}
	proof := &w.Record.Proof
	proof.Unit = m.CostUnit()
	proof.Bound = max(proof.Bound, lagrange.Bound(m, solver.State().Y, ceiling, w.Meter))
}

// unreduced returns multipliers of the reduced model as those of the prover's. A row that presolve removed has none.
func (d *dualBound) unreduced(reduced []float64) []float64 {
	m := d.w.Prover.model
	y, presolved := make([]float64, m.Rows()), presolve.WithWholeRows(m)
	for k, i := range d.w.Reduction.RowOrigins() {
		if 0 <= i && i < len(y) && m.A.Len(i) > 0 && m.A.Value[m.A.Start[i]] != 0 {
			first := m.A.Start[i]
			y[i] = reduced[k] * presolved.A.Value[first] / m.A.Value[first]
		}
	}
	return y
}
