package local

import (
	"math"
	"slices"

	"github.com/miadmm/admm/internal/support/work"
)

// forgetEvery local minima, the extra weights shrink to the share kept. On weighted
// constraint problems 20 to 200 serve alike, and 10 forgets too fast.
const forgetEvery, keptWeight = 50, 0.7

// findOneHots lists one-hot rows that have no variable in common, the earliest first.
func (l *Landscape) findOneHots() {
	taken := make([]bool, l.model.Vars())
	for i, isChoice := range l.isChoice {
		index, _ := l.model.A.Row(i)
		if !isChoice || len(index) == 0 || slices.ContainsFunc(index, func(j int32) bool { return taken[j] }) {
			continue
		}
		l.oneHots = append(l.oneHots, i)
		for _, j := range index {
			taken[j] = true
		}
	}
}

// OneHotShare returns the share of all entries of the rows that Breakout keeps satisfied.
func (l *Landscape) OneHotShare() float64 {
	entries := 0
	for _, i := range l.oneHots {
		entries += l.model.A.Len(i)
	}
	return float64(entries) / float64(max(1, l.model.A.Entries()))
}

// A breakout is a descent on a cost whose products gain weight while they are paid.
type breakout struct {
	*Walker
	weighted []float64 // the entries of P, with their extra weight
	felt     []float64 // the gradient of the weighted cost
	raised   []int32   // the entries that have extra weight
}

// Breakout changes the choices of the one-hot rows from a feasible point until the meter runs out, and ends at
// the best point that it met. It ignores all other rows, so that point may need repair. At each local minimum it raises the
// weight of every product that the point pays for, as in Morris's breakout method.
// That crosses barriers which many choices must cross together, where annealing freezes.
func (w *Walker) Breakout(meter *work.Meter) {
	b := breakout{Walker: w, weighted: slices.Clone(w.model.P.Value), felt: slices.Clone(w.slope)}
	bestCost := w.cost
	copy(w.best, w.x)
	for minima := 1; !meter.Exhausted(); minima++ {
		for moved := true; moved && !meter.Exhausted(); {
			moved = false
			for _, i := range w.oneHots {
				if !b.rechoose(i) {
					continue
				}
				moved = true
				if w.cost < bestCost-w.model.Margin(bestCost) {
					bestCost = w.cost
					copy(w.best, w.x)
				}
			}
			w.spent += 2 * len(w.x)
			w.charge(meter)
		}
		if !b.raise() {
			break
		}
		if minima%forgetEvery == 0 {
			b.forget()
		}
	}
	w.Place(w.best)
}

// rechoose switches row i to its cheapest variable, and reports whether that is a change.
func (b *breakout) rechoose(i int) bool {
	current := b.choice[i]
	best, least := current, b.felt[current]-b.diagonal[current]/2
	least -= 1e-9 * math.Abs(least)
	index, _ := b.model.A.Row(i)
	felt, diagonal := b.felt, b.diagonal
	for _, j := range index {
		if price := felt[j] + diagonal[j]/2; price < least && j != current {
			best, least = j, price
		}
	}
	if best == current {
		return false
	}
	b.flip(current, -1)
	b.flip(best, 1)
	b.choice[i] = best
	return true
}

func (b *breakout) flip(j int32, delta float64) {
	p := b.model.P
	b.x[j], b.cost = b.x[j]+delta, b.cost+b.gain(j, delta)
	index, value := p.Row(int(j))
	slope, felt, weighted := b.slope, b.felt, b.weighted[p.Start[j]:]
	for e, k := range index {
		slope[k] += delta * value[e]
		felt[k] += delta * weighted[e]
	}
	b.spent += 10 + 2*p.Len(int(j))
}

// raise adds weight to the products being paid, and reports whether there are any.
func (b *breakout) raise() (paid bool) {
	p, x := b.model.P, b.x
	step := float64(1+b.random.below(16)) / 8 // at random, or the walk would settle into a cycle
	for _, i := range b.oneHots {
		j := b.choice[i]
		if b.slope[j] == b.model.Q[j] {
			continue
		}
		index, _ := p.Row(int(j))
		for place, k := range index {
			if x[k] != 1 {
				continue
			}
			if e := p.Start[j] + int32(place); k != j && p.Value[e] > 0 {
				if b.weighted[e] == p.Value[e] {
					b.raised = append(b.raised, e)
				}
				b.weighted[e] += step * p.Value[e]
				b.felt[k] += step * p.Value[e]
				paid = true
			}
		}
		b.spent += p.Len(int(j))
	}
	return paid
}

func (b *breakout) forget() {
	p := b.model.P
	b.raised = slices.DeleteFunc(b.raised, func(e int32) bool {
		extra := (b.weighted[e] - p.Value[e]) * keptWeight
		if extra < p.Value[e]/10 {
			extra = 0
		}
		b.weighted[e] = p.Value[e] + extra
		return extra == 0
	})
	copy(b.felt, b.model.Q)
	for j, v := range b.x {
		if v == 0 {
			continue
		}
		for e := p.Start[j]; e < p.Start[j+1]; e++ {
			b.felt[p.Index[e]] += v * b.weighted[e]
		}
		b.spent += p.Len(j)
	}
	b.spent += 5 * len(b.raised)
}
