package heuristic

import (
	"math"

	"github.com/miadmm/admm/internal/model/qp"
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

// DualRay tries the multipliers of an estimate as a proof that there is no solution. Where the rows
// conflict, those of the first-order method grow without limit along such a certificate.
var DualRay = Declaration{
	Name:    "Lagrangian certificate",
	Source:  "Applegate, Díaz, Lu and Lubin",
	Stage:   StageProof,
	Needs:   Bounds | Choices | LinearCost,
	Prior:   Prior{Find: 60},
	Workers: First,
	New:     func(w *Workspace) []Heuristic { return one(&dualRay{w: w}) },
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
	m := propagate.WithTightCoefficients(w.Prover.model, w.Meter)
	if y := w.multipliersFor(m, estimate); y != nil {
		proof := &w.Record.Proof
		proof.Unit = m.CostUnit()
		proof.Bound = max(proof.Bound, lagrange.Bound(m, y, ceiling, w.Meter))
	}
}

type dualRay struct {
	w    *Workspace
	used *pdhg.Estimate
}

func (d *dualRay) Ready() bool {
	w := d.w
	return w.Estimate != d.used && w.Prover.model.Linear() && !w.Record.Solved() && w.Estimate.Diverges()
}

func (d *dualRay) Run() {
	w := d.w
	d.used = w.Estimate
	m := w.Prover.model.WithoutCost()
	if y := w.multipliersFor(m, d.used); y != nil && lagrange.ProvesInfeasible(m, y, w.Meter) {
		w.Record.Proof.Bound, w.Record.Proof.Final = math.Inf(1), true
	}
}

// multipliersFor returns those of an estimate, for a model with the prover's rows; or nil if the search is stopped.
// Presolve has removed and merged rows, whose multipliers half as many iterations again will find.
func (w *Workspace) multipliersFor(m *qp.Model, estimate *pdhg.Estimate) []float64 {
	solver := pdhg.New(m, pdhg.NewUnits(m, w.Meter))
	solver.Load(pdhg.State{X: w.Reduction.Expand(nil, estimate.X)[:m.Vars()], Y: w.unreduced(estimate.Y)})
	solver.Confine(m.Lo, m.Hi, w.Meter)
	solver.Solve(estimate.Worst(), estimate.Iterations/2, w.Meter)
	if w.Stopped() {
		return nil
	}
	return solver.State().Y
}

// unreduced returns multipliers of the reduced model as those of the prover's. A row that presolve removed has none.
func (w *Workspace) unreduced(reduced []float64) []float64 {
	m := w.Prover.model
	y, presolved := make([]float64, m.Rows()), presolve.WithWholeRows(m)
	for k, i := range w.Reduction.RowOrigins() {
		if 0 <= i && i < len(y) && m.A.Len(i) > 0 && m.A.Value[m.A.Start[i]] != 0 {
			first := m.A.Start[i]
			y[i] = reduced[k] * presolved.A.Value[first] / m.A.Value[first]
		}
	}
	return y
}
