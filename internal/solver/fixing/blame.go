package fixing

import (
	"math"

	"github.com/miadmm/admm/internal/numeric/heap"
)

// A history is what became of the last decision on a variable.
type history uint8

const (
	unblamed   history = iota
	blamed             // it was taken back, and the variable stays open until it is fractional
	blamedUp           // it was a rounding, and among the most to blame
	blamedDown         // likewise
)

// retractCulprits takes back the decisions that bear most of the blame for the rise in the bound that some multipliers show.
func (d *Diver) retractCulprits(y []float64) {
	const retracted, reversed = 0.7, 0.3 // shares of the blame
	culprits, total := d.blame(y)
	for borne := 0.0; borne < retracted*total && len(culprits) > 0; {
		culprit := culprits.Pop()
		d.search.Retract(int(culprit.Index))
		switch c := d.decisions[culprit.Index]; {
		case borne >= reversed*total || math.Abs(c.shift) < nearlyWhole:
			d.history[c.Var] = blamed
		case c.AtMost:
			d.history[c.Var] = blamedDown
		default:
			d.history[c.Var] = blamedUp
		}
		borne -= culprit.Key
	}
}

// blame returns the decisions that have any, keyed by its negative, and the total. A bound that cuts off the accepted
// point raises the cost by at most its reduced cost times that distance, and the decision behind the bound is
// blamed for that. The accepted point is inexact, so as failures go on the older bounds get a growing part too.
func (d *Diver) blame(y []float64) (culprits heap.Heap, total float64) {
	const ofOlder = 0.01 // of their distance from the model's own bounds, at the first failure
	m, x := d.model, d.accepted.X
	older := ofOlder * float64(d.inARow*d.inARow)
	byDecision := make([]float64, len(d.decisions))
	for j, q := range m.Q {
		reduced := q - m.At.Dot(j, y)
		k := d.search.Behind(j, reduced < 0)
		if k < 0 {
			continue
		}
		cutOff, tightened := d.lo[j]-x[j], d.lo[j]-m.Lo[j]
		if reduced < 0 {
			cutOff, tightened = x[j]-d.hi[j], m.Hi[j]-d.hi[j]
		}
		byDecision[k] += math.Abs(reduced) * (max(0, cutOff) + older*min(tightened, d.root.Units.Column[j]))
	}
	for k, blame := range byDecision {
		if blame > 0 {
			culprits.Push(heap.Item{Key: -blame, Index: int32(k)})
			total += blame
		}
	}
	d.meter.Spend(3*m.Size() + 20*len(culprits))
	return culprits, total
}
