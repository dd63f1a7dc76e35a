package convex

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack"
	"gonum.org/v1/gonum/lapack/lapack64"

	"github.com/miadmm/admm/internal/model/term"
	"github.com/miadmm/admm/internal/numeric/kernel"
)

// NuclearNorm returns the sum of the singular values of a matrix, given row after row.
func NuclearNorm(rows, columns int) Func {
	return ofMatrix(rows, columns, func() term.Vector { return newNuclear(rows, columns) })
}

// NegLogDet returns −log det of an n×n matrix, given row after row. Its domain is the
// symmetric positive definite matrices. One that is singular but for rounding is outside
// it: scaled to a unit diagonal, its least eigenvalue must exceed about n·1e-14.
func NegLogDet(n int) Func { return ofMatrix(n, n, func() term.Vector { return newLogDet(n) }) }

func ofMatrix(rows, columns int, build func() term.Vector) Func {
	return coupled(func(entries int) (term.Vector, error) {
		if rows < 1 || columns < 1 || entries/rows != columns || entries%rows != 0 {
			return nil, fmt.Errorf("a function of a %d×%d matrix is given %d rows", rows, columns, entries)
		}
		return build(), nil
	})
}

func general(rows, columns int) blas64.General {
	return blas64.General{Rows: rows, Cols: columns, Stride: columns, Data: make([]float64, rows*columns)}
}

// nuclear calls LAPACK directly, since mat.SVD would allocate at every prox.
type nuclear struct {
	a, u, vt       blas64.General
	singular, work []float64
}

func newNuclear(rows, columns int) *nuclear {
	rank := min(rows, columns)
	f := &nuclear{general(rows, columns), general(rows, rank), general(rank, columns), make([]float64, rank), make([]float64, 1)}
	lapack64.Gesvd(lapack.SVDStore, lapack.SVDStore, f.a, f.u, f.vt, f.singular, f.work, -1)
	f.work = make([]float64, int(f.work[0])+5*(rows+columns))
	return f
}

func (f *nuclear) Fork() term.Vector { return newNuclear(f.a.Rows, f.a.Cols) }

func (f *nuclear) decompose(v []float64, job lapack.SVDJob) {
	copy(f.a.Data, v)
	if !finite.holds(floats.Sum(v)) || !lapack64.Gesvd(job, job, f.a, f.u, f.vt, f.singular, f.work, len(f.work)) {
		f.singular[0] = math.NaN()
	}
}

func (f *nuclear) Relaxed(v []float64) (value, violation float64) {
	f.decompose(v, lapack.SVDNone)
	return floats.Sum(f.singular), 0
}

func (f *nuclear) Prox(dst, v []float64, rho float64) {
	f.decompose(v, lapack.SVDStore)
	clear(dst)
	columns := f.a.Cols
	for k, sigma := range f.singular {
		for i := 0; i < f.a.Rows && !(sigma <= 1/rho); i++ {
			kernel.Axpy(dst[i*columns:], (sigma-1/rho)*f.u.Data[i*f.u.Stride+k], f.vt.Data[k*columns:][:columns])
		}
	}
}

type logDet struct {
	a                 blas64.Symmetric
	eigenvalues, work []float64
}

func newLogDet(n int) *logDet {
	const blocked = 66 // LAPACK's block size, and two
	return &logDet{blas64.Symmetric{Uplo: blas.Upper, N: n, Stride: n, Data: make([]float64, n*n)}, make([]float64, n), make([]float64, blocked*n)}
}

func (f *logDet) Fork() term.Vector { return newLogDet(f.a.N) }

// symmetrize loads the symmetric part of v, and returns the size of the rest.
func (f *logDet) symmetrize(v []float64) (skew float64) {
	n := f.a.N
	for k, x := range v {
		f.a.Data[k] = (x + v[k%n*n+k/n]) / 2
		skew = math.Hypot(skew, x-f.a.Data[k])
	}
	return skew
}

// decompose finds the rising eigenvalues of the loaded matrix, which it overwrites.
func (f *logDet) decompose(job lapack.EVJob) {
	if !finite.holds(floats.Sum(f.a.Data)) || !lapack64.Syev(job, f.a, f.eigenvalues, f.work, len(f.work)) {
		f.eigenvalues[0] = math.NaN()
	}
}

func (f *logDet) Relaxed(v []float64) (value, violation float64) {
	violation = f.symmetrize(v)
	if value, definite := f.definiteValue(); definite {
		return value, violation
	}
	f.symmetrize(v)
	f.decompose(lapack.EVNone)
	for _, eigenvalue := range f.eigenvalues {
		violation = math.Hypot(violation, min(eigenvalue, 0))
	}
	return math.Inf(1), violation
}

// definiteValue returns −log det of the loaded matrix, which it overwrites, if that is clearly
// positive definite. On a unit diagonal, the test does not depend on the units of the rows.
func (f *logDet) definiteValue() (value float64, definite bool) {
	const rounding = 1e-14 // of an entry that is a sum of some dozens of terms
	n := f.a.N
	roots := f.work[:n]
	for i := range roots {
		diagonal := f.a.Data[i*n+i]
		if !(diagonal > 0) {
			return 0, false
		}
		roots[i] = math.Sqrt(diagonal)
		value -= math.Log(diagonal)
	}
	for k := range f.a.Data {
		f.a.Data[k] /= roots[k/n] * roots[k%n]
	}
	f.decompose(lapack.EVNone)
	for _, eigenvalue := range f.eigenvalues {
		value -= math.Log(eigenvalue)
	}
	return value, f.eigenvalues[0] > rounding*float64(n)
}

func (f *logDet) Prox(dst, v []float64, rho float64) {
	f.symmetrize(v)
	f.decompose(lapack.EVCompute)
	for k, e := range f.eigenvalues { // the positive root of u² − e·u = 1/ρ, without cancellation
		f.eigenvalues[k] = (math.Abs(e) + math.Hypot(e, 2/math.Sqrt(rho))) / 2
		if e < 0 {
			f.eigenvalues[k] = 1 / rho / f.eigenvalues[k]
		}
	}
	n, scaled := f.a.N, f.work[:f.a.N]
	for i := range n {
		floats.MulTo(scaled, f.a.Data[i*n:][:n], f.eigenvalues)
		for j := range i + 1 {
			dst[i*n+j] = kernel.Dot(scaled, f.a.Data[j*n:])
			dst[j*n+i] = dst[i*n+j]
		}
	}
}
