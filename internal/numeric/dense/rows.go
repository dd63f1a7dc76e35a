package dense

import (
	"gonum.org/v1/gonum/blas/blas64"

	"github.com/miadmm/admm/internal/numeric/kernel"
)

// Rows are a matrix as its rows, which are of one length. Matrices can be stacked, and share rows, with no copy.
type Rows [][]float64

// NewRows returns a matrix of zeros.
func NewRows(rows, columns int) Rows { return RowsOf(nil, New(rows, columns)) }

// RowsOf returns the rows of a, in the storage of dst if that suffices.
func RowsOf(dst Rows, a blas64.General) Rows {
	dst = dst[:0]
	for i := range a.Rows {
		dst = append(dst, a.Data[i*a.Stride:][:a.Cols:a.Cols])
	}
	return dst
}

// Cols returns the number of columns, or zero if there are no rows.
func (a Rows) Cols() int {
	if len(a) == 0 {
		return 0
	}
	return len(a[0])
}

// MulVec sets dst to a·x.
func (a Rows) MulVec(dst, x []float64) {
	x, i := x[:a.Cols()], 0
	for ; i+4 <= len(a); i += 4 {
		dst[i], dst[i+1], dst[i+2], dst[i+3] = kernel.Dot4(x, a[i], a[i+1], a[i+2], a[i+3])
	}
	for ; i < len(a); i++ {
		dst[i] = kernel.Dot(x, a[i])
	}
}

// AddTransposed adds aᵀ·y to dst.
func (a Rows) AddTransposed(dst, y []float64) {
	dst, i := dst[:a.Cols()], 0
	for ; i+4 <= len(a); i += 4 {
		kernel.Axpy4(dst, y[i], y[i+1], y[i+2], y[i+3], a[i], a[i+1], a[i+2], a[i+3])
	}
	for ; i < len(a); i++ {
		kernel.Axpy(dst, y[i], a[i])
	}
}

// Mirror copies the upper triangle of a square matrix to the lower.
func (a Rows) Mirror() {
	const band = 32 // rows, whose cache lines then serve several columns
	for first := 0; first < len(a); first += band {
		for j := first + 1; j < len(a); j++ {
			for i := first; i < min(j, first+band); i++ {
				a[j][i] = a[i][j]
			}
		}
	}
}

// The speeds of the kernels, in multiply-adds for a unit of work.
const (
	// PassSpeed is that of a product with a vector.
	PassSpeed = 5
	// ProductSpeed is that of a product of matrices, or of a factor.
	ProductSpeed = 16
)
