// Package halves finds the best values of a few dozen binaries by meeting in the middle, as
// Horowitz and Sahni do for one knapsack. It lists every choice for each half of them, and
// looks up the best partner of each. That suits a few dense rows which have to be met closely,
// as in balancing a load, where relaxations bound nothing and local moves overshoot.
package halves

import (
	"math"
	"math/bits"

	"gonum.org/v1/gonum/floats"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/support/work"
)

// mostRows is where the lookup comes to visit most of the list.
const mostRows = 8

// MostVariables keeps the lists under about 50 MB.
const MostVariables = 36

// Applies reports whether m is linear, with few rows and only variables of two values.
func Applies(m *qp.Model) bool {
	if !m.Linear() || m.Rows() == 0 || m.Rows() > mostRows {
		return false
	}
	for j := range m.Vars() {
		if !m.TwoValued(j) {
			return false
		}
	}
	return true
}

// Improve gives the free variables of x the values that satisfy the rows at the least cost, if that is
// under limit, and reports whether it did. If the meter is stopped, they are the best that it has met.
func Improve(m *qp.Model, x []float64, free []int, limit float64, meter *work.Meter) bool {
	left, right := free[:len(free)/2], free[len(free)/2:]
	ofLeft, tree := listChanges(m, x, left), newTree(listChanges(m, x, right))
	meter.Spend(30*len(ofLeft.values) + m.Size())

	cost := m.Rows() // its place in a change
	lo, hi := limitsOnChange(m, x, limit)
	q := query{lo: make([]float64, len(lo)), hi: make([]float64, len(hi))}
	bestLeft, bestRight := -1, -1
	for k := 0; k < ofLeft.len() && !meter.Stopped(); k++ {
		change := ofLeft.at(k)
		for d, v := range change {
			q.lo[d], q.hi[d] = lo[d]-v, hi[d]-v
		}
		if partner := tree.cheapest(&q, meter); partner >= 0 {
			bestLeft, bestRight, hi[cost] = k, partner, change[cost]+q.hi[cost]
		}
	}
	if bestLeft < 0 {
		return false
	}
	flip(m, x, left, bestLeft)
	flip(m, x, right, bestRight)
	return true
}

// limitsOnChange returns how far each row, and then the cost, may move from its value at x.
func limitsOnChange(m *qp.Model, x []float64, limit float64) (lo, hi []float64) {
	for i := range m.Rows() {
		activity, tolerance := m.A.Dot(i, x), m.RowTolerance(i)/2
		lo, hi = append(lo, m.RowLo[i]-activity-tolerance), append(hi, m.RowHi[i]-activity+tolerance)
	}
	return append(lo, math.Inf(-1)), append(hi, limit-m.Cost(x))
}

// changes are vectors of one length, which hold the change in each row and then that in the cost.
type changes struct {
	values []float64
	width  int
}

func (c changes) len() int { return len(c.values) / c.width }

func (c changes) at(k int) []float64 { return c.values[k*c.width:][:c.width] }

// listChanges returns what flipping each subset of some variables does. The bits of its place name the subset.
func listChanges(m *qp.Model, x []float64, variables []int) changes {
	width := m.Rows() + 1
	c := changes{make([]float64, width<<len(variables)), width}
	for bit, j := range variables {
		step, single := m.Lo[j]+m.Hi[j]-2*x[j], c.at(1<<bit)
		m.At.AddRow(single, step, j)
		single[m.Rows()] = step * m.Q[j]
		for k := 1; k < 1<<bit; k++ {
			floats.AddTo(c.at(1<<bit|k), c.at(k), single)
		}
	}
	return c
}

func flip(m *qp.Model, x []float64, variables []int, subset int) {
	for ; subset != 0; subset &= subset - 1 {
		j := variables[bits.TrailingZeros(uint(subset))]
		x[j] = m.Lo[j] + m.Hi[j] - x[j]
	}
}
