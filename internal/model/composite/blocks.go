package composite

import (
	"encoding/binary"

	"github.com/miadmm/admm/internal/numeric/partition"
	"github.com/miadmm/admm/internal/solver/normal"
)

// findBlocks returns the parts of x that no row, and no coupled block of f, has in common at
// any z; or nil if they are too wide, or if one factor of the whole would serve all the time.
func (g *Model) findBlocks() *partition.Partition {
	if !g.Switched && !g.F.IsSquares() {
		return nil
	}
	links := g.NewLinker()
	for _, b := range g.F.Blocks {
		if b.Coupled != nil {
			links.Link(b.Lo, b.Hi)
			continue
		}
		for i := b.Lo; i < b.Hi; i++ {
			links.Link(i, i+1)
		}
	}
	if blocks := links.Partition(); normal.Suits(blocks, g.EntriesOfX()) {
		return blocks
	}
	return nil
}

// A Linker finds the parts of x that groups of rows hold together.
type Linker struct {
	partition.Links
	g    *Model
	seen map[string]struct{} // the slots of groups that have nothing else, and have been linked
	key  []byte
}

// NewLinker returns one in which no two coordinates are joined.
func (g *Model) NewLinker() *Linker {
	return &Linker{Links: partition.NewLinks(g.N), g: g, seen: map[string]struct{}{}}
}

// repeats reports whether rows have just the slots of some that came before.
func (l *Linker) repeats(lo, hi int) bool {
	l.key = l.key[:0]
	for _, s := range l.g.S.Index[l.g.S.Start[lo]:l.g.S.Start[hi]] {
		l.key = binary.LittleEndian.AppendUint32(l.key, uint32(s))
	}
	_, seen := l.seen[string(l.key)]
	if !seen {
		l.seen[string(l.key)] = struct{}{}
	}
	return seen
}

// Link joins the coordinates of x that the rows lo to hi-1 can have at one z.
func (l *Linker) Link(lo, hi int) {
	g := l.g
	last := int32(partition.None)
	join := func(k int32, _ float64) { last = l.Join(last, k) }
	if t, alone := g.soleSwitch(lo, hi); alone {
		if g.A.Start[lo] == g.A.Start[hi] && l.repeats(lo, hi) {
			return
		}
		for level := range int(t.Set.Size()) {
			last = partition.None
			for i := lo; i < hi; i++ {
				g.Coefs(i, level, join)
			}
		}
		return
	}
	for i := lo; i < hi; i++ {
		g.Coefs(i, 0, join)
		for level := 1; g.Switches(i) && level < int(g.TableOf(i).Set.Size()); level++ {
			g.Coefs(i, level, join)
		}
	}
}

// soleSwitch returns a table of the one coordinate of z that switches the rows lo to hi-1, if there is just one.
func (g *Model) soleSwitch(lo, hi int) (sole *Table, ok bool) {
	for i := lo; i < hi; i++ {
		if t := g.TableOf(i); g.Switches(i) && sole == nil {
			sole = t
		} else if g.Switches(i) && t.J != sole.J {
			return nil, false
		}
	}
	return sole, sole != nil
}
