package halves

import (
	"math"

	"github.com/miadmm/admm/internal/support/work"
)

// A tree is a k-d tree of changes. gonum's cannot narrow a query while it runs.
type tree struct {
	changes
	order  []int32 // of the changes; each node has a run of it
	nodes  []node
	lo, hi changes // by node: the box around its changes
	spent  int
}

type node struct {
	first, end int32
	second     int32 // its second child, or zero for a leaf; the first follows it
}

// leafSize changes are tested sooner than they are split.
const leafSize = 8

func newTree(c changes) *tree {
	t := &tree{changes: c, order: make([]int32, c.len()), lo: changes{width: c.width}, hi: changes{width: c.width}}
	for k := range t.order {
		t.order[k] = int32(k)
	}
	t.grow(0, int32(len(t.order)))
	return t
}

// grow adds the node for a run, and parts that at the middle of its widest row.
func (t *tree) grow(first, end int32) {
	at, run := len(t.nodes), t.order[first:end]
	t.nodes = append(t.nodes, node{first: first, end: end})
	lo, hi := t.enclose(run)
	if len(run) <= leafSize {
		return
	}
	widest := 0
	for d := range t.width - 1 {
		if hi[d]-lo[d] > hi[widest]-lo[widest] {
			widest = d
		}
	}
	below, middle := 0, (lo[widest]+hi[widest])/2
	for p, k := range run {
		if t.at(int(k))[widest] < middle {
			run[p], run[below] = run[below], k
			below++
		}
	}
	if below == 0 { // they are all alike
		below = len(run) / 2
	}
	t.grow(first, first+int32(below))
	t.nodes[at].second = int32(len(t.nodes))
	t.grow(first+int32(below), end)
}

// enclose adds the box around some changes, and returns it.
func (t *tree) enclose(run []int32) (lo, hi []float64) {
	t.lo.values, t.hi.values = append(t.lo.values, t.at(int(run[0]))...), append(t.hi.values, t.at(int(run[0]))...)
	lo, hi = t.lo.at(t.lo.len()-1), t.hi.at(t.hi.len()-1)
	for _, k := range run {
		for d, v := range t.at(int(k)) {
			if v < lo[d] {
				lo[d] = v
			}
			if v > hi[d] {
				hi[d] = v
			}
		}
	}
	t.spent += 3 * t.width * len(run)
	return lo, hi
}

// A query is a box.
type query struct{ lo, hi []float64 }

func (q *query) meets(lo, hi []float64) bool {
	for d := range lo {
		if lo[d] > q.hi[d] || hi[d] < q.lo[d] {
			return false
		}
	}
	return true
}

// cheapest returns the change within q that costs least, or -1. It lowers the cost that q allows to just under that.
func (t *tree) cheapest(q *query, meter *work.Meter) int {
	best := t.search(q, 0, -1)
	meter.Spend(t.spent + 20)
	t.spent = 0
	return best
}

func (t *tree) search(q *query, at, best int) int {
	t.spent += 15
	n, cost := t.nodes[at], t.width-1
	if !q.meets(t.lo.at(at), t.hi.at(at)) {
		return best
	}
	if n.second != 0 {
		return t.search(q, at+1, t.search(q, int(n.second), best))
	}
	for _, k := range t.order[n.first:n.end] {
		t.spent += 10
		if change := t.at(int(k)); q.meets(change, change) {
			best, q.hi[cost] = int(k), change[cost]-tie*math.Abs(change[cost])-tie
		}
	}
	return best
}

// tie is the share of a change in cost by which another has to beat it, so that equal ones are not all visited.
const tie = 1e-9
