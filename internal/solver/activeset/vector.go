package activeset

import (
	"math"
	"math/bits"
)

// negligible is the size under which an entry of a scaled vector is rounding noise.
const negligible = 1e-14

// A list is a sparse vector in compact form.
type list struct {
	index []int32
	value []float64
}

func newList(capacity int) list {
	return list{make([]int32, 0, capacity), make([]float64, 0, capacity)}
}

func (l *list) reset() { l.index, l.value = l.index[:0], l.value[:0] }

func (l *list) push(i int32, v float64) { l.index, l.value = append(l.index, i), append(l.value, v) }

// An accumulator is a sparse vector being summed. A bit per entry records where
// it may be nonzero, so that reading it in order costs little more than its
// nonzeros. Once it has seen more additions than that saves, it stops recording.
type accumulator struct {
	value     []float64
	used      []uint64
	additions int
}

func newAccumulator(n int) accumulator {
	return accumulator{value: make([]float64, n), used: make([]uint64, n/64+1)}
}

func (a *accumulator) dense() bool { return 2*a.additions > len(a.value) }

func (a *accumulator) add(i int32, v float64) {
	a.value[i] += v
	a.used[i>>6] |= 1 << (i & 63)
}

func (a *accumulator) addScaled(alpha float64, index []int32, value []float64) {
	a.additions += len(index)
	if a.dense() {
		scatter(a.value, alpha, index, value)
		return
	}
	for p, i := range index {
		a.add(i, alpha*value[p])
	}
}

func scatter(dst []float64, alpha float64, index []int32, value []float64) {
	value = value[:len(index)]
	for p, i := range index {
		dst[i] += alpha * value[p]
	}
}

// drain clears a, and appends to dst its entries i for which class[i] == keep.
// It returns the work done.
func (a *accumulator) drain(dst *list, class []bool, keep bool) int {
	before := len(dst.index)
	if a.dense() {
		for i, v := range a.value {
			if math.Abs(v) > negligible && class[i] == keep {
				dst.push(int32(i), v)
			}
		}
		a.reset()
		return len(a.value) + 4*(len(dst.index)-before)
	}
	for w, word := range a.used {
		for ; word != 0; word &= word - 1 {
			i := w<<6 + bits.TrailingZeros64(word)
			if v := a.value[i]; class[i] == keep && math.Abs(v) > negligible {
				dst.push(int32(i), v)
			}
			a.value[i] = 0
		}
		a.used[w] = 0
	}
	a.additions = 0
	return len(a.used) + 6*(len(dst.index)-before)
}

func (a *accumulator) reset() {
	clear(a.value)
	clear(a.used)
	a.additions = 0
}

// columns is a sequence of sparse vectors in one block of storage.
type columns struct {
	list
	start []int32
}

func newColumns(count, entries int) columns {
	return columns{newList(entries), make([]int32, 1, count+1)}
}

func (c *columns) reset() {
	c.list.reset()
	c.start = c.start[:1]
}

func (c *columns) end() { c.start = append(c.start, int32(len(c.index))) }

func (c *columns) at(k int) ([]int32, []float64) {
	lo, hi := c.start[k], c.start[k+1]
	return c.index[lo:hi], c.value[lo:hi]
}
