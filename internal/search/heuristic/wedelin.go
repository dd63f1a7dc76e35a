package heuristic

import (
	"math"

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
		for _, first := range firstPushes {
			variants = append(variants, &ascent{w: w, first: first})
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

// An ascent makes runs from one of them. A run may span several turns.
type ascent struct {
	w           *Workspace
	solver      *wedelin.Solver
	first, push wedelin.Push
	growth      float64 // of δ, in a sweep
	left        int     // sweeps of this run
}

func (*ascent) Ready() bool { return true }

func (a *ascent) Run() {
	const turn = 8 // slices, since only the end of a run gives anything
	w := a.w
	defer w.Restore(w.Allow(turn * w.Slice()))
	if a.left == 0 {
		a.restart()
	}
	for a.left > 0 && !w.Exhausted() {
		a.left--
		a.push.Delta *= a.growth
		if x := a.solver.Sweep(a.push, w.Rand, w.Meter); x != nil {
			if w.NeedsSolution() { // a caller may be waiting
				w.Finisher.Submit(x)
			}
			w.Finisher.Polish(x)
			a.left = 0
		}
	}
}

// restart pushes hard while any solution would do. A gentler run ends nearer the optimum.
func (a *ascent) restart() {
	const (
		plain                  = 5        // sweeps with no push, which find the scale
		rise                   = 10       // of δ over a run
		firstSweeps, firstPush = 120, 2.5 // the sweeps until there is a solution, and the factor on δ
		shortest, longest      = 200, 500 // the sweeps from then on
	)
	w := a.w
	if a.solver == nil {
		a.solver = wedelin.New(w.Model, w.Meter)
	}
	a.solver.Restart(w.Rand, w.Meter)
	for k := 0; k < plain && !w.Stopped(); k++ {
		a.solver.Sweep(wedelin.Push{}, w.Rand, w.Meter)
	}
	a.push, a.left = a.first, int(w.between(shortest, longest))
	a.push.Delta *= a.solver.Scale()
	if w.NeedsSolution() {
		a.push.Delta, a.left = firstPush*a.push.Delta, firstSweeps
	}
	a.growth = math.Pow(rise, 1/float64(a.left))
}
