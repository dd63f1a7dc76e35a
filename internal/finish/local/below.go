package local

import (
	"math"

	"github.com/miadmm/admm/internal/support/work"
)

// SearchBelow goes on from BeginRepair, with the weights that it has learnt since, in search of a point at which the rows hold
// and the linear cost is at most a cutoff. From each that it finds it goes on to one that is a step lower, unless the cutoff is
// +Inf. When the meter runs out it returns the last, in storage that the next call reuses, or nil.
func (w *Walker) SearchBelow(cutoff, step float64, meter *work.Meter) (found []float64) {
	r := &w.repair
	for r.cutoff = cutoff; !meter.Exhausted(); w.charge(meter) {
		if len(r.violated) > 0 || w.cost > r.cutoff {
			w.stepRepair()
			continue
		}
		w.keepAsBest()
		found, r.cutoff = w.best, min(w.cost-step, math.Nextafter(w.cost, math.Inf(-1)))
		if math.IsInf(cutoff, 1) {
			break
		}
	}
	return found
}

// keepAsBest copies only what has moved, since a descent on a large model makes thousands of small steps.
func (w *Walker) keepAsBest() {
	r := &w.repair
	if len(r.moved) == len(w.x) {
		copy(w.best, w.x)
	} else {
		for _, j := range r.moved {
			w.best[j] = w.x[j]
		}
	}
	w.spent += 10 + len(r.moved)/4
	r.moved = r.moved[:0]
}

// considerCost compares with best some moves that bring the cost down to the cutoff, or go as far as they
// can: the breakthrough moves of Local-MIP. Unless the rows all hold, only one that gains counts.
func (w *Walker) considerCost(best *scored) {
	const looked, compared = 4 * sampledEntries, sampledEntries / 2
	r, cheapest := &w.repair, scored{benefit: math.Inf(-1)}
	for seen, tried := 0, 0; seen < min(looked, len(w.costly)) && tried < compared; seen++ {
		j := w.costly[w.random.below(len(w.costly))]
		if w.compare(&cheapest, j, (r.cutoff-w.cost)/w.model.Q[j]) {
			tried++
		}
		w.spent += 10
	}
	if cheapest.beats(*best) && (cheapest.benefit > 0 || len(r.violated) == 0) {
		*best = cheapest
	}
}
