package composite

import (
	"cmp"
	"math"
	"slices"

	"github.com/miadmm/admm/internal/numeric/partition"
)

// measureSlots prepares sizes. Coordinates of x that take turns under one coefficient have one
// unit, so the first of them represents all, and a row need not list every level.
func (g *Model) measureSlots() {
	if !g.Switched {
		return
	}
	links := partition.NewLinks(g.N)
	g.leads = make([]Slot, len(g.Slots))
	for s, slot := range g.Slots {
		if !slot.isAlike() {
			g.leads[s] = slot.byColumn()
			continue
		}
		lead := slot.largest()
		g.leads[s] = Slot{lead}
		for _, use := range slot {
			if use.Factor != 0 {
				links.Join(lead.Column, use.Column)
			}
		}
	}
	g.alike = links.Partition()
}

// byColumn returns the largest use of each coordinate of x.
func (s Slot) byColumn() Slot {
	uses := slices.SortedFunc(slices.Values(s), func(a, b Use) int {
		return cmp.Or(cmp.Compare(a.Column, b.Column), cmp.Compare(math.Abs(b.Factor), math.Abs(a.Factor)))
	})
	return slices.Clone(slices.CompactFunc(uses, func(a, b Use) bool { return a.Column == b.Column }))
}

// representative returns the coordinate of x whose unit x_k shares.
func (g *Model) representative(k int32) int32 {
	if g.alike == nil {
		return k
	}
	return g.alike.Members(int(g.alike.Of[k]))[0]
}

// sizes yields the largest that the coefficients of x take in row i, each for the representative of its coordinate.
func (g *Model) sizes(i int, yield func(k int32, size float64)) {
	index, value := g.A.Row(i)
	for p, k := range index {
		yield(g.representative(k), math.Abs(value[p]))
	}
	if !g.Switches(i) {
		return
	}
	index, value = g.S.Row(i)
	for p, s := range index {
		for _, use := range g.leads[s] {
			yield(g.representative(use.Column), math.Abs(value[p]*use.Factor))
		}
	}
}
