package activeset

import (
	"math"
	"math/bits"
)

// solve adds the solution for the right-hand side b to dst, and returns the work
// done. Entries of b outside the factored rows are ignored.
func (f *lu) solve(dst *accumulator, b *list) int {
	for p, i := range b.index {
		if at := f.position[i]; at >= 0 {
			f.sum.add(at, b.value[p])
		}
	}
	f.sum.additions = len(b.index)
	used := f.sum.used[:len(f.row)>>6+1]
	spent := 2 * len(used)

	// Each sweep follows the bits while they are kept, and then every position.
	at := len(f.row)
	for w := 0; w < len(used) && !f.sum.dense(); w++ {
		for done := uint64(0); used[w] != done && !f.sum.dense(); {
			bit := bits.TrailingZeros64(used[w] &^ done)
			done, at = done|1<<bit, w<<6+bit
			spent += f.forward(at)
		}
	}
	if at == len(f.row) {
		at = -1
	}
	for at++; f.sum.dense() && at < len(f.row); at++ {
		spent += f.forward(at)
	}

	at = len(f.row)
	for w := len(used) - 1; w >= 0 && !f.sum.dense(); w-- {
		for used[w] != 0 && !f.sum.dense() {
			bit := bits.Len64(used[w]) - 1
			used[w], at = used[w]&^(1<<bit), w<<6+bit
			spent += f.backward(dst, at)
		}
	}
	for at--; f.sum.dense() && at >= 0; at-- {
		spent++
		if f.sum.value[at] != 0 {
			spent += f.backward(dst, at)
		}
	}
	clear(used)
	f.sum.additions = 0
	return spent
}

func (f *lu) forward(at int) int {
	v := f.sum.value[at]
	if math.Abs(v) <= negligible {
		return 2
	}
	index, value := f.lower.at(at)
	f.sum.addScaled(-v, index, value)
	return 6 + len(index)
}

func (f *lu) backward(dst *accumulator, at int) int {
	v := f.sum.value[at] / f.diagonal[at]
	f.sum.value[at] = 0
	if math.Abs(v) <= negligible {
		return 4
	}
	dst.add(f.column[at], v)
	index, value := f.upper.at(at)
	f.sum.addScaled(-v, index, value)
	return 12 + len(index)
}
