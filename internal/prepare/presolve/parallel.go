package presolve

import (
	"math"
	"math/bits"
	"slices"

	"github.com/miadmm/admm/internal/support/work"
)

// mergeParallelRows gives the limits of each row that is a multiple of an earlier one to that one.
// A pair of opposite inequalities thereby becomes an equality.
func mergeParallelRows(d *draft, meter *work.Meter) bool {
	m := d.model
	width := bits.Len(uint(2 * m.Rows()))
	table := make([]int32, 1<<width) // by hash: one more than a row, or zero
	for i := range m.Rows() {
		slot := hashOfRow(m.A.Row(i)) >> (64 - width)
		for table[slot] != 0 && !d.mergeInto(int(table[slot]-1), i) {
			slot = (slot + 1) % uint64(len(table))
		}
		if table[slot] == 0 {
			table[slot] = int32(i + 1)
		}
	}
	meter.Spend(4*m.A.Entries() + 20*m.Rows())
	return true
}

// hashOfRow is the same for a row and its exact multiples.
func hashOfRow(index []int32, value []float64) (hash uint64) {
	const mixer = 0x9e3779b97f4a7c15 // odd, with its bits well spread
	for k, j := range index {
		hash = (hash ^ hash>>32 + uint64(j) + math.Float64bits(value[k]/value[0])>>20) * mixer
	}
	return hash
}

// mergeInto reports whether row i is a multiple of the first, and if so leaves only that one, unless their limits conflict.
func (d *draft) mergeInto(first, i int) bool {
	ownIndex, own := d.model.A.Row(first)
	index, value := d.model.A.Row(i)
	if len(index) == 0 || !slices.Equal(ownIndex, index) || !slices.EqualFunc(own, value, func(a, b float64) bool { return a/own[0] == b/value[0] }) {
		return false
	}
	factor := own[0] / value[0]
	lo, hi := factor*d.rowLo[i], factor*d.rowHi[i]
	lo, hi = max(d.rowLo[first], min(lo, hi)), min(d.rowHi[first], max(lo, hi))
	if lo <= hi {
		d.rowLo[first], d.rowHi[first] = lo, hi
		d.drop(i)
	}
	return true
}
