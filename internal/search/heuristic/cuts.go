package heuristic

import (
	"math"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/solver/activeset"
	"github.com/miadmm/admm/internal/solver/cutting"
	"github.com/miadmm/admm/internal/support/work"
)

// Cuts brings the prover's cuts into the relaxation of the reduced model, for the dives and the neighbourhoods.
var Cuts = Declaration{
	Name:    "cuts",
	Source:  "Marchand and Wolsey; Van Roy and Wolsey",
	Stage:   StageCuts,
	Needs:   Bounds | Choices | LinearCost,
	Prior:   Prior{Find: 6, Improve: 16},
	Workers: First,
	New:     func(w *Workspace) []Heuristic { return one(&adoptCuts{w: w, bound: math.Inf(-1)}) },
}

type adoptCuts struct {
	w     *Workspace
	plain *Relaxation // with no cut
	// When it last took the cuts: the prover's bound and work.
	bound float64
	spent work.Units

	// The relaxation with those, until it is solved.
	strong *qp.Model
	solver *cutting.Solver
}

// Ready waits for cuts that close a good part of the gap, since each worker then builds new trees, whose nodes are slower.
// While more are coming, it takes them only from a long run of rounds, and ever more seldom.
func (a *adoptCuts) Ready() bool {
	const share, longPasses = 0.2, 50_000
	w, p := a.w, a.w.Prover
	if a.solver != nil {
		return true
	}
	if w.Relaxed == nil || p.cuts.bound <= a.bound || p.strengthener != nil && p.spent < max(4*a.spent, longPasses*work.Units(p.model.Size())) {
		return false
	}
	return w.Model.Closes(share, w.Relaxed.cost, p.cuts.bound, w.Record.Best.Cutoff())
}

func (a *adoptCuts) Run() {
	w, p := a.w, a.w.Prover
	if a.plain == nil {
		a.plain = w.Relaxed
	}
	if a.solver == nil {
		a.bound, a.spent = p.cuts.bound, p.spent
		a.strong = w.Model.WithRowsOf(w.Reduction.ProjectRows(p.cuts.rows))
		a.solver = cutting.New(a.strong, w.relaxing(), w.Meter)
		a.solver.Load(&a.plain.state, w.Meter)
		w.Spend(60 * a.strong.Size())
	}
	defer w.Restore(w.Allow(4 * w.Slice()))
	switch a.solver.Solve(a.strong.Lo, a.strong.Hi, math.Inf(1), w.Meter) {
	case activeset.Stopped:
		return
	case activeset.Optimal:
		w.Relaxed = w.newRelaxation(a.strong, a.solver, w.Relaxed.version+1)
	default:
	}
	a.solver = nil
}
