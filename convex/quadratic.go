package convex

import (
	"context"
	"errors"
	"fmt"
	"math"
	"sync"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack"
	"gonum.org/v1/gonum/mat"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/model/term"
	"github.com/miadmm/admm/internal/numeric/dense"
	"github.com/miadmm/admm/internal/numeric/exact"
	"github.com/miadmm/admm/internal/numeric/kernel"
	"github.com/miadmm/admm/internal/numeric/sparse"
	"github.com/miadmm/admm/internal/prepare/convexity"
	"github.com/miadmm/admm/internal/support/work"
)

// Quadratic returns equation (4), ½·vᵀPv + qᵀv, with P positive semidefinite. Only
// the symmetric part of P matters, and q may be nil. An eigenvalue may be negative
// by as much as errors of 1e-9 in the entries could explain.
//
// The ½ is the paper's, and micp.Quadratic has none. Neither can change without changing
// what programs compute: [QuadraticForm] is the one that agrees with package micp.
func Quadratic(p mat.Matrix, q []float64) Func {
	phi, err := newQuadratic(p)
	_, n := sparse.Dims(p)
	f := ofVariables(n, phi, err)
	if q != nil {
		return f.AddLinear(q...).named("Quadratic")
	}
	return f.named("Quadratic")
}

// QuadraticForm returns vᵀPv, with no factor of ½, as [Square] and micp.Quadratic have
// none. P is as for [Quadratic], and [Func.AddLinear] adds a linear term.
func QuadraticForm(p mat.Matrix) Func { return Quadratic(p, nil).Scale(2).named("QuadraticForm") }

// ofVariables returns a quadratic φ of n variables, unless making it failed.
func ofVariables(n int, phi term.Vector, err error) Func {
	return coupled(func(rows int) (term.Vector, error) {
		if err == nil && rows != n {
			return nil, fmt.Errorf("a quadratic of %d variables is given %d rows", n, rows)
		}
		if err != nil {
			return nil, err
		}
		return phi.Fork(), nil
	})
}

// A quadratic is ½·vᵀPv. It is decomposed at its first prox, which a model that is lowered never takes.
type quadratic struct {
	p        *sparse.Matrix
	spectrum func() *spectrum
	work     []float64
}

var errNotFinite = errors.New("the matrix of a quadratic has an entry that is NaN or infinite")

func newQuadratic(p mat.Matrix) (*quadratic, error) {
	n, columns := sparse.Dims(p)
	if n == 0 || n != columns {
		return nil, fmt.Errorf("the matrix of a quadratic is %d×%d", n, columns)
	}
	var halves []sparse.Entry
	sparse.EachNonZero(p, func(i, j int, v float64) {
		halves = append(halves, sparse.Entry{Row: int32(max(i, j)), Col: int32(min(i, j)), Value: v / 2})
	})
	f := &quadratic{p: sparse.FromEntries(n, n, halves).PlusTranspose()}
	f.spectrum = sync.OnceValue(f.decompose)
	if !finite.holds(floats.Norm(f.p.Value, 1)) {
		return nil, errNotFinite
	}
	if !isSemidefinite(f.p) {
		return nil, fmt.Errorf("the matrix of a quadratic is not positive semidefinite: it has the eigenvalue %g", f.spectrum().eigenvalues[0])
	}
	return f, nil
}

// isSemidefinite takes the rows that are far smaller than the largest for the noise of a computation.
func isSemidefinite(p *sparse.Matrix) bool {
	const noise = 1e-14 // of the largest diagonal entry, for each row
	n, largest := p.Rows(), 0.0
	for j := range n {
		largest = max(largest, p.At(j, j))
	}
	floor := sparse.NewMatrix(n, n)
	for j := range int32(n) {
		floor.AppendRow([]int32{j}, []float64{math.Sqrt(noise * float64(n) * largest)})
	}
	err := convexity.Semidefinite(p.PlusGram(floor), qp.Written, work.NewMeter(context.Background()))
	return err == nil || errors.Is(err, sparse.ErrTooLarge) && isDenseSemidefinite(p, qp.Written*largest)
}

// isDenseSemidefinite is for a matrix whose sparse factor would be too large.
func isDenseSemidefinite(p *sparse.Matrix, slack float64) bool {
	a := toDense(p)
	for j := range a.Rows {
		a.Data[j*a.Stride+j] += slack
	}
	return dense.Cholesky(blas64.Symmetric{Uplo: blas.Upper, N: a.Rows, Stride: a.Stride, Data: a.Data})
}

func toDense(p *sparse.Matrix) blas64.General {
	a := dense.New(p.Rows(), p.Cols)
	for i := range a.Rows {
		p.AddRow(a.Data[i*a.Stride:], 1, i)
	}
	return a
}

func (f *quadratic) decompose() *spectrum {
	n := f.p.Rows()
	vectors, values := toDense(f.p), make([]float64, n)
	if !dense.Eigen(lapack.EVCompute, vectors, values, make([]float64, dense.EigenWork(n))) {
		panic("the eigenvalues of a finite symmetric matrix did not converge")
	}
	return &spectrum{axes: mat.DenseCopyOf(asDense(vectors).T()), eigenvalues: values, pull: make([]float64, n)}
}

func (f *quadratic) Fork() term.Vector { return &quadratic{p: f.p, spectrum: f.spectrum} }

func (f *quadratic) Relaxed(v []float64) (value, violation float64) {
	const cancelling = 1e-3 // a smaller sum of the terms has lost too many digits
	size := 0.0
	for i, x := range v {
		px, pxSize := f.p.DotAndSize(i, v)
		value, size = value+x*px, size+math.Abs(x)*pxSize
	}
	if value >= cancelling*size || !exact.Finite(size) {
		return value / 2, 0
	}
	var sum exact.Sum
	for i, x := range v {
		px := f.p.ExactDot(i, v)
		sum.AddScaled(x, &px)
	}
	return max(0, sum.Value()/2), 0
}

func (f *quadratic) Prox(dst, v []float64, rho float64) { f.spectrum().Prox(dst, v, rho) }

func (f *quadratic) ProxDerivative(d, _, _ []float64, rho float64) {
	f.work = append(f.work[:0], d...)
	f.spectrum().shrink(d, f.work, 0, rho)
}

func (f *quadratic) Lowering() func(qp.Builder, []qp.Expr) {
	return func(b qp.Builder, v []qp.Expr) { b.AddQuadratic(f.p, v) }
}

// A spectrum is a quadratic along its eigenvectors, so that one decomposition serves every ρ.
type spectrum struct {
	axes        *mat.Dense // by rows
	eigenvalues []float64  // which rounding may leave under zero
	pull        []float64  // the downward slope at zero along each axis
}

func (s *spectrum) Prox(dst, v []float64, rho float64) { s.shrink(dst, v, 1, rho) }

// shrink is the prox with a share of the pull. With none, it is the derivative of the prox.
func (s *spectrum) shrink(dst, v []float64, share, rho float64) {
	clear(dst)
	for k, eigenvalue := range s.eigenvalues {
		axis := s.axes.RawRowView(k)
		kernel.Axpy(dst, (kernel.Dot(axis, v)+share*s.pull[k]/rho)/(1+max(eigenvalue, 0)/rho), axis)
	}
}
