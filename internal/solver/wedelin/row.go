package wedelin

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/numeric/heap"
)

// A row takes its entries in the order of their reduced cost for each unit of coefficient. To
// take one with a negative coefficient is to set it to 0. Any slack is an entry that costs nothing.
type row struct {
	index  []int32
	value  []float64 // at most 1 in size; nil in a row of sets
	lo, hi float64   // on the sum of the sizes of those taken
	ofSets bool

	multiplier float64
	pushes     []float64
}

// isOfSets reports whether row i asks for exactly, at most or at least one of its variables.
func isOfSets(m *qp.Model, i int) bool {
	_, value := m.A.Row(i)
	lo, hi := m.RowLo[i], m.RowHi[i]
	limitsSuit := hi == 1 && (lo == 1 || lo <= 0) || lo == 1 && hi >= float64(len(value))
	return limitsSuit && len(value) > 1 && !slices.ContainsFunc(value, func(a float64) bool { return a != 1 })
}

func newRow(m *qp.Model, i int) row {
	index, value := m.A.Row(i)
	r := row{index: index, lo: m.RowLo[i], hi: m.RowHi[i], ofSets: isOfSets(m, i), pushes: make([]float64, len(index))}
	if r.ofSets {
		return r
	}
	largest, least := floats.Norm(value, math.Inf(1)), 0.0
	for _, a := range value {
		r.value = append(r.value, a/largest)
		least += min(a, 0)
	}
	slack := m.RowTolerance(i)
	r.lo, r.hi = (r.lo-least-slack)/largest, (r.hi-least+slack)/largest
	return r
}

// settle puts the multiplier between the dearest entry taken and the cheapest left, and returns the push away from it.
func (r *row) settle(dearest, cheapest float64, push Push) float64 {
	r.multiplier = (dearest + cheapest) / 2
	return push.Kappa*(cheapest-dearest) + push.Delta
}

// visitSets is visitKnapsack for a row of sets, which needs no queue.
func (r *row) visitSets(reduced []float64, push Push) {
	first, second, taken := math.Inf(1), math.Inf(1), -1
	if r.lo < 1 {
		first = 0 // the slack
	}
	pushes, multiplier, forgotten := r.pushes[:len(r.index)], r.multiplier, 1-push.Theta
	for k, j := range r.index {
		cost := reduced[j] + multiplier + forgotten*pushes[k]
		reduced[j] = cost
		switch {
		case cost >= second:
		case cost >= first:
			second = cost
		default:
			first, second, taken = cost, first, k
		}
	}
	if r.hi > 1 { // it may take more, so its multiplier is never negative
		if second < 0 {
			push.Delta = 0
		}
		first, second = max(first, 0), max(second, 0)
	}
	step := r.settle(first, second, push)
	shift := step - r.multiplier
	for k, j := range r.index {
		pushes[k] = push.Theta*pushes[k] - step
		reduced[j] += shift
	}
	if taken >= 0 {
		pushes[taken] += 2 * step
		reduced[r.index[taken]] -= 2 * step
	}
}

// visitKnapsack takes back what the row did to the reduced costs, and then prices and pushes them anew.
func (r *row) visitKnapsack(reduced []float64, push Push, queue *heap.Heap) {
	*queue = (*queue)[:0]
	for k, j := range r.index {
		reduced[j] += r.value[k] * (r.multiplier + (1-push.Theta)*r.pushes[k])
		queue.Push(heap.Item{Key: reduced[j] / r.value[k], Index: int32(k)})
	}
	dearest, cheapest, binds := r.fill(queue)
	if !binds {
		push.Delta = 0
	}
	step := r.settle(dearest, cheapest, push)
	for k, j := range r.index {
		r.pushes[k] = push.Theta*r.pushes[k] + step
		reduced[j] -= r.value[k] * (r.multiplier + step)
	}
	for _, left := range *queue {
		k := left.Index
		r.pushes[k] -= 2 * step
		reduced[r.index[k]] += 2 * r.value[k] * step
	}
}

// fill takes from the queue the entries that the row needs, and those that pay and fit. It returns the
// costs on either side of that line, and whether it is the row's limits that put it there.
func (r *row) fill(queue *heap.Heap) (dearest, cheapest float64, binds bool) {
	load, canDrop, canAdd := 0.0, false, false
	dearest, cheapest = math.Inf(-1), math.Inf(1)
	for len(*queue) > 0 {
		next := (*queue)[0]
		size := math.Abs(r.value[next.Index])
		fits := load+size <= r.hi
		if load >= r.lo && (next.Key >= 0 || !fits) {
			cheapest, canAdd = next.Key, fits
			break
		}
		dearest, canDrop = queue.Pop().Key, load >= r.lo
		load += size
	}
	if canAdd || len(*queue) == 0 && canDrop {
		dearest = max(dearest, 0)
	}
	if canDrop {
		cheapest = min(cheapest, 0)
	}
	switch {
	case math.IsInf(dearest, 0):
		dearest = cheapest
	case math.IsInf(cheapest, 0):
		cheapest = dearest
	}
	return dearest, cheapest, dearest != 0 || cheapest != 0
}
