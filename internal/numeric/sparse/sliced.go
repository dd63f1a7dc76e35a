package sparse

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/miadmm/admm/internal/numeric/kernel"
)

// A Sliced is a matrix laid out for quick products, in the sliced ELLPACK form of Monakov and others. Its rows are
// in the order of ByLength, so that those of a slice need little padding and the loop over them is predictable.
// Its entries have single precision, since a product is bound by memory.
type Sliced struct {
	Blocks []Block

	depths []int32 // by slice
	index  []int32
	value  []float32
	lanes  []float64 // the partial sums of the long rows
}

// A Block is the rows from First to End, which are a multiple of kernel.Width, and take some microseconds.
type Block struct {
	First, End   int
	slice, entry int  // the first of each
	isLong       bool // each row is a slice of its own, whose lanes are then summed
}

const (
	// longRow is the length from which a row has a slice of its own, since its neighbours may be far shorter.
	longRow = 128
	// A block ends at so many entries or rows, which keeps its product in the first-level cache.
	blockEntries, blockRows = 8192, 1024
)

// ByLength returns the rows of a from the longest down. Rows of one length keep their order, and so do all long ones.
func (a *Matrix) ByLength() []int32 {
	class := func(i int) int { return longRow - min(a.Len(i), longRow) }
	var next [longRow + 2]int32
	for i := range a.Rows() {
		next[class(i)+1]++
	}
	accumulate(next[:])
	order := make([]int32, a.Rows())
	for i := range a.Rows() {
		order[next[class(i)]] = int32(i)
		next[class(i)]++
	}
	return order
}

// Set lays out the rows of a in the given order, which is that of ByLength, and then empty ones up to a multiple of
// kernel.Width. Column j is renumbered as position[j]. Set reuses the storage of s.
func (s *Sliced) Set(a *Matrix, order, position []int32) {
	room := a.Entries() + a.Entries()/16 + longRow*kernel.Width
	s.Blocks, s.depths, s.lanes = s.Blocks[:0], s.depths[:0], s.lanes[:0]
	s.index, s.value = slices.Grow(s.index[:0], room), slices.Grow(s.value[:0], room)
	for first := 0; first < len(order); first += kernel.Width {
		rows := order[first:min(first+kernel.Width, len(order))]
		isLong := a.Len(int(rows[0])) >= longRow
		s.extendBlock(first, isLong)
		if isLong {
			s.addLongRows(a, rows, position)
		} else {
			s.addShortRows(a, rows, position)
		}
	}
}

// extendBlock gives the kernel.Width rows from first to the last block, or to a new one.
func (s *Sliced) extendBlock(first int, isLong bool) {
	if len(s.Blocks) > 0 {
		b := &s.Blocks[len(s.Blocks)-1]
		if b.isLong == isLong && len(s.index)-b.entry < blockEntries && first-b.First < blockRows {
			b.End += kernel.Width
			return
		}
	}
	s.Blocks = append(s.Blocks, Block{first, first + kernel.Width, len(s.depths), len(s.index), isLong})
}

// addSlice returns the entries of a new one, which are zero.
func (s *Sliced) addSlice(depth int) ([]int32, []float32) {
	start := len(s.index)
	s.depths = append(s.depths, int32(depth))
	s.index = append(s.index, make([]int32, depth*kernel.Width)...)
	s.value = append(s.value, make([]float32, depth*kernel.Width)...)
	return s.index[start:], s.value[start:]
}

func (s *Sliced) addShortRows(a *Matrix, rows, position []int32) {
	index, value := s.addSlice(a.Len(int(rows[0])))
	for lane, i := range rows {
		columns, coefs := a.Row(int(i))
		for k, j := range columns {
			index[k*kernel.Width+lane], value[k*kernel.Width+lane] = position[j], float32(coefs[k])
		}
	}
}

func (s *Sliced) addLongRows(a *Matrix, rows, position []int32) {
	for _, i := range rows {
		columns, coefs := a.Row(int(i))
		index, value := s.addSlice(kernel.Padded(len(columns)) / kernel.Width)
		for k, j := range columns {
			index[k], value[k] = position[j], float32(coefs[k])
		}
	}
	for range kernel.Width - len(rows) {
		s.addSlice(0)
	}
	s.lanes = append(s.lanes, make([]float64, kernel.Width*kernel.Width)...)
}

// Entries returns the number that are stored, padding included.
func (s *Sliced) Entries() int { return len(s.index) }

// MulBlock sets the entries of dst that are in a block to the product of its rows and x.
func (s *Sliced) MulBlock(dst, x []float64, b Block) {
	depths := s.depths[b.slice:]
	if !b.isLong {
		kernel.SlicedProduct(dst[b.First:b.End], depths[:(b.End-b.First)/kernel.Width], s.index[b.entry:], s.value[b.entry:], x)
		return
	}
	lanes := s.lanes[kernel.Width*b.First:]
	kernel.SlicedProduct(lanes, depths[:b.End-b.First], s.index[b.entry:], s.value[b.entry:], x)
	for k := range b.End - b.First {
		dst[b.First+k] = floats.Sum(lanes[kernel.Width*k:][:kernel.Width])
	}
}

// MulVec sets dst to the product of s and x.
func (s *Sliced) MulVec(dst, x []float64) {
	for _, b := range s.Blocks {
		s.MulBlock(dst, x, b)
	}
}
