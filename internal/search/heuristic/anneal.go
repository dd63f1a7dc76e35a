package heuristic

import (
	"math"

	"github.com/miadmm/admm/internal/finish/local"
)

// Annealing walks from a solution by ejection chains that keep every row satisfied.
// It learns the scale of the temperature from its own runs.
var Annealing = Declaration{
	Name:   "simulated annealing",
	Source: "Kirkpatrick, Gelatt and Vecchi, with the ejection chains of Glover",
	Stage:  StageAnneal,
	Needs:  OnlyChoices,
	Prior:  Prior{Improve: 8},
	Scope:  unhindered,
	New: func(w *Workspace) (variants []Heuristic) {
		a := &annealer{w: w}
		for _, heat := range heats {
			variants = append(variants, anneal{a, heat})
		}
		return variants
	},
}

// unhindered is the Scope of local search on the cost. Rows block moves, so it is the share of the model that is not rows.
func unhindered(s *Shared) float64 {
	const least = 0.2 // since ejection chains get past many rows
	return max(least, 1-float64(s.Model.A.Entries())/float64(1+s.Model.Size()))
}

// heats are the starting temperatures, as multiples of the one at which
// runs freeze: from reworking a solution to forgetting it.
var heats = [...]float64{1.5, 3, 8}

// An annealer is what the variants share.
type annealer struct {
	w        *Workspace
	freezing float64 // the temperature at which runs meet their best point; zero until known
}

type anneal struct {
	*annealer
	heat float64
}

func (a anneal) Ready() bool { return a.w.HasSolution() }

func (a anneal) Run() {
	const slices, endBelow, learning = 6, 0.6, 0.25
	w, walker := a.w, a.w.Finisher.Walker
	walker.Place(w.pick().Reduced)
	schedule := local.Schedule{Hot: a.heat * a.freezing, Cold: endBelow * a.freezing}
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
