// Package alternation is local search on a model whose coordinates of z, its items, are
// independent once x is given. It alternates between the best z for x and the best x for z, as
// Lloyd's, Cooper's and Späth's methods do, and has large moves that carry it from one local minimum to another.
//
// Items may still be tied by their sets, and by resources: rows that add up what their levels use, such as a capacity.
package alternation

import (
	"github.com/miadmm/admm/internal/model/composite"
	"github.com/miadmm/admm/internal/numeric/partition"
	"github.com/miadmm/admm/internal/support/work"
)

// A Model is the structure that was found in a composite. Any number of goroutines may read it.
type Model struct {
	// Squares has the same x and z, and the rows that are neither resources nor their copies: item by
	// item, and then those of no item. Each is measured from where its loss is least, and costs
	// a square in place of that loss.
	Squares *composite.Model
	// Curvatures are those of the squares, by row.
	Curvatures []float64
	// Inexact means that a function ties several items, and has been taken for squares.
	Inexact bool
	// Guarded means that a level brings constraints on x with it.
	Guarded bool

	stated    *composite.Model
	rows      []row // of Squares
	form      form  // of the items' losses
	wideRange bool  // some b is so large that a sum would keep little of the others once it had left
	curved    bool  // some row is not a square

	// A part of x is what one level of an item can have in its rows. itemParts are those that some level has, rising.
	parts     *partition.Partition
	itemParts []int32

	copies    []int // by coordinate of x, the stated row that defines it from z, or -1
	resources *resources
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
	owners, sums, ok := m.findOwners()
	if meter.Spend(30 * g.Size()); !ok || meter.Stopped() {
		return nil
	}
	m.restate(owners)
	if meter.Stopped() || m.Squares.Blocks() == nil {
		return nil
	}
	m.findParts()
	if meter.Spend(20 * g.Size()); len(m.itemParts) == 0 || meter.Stopped() {
		return nil
	}
	const mostParts = 16 // for each that an item can choose; with more, the model is many small ones
	if len(m.itemParts) > mostParts*mostChoices(g.Sets) {
		return nil
	}
	m.Squares.Menu()
	m.form, m.wideRange = m.commonForm(), hasWideRange(m.Squares)
	if len(sums) > 0 {
		m.resources = m.newResources(sums, meter)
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
			m.itemParts = append(m.itemParts, int32(p))
		}
	}
}

// rowsOf returns where the rows of an item begin and end.
func (m *Model) rowsOf(j int) (lo, hi int) {
	return int(m.Squares.Dt.Start[j]), int(m.Squares.Dt.Start[j+1])
}

// firstFixed returns the first row of no item.
func (m *Model) firstFixed() int { return m.Squares.Dt.Entries() }

// noPart is the part of a level that has no x.
func (m *Model) noPart() int32 { return int32(m.parts.Len()) }

// partAt returns the part of x that an item has at a level.
func (m *Model) partAt(j, level int) int32 {
	part := m.noPart()
	lo, hi := m.rowsOf(j)
	for i := lo; i < hi && part == m.noPart(); i++ {
		if k, ok := m.Squares.FirstColumn(i, level); ok {
			part = m.parts.Of[k]
		}
	}
	return part
}

// Parts returns the number of parts of x among which the items choose.
func (m *Model) Parts() int { return len(m.itemParts) }

// IsClustering reports whether a typical item has rows enough to determine any part of x, as a point does a centre.
func (m *Model) IsClustering() bool { return m.parts.Widest()*m.Squares.M <= m.firstFixed() }

// IsSquares reports whether the losses of the items are those of Squares.
func (m *Model) IsSquares() bool { return m.form == squares && !m.Inexact }

// HasKernel reports whether the losses of the items are the true ones, and of a form that a kernel prices.
func (m *Model) HasKernel() bool { return m.form != general && !m.Inexact }

// Leverage returns the coordinates of x for each row of an item. With more, one item moves the fit further.
func (m *Model) Leverage() float64 {
	columns := 0
	for _, p := range m.itemParts {
		columns += len(m.parts.Members(int(p)))
	}
	return float64(columns) / float64(m.firstFixed())
}
