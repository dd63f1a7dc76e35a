package sparse

import (
	"math"

	"github.com/miadmm/admm/internal/support/work"
)

// The ordering is the approximate minimum degree of Amestoy, Davis and Duff.
// It eliminates nodes from a quotient graph, in which an eliminated node stays
// as an element that stands for the clique of its neighbours.

// none ends a linked list.
const none = -1

// A node is a variable until it is eliminated, and an element afterwards.
type node struct {
	// For a variable, its elements and then its neighbouring variables.
	// For an element, its variables. Either may hold dead nodes.
	list     []int32
	elements int32 // how many of a variable's list are elements
	weight   int32 // the number of rows that a variable stands for; 0 for any other node
	degree   int32 // a bound on a variable's degree; the weight of an element's variables
	outside  int32 // the weight of an element's variables outside the newest element
	seen     int32 // the last pivot, from 1, whose element held this variable or met this element
	absorbed bool  // an element that lies within another
	mark     int   // for comparing lists

	previous, next int32 // the variables of equal degree, or of equal hash
	follower, last int32 // the rows that are ordered with this one
}

type quotientGraph struct {
	nodes    []node
	byDegree []int32 // the first variable of each degree
	byHash   []int32
	lowest   int32 // no variable has a smaller degree
	left     int32 // the weight not yet eliminated
	pivots   int32
	marks    int
	arena    []int32 // room for the lists of elements
	visited  int     // list entries read since the meter was last told
}

// visitCost is the measured work of reading one list entry.
const visitCost = 3

// minimumDegree returns the rows of the symmetric matrix with lower triangle a
// in an order that keeps its factor sparse. It gives up once the factor is seen
// to need more than limit entries.
func minimumDegree(a *Matrix, limit int, meter *work.Meter) ([]int32, error) {
	g, dense := newQuotientGraph(a, meter)
	if g == nil {
		return nil, ErrExhausted
	}
	order := make([]int32, 0, a.Rows())
	for entries := 0; g.left > 0; {
		p := g.takeLowest()
		g.eliminate(p)
		for i, below := p, int(g.nodes[p].degree); i != none; i, below = g.nodes[i].follower, below+1 {
			order = append(order, i)
			entries += below
		}
		meter.Spend(visitCost * g.visited)
		g.visited = 0
		if entries > limit {
			return nil, ErrTooLarge
		}
		if meter.Exhausted() {
			return nil, ErrExhausted
		}
	}
	meter.Spend(visitCost * g.visited)
	return append(order, dense...), nil
}

// newQuotientGraph returns the graph of a without its dense rows, which would
// make every step slow and belong at the end anyway. It is nil if the meter runs out.
func newQuotientGraph(a *Matrix, meter *work.Meter) (g *quotientGraph, dense []int32) {
	n := a.Rows()
	g = &quotientGraph{nodes: make([]node, n), byDegree: filled(n+1, none), byHash: filled(n, none)}
	degree := offDiagonalCounts(a)
	// The published default is 10√n, which a small matrix cannot reach even if it is full.
	threshold := int32(max(16, min(10*math.Sqrt(float64(n)), 0.75*float64(n))))
	room := 0
	for _, d := range degree {
		if d <= threshold {
			room += int(d)
		}
	}
	pool := make([]int32, room)
	for i, d := range degree {
		meter.Spend(visitCost * (8 + a.Len(i)))
		if meter.Exhausted() {
			return nil, nil
		}
		if d > threshold {
			dense = append(dense, int32(i))
			continue
		}
		g.nodes[i] = node{list: pool[:0:d], weight: 1, follower: none, last: int32(i)}
		pool = pool[d:]
		g.left++
		for _, j := range a.below(i) {
			if g.nodes[j].weight > 0 {
				g.nodes[i].list = append(g.nodes[i].list, j)
				g.nodes[j].list = append(g.nodes[j].list, int32(i))
			}
		}
	}
	for i := int32(n - 1); i >= 0; i-- {
		if g.nodes[i].weight > 0 {
			g.file(i, int32(len(g.nodes[i].list)))
		}
	}
	return g, dense
}

// file puts variable i in the list for the given degree.
func (g *quotientGraph) file(i, degree int32) {
	v := &g.nodes[i]
	v.degree, v.previous, v.next = degree, none, g.byDegree[degree]
	if v.next != none {
		g.nodes[v.next].previous = i
	}
	g.byDegree[degree] = i
	g.lowest = min(g.lowest, degree)
}

func (g *quotientGraph) unfile(v *node) {
	if v.next != none {
		g.nodes[v.next].previous = v.previous
	}
	if v.previous != none {
		g.nodes[v.previous].next = v.next
	} else {
		g.byDegree[v.degree] = v.next
	}
}

func (g *quotientGraph) takeLowest() int32 {
	for g.byDegree[g.lowest] == none {
		g.lowest++
	}
	p := g.byDegree[g.lowest]
	g.unfile(&g.nodes[p])
	return p
}

// eliminate turns variable p into an element and updates its neighbours.
func (g *quotientGraph) eliminate(p int32) {
	pivot := &g.nodes[p]
	g.pivots++
	g.left -= pivot.weight
	pivot.weight = 0
	clique := g.neighbours(pivot)
	g.measureOutside(clique)
	for _, i := range clique {
		g.prune(i, p)
	}
	g.mergeTwins(clique)
	pivot.list, pivot.degree = clique[:0], 0
	for _, i := range clique {
		if w := g.nodes[i].weight; w > 0 {
			pivot.list = append(pivot.list, i)
			pivot.degree += w
		}
	}
	for _, i := range pivot.list {
		v := &g.nodes[i]
		g.file(i, min(v.degree+pivot.degree, g.left)-v.weight)
	}
	g.visited += 12 * (1 + len(clique))
}

// neighbours returns the variables that the pivot reaches, directly or through
// its elements, which the new element absorbs.
func (g *quotientGraph) neighbours(pivot *node) []int32 {
	if need := int(pivot.degree); len(g.arena) < need {
		g.arena = make([]int32, max(need, 2*len(g.nodes)))
	}
	clique := g.arena[:0]
	take := func(list []int32) {
		g.visited += len(list)
		for _, i := range list {
			if v := &g.nodes[i]; v.weight > 0 && v.seen != g.pivots {
				v.seen = g.pivots
				g.unfile(v)
				clique = append(clique, i)
			}
		}
	}
	for _, e := range pivot.list[:pivot.elements] {
		element := &g.nodes[e]
		take(element.list)
		element.list, element.absorbed = nil, true
	}
	take(pivot.list[pivot.elements:])
	g.arena = g.arena[len(clique):]
	return clique
}

// measureOutside sets outside for each element that shares a variable with the clique.
func (g *quotientGraph) measureOutside(clique []int32) {
	for _, i := range clique {
		v := &g.nodes[i]
		g.visited += int(v.elements)
		for _, e := range v.list[:v.elements] {
			element := &g.nodes[e]
			if element.seen != g.pivots {
				element.seen, element.outside = g.pivots, element.degree
			}
			element.outside -= v.weight
		}
	}
}

// prune rewrites the list of variable i, a member of the new element p, and
// bounds its degree outside p. A variable with none is eliminated along with p.
func (g *quotientGraph) prune(i, p int32) {
	v := &g.nodes[i]
	g.visited += len(v.list)
	kept, degree, hash := v.list[:0], 0, uint32(0)
	for _, e := range v.list[:v.elements] {
		if element := &g.nodes[e]; element.absorbed || element.outside == 0 {
			element.list, element.absorbed = nil, true
		} else {
			kept, degree, hash = append(kept, e), degree+int(element.outside), hash+uint32(e)
		}
	}
	elements := len(kept)
	for _, j := range v.list[v.elements:] {
		if u := &g.nodes[j]; u.weight > 0 && u.seen != g.pivots {
			kept, degree, hash = append(kept, j), degree+int(u.weight), hash+uint32(j)
		}
	}
	if degree == 0 {
		g.left -= v.weight
		g.follow(p, i)
		return
	}
	// There is room for p: i has lost either p itself or an element that p absorbed.
	kept = append(kept, p)
	kept[elements], kept[len(kept)-1] = p, kept[elements]
	v.list, v.elements, v.degree = kept, int32(elements+1), int32(min(int(v.degree), degree))
	v.previous = int32(hash % uint32(len(g.byHash)))
	v.next, g.byHash[v.previous] = g.byHash[v.previous], i
}

// follow removes variable i from the graph and orders it after leader.
func (g *quotientGraph) follow(leader, i int32) {
	l, v := &g.nodes[leader], &g.nodes[i]
	g.nodes[l.last].follower, l.last = i, v.last
	v.weight, v.list = 0, nil
}

// mergeTwins joins the variables of the clique that have the same neighbours.
func (g *quotientGraph) mergeTwins(clique []int32) {
	for _, member := range clique {
		if g.nodes[member].weight == 0 {
			continue
		}
		bucket := &g.byHash[g.nodes[member].previous]
		for i := *bucket; i != none; i = g.nodes[i].next {
			if v := &g.nodes[i]; v.weight > 0 && v.next != none {
				g.mergeInto(i)
			}
		}
		*bucket = none
	}
}

// mergeInto joins to variable i its twins among those that follow it in its hash list.
func (g *quotientGraph) mergeInto(i int32) {
	v := &g.nodes[i]
	g.marks++
	for _, k := range v.list {
		g.nodes[k].mark = g.marks
	}
	for j := v.next; j != none; j = g.nodes[j].next {
		u := &g.nodes[j]
		g.visited++
		if len(u.list) == len(v.list) && g.allMarked(u.list) {
			v.weight += u.weight
			g.follow(i, j)
		}
	}
}

func (g *quotientGraph) allMarked(list []int32) bool {
	for _, k := range list {
		if g.nodes[k].mark != g.marks {
			return false
		}
	}
	return true
}
