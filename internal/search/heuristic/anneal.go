package heuristic

import (
	"math"

	"github.com/miadmm/admm/internal/finish/local"
)

// heats are the starting temperatures of annealing, as multiples of the one at which
// runs freeze: from reworking a solution to forgetting it.
var heats = [...]float64{1.5, 3, 8}

// An Annealer is simulated annealing on a model with no continuous variable. It learns
// the temperature scale from its own runs.
type Annealer struct {
	w        *Workspace
	freezing float64 // at which runs meet their best point; zero until known
}

// NewAnnealer returns one that has yet to learn.
func NewAnnealer(w *Workspace) *Annealer { return &Annealer{w: w} }

// AtEachHeat returns the heuristics that anneal solutions.
func (a *Annealer) AtEachHeat() (heuristics []Heuristic) {
	for _, heat := range heats {
		heuristics = append(heuristics, anneal{a, heat})
	}
	return heuristics
}

type anneal struct {
	*Annealer
	heat float64
}

func (a anneal) Ready() bool { return a.w.HasSolution() }

func (a anneal) Run() { a.from(a.w.pick().Reduced, a.heat) }

func (a *Annealer) from(x []float64, heat float64) {
	const slices, endBelow, learning = 4, 0.6, 0.25
	w, walker := a.w, a.w.Finisher.Walker
	walker.Place(x)
	schedule := local.Schedule{Hot: heat * a.freezing, Cold: endBelow * a.freezing}
	if a.freezing == 0 {
		var ok bool
		if schedule, ok = walker.Probe(w.Meter); !ok {
			w.Spend(int(w.First)) // so that other heuristics get their turn
			return
		}
	}
	schedule.Budget = w.Fit(slices * w.Slice())
	limit := w.Allow(2 * schedule.Budget) // the closing descent can be long, from a poor start
	frozen := walker.Anneal(schedule, w.Meter)
	w.Restore(limit)
	if a.freezing == 0 {
		a.freezing = frozen
	} else if frozen > 0 {
		a.freezing *= math.Pow(frozen/a.freezing, learning)
	}
	w.Record.Submit(walker.X())
}
