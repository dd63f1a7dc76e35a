// Package alternation is local search on a model whose coordinates of z, its items, are
// independent once x is given. It alternates between the best z for x and the best x for z, as
// Lloyd's, Cooper's and Späth's methods do, and has large moves that carry it from one local minimum to another.
//
// Items may still be tied by their sets, and by tallies: rows that add up what their levels use.
package alternation

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/miadmm/admm/internal/model/composite"
	"github.com/miadmm/admm/internal/model/term"
	"github.com/miadmm/admm/internal/numeric/partition"
	"github.com/miadmm/admm/internal/numeric/sparse"
	"github.com/miadmm/admm/internal/support/work"
)

// A Model is the structure that was found in a composite. Any number of goroutines may read it.
type Model struct {
	// Squares has the same x and z, and the rows that are neither tallies nor their copies: item by
	// item, and then those of no item. Each is measured from where its loss is least, and costs
	// a square in place of that loss.
	Squares *composite.Model
	// Curvatures are those of the squares, by row.
	Curvatures []float64
	// Inexact means that a function ties several items, and has been taken for squares.
	Inexact bool
	// Guarded means that a level brings constraints on x with it.
	Guarded bool

	stated *composite.Model
	rows   []row // of Squares
	form   form  // of the items' losses
	curved bool  // some row is not a square

	// A part of x is what one level of an item can have in its rows. Seats are those that some level has.
	parts *partition.Partition
	seats []int32

	copies  []int // by coordinate of x, the stated row that defines it from z, or -1
	tallies *tallies
}

// A row is the stated row origin, in a block of f, less its centre.
type row struct {
	origin, block int32
	centre        float64
	kind          kind
}

type kind uint8

const (
	square     kind = iota // or taken for one
	loss                   // any other cost
	constraint             // an indicator, perhaps with a linear cost
)

// Recognize returns the structure of g, or nil if it has none or the meter is stopped first.
func Recognize(g *composite.Model, meter *work.Meter) *Model {
	for j := range g.M {
		if !g.Lists(j) {
			return nil
		}
	}
	m := &Model{stated: g, copies: findCopies(g)}
	owners, sums, ok := m.sortRows()
	if meter.Spend(30 * g.Size()); !ok || meter.Stopped() {
		return nil
	}
	m.restate(owners)
	if meter.Stopped() || m.Squares.Blocks() == nil {
		return nil
	}
	m.findParts()
	if meter.Spend(20 * g.Size()); len(m.seats) == 0 || meter.Stopped() {
		return nil
	}
	const mostSeats = 16 // for each that an item can choose; with more, the model is many small ones
	if len(m.seats) > mostSeats*mostChoices(g.Sets) {
		return nil
	}
	m.Squares.Menu()
	m.form = m.commonForm()
	if len(sums) > 0 {
		m.tallies = m.newTallies(sums, meter)
	}
	if meter.Stopped() {
		return nil
	}
	return m
}

// mostChoices returns the most levels that an item has, or a one-hot group of them.
func mostChoices(sets composite.Product) (most int) {
	for _, s := range sets {
		most = max(most, int(s.Size()))
		if isOneHot(&s.Set) {
			most = max(most, s.Width)
		}
	}
	return most
}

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
	nobody  = math.MaxInt32
	several = -1
	dropped = -2 // the row is not one of Squares
)

// sortRows returns the owner of each stated row, and the tallies. It fails if a row has copies beside other x.
func (m *Model) sortRows() (owners []int32, tallies []int, ok bool) {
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
				owners[i], tallies = dropped, append(tallies, i)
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
	return owners, tallies, true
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
		return nobody
	case slices.Min(items) == slices.Max(items):
		return items[0]
	}
	return several
}

// restate makes Squares.
func (m *Model) restate(owners []int32) {
	g := m.stated
	m.rows = make([]row, 0, g.Rows())
	for k, b := range g.F.Blocks {
		tied := b.Coupled != nil && ownerOf(g, b.Lo, b.Hi) == several
		for i := b.Lo; i < b.Hi; i++ {
			if owners[i] == dropped {
				continue
			}
			r := row{origin: int32(i), block: int32(k), centre: centreOf(b, i)}
			if !tied {
				r.kind = kindOf(b, i)
			}
			m.rows = append(m.rows, r)
			m.curved = m.curved || r.kind != square
			m.Guarded = m.Guarded || owners[i] != nobody && isConfined(b, i) && hasX(g, i)
		}
	}
	slices.SortStableFunc(m.rows, func(a, b row) int { return cmp.Compare(owners[a.origin], owners[b.origin]) })

	s := &composite.Model{Sets: g.Sets, N: g.N, M: g.M, Slots: g.Slots, Tables: slices.Grow([]composite.Table(nil), len(g.Tables))}
	s.A, s.D = sparse.NewMatrix(g.N, g.A.Entries()), sparse.NewMatrix(g.M, len(m.rows))
	if g.Switched {
		s.S = sparse.NewMatrix(g.S.Cols, g.S.Entries())
	}
	for _, r := range m.rows {
		copyRow(s, g, r, owners[r.origin])
		m.Curvatures = append(m.Curvatures, m.curvatureOf(r))
	}
	s.F = &term.Sum{Blocks: []term.Block{term.Polynomial(0, s.Rows(), term.PerRow(0, m.Curvatures), term.Param{})}}
	s.Complete()
	m.Squares = s
}

// isConfined reports whether the function of row i is known to be +Inf somewhere.
func isConfined(b term.Block, i int) bool {
	if b.Coupled != nil {
		return b.Constrains(i)
	}
	lo, hi := b.Separable.Domain(i)
	return !math.IsInf(lo, -1) || !math.IsInf(hi, 1)
}

func hasX(g *composite.Model, i int) bool { return g.A.Len(i) > 0 || g.Switches(i) }

// copyRow adds a row of g to s.
func copyRow(s, g *composite.Model, r row, owner int32) {
	i := int(r.origin)
	if t := g.TableOf(i); t != nil {
		moved := *t
		moved.Row = s.Rows()
		if r.centre != 0 {
			moved.B = slices.Clone(t.B)
			floats.AddConst(-r.centre, moved.B)
		}
		s.Tables = append(s.Tables, moved)
	}
	s.B = append(s.B, g.B[i]-r.centre)
	s.A.AppendRow(g.A.Row(i))
	if g.Switched {
		s.S.AppendRow(g.S.Row(i))
	}
	if g.D.Len(i) == 0 && owner != nobody { // it shares a function with rows that have that z
		s.D.Append(owner, 0)
	}
	s.D.AppendRow(g.D.Row(i))
}

func (m *Model) findParts() {
	s := m.Squares
	links := s.NewLinker()
	for j := range s.M {
		links.Link(m.rowsOf(j))
	}
	m.parts = links.Partition()
	used := make([]bool, m.parts.Len())
	for _, k := range s.A.Index[:s.A.Start[m.firstFixed()]] {
		used[m.parts.Of[k]] = true
	}
	for _, slot := range s.Slots {
		for _, use := range slot {
			used[m.parts.Of[use.Column]] = used[m.parts.Of[use.Column]] || use.Factor != 0
		}
	}
	for p := range used {
		if used[p] {
			m.seats = append(m.seats, int32(p))
		}
	}
}

// rowsOf returns where the rows of an item begin and end.
func (m *Model) rowsOf(j int) (lo, hi int) {
	return int(m.Squares.Dt.Start[j]), int(m.Squares.Dt.Start[j+1])
}

// firstFixed returns the first row of no item.
func (m *Model) firstFixed() int { return m.Squares.Dt.Entries() }

// nowhere is the part of a level that has no x.
func (m *Model) nowhere() int32 { return int32(m.parts.Len()) }

// partAt returns the part of x that an item has at a level.
func (m *Model) partAt(j, level int) int32 {
	part := m.nowhere()
	lo, hi := m.rowsOf(j)
	for i := lo; i < hi && part == m.nowhere(); i++ {
		if k, ok := m.Squares.FirstColumn(i, level); ok {
			part = m.parts.Of[k]
		}
	}
	return part
}

// Seats returns the number of parts of x among which the items choose.
func (m *Model) Seats() int { return len(m.seats) }

// SeatsOnOne reports whether a typical item has rows enough to settle any part of x, as a point does a centre.
func (m *Model) SeatsOnOne() bool { return m.parts.Widest()*m.Squares.M <= m.firstFixed() }

// LeavesOut reports whether an item with x in its rows has a level without, at which it is left out of the fit.
func (m *Model) LeavesOut() bool {
	return slices.ContainsFunc(m.Squares.Slots, func(slot composite.Slot) bool {
		return slices.ContainsFunc(slot, func(use composite.Use) bool { return use.Factor == 0 })
	})
}

// IsSquares reports whether the losses of the items are those of Squares.
func (m *Model) IsSquares() bool { return m.form == squares && !m.Inexact }

// HasKernel reports whether the losses of the items are the true ones, and of a form that a kernel prices.
func (m *Model) HasKernel() bool { return m.form != general && !m.Inexact }

// Leverage returns the coordinates of x for each row of an item. With more, one item moves the fit further.
func (m *Model) Leverage() float64 {
	columns := 0
	for _, p := range m.seats {
		columns += len(m.parts.Members(int(p)))
	}
	return float64(columns) / float64(m.firstFixed())
}
