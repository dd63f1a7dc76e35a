package search

import (
	"cmp"
	"math"
	"slices"

	"github.com/miadmm/admm/internal/numeric/heap"
	"github.com/miadmm/admm/internal/prove/tree"
)

// An ordering lists variables, those best freed together first, for a
// neighbourhood of solution x. Any that it leaves out are free in any case.
type ordering func(x []float64) []int

// neighbours is the scratch space of the orderings.
type neighbours struct {
	tree  *tree.Tree // on the whole reduced model, for neighbourhoods that are nearly as large
	order []int
	key   []float64
	rows  heap.Heap
	seen  []bool // variables, then rows
}

func (w *worker) neighbourhoodOrders() []ordering {
	orders := []ordering{w.connected, w.disputed, w.unrelaxed, w.inUse}
	if !w.pointwise {
		orders = append(orders, w.region)
	}
	return orders
}

// sorted orders the discrete variables by falling key.
func (w *worker) sorted(key func(j int) float64) []int {
	n := &w.neighbours
	n.key = slices.Grow(n.key[:0], w.model.Vars())[:w.model.Vars()]
	for _, j := range w.discrete {
		n.key[j] = key(j)
	}
	n.order = append(n.order[:0], w.discrete...)
	slices.SortFunc(n.order, func(a, b int) int { return cmp.Compare(n.key[b], n.key[a]) })
	w.meter.Spend(120 * len(n.order))
	return n.order
}

// disputed puts first the variables on which other good solutions differ from x,
// and then their surroundings.
func (w *worker) disputed(x []float64) []int {
	a, b := w.pool[w.rng.IntN(len(w.pool))].x, w.pool[w.rng.IntN(len(w.pool))].x
	var seeds []int
	for _, j := range w.discrete {
		if !w.samePiece(j, x[j], a[j]) || !w.samePiece(j, x[j], b[j]) {
			seeds = append(seeds, j)
		}
	}
	return w.favouring(seeds, x)
}

// unrelaxed puts first the variables on which the relaxation differs from x, and
// then those that its reduced costs make cheap to change.
func (w *worker) unrelaxed(x []float64) []int {
	if w.relaxed == nil {
		return w.sorted(func(int) float64 { return w.rng.Float64() })
	}
	return w.sorted(func(j int) float64 {
		if distance := math.Abs(x[j] - w.relaxed.x[j]); distance > 1e-6 && !w.samePiece(j, x[j], w.relaxed.x[j]) {
			return min(distance, 1) + 2*w.rng.Float64()
		}
		return -(math.Abs(w.relaxed.reduced[j]) + 1e-9) * w.rng.ExpFloat64()
	})
}

// inUse lists only variables above their lower bound. All that are off stay free,
// but for what the rows then rule out.
func (w *worker) inUse(x []float64) []int {
	return slices.DeleteFunc(w.connected(x), func(j int) bool { return w.samePiece(j, x[j], w.model.Lo[j]) })
}

func (w *worker) samePiece(j int, a, b float64) bool {
	return w.model.Domain[j].Settled(min(a, b), max(a, b))
}

// favouring is connected, with the given variables moved to the front.
func (w *worker) favouring(first []int, x []float64) []int {
	order, seen := w.connected(x), w.neighbours.seen
	clear(seen)
	for _, j := range first {
		seen[j] = true
	}
	rank := func(j int) int {
		if seen[j] {
			return 0
		}
		return 1
	}
	slices.SortStableFunc(order, func(a, b int) int { return rank(a) - rank(b) })
	return order
}

// connected is region for the discrete variables alone.
func (w *worker) connected(x []float64) []int {
	return slices.DeleteFunc(w.region(x), func(j int) bool { return !w.model.Domain[j].Discrete() })
}

// region orders all variables by distance through the rows from a few random variables. A row
// is a random distance long, on average the longer the more entries it has, so
// that tightly linked variables stay together and each call differs.
func (w *worker) region([]float64) []int {
	const maxSeeds = 4
	m, n := w.model, &w.neighbours
	n.seen = slices.Grow(n.seen[:0], m.Vars()+m.Rows())[:m.Vars()+m.Rows()]
	clear(n.seen)
	n.order, n.rows = n.order[:0], n.rows[:0]
	for range 1 + w.rng.IntN(maxSeeds) {
		w.flood(int32(w.rng.IntN(m.Vars())), 0)
	}
	for next, offset := 0, w.rng.IntN(m.Vars()); len(n.order) < m.Vars(); {
		if len(n.rows) == 0 {
			w.flood(int32((offset+next)%m.Vars()), 0)
			next++
			continue
		}
		row := n.rows.Pop()
		index, _ := m.A.Row(int(row.Index))
		for k, first := 0, w.rng.IntN(len(index)); k < len(index); k++ {
			w.flood(index[(first+k)%len(index)], row.Key)
		}
	}
	w.meter.Spend(8*m.A.Entries() + 100*m.Rows() + 10*m.Vars())
	return n.order
}

// flood reaches variable j, and queues its rows.
func (w *worker) flood(j int32, distance float64) {
	m, n := w.model, &w.neighbours
	if n.seen[j] {
		return
	}
	n.seen[j] = true
	n.order = append(n.order, int(j))
	rows, _ := m.At.Row(int(j))
	for _, i := range rows {
		if k := m.Vars() + int(i); !n.seen[k] {
			n.seen[k] = true
			n.rows.Push(heap.Item{Key: distance + float64(m.A.Len(int(i)))*w.rng.ExpFloat64(), Index: i})
		}
	}
}
