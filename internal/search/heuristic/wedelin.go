package heuristic

import (
	"math"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/prepare/presolve"
	"github.com/miadmm/admm/internal/solver/wedelin"
)

// Wedelin is ascent on the Lagrangian dual, with a growing push that breaks its ties. It works on the
// binaries, and holds any other variable at its value nearest to zero until the polish.
var Wedelin = Declaration{
	Name:   "Wedelin's heuristic",
	Source: "Wedelin; Bastert, Hummel and de Vries",
	Stage:  "wedelin",
	Needs:  Choices | NoTerms,
	Prior:  Prior{Find: 30, Improve: 8},
	Scope:  func(s *Shared) float64 { return wedelin.Scope(s.Model) },
	New: func(w *Workspace) (variants []Heuristic) {
		a := &ascent{w: w}
		for _, push := range firstPushes {
			variants = append(variants, ascentFrom{a, push})
		}
		return variants
	},
}

// firstPushes begin the runs of Wedelin's heuristic, with δ in units of the solver's scale. They were the
// best of a random search: for a quick partition, for a good one, and for a tight packing.
var firstPushes = [...]wedelin.Push{
	{Kappa: 0.1, Delta: 0.2},
	{Kappa: 0.05, Delta: 0.05, Theta: 0.3},
	{Kappa: 0, Delta: 0.1, Theta: 0.75},
}

// An ascent is what the variants share.
type ascent struct {
	w        *Workspace
	part     *presolve.Reduction // to the binaries
	solver   *wedelin.Solver
	hopeless bool // holding the other variables leaves no row, or rows that conflict
}

type ascentFrom struct {
	*ascent
	first wedelin.Push
}

func (a ascentFrom) Ready() bool { return !a.hopeless }

// Run makes a whole run, since only its end gives anything. It pushes hard while any solution
// would do. A gentler run ends nearer the optimum.
func (a ascentFrom) Run() {
	const (
		plain                  = 5        // sweeps with no push, which find the scale
		rise                   = 10       // of δ over a run
		firstSweeps, firstPush = 120, 2.5 // the sweeps until there is a solution, and the factor on δ
		shortest, longest      = 200, 500 // the sweeps from then on
	)
	w, push := a.w, a.first
	if a.solver == nil && !a.setUp() {
		return
	}
	a.solver.Restart(w.Rand, w.Meter)
	for k := 0; k < plain && !w.Stopped(); k++ {
		a.solver.Sweep(wedelin.Push{}, w.Rand, w.Meter)
	}
	push.Delta *= a.solver.Scale()
	sweeps := w.between(shortest, longest)
	if w.NeedsSolution() {
		push.Delta, sweeps = firstPush*push.Delta, firstSweeps
	}
	for k := 0.0; k < sweeps && !w.Exhausted(); k++ {
		push.Delta *= math.Pow(rise, 1/sweeps)
		if x := a.solver.Sweep(push, w.Rand, w.Meter); x != nil {
			x = a.part.Expand(nil, x)
			if w.NeedsSolution() { // a caller may be waiting
				w.Finisher.Submit(x)
			}
			w.Finisher.Polish(x)
			return
		}
	}
}

func (a *ascent) setUp() bool {
	m, box := a.w.Model, a.w.Finisher.Box
	defer box.Undo(box.Mark())
	for j := range m.Vars() {
		if held := m.Domain[j].Nearest(qp.Clamp(0, box.Lo[j], box.Hi[j])); !m.Binary(j) {
			box.Restrict(j, held, held)
		}
	}
	a.part = presolve.Reduce(m, box, a.w.Meter)
	if a.hopeless = a.part == nil || a.part.Model.Rows() == 0; !a.hopeless {
		a.solver = wedelin.New(a.part.Model, a.w.Meter)
	}
	return !a.hopeless
}
