package heuristic

import (
	"math"
	"slices"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/solver/activeset"
	"github.com/miadmm/admm/internal/solver/cutting"
)

// RootRelaxation solves the convex relaxation, which the dives, the cuts and RINS wait for. What it
// earns shows only in their gains, so its prior has to stand for that.
var RootRelaxation = Declaration{
	Name:        "root relaxation",
	Source:      "the active-set method, and for terms the cutting planes of Kelley",
	Stage:       stageDive,
	Needs:       Choices,
	Prior:       Prior{Find: 6, Improve: 8},
	Scope:       relaxable,
	Workers:     One,
	KeepsSolver: true,
	New:         func(w *Workspace) []Heuristic { return one(&root{convexSolver{w: w}}) },
}

type root struct{ convexSolver }

func (r *root) Ready() bool { return r.w.Relaxed == nil && !r.unusable }

func (r *root) Run() {
	w := r.w
	if r.solver == nil && !r.setUp(w.relaxing()) {
		return
	}
	defer w.Restore(w.Allow(4 * w.Slice()))
	if status := r.solver.Solve(w.Model.Lo, w.Model.Hi, math.Inf(1), w.Meter); status != activeset.Optimal {
		r.unusable, w.Infeasible = status != activeset.Stopped, status == activeset.Infeasible
		return
	}
	w.Relaxed = w.newRelaxation(r.convex, r.solver, 0)
	if w.Model.Terms.Any() { // the minimum is then seldom a vertex, and may be many choices from one
		w.Finisher.Finish(w.Relaxed.x)
	}
}

// A Relaxation is the solved convex relaxation of the reduced model. Once shared, it never changes.
type Relaxation struct {
	model      *qp.Model // the reduced one made convex, with any cuts as further rows
	x, reduced []float64
	cost       float64
	state      cutting.State
	version    int // how many came before it
}

func (w *Workspace) newRelaxation(m *qp.Model, solver *cutting.Solver, version int) *Relaxation {
	solver.Estimate()
	r := &Relaxation{model: m, cost: m.Cost(solver.X()), x: slices.Clone(solver.X()), reduced: slices.Clone(solver.Reduced()), version: version}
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

// relaxedPoint returns the best solution of the relaxation that is known, and its reduced costs; or nil.
func (w *Workspace) relaxedPoint() (x, reduced []float64) {
	switch {
	case w.Relaxed != nil:
		return w.Relaxed.x, w.Relaxed.reduced
	case w.Estimate != nil:
		return w.Estimate.X, w.Estimate.Reduced
	}
	return nil, nil
}

// differs reports whether a value of variable j is clearly another choice than its value at the relaxedPoint.
func (w *Workspace) differs(j int, value, relaxed float64) bool {
	const ofEstimate = 0.02
	noise := qp.Tolerance
	if w.Relaxed == nil {
		noise = ofEstimate
	}
	return math.Abs(value-relaxed) > noise && !w.samePiece(j, value, relaxed)
}

// strongest returns the reduced model with the cuts that are known.
func (w *Workspace) strongest() *qp.Model {
	if !w.hasCuts() {
		return w.Model
	}
	return w.Relaxed.model
}

func (w *Workspace) hasCuts() bool { return w.Relaxed != nil && w.Relaxed.version > 0 }
