package convex

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/miadmm/admm/internal/kernel"
	"github.com/miadmm/admm/internal/sparse"
	"github.com/miadmm/admm/internal/term"
)

// Quadratic returns equation (4), ½·vᵀPv + qᵀv, with P positive semidefinite. Only
// the symmetric part of P matters, and q may be nil.
func Quadratic(p mat.Matrix, q []float64) Func {
	form, err := newForm(p)
	f := form.function(err)
	if q != nil {
		return f.AddLinear(q...)
	}
	return f
}

// LeastSquares returns ½·‖Av − b‖².
func LeastSquares(a mat.Matrix, b []float64) Func {
	if rows, _ := sparse.Dims(a); rows == 0 || rows != len(b) {
		return form{}.function(fmt.Errorf("least squares has %d rows in A and %d in b", rows, len(b)))
	}
	a = copyOf(a)
	var gram mat.Dense
	gram.Mul(a.T(), a)
	f, err := newForm(&gram)
	if err == nil {
		err = newParam("an entry of b", b, finite).check()
	}
	if err != nil {
		return f.function(err)
	}
	// Centring the form on a minimizer keeps its digits where the residual is small.
	var pull, residual mat.VecDense
	pull.MulVec(a.T(), mat.NewVecDense(len(b), b))
	centre := make([]float64, len(f.eigenvalues))
	for k, eigenvalue := range f.eigenvalues {
		if axis := f.axes.RawRowView(k); eigenvalue > 1e-14*floats.Max(f.eigenvalues) {
			floats.AddScaled(centre, floats.Dot(axis, pull.RawVector().Data)/eigenvalue, axis)
		}
	}
	residual.MulVec(a, mat.NewVecDense(len(centre), centre))
	f.constant = math.Pow(floats.Distance(residual.RawVector().Data, b, 2), 2) / 2
	return f.function(nil).Shift(centre...)
}

// copyOf reads a caller's matrix entry by entry. gonum's products take some short cuts
// through the backing slice, which may be longer than the matrix.
func copyOf(a mat.Matrix) *mat.Dense {
	rows, columns := a.Dims()
	dense := mat.NewDense(rows, columns, nil)
	dense.Apply(func(i, j int, _ float64) float64 { return a.At(i, j) }, dense)
	return dense
}

// A form is ½·vᵀPv + constant in the eigenvectors of P, so one decomposition serves every ρ.
type form struct {
	axes        *mat.Dense // by rows
	eigenvalues []float64
	constant    float64
}

func newForm(p mat.Matrix) (form, error) {
	const rounding = 1e-10 // of the largest eigenvalue
	n, columns := sparse.Dims(p)
	if n == 0 || n != columns {
		return form{}, fmt.Errorf("the matrix of a quadratic is %d×%d", n, columns)
	}
	symmetric := mat.NewSymDense(n, nil)
	for k := range n * n {
		symmetric.SetSym(k/n, k%n, (p.At(k/n, k%n)+p.At(k%n, k/n))/2)
	}
	var eigen mat.EigenSym
	if !finite.holds(floats.Sum(symmetric.RawSymmetric().Data)) || !eigen.Factorize(symmetric, true) {
		return form{}, errors.New("the matrix of a quadratic has an entry that is NaN or infinite")
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	f := form{axes: mat.DenseCopyOf(vectors.T()), eigenvalues: eigen.Values(nil)}
	if least := f.eigenvalues[0]; least < -rounding*math.Abs(f.eigenvalues[n-1]) {
		return form{}, fmt.Errorf("the matrix of a quadratic is not positive semidefinite: it has the eigenvalue %g", least)
	}
	for k, eigenvalue := range f.eigenvalues {
		f.eigenvalues[k] = max(eigenvalue, 0)
	}
	return f, nil
}

func (f form) function(err error) Func {
	return coupled(func(rows int) (term.Vector, error) {
		if err == nil && rows != len(f.eigenvalues) {
			return nil, fmt.Errorf("a quadratic of %d variables is given %d rows", len(f.eigenvalues), rows)
		}
		return f, err
	})
}

func (f form) Fork() term.Vector { return f }

func (f form) Relaxed(v []float64) (value, violation float64) {
	for k, eigenvalue := range f.eigenvalues {
		along := kernel.Dot(f.axes.RawRowView(k), v)
		value += eigenvalue * along * along / 2
	}
	return value + f.constant, 0
}

func (f form) Prox(dst, v []float64, rho float64) {
	clear(dst)
	for k, eigenvalue := range f.eigenvalues {
		axis := f.axes.RawRowView(k)
		kernel.Axpy(dst, kernel.Dot(axis, v)/(1+eigenvalue/rho), axis)
	}
}
