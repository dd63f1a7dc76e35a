package heuristic

import (
	"slices"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/solver/cutting"
)

// A Relaxation is the solved convex relaxation of the reduced model. Once shared, it never changes.
type Relaxation struct {
	model      *qp.Model // the reduced one, with any cuts as further rows
	x, reduced []float64
	state      cutting.State
	version    int // how many came before it
}

func (w *Workspace) newRelaxation(m *qp.Model, solver *cutting.Solver, version int) *Relaxation {
	solver.Estimate()
	r := &Relaxation{model: m, x: slices.Clone(solver.X()), reduced: slices.Clone(solver.Reduced()), version: version}
	w.Finisher.FitIndices(r.x)
	solver.Save(&r.state)
	return r
}

// Later returns the later of two relaxations, either of which may be nil.
func Later(a, b *Relaxation) *Relaxation {
	if a == nil || b != nil && b.version > a.version {
		return b
	}
	return a
}

// startAtRelaxation gives a new solver of a linear reduced model the active set of its relaxation, if that is known and has no cut.
func (w *Workspace) startAtRelaxation(solver *cutting.Solver) {
	if w.Relaxed != nil && w.Relaxed.model == w.Model && w.Model.Linear() {
		solver.Load(&w.Relaxed.state, w.Meter)
	}
}

// strongest returns the reduced model with the cuts that are known.
func (w *Workspace) strongest() *qp.Model {
	if w.Relaxed == nil {
		return w.Model
	}
	return w.Relaxed.model
}
