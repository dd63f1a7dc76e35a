// Package spectral applies a function to the eigenvalues of a symmetric matrix. A matrix is
// given row after row, and only its symmetric part counts. One that is not finite gives NaN.
package spectral

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack"

	"github.com/miadmm/admm/internal/numeric/dense"
	"github.com/miadmm/admm/internal/numeric/exact"
	"github.com/miadmm/admm/internal/numeric/kernel"
)

// A Decomposition is work space for one goroutine.
type Decomposition struct {
	n            int
	q            blas64.General // the eigenvectors, as columns
	values, work []float64
	of           []float64 // the matrix whose eigenvectors those are; empty if none
	a, b         blas64.General
}

// New returns one for n×n matrices.
func New(n int) *Decomposition {
	return &Decomposition{
		n: n, q: dense.New(n, n), a: dense.New(n, n), b: dense.New(n, n),
		values: make([]float64, n), work: make([]float64, dense.EigenWork(n)), of: make([]float64, 0, n*n),
	}
}

// Scratch returns a vector and a matrix that only Derive overwrites.
func (d *Decomposition) Scratch() (vector, matrix []float64) { return d.a.Data[:d.n], d.b.Data }

// Work returns about that of decomposing an n×n matrix.
func Work(n int) int { return 500 + 200*n*n + 5*n*n*n }

// Skew returns the distance from an n×n matrix to its symmetric part.
func Skew(v []float64, n int) (distance float64) {
	for i := range n {
		for j := range i {
			if apart := v[i*n+j] - v[j*n+i]; apart != 0 {
				distance = math.Hypot(distance, apart/math.Sqrt2)
			}
		}
	}
	return distance
}

func (d *Decomposition) symmetrize(dst, v []float64) {
	for i := range d.n {
		for j := range d.n {
			dst[i*d.n+j] = (v[i*d.n+j] + v[j*d.n+i]) / 2
		}
	}
}

func (d *Decomposition) decompose(v []float64, job lapack.EVJob) {
	d.symmetrize(d.q.Data, v)
	if !exact.Finite(floats.Sum(d.q.Data)) || !dense.Eigen(job, d.q, d.values, d.work) {
		d.values[0] = math.NaN()
	}
}

// Values returns the rising eigenvalues of v, in storage that the next call reuses.
func (d *Decomposition) Values(v []float64) []float64 {
	d.decompose(v, lapack.EVNone)
	d.of = d.of[:0]
	return d.values
}

// Vectors is Values, with the matrix whose columns are the eigenvectors.
func (d *Decomposition) Vectors(v []float64) (values, vectors []float64) {
	if !slices.Equal(d.of, v) {
		d.decompose(v, lapack.EVCompute)
		d.of = append(d.of[:0], v...)
	}
	return d.values, d.q.Data
}

// Apply sets dst to v with each eigenvalue replaced by the value of f.
func (d *Decomposition) Apply(dst, v []float64, f func(eigenvalue float64) (value, slope float64)) {
	values, q := d.Vectors(v)
	n, mapped, scaled := d.n, d.work[:d.n], d.work[d.n:2*d.n]
	for k, eigenvalue := range values {
		mapped[k], _ = f(eigenvalue)
	}
	for i := range n {
		floats.MulTo(scaled, q[i*n:][:n], mapped)
		for j := range i + 1 {
			dst[i*n+j] = kernel.Dot(scaled, q[j*n:])
			dst[j*n+i] = dst[i*n+j]
		}
	}
}

// Derive multiplies a direction by the derivative of Apply at v. In the basis of the
// eigenvectors, that scales each entry by a divided difference of f.
func (d *Decomposition) Derive(direction, v []float64, f func(eigenvalue float64) (value, slope float64)) {
	values, _ := d.Vectors(v)
	n, mapped, slopes := d.n, d.work[:d.n], d.work[d.n:2*d.n]
	for k, eigenvalue := range values {
		mapped[k], slopes[k] = f(eigenvalue)
	}
	d.symmetrize(d.a.Data, direction)
	dense.Gemm(blas.Trans, blas.NoTrans, 1, d.q, d.a, 0, d.b)
	dense.Gemm(blas.NoTrans, blas.NoTrans, 1, d.b, d.q, 0, d.a)
	for at := range d.a.Data {
		i, j := at/n, at%n
		d.a.Data[at] *= DividedDifference(values[i], values[j], mapped[i], mapped[j], slopes[i])
	}
	dense.Gemm(blas.NoTrans, blas.NoTrans, 1, d.q, d.a, 0, d.b)
	dense.Gemm(blas.NoTrans, blas.Trans, 1, d.b, d.q, 0, d.a)
	copy(direction, d.a.Data)
}

// DividedDifference returns (fx − fy)/(x − y), or the slope where x and y are too near for that.
func DividedDifference(x, y, fx, fy, slope float64) float64 {
	const near = 1e-8
	if math.Abs(x-y) <= near*(math.Abs(x)+math.Abs(fx)) {
		return slope
	}
	return (fx - fy) / (x - y)
}
