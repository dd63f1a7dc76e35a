package tree

import (
	"math"
	"slices"

	"github.com/miadmm/admm/internal/numeric/heap"
	"github.com/miadmm/admm/internal/prepare/propagate"
	"github.com/miadmm/admm/internal/support/work"
)

// A node confines one variable of its parent to one side of a limit.
type node struct {
	parent, depth, sibling int32
	j                      int32
	up, done               bool
	limit                  float64
	distance               float32 // from the parent's relaxed value to limit, as a share of the gap
	bound                  float64 // on every solution below, from the parent's relaxation
}

// A step is a node on the current path, and the state of the box before it.
type step struct {
	node int32
	mark propagate.Mark
}

// moveTo makes the box that of node k, and reports whether it survives propagation.
// If the meter is stopped on the way, the box is left at an ancestor.
func (t *Tree) moveTo(k int32, meter *work.Meter) bool {
	t.route = t.route[:0]
	for ; k >= 0 && !t.onPath(k); k = t.nodes[k].parent {
		t.route = append(t.route, k)
	}
	if k >= 0 {
		t.leave(int(t.nodes[k].depth) + 1)
		if !t.box.Propagate(false, meter) {
			return false
		}
	}
	for _, k := range slices.Backward(t.route) {
		if meter.Stopped() {
			break
		}
		if !t.enter(k, meter) {
			return false
		}
	}
	return true
}

func (t *Tree) onPath(k int32) bool {
	depth := int(t.nodes[k].depth)
	return depth < len(t.path) && t.path[depth].node == k
}

// enter extends the path to node k, a child of its last, unless propagation finds a conflict.
func (t *Tree) enter(k int32, meter *work.Meter) bool {
	n := &t.nodes[k]
	t.path = append(t.path, step{k, t.box.Mark()})
	lo, hi := math.Inf(-1), n.limit
	if n.up {
		lo, hi = n.limit, math.Inf(1)
	}
	if (n.parent < 0 || t.box.Restrict(int(n.j), lo, hi)) && t.box.Propagate(false, meter) {
		return true
	}
	t.leave(int(n.depth))
	return false
}

// leave shortens the path to the given length.
func (t *Tree) leave(length int) {
	if length < len(t.path) {
		t.box.Undo(t.path[length].mark)
		t.path = t.path[:length]
	}
}

const (
	// plungeShare is how far from the lowest bound towards the cutoff the search stays
	// near its last node, where relaxations take few pivots.
	plungeShare = 0.5
	// jumpEvery backtracks without a solution, the search leaves a barren subtree.
	jumpEvery = 100
)

// pick returns the open node to visit after a dead end.
func (t *Tree) pick() int32 {
	lowest := t.lowest()
	limit := math.Inf(1)
	if t.options.Dive == NoDive {
		t.sinceJump++
		if t.sinceJump >= jumpEvery {
			t.sinceJump = 0
			return lowest
		}
		if least := t.nodes[lowest].bound; !math.IsInf(t.cutoff()-least, 0) {
			limit = least + plungeShare*(t.cutoff()-least)
		}
	}
	if s := t.nodes[t.last].sibling; s > 0 && !t.nodes[s].done && t.nodes[s].bound <= limit {
		return s
	}
	for d := len(t.path) - 1; d > 0; d-- {
		if s := t.nodes[t.path[d].node].sibling; !t.nodes[s].done && t.nodes[s].bound <= limit {
			return s
		}
	}
	t.sinceJump = 0
	return lowest
}

// add stores an open node.
func (t *Tree) add(n node) int32 {
	k := int32(len(t.nodes))
	t.nodes = append(t.nodes, n)
	t.open.Push(heap.Item{Key: n.bound, Index: k})
	return k
}

// lowest returns the open node with the least bound, or -1.
func (t *Tree) lowest() int32 {
	for len(t.open) > 0 {
		if k := t.open[0].Index; !t.nodes[k].done {
			return k
		}
		t.open.Pop()
	}
	return -1
}
