package dense

import (
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack"
)

// EigenWork returns the length of the work space of Eigen. It is too short for LAPACK to work in blocks.
func EigenWork(n int) int { return 3 * n }

// unitOf returns a power of two near the largest of some values.
func unitOf(values []float64) float64 {
	const extreme = 1000 // an exponent whose power of two still has a reciprocal
	_, exponent := math.Frexp(floats.Norm(values, math.Inf(1)))
	return math.Ldexp(1, min(max(exponent, -extreme), extreme))
}

// Eigen sets the rising eigenvalues of the symmetric matrix a, and reports whether they converged. It
// overwrites a, and leaves the eigenvectors in its columns if the job asks for them.
func Eigen(job lapack.EVJob, a blas64.General, values, work []float64) bool {
	// gonum's Dsterf panics where it has to scale a block, so no entry is left huge or tiny.
	const negligible = 0x1p-120
	unit := unitOf(a.Data)
	for k := range a.Data {
		if a.Data[k] /= unit; math.Abs(a.Data[k]) < negligible {
			a.Data[k] = 0
		}
	}
	converged := routines.Dsyev(job, blas.Upper, a.Rows, a.Data, a.Stride, values, work, EigenWork(a.Rows))
	floats.Scale(unit, values)
	return converged
}
