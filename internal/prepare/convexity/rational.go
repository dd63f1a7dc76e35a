package convexity

import (
	"math/big"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/numeric/sparse"
	"github.com/miadmm/admm/internal/support/work"
)

// Only exact arithmetic can show that a singular matrix, such as that of (x + 2y)²,
// is positive semidefinite. Its numbers grow with every pivot, so it has limits.
const (
	largestExactBlock = 100
	exactBudget       = 10 * work.Millisecond
)

// proveBlocksExactly marks as proved the rows of each independent block of P that it
// shows to be positive semidefinite, and reports whether there was any.
func proveBlocksExactly(m *qp.Model, proved []bool, meter *work.Meter) (some bool) {
	defer meter.Restore(meter.Allow(exactBudget))
	remainder := sparse.Gather(m.Vars(), m.Vars(), m.Remainder.P)
	position := make([]int, m.Vars()) // within its block, from 1
	for first := range position {
		if position[first] > 0 || proved[first] || meter.Exhausted() {
			continue
		}
		block := blockOf(m.P, first, position)
		if len(block) > largestExactBlock || !isSemidefinite(rationals(block, position, m.P, remainder), meter) {
			continue
		}
		for _, j := range block {
			proved[j] = true
		}
		some = true
	}
	return some
}

// blockOf returns the rows that are connected to the first, and numbers them in position.
func blockOf(p *sparse.Matrix, first int, position []int) []int {
	block := []int{first}
	position[first] = 1
	for next := 0; next < len(block); next++ {
		index, _ := p.Row(block[next])
		for _, j := range index {
			if position[j] == 0 {
				block = append(block, int(j))
				position[j] = len(block)
			}
		}
	}
	return block
}

// rationals returns a block of the sum of some matrices, whose entries are finite.
func rationals(block, position []int, parts ...*sparse.Matrix) [][]big.Rat {
	a := make([][]big.Rat, len(block))
	for i, j := range block {
		a[i] = make([]big.Rat, len(block))
		for _, part := range parts {
			index, value := part.Row(j)
			for p, k := range index {
				entry := &a[i][position[k]-1]
				entry.Add(entry, new(big.Rat).SetFloat64(value[p]))
			}
		}
	}
	return a
}

// isSemidefinite eliminates the upper triangle of a in place. No pivot may be
// negative, and one that is zero must head a row of zeros.
func isSemidefinite(a [][]big.Rat, meter *work.Meter) bool {
	meter.Spend(200 * len(a) * len(a))
	var multiple, product big.Rat
	for k := range a {
		pivot := &a[k][k]
		if pivot.Sign() < 0 {
			return false
		}
		for i := k + 1; i < len(a); i++ {
			if a[k][i].Sign() == 0 {
				continue
			}
			if pivot.Sign() == 0 || meter.Exhausted() {
				return false
			}
			multiple.Quo(&a[k][i], pivot)
			for j := i; j < len(a); j++ {
				a[i][j].Sub(&a[i][j], product.Mul(&multiple, &a[k][j]))
				meter.Spend(300 + 20*a[i][j].Denom().BitLen())
			}
		}
	}
	return true
}
