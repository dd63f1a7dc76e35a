package wedelin

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/numeric/heap"
)

// A knapsack is any row. It takes its entries in the order of their reduced cost for each unit of
// coefficient. To take one with a negative coefficient is to set it to 0. Any slack is an entry that costs nothing.
type knapsack struct {
	index  []int32
	value  []float64 // at most 1 in size
	lo, hi float64   // on the sum of the sizes of those taken

	multiplier float64
	pushes     []float64
	queue      *heap.Heap // work space, which rows share
}

func newKnapsack(m *qp.Model, i int, queue *heap.Heap) *knapsack {
	index, value := m.A.Row(i)
	r := &knapsack{index: index, pushes: make([]float64, len(index)), queue: queue}
	largest, least := floats.Norm(value, math.Inf(1)), 0.0
	for _, a := range value {
		r.value = append(r.value, a/largest)
		least += min(a, 0)
	}
	slack := m.RowTolerance(i)
	r.lo, r.hi = (m.RowLo[i]-least-slack)/largest, (m.RowHi[i]-least+slack)/largest
	return r
}

func (r *knapsack) restart() {
	r.multiplier = 0
	clear(r.pushes)
}

func (r *knapsack) visit(reduced []float64, push Push) (spent int) {
	queue := r.queue
	*queue = (*queue)[:0]
	for k, j := range r.index {
		reduced[j] += r.value[k] * (r.multiplier + (1-push.Theta)*r.pushes[k])
		queue.Push(heap.Item{Key: reduced[j] / r.value[k], Index: int32(k)})
	}
	dearest, cheapest, binds := r.fill(queue)
	if !binds {
		push.Delta = 0
	}
	step := push.step(dearest, cheapest)
	r.multiplier = (dearest + cheapest) / 2
	for k, j := range r.index {
		r.pushes[k] = push.Theta*r.pushes[k] + step
		reduced[j] -= r.value[k] * (r.multiplier + step)
	}
	for _, left := range *queue {
		k := left.Index
		r.pushes[k] -= 2 * step
		reduced[r.index[k]] += 2 * r.value[k] * step
	}
	return 100 + 25*len(r.index)
}

// fill takes from the queue the entries that the row needs, and those that pay and fit. It returns the
// costs on either side of that line, and whether it is the row's limits that put it there.
func (r *knapsack) fill(queue *heap.Heap) (dearest, cheapest float64, binds bool) {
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
