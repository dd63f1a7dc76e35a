package activeset

import (
	"bytes"
	"encoding/binary"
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

// An accumulator is a sparse vector being summed. A byte for each block of entries records
// where it may be nonzero, so that reading it in order costs little more than its nonzeros.
// A bit for each entry would have to be read to be set, which makes the additions wait for each other.
type accumulator struct {
	value []float64
	used  []byte
}

// blockSize entries fill a cache line.
const blockSize = 8

func blocksOf(entries int) int { return (entries + blockSize - 1) / blockSize }

func newAccumulator(n int) accumulator {
	return accumulator{value: make([]float64, blocksOf(n)*blockSize), used: make([]byte, blocksOf(n)+8)}
}

func (a *accumulator) add(i int32, v float64) {
	a.value[i] += v
	a.used[uint32(i)/blockSize] = 1
}

func (a *accumulator) addScaled(alpha float64, index []int32, value []float64) {
	sum, used := a.value, a.used
	value = value[:len(index)]
	for p, i := range index {
		sum[i] += alpha * value[p]
		used[uint32(i)/blockSize] = 1
	}
}

// nextUsed returns the first block in use from one on, or else end, from which none is.
func (a *accumulator) nextUsed(block, end int) int {
	if a.used[block] != 0 {
		return block
	}
	if word := binary.LittleEndian.Uint64(a.used[block:]); word != 0 {
		return block + bits.TrailingZeros64(word)/8
	}
	if skipped := bytes.IndexByte(a.used[block:end], 1); skipped >= 0 {
		return block + skipped
	}
	return end
}

// lastUsed returns the last block in use before one, or -1.
func (a *accumulator) lastUsed(block int) int {
	for block >= 32 && a.used[block-1] == 0 && *(*[32]byte)(a.used[block-32:]) == [32]byte{} {
		block -= 32
	}
	for block >= 8 && a.used[block-1] == 0 && binary.LittleEndian.Uint64(a.used[block-8:]) == 0 {
		block -= 8
	}
	for block > 0 && a.used[block-1] == 0 {
		block--
	}
	return block - 1
}

// drain clears a, and appends to dst its entries i for which class[i] == keep.
// It returns the work done. dst needs room for all the entries of a, and one more.
func (a *accumulator) drain(dst *list, class []bool, keep bool) int {
	blocks, first := blocksOf(len(a.value)), len(dst.index)
	index, value := dst.index[:cap(dst.index)], dst.value[:cap(dst.value)]
	end, spent := first, blocks/24
	for block := a.nextUsed(0, blocks); block < blocks; block = a.nextUsed(block+1, blocks) {
		entries := (*[blockSize]float64)(a.value[block*blockSize:])
		for k, v := range entries { // with no branch, which would be mispredicted
			index[end], value[end] = int32(block*blockSize+k), v
			end += oneIf(math.Abs(v) > negligible)
		}
		*entries, a.used[block] = [blockSize]float64{}, 0
		spent += 12
	}
	kept := first
	for p := first; p < end; p++ {
		i := index[p]
		index[kept], value[kept] = i, value[p]
		kept += oneIf(class[i] == keep)
	}
	dst.index, dst.value = index[:kept], value[:kept]
	return spent + 2*(end-first)
}

func oneIf(condition bool) int {
	if condition {
		return 1
	}
	return 0
}
