package datafit

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/miadmm/admm/internal/numeric/dense"
	"github.com/miadmm/admm/internal/numeric/kernel"
	"github.com/miadmm/admm/internal/numeric/sparse"
)

// An Operator is a matrix whose first rows are dense, in its first columns, and whose other rows are sparse.
// The dense rows may be the caller's one copy of the data.
type Operator struct {
	Dense      dense.Rows
	Sparse     *sparse.Matrix
	transposed *sparse.Matrix // of Sparse
}

// NewOperator returns the operator with some dense rows above some sparse ones, which have all its columns.
func NewOperator(above dense.Rows, below *sparse.Matrix) *Operator {
	return &Operator{above, below, below.Transpose()}
}

// Rows returns the number of rows.
func (a *Operator) Rows() int { return len(a.Dense) + a.Sparse.Rows() }

// Cols returns the number of columns.
func (a *Operator) Cols() int { return a.Sparse.Cols }

// Entries returns how many entries are stored.
func (a *Operator) Entries() int { return len(a.Dense)*a.Dense.Cols() + a.Sparse.Entries() }

// Work returns the work of a product with a vector.
func (a *Operator) Work() int { return a.Entries()/dense.PassSpeed + a.Sparse.Entries() + a.Rows() }

// MulVec sets dst to a·x.
func (a *Operator) MulVec(dst, x []float64) {
	a.Dense.MulVec(dst, x)
	a.Sparse.MulVec(dst[len(a.Dense):], x)
}

// AddTransposed adds aᵀ·y to dst.
func (a *Operator) AddTransposed(dst, y []float64) {
	a.Dense.AddTransposed(dst, y)
	for i, v := range y[len(a.Dense):a.Rows()] {
		a.Sparse.AddRow(dst, v, i)
	}
}

// Column sets dst to column j.
func (a *Operator) Column(dst []float64, j int32) {
	clear(dst[:a.Rows()])
	if int(j) < a.Dense.Cols() {
		for i, row := range a.Dense {
			dst[i] = row[j]
		}
	}
	a.transposed.AddRow(dst[len(a.Dense):], 1, int(j))
}

// GramDiagonal sets dst to the diagonal of the Gram matrix aᵀ·diag(weights)·a.
func (a *Operator) GramDiagonal(dst, weights []float64) {
	a.SparseDiagonal(dst, weights)
	for i, row := range a.Dense {
		kernel.AddProduct(dst[:len(row)], weights[i], row, row)
	}
}

// SparseDiagonal is GramDiagonal for the sparse rows alone.
func (a *Operator) SparseDiagonal(dst, weights []float64) {
	clear(dst)
	for i, weight := range weights[len(a.Dense):a.Rows()] {
		index, value := a.Sparse.Row(i)
		for k, j := range index {
			dst[j] += weight * value[k] * value[k]
		}
	}
}

// Gram returns the whole Gram matrix, unless the multiplier is cut short.
func (a *Operator) Gram(m *dense.Multiplier, weights []float64) dense.Rows {
	gram := dense.NewRows(a.Cols(), a.Cols())
	m.AddGram(gram[:a.Dense.Cols()], a.Dense, weights)
	gram.Mirror()
	for j, column := range gram {
		a.addSparseGram(column, int32(j), weights)
	}
	return gram
}

// GramWork returns the work of Gram.
func (a *Operator) GramWork() int { return a.Cols() * (a.Entries()/2/dense.ProductSpeed + a.Cols()) }

// A GramSpace is what GramColumns reuses, for one goroutine.
type GramSpace struct {
	dense.Multiplier
	gathered []float64
	rows     dense.Rows
}

// GramColumns sets each of dst to one of the given columns of the Gram matrix. Several share one pass over the data. It returns its work.
func (a *Operator) GramColumns(space *GramSpace, dst dense.Rows, columns []int32, weights []float64) int {
	const worthPacking = 3 // columns
	for k, j := range columns {
		clear(dst[k])
		a.addSparseGram(dst[k], j, weights)
	}
	if len(columns) >= worthPacking {
		space.AddProduct(dst, a.gather(space, columns), a.Dense, weights)
		return a.Work() + len(columns)*a.Entries()/dense.ProductSpeed
	}
	for k := range columns {
		a.gather(space, columns[k:k+1])
		floats.Mul(space.gathered, weights[:len(a.Dense)])
		a.Dense.AddTransposed(dst[k], space.gathered)
	}
	return len(columns) * a.Work()
}

// gather returns some columns of the dense rows.
func (a *Operator) gather(space *GramSpace, columns []int32) dense.Rows {
	size := len(a.Dense) * len(columns)
	space.gathered, space.rows = slices.Grow(space.gathered[:0], size), space.rows[:0]
	for _, row := range a.Dense {
		for _, j := range columns {
			v := 0.0
			if int(j) < len(row) {
				v = row[j]
			}
			space.gathered = append(space.gathered, v)
		}
		space.rows = append(space.rows, space.gathered[len(space.gathered)-len(columns):])
	}
	return space.rows
}

// addSparseGram adds what the sparse rows give to column j of the Gram matrix.
func (a *Operator) addSparseGram(dst []float64, j int32, weights []float64) {
	index, value := a.transposed.Row(int(j))
	for k, i := range index {
		a.Sparse.AddRow(dst, weights[len(a.Dense)+int(i)]*value[k], int(i))
	}
}
