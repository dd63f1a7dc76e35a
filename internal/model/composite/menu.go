package composite

import (
	"slices"

	"github.com/miadmm/admm/internal/numeric/kernel"
)

// A Menu lays the rows of each coordinate of z out by level, for the kernels that try them all.
// Its rows are the entries of Model.Dt, in that order. It lists the coordinates that have a table or
// few values, and leaves out the part of a row that is the same at every level.
type Menu struct {
	kernel.Menu
	Listed []int32 // the coordinates, rising
	Costs  int     // the room for a cost at every level of each
	// Uniform means that all coordinates have the same number of levels, and that their rows have only slots.
	Uniform bool

	// A pricer has a vector by level for each slot, for each set with an affine row, and for each b(z).
	slotAt     []int64
	setAt      map[*Set]int64
	offsetAt   []int64 // by table, or -1
	values     int64
	mostLevels int32
}

// Lists reports whether the menu has coordinate j.
func (g *Model) Lists(j int) bool {
	s := g.Sets.At(j)
	return g.HasTable(j) || s.Domain.Pointwise() && s.Size() <= FewLevels
}

func (g *Model) newMenu() *Menu {
	m := &Menu{setAt: map[*Set]int64{}, offsetAt: make([]int64, len(g.Tables))}
	for _, slot := range g.Slots {
		m.slotAt = append(m.slotAt, m.reserve(kernel.Padded(len(slot))))
	}
	for k, t := range g.Tables {
		m.offsetAt[k] = -1
		if len(t.B) > 1 {
			m.offsetAt[k] = m.reserve(len(t.B))
		}
	}
	m.Items, m.Start = make([]kernel.Item, g.M), make([]int32, 1, g.Dt.Entries()+1)
	m.Entries = make([]kernel.Entry, 0, g.Dt.Entries()+g.EntriesOfX()-g.A.Entries())
	for j := range g.M {
		s, listed := &g.Sets.At(j).Set, g.Lists(j)
		rows, d := g.Dt.Row(j)
		for k, i := range rows {
			if listed {
				m.addEntries(g, int(i), d[k], s)
			}
			m.Start = append(m.Start, int32(len(m.Entries)))
		}
		if listed {
			m.Items[j] = kernel.Item{First: g.Dt.Start[j], End: g.Dt.Start[j+1], Levels: int32(s.Size()), At: int32(m.Costs)}
			m.mostLevels = max(m.mostLevels, m.Items[j].Levels)
			m.Listed, m.Costs = append(m.Listed, int32(j)), m.Costs+kernel.Padded(int(s.Size()))
		}
	}
	m.Uniform = int(m.values) == len(g.Slots)*kernel.Padded(int(m.mostLevels)) &&
		!slices.ContainsFunc(m.Items, func(item kernel.Item) bool { return item.Levels != m.mostLevels }) &&
		!slices.ContainsFunc(g.Dt.Index, func(i int32) bool { return g.A.Len(int(i)) > 0 })
	m.reserve(kernel.Width) // for the last vector to be read whole
	return m
}

// Work returns about that of trying every level of every coordinate with a kernel.
func (m *Menu) Work() int {
	vectors := m.Costs / kernel.Width
	return 5*len(m.Listed) + vectors + vectors*(len(m.Entries)+len(m.Start))/(2*max(1, len(m.Listed)))
}

func (m *Menu) reserve(values int) (at int64) {
	at, m.values = m.values, m.values+int64(values)
	return at
}

func (m *Menu) addEntries(g *Model, i int, d float64, s *Set) {
	if g.TableOf(i) == nil {
		if _, ok := m.setAt[s]; !ok {
			m.setAt[s] = m.reserve(int(s.Size()))
		}
		m.Entries = append(m.Entries, kernel.Entry{Value: d, At: m.setAt[s]})
		return
	}
	if g.Switches(i) {
		slots, value := g.S.Row(i)
		for p, slot := range slots {
			m.Entries = append(m.Entries, kernel.Entry{Value: value[p], At: m.slotAt[slot]})
		}
	}
	if at := m.offsetAt[g.tableAt[i]]; at >= 0 {
		m.Entries = append(m.Entries, kernel.Entry{Value: 1, At: at})
	}
}

// A Pricer is the work space in which the levels of a Menu are tried. Its user sets the loss of each row.
type Pricer struct {
	*Menu
	Rows    []kernel.Ramp
	Offsets []float64     // by row: the part of b that the menu leaves out
	Picks   []kernel.Pick // by coordinate
	Values  []float64
	Moved   []bool // by level: the last ReadX changed some slot there

	g *Model
}

// NewPricer returns one that has yet to read the offsets and x.
func (g *Model) NewPricer() *Pricer {
	m, rows := g.Menu(), g.Dt.Entries()
	p := &Pricer{
		Menu: m, Rows: make([]kernel.Ramp, rows), Offsets: make([]float64, rows),
		Picks: make([]kernel.Pick, g.M), Values: make([]float64, m.values), Moved: make([]bool, m.mostLevels), g: g,
	}
	for s, at := range m.setAt {
		for level := range int(s.Size()) {
			p.Values[int(at)+level] = s.Value(level)
		}
	}
	return p
}

// ReadOffsets takes b as it now stands.
func (p *Pricer) ReadOffsets() {
	for e, i := range p.g.Dt.Index {
		switch t := p.g.TableOf(int(i)); {
		case t == nil:
			p.Offsets[e] = p.g.B[i]
		case len(t.B) == 1:
			p.Offsets[e] = t.B[0]
		default:
			copy(p.Values[p.offsetAt[p.g.tableAt[i]]:], t.B)
		}
	}
}

// ReadX fills the slots, and sets Moved.
func (p *Pricer) ReadX(x []float64) {
	clear(p.Moved)
	for s, slot := range p.g.Slots {
		values := p.Values[p.slotAt[s]:]
		for level := range slot {
			if value := slot.At(level, x); value != values[level] {
				values[level], p.Moved[level] = value, true
			}
		}
	}
}

// Narrow makes p the pricer of some levels of another, whose menu is Uniform. The two share their rows.
func (p *Pricer) Narrow(whole *Pricer, levels []int32) {
	if p.Menu == nil {
		menu := *whole.Menu
		menu.Items = slices.Clone(menu.Items)
		*p = Pricer{Menu: &menu, Rows: whole.Rows, Picks: make([]kernel.Pick, len(whole.Picks)), Values: make([]float64, len(whole.Values))}
	}
	for j := range p.Items {
		p.Items[j].Levels = int32(len(levels))
	}
	p.Costs = len(p.Items) * kernel.Padded(len(levels))
	for _, at := range p.slotAt {
		for k, level := range levels {
			p.Values[int(at)+k] = whole.Values[at+int64(level)]
		}
	}
}

// AddLevels adds the entries of row e at each level to dst.
func (p *Pricer) AddLevels(dst []float64, e int) {
	for _, entry := range p.Entries[p.Start[e]:p.Start[e+1]] {
		kernel.Axpy(dst, entry.Value, p.Values[entry.At:][:len(dst)])
	}
}

// AsSquare writes the cost of a binary z with this pick as weight·(z − target)², but for a constant.
func AsSquare(pick kernel.Pick) (target, weight float64) {
	const most = 1e300             // leaves room to add weights up
	if pick.Second == pick.Least { // as when neither is finite
		return pick.Level, 0
	}
	return pick.Level, min(pick.Second-pick.Least, most)
}
