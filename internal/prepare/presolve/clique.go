package presolve

import (
	"math"
	"slices"

	"github.com/miadmm/admm/internal/numeric/sparse"
	"github.com/miadmm/admm/internal/support/work"
)

// A clique is a set of literals of which at most one holds. Literal 2j is binary j, and 2j+1 its complement.

// A merger extends cliques by the literals that conflict with all their members, as Achterberg and others describe.
// One row then stands for many, and its relaxation is tighter than theirs.
type merger struct {
	*draft
	meter       *work.Meter
	cliques, of *sparse.Matrix // the literals of each clique, and the cliques of each literal
	rows        []int          // by clique
	seen        []int          // by literal: the last round of marking that reached it
	round       int
	shared      []int32 // by clique: its members in the one being added
}

func mergeCliques(d *draft, meter *work.Meter) bool {
	const longest = 8 // of the cliques that are extended; a longer one is most often maximal
	g := merger{draft: d, meter: meter, cliques: sparse.NewMatrix(2*d.model.Vars(), 0), seen: make([]int, 2*d.model.Vars())}
	for i := range d.model.Rows() {
		g.addIfClique(i)
	}
	g.of, g.shared = g.cliques.Transpose(), make([]int32, len(g.rows))
	meter.Spend(3*d.model.Size() + 10*g.cliques.Entries())
	for c := 0; c < len(g.rows) && d.isPaying(meter); c++ {
		if members, _ := g.cliques.Row(c); len(members) <= longest && g.mayDrop(g.rows[c]) {
			g.replaceBy(g.extended(members))
		}
	}
	return true
}

// addIfClique lists row i if one of its limits makes it a clique of open binaries.
func (g *merger) addIfClique(i int) {
	index, value := g.model.A.Row(i)
	negative := 0.0
	for k, j := range index {
		if !g.model.Binary(int(j)) || g.box.Settled(int(j)) || math.Abs(value[k]) != 1 {
			return
		}
		negative += max(0, -value[k])
	}
	sign := 1.0
	switch positive := float64(len(index)) - negative; {
	case g.rowHi[i] == 1-negative:
	case g.rowLo[i] == positive-1:
		sign = -1
	default:
		return
	}
	for k, j := range index {
		g.cliques.Append(2*j+int32(max(0, -sign*value[k])), 1)
	}
	g.cliques.EndRow()
	g.rows = append(g.rows, i)
}

// mayDrop reports whether row i is still there, and is no more than its clique.
func (g *merger) mayDrop(i int) bool { return math.IsInf(g.rowLo[i], -1) != math.IsInf(g.rowHi[i], 1) }

// extended returns a maximal clique that holds the given one.
func (g *merger) extended(members []int32) []int32 {
	clique := slices.Clone(members)
	var candidates []int32
	g.markNeighbours(clique[0], func(l int32) { candidates = append(candidates, l) })
	for next := 1; len(candidates) > 0 && !g.meter.Exhausted(); next++ {
		if next == len(clique) {
			clique = append(clique, candidates[0])
		}
		g.markNeighbours(clique[next], func(int32) {})
		candidates = slices.DeleteFunc(candidates, func(l int32) bool { return g.seen[l] != g.round })
	}
	return clique
}

// markNeighbours begins a round, and marks and visits each literal of another variable that conflicts with the given one.
func (g *merger) markNeighbours(literal int32, visit func(int32)) {
	g.round++
	cliques, _ := g.of.Row(int(literal))
	for _, c := range cliques {
		members, _ := g.cliques.Row(int(c))
		for _, l := range members {
			if g.seen[l] != g.round && l/2 != literal/2 {
				g.seen[l] = g.round
				visit(l)
			}
		}
		g.meter.Spend(5 + 2*len(members))
	}
}

// replaceBy adds a clique in place of those that it holds, if they are several and have as many entries.
func (g *merger) replaceBy(clique []int32) {
	var held []int
	entries := 0
	for _, l := range clique {
		cliques, _ := g.of.Row(int(l))
		for _, c := range cliques {
			if g.shared[c]++; int(g.shared[c]) == g.cliques.Len(int(c)) && g.mayDrop(g.rows[c]) {
				held, entries = append(held, g.rows[c]), entries+int(g.shared[c])
			}
		}
		g.meter.Spend(4 * len(cliques))
	}
	for _, l := range clique {
		cliques, _ := g.of.Row(int(l))
		for _, c := range cliques {
			g.shared[c] = 0
		}
	}
	if len(held) < 2 || entries < len(clique) {
		return
	}
	for _, i := range held {
		g.drop(i)
	}
	slices.Sort(clique)
	row := addedRow{lo: math.Inf(-1), hi: 1}
	for _, l := range clique {
		isComplement := float64(l % 2)
		row.index, row.value = append(row.index, l/2), append(row.value, 1-2*isComplement)
		row.hi -= isComplement
	}
	g.added = append(g.added, row)
	g.saved -= 1 + len(clique)
}
