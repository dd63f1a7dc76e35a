package local

import (
	"math"
	"slices"

	"github.com/miadmm/admm/internal/support/work"
)

// A Schedule cools geometrically from Hot to Cold over Budget.
type Schedule struct {
	Hot, Cold float64
	Budget    work.Units
}

// stretch is the most variables tried between two looks at the meter.
const stretch = 256

// uphill holds quantiles of the exponential distribution: a move is accepted if it
// costs less than the temperature times a random one of them. The smallest are made
// negative: sweeps that took every level move would cross a plateau the same way each time.
var uphill = func() (table [1 << 12]float32) {
	for k := range table {
		table[k] = float32(-math.Log((float64(k) + 0.5) / float64(len(table))))
	}
	for k := len(table) - len(table)/16; k < len(table); k++ {
		table[k] = -1e-6
	}
	return table
}()

// An annealing is the record of one run.
type annealing struct {
	temperature float64
	bestCost    float64
	bestAt      float64 // the temperature at which bestCost was reached, or zero
	saved       bool    // whether best holds a point of bestCost; if not, x does
}

// Anneal walks by simulated annealing from a feasible point of a pointwise model,
// and ends at a local minimum near the best point that it met. It returns the
// temperature at which it met that point, or zero if it never beat the start.
func (w *Walker) Anneal(s Schedule, meter *work.Meter) float64 {
	run := annealing{bestCost: w.cost}
	n, begin := len(w.x), meter.Spent()
	for j := 0; n > 0 && !meter.Exhausted() && meter.Spent()-begin < s.Budget; j %= n {
		run.temperature = s.Hot * math.Pow(s.Cold/s.Hot, float64(meter.Spent()-begin)/float64(s.Budget))
		end := min(n, j+stretch)
		w.sweep(&run, j, end)
		w.charge(meter)
		j = end
	}
	if run.saved {
		w.Place(w.best)
	}
	w.Descend(meter)
	return run.bestAt
}

// Descend takes moves that cost nothing or less until a sweep gains nothing.
func (w *Walker) Descend(meter *work.Meter) {
	run := annealing{bestCost: math.Inf(-1), saved: true}
	for before := math.Inf(1); w.cost < before-w.model.Margin(w.cost); {
		before = w.cost
		for j := 0; j < len(w.x) && !meter.Exhausted(); j += stretch {
			w.sweep(&run, j, min(len(w.x), j+stretch))
			w.charge(meter)
		}
	}
}

func (w *Walker) charge(meter *work.Meter) {
	meter.Spend(w.spent + 40)
	w.spent = 0
}

// sweep tries one move from each of the variables lo to hi-1. Where there are
// rows it takes as many at random instead: in order, each choice would drift to its last variable.
func (w *Walker) sweep(run *annealing, lo, hi int) {
	scattered := len(w.rows) > 0 && run.temperature > 0
	for next := lo; next < hi; next++ {
		j, draw := int32(next), w.random.next()
		if scattered {
			j = int32(draw >> 32 * uint64(len(w.x)) >> 32)
		}
		allowed := run.temperature * float64(uphill[draw%uint64(len(uphill))])
		if w.role[j] == unbound {
			delta := 1 - 2*w.x[j]
			if gain := w.gain(j, delta); gain <= allowed {
				w.beforeMove(run, gain)
				w.x[j], w.cost = w.x[j]+delta, w.cost+gain
				w.shiftSlope(j, delta)
				w.afterMove(run)
			}
			continue
		}
		if !w.tryMove(j, allowed, draw) {
			continue
		}
		if w.beforeMove(run, w.chain.gain) {
			for _, l := range w.chain.links {
				w.best[l.J] = l.From
			}
		}
		w.Accept()
		w.afterMove(run)
	}
	w.spent += 3 * (hi - lo)
}

// tryMove leaves a chain from variable j that costs at most allowed, or nothing.
func (w *Walker) tryMove(j int32, allowed float64, draw uint64) bool {
	if w.role[j] != general {
		if w.x[j] == 1 {
			return false // its rivals' moves switch it off
		}
		if known, built := w.tryChoice(j, allowed); known {
			return built
		}
	}
	if w.isPenalty[j] && !w.isPaid(j) {
		return false
	}
	if w.tryChain(j, chainLength(draw>>16), draw>>15&1 == 0) {
		w.refund()
		if w.chain.gain <= allowed {
			return true
		}
	}
	w.Reject()
	return false
}

// chainLength draws a limit on a chain: mostly enough for a swap, sometimes far more.
func chainLength(draw uint64) int { return [...]int{4, 4, 4, 6, 6, 8, 16, 48}[draw%8] }

// beforeMove saves the point if it is the best so far and about to be left uphill.
func (w *Walker) beforeMove(run *annealing, gain float64) bool {
	if run.saved || gain <= 0 {
		return false
	}
	copy(w.best, w.x)
	w.spent += len(w.x) / 8
	run.saved = true
	return true
}

func (w *Walker) afterMove(run *annealing) {
	if w.cost < run.bestCost && w.cost < run.bestCost-w.model.Margin(w.cost) {
		run.bestCost, run.bestAt, run.saved = w.cost, run.temperature, false
	}
}

// Probe returns a schedule wide enough for any landscape, from the costs of moves
// around the walker's point. It reports false if no move there changes the cost.
func (w *Walker) Probe(meter *work.Meter) (Schedule, bool) {
	const samples = 500
	var gains []float64
	for k := 0; k < samples && len(w.x) > 0 && !meter.Stopped(); k++ {
		if w.tryChain(int32(w.random.below(len(w.x))), chainLength(w.random.next()), false) && math.Abs(w.chain.gain) > w.model.Margin(w.cost) {
			gains = append(gains, math.Abs(w.chain.gain))
		}
		w.Reject()
		w.charge(meter)
	}
	if len(gains) == 0 {
		return Schedule{}, false
	}
	slices.Sort(gains)
	return Schedule{Hot: gains[len(gains)/2] / 2, Cold: gains[len(gains)/50] / 20}, true
}
