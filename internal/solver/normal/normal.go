// Package normal keeps the normal equations of weighted least squares, AᵀWA·x = r, as a dense
// matrix for each independent block of x. Rows come and go, and only the blocks that they touch
// are factored again.
package normal

import (
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"

	"github.com/miadmm/admm/internal/numeric/dense"
	"github.com/miadmm/admm/internal/numeric/exact"
	"github.com/miadmm/admm/internal/numeric/kernel"
	"github.com/miadmm/admm/internal/numeric/partition"
	"github.com/miadmm/admm/internal/numeric/sparse"
	"github.com/miadmm/admm/internal/support/work"
)

const (
	// MaxDense variables are worth one dense matrix however sparse their rows.
	MaxDense = 64
	// Ridge is relative to the diagonal. It keeps a factor defined where A lacks rank.
	Ridge = 1e-12
)

// Suits reports whether dense blocks are the way to solve for rows with so many entries in all.
func Suits(blocks *partition.Partition, entries int) bool {
	const (
		mostFill = 2                        // places for each entry
		free     = 64 * MaxDense * MaxDense // places in narrow blocks, which take a few megabytes
		widest   = 1000                     // the factor of a wider block takes too long to be cut short
	)
	narrow, wide := 0, 0
	for b := range blocks.Len() {
		if width := len(blocks.Members(b)); width > MaxDense {
			wide += width * width
		} else if width > 1 {
			narrow += width * width
		}
	}
	return wide+max(0, narrow-free) <= mostFill*entries && blocks.Widest() <= widest
}

// A System is AᵀWA and its factors, for one goroutine. No row may span two blocks, but for its zeros.
type System struct {
	*partition.Partition
	meter  *work.Meter
	blocks []block
	wear   []float64 // by variable: what rows have taken off its diagonal, of which rounding leaves a trace
	local  []float64 // scratch for one block, zero between calls
}

type block struct {
	width, stride int
	gram, factor  []float64 // upper triangles, by rows
	state         state
	worn          bool // it has been cleared, and its rows are to be restored
}

type state uint8

const (
	stale    state = iota // the factor is not that of the matrix
	sharp                 // it keeps most digits
	blunt                 // the ridge matters
	unusable              // the matrix is not finite
)

// long is the number of entries from which vectors pay.
const long = 6

// New returns a system with no rows, which charges its work to the meter.
func New(blocks *partition.Partition, meter *work.Meter) *System {
	s := &System{
		Partition: blocks, meter: meter, blocks: make([]block, blocks.Len()),
		wear: make([]float64, len(blocks.Of)), local: make([]float64, kernel.Padded(blocks.Widest())),
	}
	for k := range s.blocks {
		width := len(blocks.Members(k))
		stride := width
		if width >= long {
			stride = kernel.Padded(width)
		}
		s.blocks[k] = block{width: width, stride: stride, gram: make([]float64, stride*stride), factor: make([]float64, stride*stride)}
	}
	return s
}

// ClearBlock removes the rows of one block.
func (s *System) ClearBlock(k int) {
	b := &s.blocks[k]
	clear(b.gram)
	b.state = stale
	for _, j := range s.Members(k) {
		s.wear[j] = 0
	}
	s.meter.Spend(10 + len(b.gram)/4)
}

// BlockOf returns that of a row, unless the row is zero.
func (s *System) BlockOf(index []int32, value []float64) (k int32, ok bool) {
	for p, v := range value {
		if v != 0 {
			return s.Of[index[p]], true
		}
	}
	return 0, false
}

// Add adds a row, whose indices rise, with a weight. The opposite weight takes it out again.
func (s *System) Add(weight float64, index []int32, value []float64) {
	s.meter.Spend(10 + 2*len(index))
	k, ok := s.BlockOf(index, value)
	if !ok {
		return
	}
	b := &s.blocks[k]
	b.state = stale
	for p := 0; p < len(index) && weight < 0; p++ {
		s.wear[index[p]] -= weight * value[p] * value[p]
	}
	if vectors := b.stride * b.stride / kernel.Width; b.width < long || len(index)*len(index) < vectors {
		s.addSparse(b, weight, index, value)
		return
	}
	local := s.local[:b.stride]
	for p, v := range value {
		if v != 0 {
			local[s.Place[index[p]]] = v
		}
	}
	kernel.AddOuter(b.gram, weight, local)
	clear(local)
	s.meter.Spend(len(b.gram) / 16)
}

func (s *System) addSparse(b *block, weight float64, index []int32, value []float64) {
	for p, v := range value {
		if v == 0 {
			continue
		}
		row := b.gram[int(s.Place[index[p]])*b.stride:]
		for q := p; q < len(index); q++ {
			if value[q] != 0 {
				row[s.Place[index[q]]] += weight * v * value[q]
			}
		}
	}
	s.meter.Spend(len(index) * len(index))
}

// Mend sums a block anew if the rows that left it have taken too many digits, as they have if
// none remain. a and the weights are all the rows. It reports whether there was such a block.
func (s *System) Mend(a *sparse.Matrix, weights []float64) (mended bool) {
	const mostWear = 1e3 // times the diagonal, which leaves its error under the ridge
	for j, wear := range s.wear {
		if wear > 0 && !(wear < mostWear*s.diagonal(int32(j))) {
			s.ClearBlock(int(s.Of[j]))
			s.blocks[s.Of[j]].worn, mended = true, true
		}
	}
	if s.meter.Spend(len(s.wear)); !mended {
		return false
	}
	for i, weight := range weights {
		index, value := a.Row(i)
		if k, ok := s.BlockOf(index, value); ok && s.blocks[k].worn {
			s.Add(weight, index, value)
		}
	}
	for k := range s.blocks {
		s.blocks[k].worn = false
	}
	s.meter.Spend(3 * len(weights))
	return true
}

// Build makes the system that of all the rows of a, and reports whether it had the time.
func (s *System) Build(a *sparse.Matrix, weights []float64) bool {
	for k := range s.blocks {
		s.ClearBlock(k)
	}
	for i, weight := range weights {
		index, value := a.Row(i)
		s.Add(weight, index, value)
		if s.meter.Stopped() {
			return false
		}
	}
	return true
}

// SetColumns sets the column at a place in every block, given the product of the whole matrix
// with the vector that is 1 at those places.
func (s *System) SetColumns(place int, product []float64) {
	for k := range s.blocks {
		b := &s.blocks[k]
		if place >= b.width {
			continue
		}
		for other, j := range s.Members(k) {
			b.gram[place*b.stride+other] = product[j]
		}
		b.state = stale
	}
}

func (s *System) diagonal(j int32) float64 {
	b := &s.blocks[s.Of[j]]
	return b.gram[int(s.Place[j])*(b.stride+1)]
}

// Factor brings the factor of a block up to date, and reports whether there is one.
func (s *System) Factor(k int) bool {
	b := &s.blocks[k]
	if b.state == stale {
		copy(b.factor, b.gram)
		for at, j := range s.Members(k) {
			b.factor[at*(b.stride+1)] += s.ridge(j)
		}
		b.state = b.decompose()
		s.meter.Spend(b.width * (50 + b.width*b.width/3))
	}
	return b.state != unusable
}

func (b *block) decompose() state {
	const leastPivot = 1e-7 // of the diagonal, for a solve to keep half its digits
	if !dense.Cholesky(blas64.Symmetric{Uplo: blas.Upper, N: b.width, Stride: b.stride, Data: b.factor}) {
		return unusable
	}
	result := sharp
	for at := range b.width {
		switch pivot := b.factor[at*(b.stride+1)]; {
		case math.IsInf(pivot, 0):
			return unusable
		case pivot*pivot < leastPivot*b.gram[at*(b.stride+1)]:
			result = blunt
		}
	}
	return result
}

// ridge returns what is added to the diagonal. It is 1 for a variable that is in no row.
func (s *System) ridge(j int32) float64 {
	if diagonal := s.diagonal(j); diagonal > 0 {
		return Ridge * diagonal
	}
	return 1
}

// IsSharp reports whether the last factor of a block was far from singular.
func (s *System) IsSharp(k int) bool { return s.blocks[k].width == 1 || s.blocks[k].state == sharp }

// Divide multiplies one block of r by the inverse, whose factor must be up to date.
func (s *System) Divide(k int, r []float64) {
	members := s.Members(k)
	local := s.local[:len(members)]
	for at, j := range members {
		local[at] = r[j]
	}
	s.substitute(&s.blocks[k], local)
	for at, j := range members {
		r[j], local[at] = local[at], 0
	}
}

// Solve moves one block of x to the solution for r, and returns the step's squared length under
// AᵀWA, which is what it saves of the sum of squares. Where the rows leave x free, it stays.
func (s *System) Solve(k int, x, r []float64) (saving float64) {
	b, members := &s.blocks[k], s.Members(k)
	if b.width == 1 {
		return s.solveAlone(b, &x[members[0]], r[members[0]])
	}
	if !s.Factor(k) {
		return 0
	}
	local := s.local[:b.width]
	for at, j := range members {
		local[at] = r[j] + s.ridge(j)*x[j]
	}
	if s.substitute(b, local); !exact.AllFinite(local) {
		clear(local)
		return 0
	}
	for at, j := range members {
		x[j], local[at] = local[at], local[at]-x[j]
	}
	for at := range local {
		length := kernel.Dot(local[at:], b.factor[at*(b.stride+1):])
		saving, local[at] = saving+length*length, 0
	}
	return saving
}

// solveAlone is Solve for a block of one variable.
func (s *System) solveAlone(b *block, x *float64, r float64) (saving float64) {
	s.meter.Spend(10)
	if b.gram[0] <= 0 || !exact.Finite(r/b.gram[0]) {
		return 0
	}
	step := r/b.gram[0] - *x
	*x = r / b.gram[0]
	return b.gram[0] * step * step
}

func (s *System) substitute(b *block, v []float64) {
	s.meter.Spend(b.width * (20 + 2*b.width))
	upper := blas64.Triangular{Uplo: blas.Upper, Diag: blas.NonUnit, N: b.width, Stride: b.stride, Data: b.factor}
	blas64.Trsv(blas.Trans, upper, blas64.Vector{N: b.width, Inc: 1, Data: v})
	blas64.Trsv(blas.NoTrans, upper, blas64.Vector{N: b.width, Inc: 1, Data: v})
}
