// Package window cuts a large program into windows: parts that are tightly linked within,
// and loosely to each other, as the periods of a long plan are.
package window

import (
	"slices"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/numeric/sparse"
	"github.com/miadmm/admm/internal/support/work"
)

// A Partition puts each variable in one window. Goroutines may read it at once.
type Partition struct {
	model    *qp.Model
	order    []int32 // the variables, window after window
	size     int     // of each window but the last
	position []int32 // of each variable in order, or -1
	sharers  []int32 // by row, the windows that it has variables in
	last     []int32 // by row, the last of those
}

// New returns a partition into windows of so many variables, which Cut has yet to fill.
func New(m *qp.Model, size int) *Partition {
	return &Partition{
		model: m, size: size, order: make([]int32, 0, m.Vars()), position: make([]int32, m.Vars()),
		sharers: make([]int32, m.Rows()), last: make([]int32, m.Rows()),
	}
}

// Len returns the number of windows.
func (p *Partition) Len() int { return (len(p.position) + p.size - 1) / p.size }

// Variables returns those of a window.
func (p *Partition) Variables(w int) []int32 {
	return p.order[w*p.size : min((w+1)*p.size, len(p.order))]
}

// Cut orders the variables breadth first from one of them, so that the windows are the
// stretches of that order. It returns the share of the rows and products that lie across windows.
func (p *Partition) Cut(first int, meter *work.Meter) float64 {
	m := p.model
	p.order = p.order[:0]
	for j := range p.position {
		p.position[j] = -1
	}
	clear(p.sharers)
	across, seed := 0, first
	for next := range p.position {
		for ; next == len(p.order); seed = (seed + 1) % m.Vars() {
			p.reach([]int32{int32(seed)})
		}
		across += p.visit(int(p.order[next]), int32(next/p.size))
	}
	meter.Spend(20 * m.Size())
	return float64(across) / float64(max(1, m.Rows()+m.P.Entries()/2))
}

// visit reaches the neighbours of variable j, which is in window w. It returns how many
// of its rows and products that shows to lie across windows.
func (p *Partition) visit(j int, w int32) (across int) {
	m := p.model
	rows, _ := m.At.Row(j)
	for _, i := range rows {
		if index, _ := m.A.Row(int(i)); p.sharers[i] == 0 && len(index) <= p.size/longRow {
			p.reach(index)
		}
		if p.sharers[i] == 0 || p.last[i] != w {
			p.sharers[i]++
			p.last[i] = w
			if p.sharers[i] == 2 {
				across++
			}
		}
	}
	others, _ := m.P.Row(j)
	p.reach(others)
	for _, k := range others {
		if p.position[k]/int32(p.size) > w {
			across++
		}
	}
	return across
}

// A row with more than this share of a window, such as a budget, does not make its variables neighbours.
const longRow = 4

func (p *Partition) reach(variables []int32) {
	for _, j := range variables {
		if p.position[j] < 0 {
			p.position[j], p.order = int32(len(p.order)), append(p.order, j)
		}
	}
}

// Model returns the program of a window, with all other variables at x. activity is Ax.
// Each window gets an equal part of the slack of a row, so all may move at once.
func (p *Partition) Model(w int, x, activity []float64) *qp.Model {
	m, variables := p.model, p.Variables(w)
	n, first := len(variables), int32(w*p.size)
	part := &qp.Model{Unit: m.Unit, Q: make([]float64, n), Lo: make([]float64, n), Hi: make([]float64, n), Domain: make([]qp.Domain, n)}
	products := sparse.NewMatrix(n, n)
	var rows []int32
	for k, j := range variables {
		part.Q[k], part.Lo[k], part.Hi[k], part.Domain[k] = m.Q[j], m.Lo[j], m.Hi[j], m.Domain[j]
		index, value := m.P.Row(int(j))
		for e, other := range index {
			if at := p.position[other] - first; 0 <= at && int(at) < n {
				products.Append(at, value[e])
			} else {
				part.Q[k] += value[e] * x[other]
			}
		}
		products.EndRow()
		index, _ = m.At.Row(int(j))
		rows = append(rows, index...)
	}
	part.P = products.Transpose() // it is symmetric, and this puts it in order

	part.At = sparse.NewMatrix(0, len(rows))
	slices.Sort(rows)
	rows = slices.Compact(rows)
	part.At.Cols = len(rows)
	own := make([]float64, len(rows)) // the window's part of each activity
	for _, j := range variables {
		index, value := m.At.Row(int(j))
		for e, i := range index {
			r, _ := slices.BinarySearch(rows, i)
			part.At.Append(int32(r), value[e])
			own[r] += value[e] * x[j]
		}
		part.At.EndRow()
	}
	part.A = part.At.Transpose()

	part.RowLo, part.RowHi = make([]float64, len(rows)), make([]float64, len(rows))
	for r, i := range rows {
		part.RowLo[r], part.RowHi[r] = m.RowLo[i], m.RowHi[i]
		if sharers := float64(p.sharers[i]); sharers > 1 {
			part.RowLo[r] = own[r] + (m.RowLo[i]-activity[i])/sharers
			part.RowHi[r] = own[r] + (m.RowHi[i]-activity[i])/sharers
		}
	}
	return part
}
