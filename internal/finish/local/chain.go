package local

import (
	"math"

	"github.com/miadmm/admm/internal/model/qp"
)

// A chain is an ejection chain under trial, after Glover: one change, and then whatever changes
// mend the rows that it broke, oldest first. In a one-hot row that is a change of
// choice, in an assignment a swap, in an ordering an insertion and in a flow a
// detour, with no code for any of them. The point and the activities follow the
// chain; the gradient waits until it is kept.
type chain struct {
	links      []Change
	moved      []bool
	broken     []int32 // rows that were violated when a link was added
	candidates []Change
	gain       float64
	paid       int // links that are penalties, and do not count towards its length
}

// A Change moves variable J from one value to another. It is one link of a chain.
type Change struct {
	J        int32
	From, To float64
}

// maxScan bounds the entries of a row, and of its columns, that are looked at to choose a link.
const maxScan = 256

// tryChain starts a chain by moving variable j one value up or down, and extends
// it up to the given length. It reports whether all rows hold again. Either way,
// the caller accepts or rejects the chain. A greedy chain prefers cheap links.
func (w *Walker) tryChain(j int32, length int, greedy bool) bool {
	w.beginChain()
	return w.extendChain(j, length, greedy)
}

func (w *Walker) beginChain() {
	c := &w.chain
	c.links, c.broken, c.gain, c.paid = c.links[:0], c.broken[:0], 0, 0
}

// extendChain is tryChain on top of the chain so far.
func (w *Walker) extendChain(j int32, length int, greedy bool) bool {
	c := &w.chain
	w.addLink(Change{j, w.x[j], w.neighbour(j)})
	for next := 0; next < len(c.broken); {
		i := c.broken[next]
		if r := &w.rows[i]; r.lo <= r.activity && r.activity <= r.hi {
			next++
			continue
		}
		if len(c.links)-c.paid >= length || !w.mend(i, greedy) {
			return false
		}
	}
	return true
}

// neighbour returns a value of variable j in a piece next to its own, if there is one.
func (w *Walker) neighbour(j int32) float64 {
	m, v := w.model, w.x[j]
	if w.binary[j] {
		return 1 - v
	}
	lo, hi := m.Domain[j].Piece(v, m.Lo[j], m.Hi[j])
	switch {
	case hi < m.Hi[j] && (lo == m.Lo[j] || w.random.next()&1 == 0):
		return m.Domain[j].Next(hi, true)
	case lo > m.Lo[j]:
		return m.Domain[j].Next(lo, false)
	}
	return v
}

// linkGain returns the change in cost if l joins the chain.
func (w *Walker) linkGain(l Change) float64 {
	cross := 0.0
	if w.model.P.Len(int(l.J)) > 0 {
		for _, k := range w.chain.links {
			cross += w.pair(k.J, l.J) * (k.To - k.From)
		}
	}
	w.spent += 2 * len(w.chain.links)
	return w.gain(l.J, l.To-l.From) + (l.To-l.From)*cross
}

func (w *Walker) addLink(l Change) {
	c := &w.chain
	c.gain += w.linkGain(l)
	if w.isPenalty[l.J] && w.gain(l.J, l.To-l.From) > 0 {
		c.paid++
	}
	c.links, c.moved[l.J], w.x[l.J] = append(c.links, l), true, l.To
	index, value := w.model.At.Row(int(l.J))
	for p, i := range index {
		r := &w.rows[i]
		r.activity += value[p] * (l.To - l.From)
		if r.activity < r.lo || r.activity > r.hi {
			c.broken = append(c.broken, i)
		}
	}
	w.spent += 25 + 3*len(index)
}

// mend adds the link that helps row i and leaves the least violation overall.
func (w *Walker) mend(i int32, greedy bool) bool {
	candidates := w.findCandidates(i)
	if len(candidates) == 0 {
		return false
	}
	best := candidates[0]
	if len(candidates) > 1 {
		least, cheapest, scanned := math.Inf(1), 0.0, 0
		for _, l := range candidates {
			if added := w.addedViolation(l); added <= least {
				price := float64(w.random.next() >> 11)
				if greedy {
					price = w.linkGain(l)
				}
				if added < least || price < cheapest {
					best, least, cheapest = l, added, price
				}
			}
			scanned += 2 + w.model.At.Len(int(l.J))
			if scanned > 2*maxScan {
				break
			}
		}
		w.spent += 2 * scanned
	}
	w.addLink(best)
	return true
}

// findCandidates lists changes of unmoved variables that help violated row i,
// from a random position in the row.
func (w *Walker) findCandidates(i int32) []Change {
	c, r := &w.chain, &w.rows[i]
	need := r.lo - r.activity
	if need < 0 {
		need = r.hi - r.activity
	}
	index, value := w.model.A.Row(int(i))
	c.candidates = c.candidates[:0]
	p, seen := w.random.below(len(index)), 0
	for ; seen < len(index) && len(c.candidates) < maxScan/2; seen++ {
		p++
		if p == len(index) {
			p = 0
		}
		j := index[p]
		if from := w.x[j]; w.binary[j] {
			if (from == 0) == (need*value[p] > 0) && !c.moved[j] {
				c.candidates = append(c.candidates, Change{j, from, 1 - from})
			}
		} else if to := w.reach(j, need/value[p]); to != from && !c.moved[j] {
			c.candidates = append(c.candidates, Change{j, from, to})
		}
	}
	w.spent += 15 + 2*seen
	return c.candidates
}

// reach returns the nearest value of variable j that is at least delta away in the
// direction of delta, or its bound.
func (w *Walker) reach(j int32, delta float64) float64 {
	m := w.model
	down, up := m.Domain[j].Around(qp.Clamp(w.x[j]+delta, m.Lo[j], m.Hi[j]))
	w.spent += 5
	if delta > 0 {
		return up
	}
	return down
}

// addedViolation returns the change that l makes to the total violation.
func (w *Walker) addedViolation(l Change) float64 {
	index, value := w.model.At.Row(int(l.J))
	sum := 0.0
	for p, i := range index {
		r := &w.rows[i]
		sum += r.unit * (r.violation(r.activity+value[p]*(l.To-l.From)) - r.violation(r.activity))
	}
	return math.Floor(sum*1024 + 0.5) // so that rounding does not break ties
}

// Accept keeps the chain.
func (w *Walker) Accept() {
	for _, l := range w.chain.links {
		w.chain.moved[l.J] = false
		w.shiftSlope(l.J, l.To-l.From)
		w.noteChoice(l.J)
	}
	w.cost += w.chain.gain
}

// Reject takes the chain back.
func (w *Walker) Reject() {
	for _, l := range w.chain.links {
		w.chain.moved[l.J], w.x[l.J] = false, l.From
		index, value := w.model.At.Row(int(l.J))
		for p, i := range index {
			w.rows[i].activity -= value[p] * (l.To - l.From)
		}
	}
}
