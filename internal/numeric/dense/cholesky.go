package dense

import (
	"math"
	"slices"
	"sync/atomic"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/miadmm/admm/internal/numeric/kernel"
)

// panelRows of a factor are found one at a time, and then taken from the rest of the matrix in one product.
const panelRows = 48

var minusOnes = slices.Repeat([]float64{-1}, panelRows)

// A Factorizer finds Cholesky factors. Each replaces the upper triangle of a symmetric matrix a by U, with UᵀU = a.
// It keeps its work space, and the zero value is ready.
type Factorizer struct {
	Multiplier
	panel, rest Rows
	diagonal    []float64 // of what is left to factor
}

var spareFactorizer atomic.Pointer[Factorizer] // a sync.Pool would lose it to the garbage collector

// Cholesky is Factorizer.Cholesky for a caller that keeps none. A matrix of one panel is left to gonum.
func Cholesky(a blas64.Symmetric) bool {
	if a.N <= panelRows {
		return a.N == 0 || routines.Dpotf2(blas.Upper, a.N, a.Data, a.Stride)
	}
	f := spareFactorizer.Swap(nil)
	if f == nil {
		f = new(Factorizer)
	}
	defer spareFactorizer.Store(f)
	return f.Cholesky(blas64.General{Rows: a.N, Cols: a.N, Stride: a.Stride, Data: a.Data})
}

// Cholesky reports whether a is positive definite, and there was the time to factor it.
func (f *Factorizer) Cholesky(a blas64.General) bool {
	for first := 0; first < a.Rows; first += panelRows {
		if !factorPanel(a, first) || !f.update(a, first) {
			return false
		}
	}
	return true
}

func factorPanel(a blas64.General, first int) bool {
	for j := first; j < min(first+panelRows, a.Rows); j++ {
		if !factorRow(a, first, j) {
			return false
		}
	}
	return true
}

// rowFrom returns row i of a, from column j on.
func rowFrom(a blas64.General, i, j int) []float64 { return a.Data[i*a.Stride:][j:a.Cols] }

// factorRow finds row j of U, given that only the rows of its panel from first have yet to be taken from it.
func factorRow(a blas64.General, first, j int) bool {
	row, i := rowFrom(a, j, j), first
	for ; i+4 <= j; i += 4 {
		u0, u1, u2, u3 := rowFrom(a, i, j), rowFrom(a, i+1, j), rowFrom(a, i+2, j), rowFrom(a, i+3, j)
		kernel.Axpy4(row, -u0[0], -u1[0], -u2[0], -u3[0], u0, u1, u2, u3)
	}
	for ; i < j; i++ {
		u := rowFrom(a, i, j)
		kernel.Axpy(row, -u[0], u)
	}
	if !(row[0] > 0) {
		return false
	}
	row[0] = math.Sqrt(row[0])
	floats.Scale(1/row[0], row[1:])
	return true
}

// update takes the panel from first off the rows under it, and reports whether it had the time.
func (f *Factorizer) update(a blas64.General, first int) bool {
	if end := first + panelRows; end < a.Rows {
		f.panel = RowsOf(f.panel, part(a, first, end, panelRows, a.Cols))
		f.rest = RowsOf(f.rest, part(a, end, end, a.Rows, a.Cols))
		f.AddGram(f.rest, f.panel, minusOnes)
		clear(f.panel) // which would keep a alive
		clear(f.rest)
	}
	return !f.isStopped()
}

// Pivoted is Cholesky with the rows and columns of a in another order, which it also gives to order. At each step, choose
// is given the pivots of the rows that are left, and returns the place of the next, or -1 to end there.
// Pivoted returns how many rows of U it found.
func (f *Factorizer) Pivoted(a blas64.General, order []int32, choose func(pivots []float64) int) int {
	f.diagonal = f.diagonal[:0]
	for j := range a.Rows {
		f.diagonal = append(f.diagonal, a.Data[j*(a.Stride+1)])
	}
	for j := range a.Rows {
		next, first := choose(f.diagonal[j:]), j/panelRows*panelRows
		if next < 0 {
			return j
		}
		next += j
		exchange(a, j, next)
		order[j], order[next] = order[next], order[j]
		f.diagonal[next] = f.diagonal[j]
		if !factorRow(a, first, j) || j == first+panelRows-1 && !f.update(a, first) {
			return j
		}
		for k, u := range rowFrom(a, j, j) {
			f.diagonal[j+k] -= u * u
		}
	}
	return a.Rows
}

// exchange swaps the rows and the columns i ≤ j of a symmetric matrix, in its upper triangle.
func exchange(a blas64.General, i, j int) {
	if i == j {
		return
	}
	swap := func(p, q int) { a.Data[p], a.Data[q] = a.Data[q], a.Data[p] }
	for k := range i {
		swap(k*a.Stride+i, k*a.Stride+j)
	}
	swap(i*a.Stride+i, j*a.Stride+j)
	for k := i + 1; k < j; k++ {
		swap(i*a.Stride+k, k*a.Stride+j)
	}
	for k := j + 1; k < a.Cols; k++ {
		swap(i*a.Stride+k, j*a.Stride+k)
	}
}

// Forward replaces b by U⁻ᵀ·b, for a Cholesky factor.
func Forward(u blas64.General, b []float64) {
	for i := range u.Rows {
		row := rowFrom(u, i, i)
		b[i] /= row[0]
		kernel.Axpy(b[i+1:], -b[i], row[1:])
	}
}

// Solve replaces b by (UᵀU)⁻¹·b.
func Solve(u blas64.General, b []float64) {
	Forward(u, b)
	for i := u.Rows - 1; i >= 0; i-- {
		row := rowFrom(u, i, i)
		b[i] = (b[i] - kernel.Dot(row[1:], b[i+1:])) / row[0]
	}
}

// Resize returns a square matrix of zeros, in the storage of a if that suffices.
func Resize(a blas64.General, side int) blas64.General {
	data := slices.Grow(a.Data[:0], side*side)[:side*side]
	clear(data)
	return blas64.General{Rows: side, Cols: side, Stride: side, Data: data}
}

// FactorWork returns the work of a Cholesky factor.
func FactorWork(side int) int { return side * (50 + 3*side + side*side/6/ProductSpeed) }
