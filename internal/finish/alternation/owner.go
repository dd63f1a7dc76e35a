package alternation

import (
	"math"
	"slices"

	"github.com/miadmm/admm/internal/model/composite"
)

// findCopies returns, for each coordinate of x, a row that holds it equal to a function of one z, or -1.
// One that is held constant counts if it is in a row with others, as a table with equal levels is.
func findCopies(g *composite.Model) []int {
	copies, constants := slices.Repeat([]int{-1}, g.N), slices.Repeat([]int{-1}, g.N)
	for i := range g.Rows() {
		switch k, ok := g.Defines(i); {
		case ok && g.D.Len(i) == 0:
			constants[k] = i
		case ok && copies[k] < 0:
			copies[k] = i
		}
	}
	for i := range g.Rows() {
		index, _ := g.A.Row(i)
		if !slices.ContainsFunc(index, func(k int32) bool { return copies[k] >= 0 }) {
			continue
		}
		for _, k := range index {
			if copies[k] < 0 {
				copies[k] = constants[k]
			}
		}
	}
	for _, slot := range g.Slots {
		for _, use := range slot {
			copies[use.Column] = -1
		}
	}
	return copies
}

// The owner of a row is an item, or one of these.
const (
	noItem  = math.MaxInt32
	several = -1
	dropped = -2 // the row is not one of Squares
)

// findOwners returns the owner of each stated row, and the resources. It fails if a row has copies beside other x.
func (m *Model) findOwners() (owners []int32, resources []int, ok bool) {
	g := m.stated
	owners = make([]int32, g.Rows())
	for _, b := range g.F.Blocks {
		for i := b.Lo; i < b.Hi; i++ {
			index, _ := g.A.Row(i)
			switch copies := m.countCopies(index); {
			case copies == 0 && g.D.Len(i) <= 1:
				owners[i] = ownerOf(g, i, i+1)
			case copies < len(index) || b.Coupled != nil:
				return nil, nil, false
			case copies == 1 && m.copies[index[0]] == i:
				owners[i] = dropped
			default:
				owners[i], resources = dropped, append(resources, i)
			}
		}
		if b.Coupled == nil {
			continue
		}
		owner := ownerOf(g, b.Lo, b.Hi)
		m.Inexact = m.Inexact || owner == several
		for i := b.Lo; i < b.Hi && owner != several; i++ {
			owners[i] = owner
		}
	}
	return owners, resources, true
}

func (m *Model) countCopies(index []int32) (count int) {
	for _, k := range index {
		if m.copies[k] >= 0 {
			count++
		}
	}
	return count
}

// ownerOf returns that of the rows lo to hi-1 together.
func ownerOf(g *composite.Model, lo, hi int) int32 {
	items := g.D.Index[g.D.Start[lo]:g.D.Start[hi]]
	switch {
	case len(items) == 0:
		return noItem
	case slices.Min(items) == slices.Max(items):
		return items[0]
	}
	return several
}
