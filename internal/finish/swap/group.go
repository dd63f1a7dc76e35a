package swap

import (
	"slices"

	"github.com/miadmm/admm/internal/model/datafit"
	"github.com/miadmm/admm/internal/model/qp"
)

// A block is the part of the Hessian within a group of several variables, row after row.
type block struct {
	members          []int32
	entries, reduced []float64 // the latter is of the Schur complement
}

// blocks holds the block of each such group, with the work space for pricing its groups.
type blocks struct {
	list    []block
	of      []int32 // by group: its place in the list
	version int     // of the Hessian that their entries are from

	hessian, slope, step []float64
}

func newBlocks(m *datafit.Model) blocks {
	b := blocks{of: make([]int32, len(m.Groups))}
	for g, group := range m.Groups {
		if len(group.Members) > 1 {
			b.of[g], b.list = int32(len(b.list)), append(b.list, block{members: group.Members})
		}
	}
	return b
}

// reduceBlocks brings the blocks up to date with the tableau.
func (q *quadraticModel) reduceBlocks() {
	entries := 0
	for k := range q.blocks.list {
		b := &q.blocks.list[k]
		if q.blocks.version != q.version {
			b.entries = q.solver.Hessian.AppendBlock(b.entries[:0], b.members)
		}
		b.reduced, entries = append(b.reduced[:0], b.entries...), entries+len(b.entries)
	}
	q.blocks.version = q.version
	if entries == 0 {
		return
	}
	addToAll := func(scale float64, u, v []float64) {
		for _, b := range q.blocks.list {
			addOuter(b.reduced, b.members, scale, u, v)
		}
		q.meter.Spend(entries)
	}
	for r, s := range q.stiffness {
		if s > 0 {
			clear(q.column)
			index, value := q.mixedRow(int32(r))
			for k, j := range index {
				q.column[j] = value[k]
			}
			addToAll(s, q.column, q.column)
		}
	}
	for at, j := range q.swept {
		addToAll(-1, q.hessianColumn(j), q.t[at])
	}
}

// addOuter adds factor·u·vᵀ to the block of some members.
func addOuter(block []float64, members []int32, factor float64, u, v []float64) {
	for a, i := range members {
		row, scale := block[a*len(members):][:len(members)], factor*u[i]
		for c, j := range members {
			row[c] += scale * v[j]
		}
	}
}

// priceGroup returns the price of letting a group enter, by a few sweeps of coordinate descent within its bounds.
func (q *quadraticModel) priceGroup(g int32) (price float64) {
	const sweeps = 4
	s, members := &q.blocks, q.m.Groups[g].Members
	size := len(members)
	s.hessian, s.slope, s.step = append(s.hessian[:0], s.list[s.of[g]].reduced...), s.slope[:0], slices.Grow(s.step[:0], size)[:size]
	for _, e := range q.released {
		addOuter(s.hessian, members, 1, e, e)
	}
	for _, j := range members {
		s.slope = append(s.slope, q.slopes[j])
	}
	clear(s.step)
	for range sweeps {
		for a, j := range members {
			row := s.hessian[a*size:][:size]
			d := max(row[a], 0) + q.floor[j]
			by := qp.Clamp(s.step[a]-s.slope[a]/d, q.m.Lo[j], q.m.Hi[j]) - s.step[a]
			price += by * (s.slope[a] + by*d/2)
			s.step[a] += by
			for c, v := range row {
				s.slope[c] += by * v
			}
		}
	}
	q.meter.Spend((len(q.released) + 2*sweeps) * len(s.hessian))
	return price
}
