// Package dense is dense linear algebra: our own products and Cholesky factor for large data, and otherwise
// gonum's, kept on the calling goroutine.
//
// gonum shares a product of four blocks or more among GOMAXPROCS goroutines, whatever a solve's
// Threads, and its blocked factorizations call such products. The only switch for that is global. So
// this package calls the same routines in pieces and forms that stay under that size.
package dense

import (
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/lapack/gonum"
)

// block is the side of gonum's blocks.
const block = 64

var routines gonum.Implementation

// New returns a matrix of zeros.
func New(rows, columns int) blas64.General {
	return blas64.General{Rows: rows, Cols: columns, Stride: columns, Data: make([]float64, rows*columns)}
}

// part returns so many rows and columns of a from (i, j) on, or as many as there are. It shares the storage of a.
func part(a blas64.General, i, j, rows, columns int) blas64.General {
	return blas64.General{Rows: min(rows, a.Rows-i), Cols: min(columns, a.Cols-j), Stride: a.Stride, Data: a.Data[i*a.Stride+j:]}
}

// tile returns block (i, j) of a, or the block of a that is that of its transpose.
func tile(t blas.Transpose, a blas64.General, i, j int) blas64.General {
	if t != blas.NoTrans {
		i, j = j, i
	}
	return part(a, i, j, block, block)
}

// Gemm is blas64.Gemm, for matrices that are not empty: c = alpha·a·b + beta·c, with a and b transposed as asked.
func Gemm(tA, tB blas.Transpose, alpha float64, a, b blas64.General, beta float64, c blas64.General) {
	inner := a.Cols
	if tA != blas.NoTrans {
		inner = a.Rows
	}
	for i := 0; i < c.Rows; i += block {
		for j := 0; j < c.Cols; j += block {
			kept := beta
			for k := 0; k < inner; k += block {
				blas64.Gemm(tA, tB, alpha, tile(tA, a, i, k), tile(tB, b, k, j), kept, tile(blas.NoTrans, c, i, j))
				kept = 1
			}
		}
	}
}
