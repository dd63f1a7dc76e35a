package search

import (
	"math"

	"github.com/miadmm/admm/internal/finish/local"
)

// heats are the starting temperatures of annealing, as multiples of the one at which
// runs freeze: from reworking a solution to forgetting it.
var heats = [...]float64{1.5, 3, 8}

// An annealer learns the temperature scale of the model from its own runs.
type annealer struct {
	freezing float64 // at which runs meet their best point; zero until known
}

// anneal runs simulated annealing from a solution.
func (w *worker) anneal(x []float64, heat float64) {
	const slices, endBelow, learning = 4, 0.6, 0.25
	a := &w.annealer
	w.walker.Place(x)
	schedule := local.Schedule{Hot: heat * a.freezing, Cold: endBelow * a.freezing}
	if a.freezing == 0 {
		var ok bool
		if schedule, ok = w.walker.Probe(w.meter); !ok {
			w.meter.Spend(int(w.firstSlice())) // so that other tactics get their turn
			return
		}
	}
	schedule.Budget = w.fit(slices * w.slice())
	limit := w.meter.Allow(2 * schedule.Budget) // the closing descent can be long, from a poor start
	frozen := w.walker.Anneal(schedule, w.meter)
	w.meter.Restore(limit)
	if a.freezing == 0 {
		a.freezing = frozen
	} else if frozen > 0 {
		a.freezing *= math.Pow(frozen/a.freezing, learning)
	}
	w.submit(w.walker.X())
}

// breakOut runs the breakout method from a solution.
func (w *worker) breakOut() {
	const slices = 4
	limit := w.meter.Allow(slices * w.slice())
	w.walker.Place(w.pool.pick(w.rng).x)
	w.walker.Breakout(w.meter)
	w.meter.Restore(limit)
	w.submit(w.walker.X())
}
