package heuristic

import (
	"cmp"
	"math"
	"slices"

	"github.com/miadmm/admm/internal/numeric/heap"
)

// An ordering lists variables, those best freed together first, for a
// neighbourhood of solution x. Any that it leaves out are free in any case.
type ordering func(o *orderer, x []float64) []int

// An orderer is the scratch space of the orderings.
type orderer struct {
	w     *Workspace
	order []int
	key   []float64
	rows  heap.Heap
	seen  []bool // variables, then rows
}

// orderer returns the workspace's own.
func (w *Workspace) orderer() *orderer {
	if w.ordering == nil {
		vars, rows := w.Model.Vars(), w.Model.Rows()
		w.ordering = &orderer{w: w, order: make([]int, 0, vars), key: make([]float64, vars), rows: make(heap.Heap, 0, rows), seen: make([]bool, vars+rows)}
	}
	return w.ordering
}

// orderings returns those that suit the model.
func orderings(w *Workspace) []ordering {
	all := []ordering{(*orderer).connected, (*orderer).crossover, (*orderer).rins, (*orderer).inUse}
	if !w.Pointwise {
		all = append(all, (*orderer).region)
	}
	return all
}

// sorted orders the discrete variables by falling key.
func (o *orderer) sorted(key func(j int) float64) []int {
	for _, j := range o.w.Discrete {
		o.key[j] = key(j)
	}
	o.order = append(o.order[:0], o.w.Discrete...)
	slices.SortFunc(o.order, func(a, b int) int { return cmp.Compare(o.key[b], o.key[a]) })
	o.w.Spend(120 * len(o.order))
	return o.order
}

// crossover puts first the variables on which other good solutions differ from x,
// and then their surroundings.
func (o *orderer) crossover(x []float64) []int {
	pool := o.w.Record.Pool
	a := pool[o.w.Rand.IntN(len(pool))].Reduced
	b := pool[o.w.Rand.IntN(len(pool))].Reduced
	order := o.connected(x)
	rank := func(j int) int {
		if o.w.samePiece(j, x[j], a[j]) && o.w.samePiece(j, x[j], b[j]) {
			return 1
		}
		return 0
	}
	slices.SortStableFunc(order, func(i, j int) int { return rank(i) - rank(j) })
	return order
}

// rins puts first the variables on which the relaxation differs from x, and
// then those that its reduced costs make cheap to change.
func (o *orderer) rins(x []float64) []int {
	relaxed, reduced := o.w.relaxedPoint()
	if relaxed == nil {
		return o.sorted(func(int) float64 { return o.w.Rand.Float64() })
	}
	return o.sorted(func(j int) float64 {
		if o.w.differs(j, x[j], relaxed[j]) {
			return min(math.Abs(x[j]-relaxed[j]), 1) + 2*o.w.Rand.Float64()
		}
		return -(math.Abs(reduced[j]) + 1e-9) * o.w.Rand.ExpFloat64()
	})
}

// inUse lists only variables above their lower bound. All that are off stay free,
// but for what the rows then rule out.
func (o *orderer) inUse(x []float64) []int {
	return slices.DeleteFunc(o.connected(x), func(j int) bool { return o.w.samePiece(j, x[j], o.w.Model.Lo[j]) })
}

func (w *Workspace) samePiece(j int, a, b float64) bool {
	return w.Model.Domain[j].Settled(min(a, b), max(a, b))
}

// connected is region for the discrete variables alone.
func (o *orderer) connected(x []float64) []int {
	return slices.DeleteFunc(o.region(x), func(j int) bool { return !o.w.Model.Domain[j].Discrete() })
}

// region orders all variables by distance through the rows from a few random variables. A row
// is a random distance long, on average the longer the more entries it has, so
// that tightly linked variables stay together and each call differs.
func (o *orderer) region([]float64) []int {
	const maxSeeds = 4
	m := o.w.Model
	clear(o.seen)
	o.order, o.rows = o.order[:0], o.rows[:0]
	for range 1 + o.w.Rand.IntN(maxSeeds) {
		o.flood(int32(o.w.Rand.IntN(m.Vars())), 0)
	}
	for next, offset := 0, o.w.Rand.IntN(m.Vars()); len(o.order) < m.Vars(); {
		if len(o.rows) == 0 {
			o.flood(int32((offset+next)%m.Vars()), 0)
			next++
			continue
		}
		row := o.rows.Pop()
		index, _ := m.A.Row(int(row.Index))
		for k, first := 0, o.w.Rand.IntN(len(index)); k < len(index); k++ {
			o.flood(index[(first+k)%len(index)], row.Key)
		}
	}
	o.w.Spend(8*m.A.Entries() + 100*m.Rows() + 10*m.Vars())
	return o.order
}

// flood reaches variable j, and queues its rows.
func (o *orderer) flood(j int32, distance float64) {
	m := o.w.Model
	if o.seen[j] {
		return
	}
	o.seen[j] = true
	o.order = append(o.order, int(j))
	for _, c := range m.IndicatorsOf(int(j)) {
		o.flood(c.Index, distance)
	}
	rows, _ := m.At.Row(int(j))
	for _, i := range rows {
		if k := m.Vars() + int(i); !o.seen[k] {
			o.seen[k] = true
			o.rows.Push(heap.Item{Key: distance + float64(m.A.Len(int(i)))*o.w.Rand.ExpFloat64(), Index: i})
		}
	}
}
