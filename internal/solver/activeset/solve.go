package activeset

import "math"

// solve adds the solution for the right-hand side b to dst, and returns the work
// done. Entries of b outside the factored rows are ignored.
func (f *lu) solve(dst *accumulator, b *list) int {
	sum := &f.sum
	for p, i := range b.index {
		if at := f.position[i]; at >= 0 {
			sum.add(at, b.value[p])
		}
	}
	blocks := blocksOf(len(f.row))
	spent := 3*len(b.index) + blocks/4
	for block := sum.nextUsed(0, blocks); block < blocks; block = sum.nextUsed(block+1, blocks) {
		spent += 2 * blockSize
		for at := block * blockSize; at < (block+1)*blockSize; at++ {
			if v := sum.value[at]; math.Abs(v) > negligible {
				index, value := f.lower.Row(at)
				sum.addScaled(-v, index, value)
				spent += 6 + len(index)
			}
		}
	}
	for block := sum.lastUsed(blocks); block >= 0; block = sum.lastUsed(block) {
		for at := (block+1)*blockSize - 1; at >= block*blockSize; at-- {
			if sum.value[at] != 0 {
				spent += f.backward(dst, at)
			}
		}
		sum.used[block] = 0
	}
	return spent
}

func (f *lu) backward(dst *accumulator, at int) int {
	v := f.sum.value[at] / f.diagonal[at]
	f.sum.value[at] = 0
	if math.Abs(v) <= negligible {
		return 4
	}
	dst.add(f.column[at], v)
	index, value := f.upper.Row(at)
	f.sum.addScaled(-v, index, value)
	return 12 + len(index)
}
