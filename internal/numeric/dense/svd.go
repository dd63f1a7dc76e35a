package dense

import (
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack"
)

// An SVD is the thin singular value decomposition U·diag(Values)·Vt of matrices of one size, with its
// work space. LAPACK's own driver multiplies in blocks however little work space it has, so this takes
// its steps one by one: a QR factorization of the matrix or of its transpose, whichever is tall, and
// then the method of Golub and Kahan on R.
type SVD struct {
	U, Vt  blas64.General
	Values []float64 // falling

	q, left, right  blas64.General // the tall matrix is q·left·diag(Values)·right
	tau, tauQ, tauP []float64      // of the reflections in those three
	beside, work    []float64      // the first is the superdiagonal
}

// NewSVD returns one for matrices that are not empty.
func NewSVD(rows, columns int) *SVD {
	long, n := max(rows, columns), min(rows, columns)
	vector := func() []float64 { return make([]float64, n) }
	return &SVD{
		U: New(rows, n), Vt: New(n, columns), Values: vector(),
		q: New(long, n), left: New(n, n), right: New(n, n),
		tau: vector(), tauQ: vector(), tauP: vector(), beside: vector(), work: make([]float64, 4*n),
	}
}

// FindValues sets the Values of a finite matrix, given row after row, and reports whether they converged.
func (s *SVD) FindValues(a []float64) bool {
	unit := s.bidiagonalize(a)
	return s.diagonalize(0, unit)
}

// Factor is FindValues, and sets U and Vt too.
func (s *SVD) Factor(a []float64) bool {
	unit, n := s.bidiagonalize(a), len(s.Values)
	copy(s.right.Data, s.left.Data)
	// With a work space of n, these apply one reflection at a time.
	routines.Dorgqr(s.q.Rows, n, n, s.q.Data, n, s.tau, s.work, n)
	routines.Dorgbr(lapack.GenerateQ, n, n, n, s.left.Data, n, s.tauQ, s.work, n)
	routines.Dorgbr(lapack.GeneratePT, n, n, n, s.right.Data, n, s.tauP, s.work, n)
	if !s.diagonalize(n, unit) {
		return false
	}
	if s.isWide() {
		transpose(s.U, s.right.Data)
		Gemm(blas.Trans, blas.Trans, 1, s.left, s.q, 0, s.Vt)
	} else {
		Gemm(blas.NoTrans, blas.NoTrans, 1, s.q, s.left, 0, s.U)
		copy(s.Vt.Data, s.right.Data)
	}
	return true
}

func (s *SVD) isWide() bool { return s.U.Rows < s.Vt.Cols }

// bidiagonalize reduces a/unit, where the unit is a power of two that keeps squares from overflowing.
func (s *SVD) bidiagonalize(a []float64) (unit float64) {
	if s.isWide() {
		transpose(s.q, a)
	} else {
		copy(s.q.Data, a)
	}
	unit = unitOf(s.q.Data)
	floats.Scale(1/unit, s.q.Data)

	n := len(s.Values)
	routines.Dgeqr2(s.q.Rows, n, s.q.Data, n, s.tau, s.work)
	clear(s.left.Data)
	routines.Dlacpy(blas.Upper, n, n, s.q.Data, n, s.left.Data, n)
	routines.Dgebd2(n, n, s.left.Data, n, s.Values, s.beside, s.tauQ, s.tauP, s.work)
	return unit
}

// diagonalize finishes the Values, and so many singular vectors: all or none.
func (s *SVD) diagonalize(vectors int, unit float64) bool {
	n := len(s.Values)
	converged := routines.Dbdsqr(blas.Upper, n, vectors, vectors, 0, s.Values, s.beside, s.right.Data, n, s.left.Data, n, nil, 1, s.work)
	floats.Scale(unit, s.Values)
	return converged
}

// transpose sets dst to the transpose of a matrix that is given row after row.
func transpose(dst blas64.General, a []float64) {
	for i := range dst.Rows {
		for j := range dst.Cols {
			dst.Data[i*dst.Stride+j] = a[j*dst.Rows+i]
		}
	}
}
