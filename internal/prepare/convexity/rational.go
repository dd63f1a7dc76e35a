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
	blocks := blocksOf(m.P)
	for b := range blocks.Len() {
		rows := blocks.Members(b)
		if proved[rows[0]] || len(rows) > largestExactBlock || meter.Exhausted() {
			continue
		}
		if hasNoNegativePivot(rationals(submatrix(m.P, blocks, b), submatrix(remainder, blocks, b)), meter) {
			for _, j := range rows {
				proved[j] = true
			}
			some = true
		}
	}
	return some
}

// rationals returns the sum of some square matrices, whose entries are finite.
func rationals(parts ...*sparse.Matrix) [][]big.Rat {
	a := make([][]big.Rat, parts[0].Rows())
	for i := range a {
		a[i] = make([]big.Rat, len(a))
		for _, part := range parts {
			index, value := part.Row(i)
			for p, k := range index {
				a[i][k].Add(&a[i][k], new(big.Rat).SetFloat64(value[p]))
			}
		}
	}
	return a
}

// hasNoNegativePivot eliminates the upper triangle of a in place. No pivot may be
// negative, and one that is zero must head a row of zeros.
func hasNoNegativePivot(a [][]big.Rat, meter *work.Meter) bool {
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
