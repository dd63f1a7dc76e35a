package convex

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/miadmm/admm/internal/model/term"
	"github.com/miadmm/admm/internal/numeric/exact"
	"github.com/miadmm/admm/internal/numeric/kernel"
	"github.com/miadmm/admm/internal/numeric/sparse"
)

// Quadratic returns equation (4), ½·vᵀPv + qᵀv, with P positive semidefinite. Only
// the symmetric part of P matters, and q may be nil. An eigenvalue that is negative by
// no more than the rounding of the entries counts as zero.
func Quadratic(p mat.Matrix, q []float64) Func {
	form, err := quadraticForm(p)
	f := form.function(err)
	if q != nil {
		return f.AddLinear(q...)
	}
	return f
}

// LeastSquares returns ½·‖Av − b‖².
func LeastSquares(a mat.Matrix, b []float64) Func {
	form, err := leastSquaresForm(a, b)
	return form.function(err)
}

// A form is ½·‖Rv − c‖² + constant, for a square R. Its value is taken from R, whose
// columns are each as accurate as the caller's own, whatever their units. Its prox is
// taken in the eigenvectors of RᵀR, so one decomposition serves every ρ.
type form struct {
	root     *mat.Dense // R
	target   []float64  // c
	constant float64

	axes        *mat.Dense // by rows
	eigenvalues []float64
	pull        []float64 // Rᵀc along each axis
}

var errNotFinite = errors.New("the matrix of a quadratic has an entry that is NaN or infinite")

func quadraticForm(p mat.Matrix) (form, error) {
	const wellConditioned = 1e-5 // the least eigenvalue then has ten digits
	n, columns := sparse.Dims(p)
	if n == 0 || n != columns {
		return form{}, fmt.Errorf("the matrix of a quadratic is %d×%d", n, columns)
	}
	f := form{target: make([]float64, n), pull: make([]float64, n)}
	var err error
	if f.axes, f.eigenvalues, err = decompose(p, nil); err != nil {
		return form{}, err
	}
	if least := f.eigenvalues[0]; least >= wellConditioned*f.eigenvalues[n-1] {
		f.root = rootOf(f.axes, f.eigenvalues, nil)
	} else if f.root = scaledRoot(p); f.root == nil {
		return form{}, fmt.Errorf("the matrix of a quadratic is not positive semidefinite: it has the eigenvalue %g", least)
	}
	for k, eigenvalue := range f.eigenvalues {
		f.eigenvalues[k] = max(eigenvalue, 0)
	}
	return f, nil
}

// decompose returns the eigenvectors, by rows, and the rising eigenvalues of the symmetric
// part of p. Unless units is nil, each row and column is first divided by its unit.
func decompose(p mat.Matrix, units []float64) (*mat.Dense, []float64, error) {
	n, _ := p.Dims()
	symmetric := mat.NewSymDense(n, nil)
	for i := range n {
		for j := range i + 1 {
			entry := (p.At(i, j) + p.At(j, i)) / 2
			if units != nil {
				entry = entry / units[i] / units[j]
			}
			symmetric.SetSym(i, j, entry)
		}
	}
	var eigen mat.EigenSym
	if !finite.holds(floats.Sum(symmetric.RawSymmetric().Data)) || !eigen.Factorize(symmetric, true) {
		return nil, nil, errNotFinite
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	return mat.DenseCopyOf(vectors.T()), eigen.Values(nil), nil
}

// scaledRoot returns an R with RᵀR = p, or nil if there is none. It works on a unit
// diagonal, where small rows keep their digits. Failing that, it takes the rows that are
// far smaller than the largest for the noise of a computation.
func scaledRoot(p mat.Matrix) *mat.Dense {
	const rounding = 1e-10 // of the largest eigenvalue, in a matrix that was printed
	n, _ := p.Dims()
	units, largest := make([]float64, n), 0.0
	for j := range n {
		largest = max(largest, math.Abs(p.At(j, j)))
	}
	for _, floor := range [...]float64{1e-100, 1e-4} {
		for j := range units {
			units[j] = math.Sqrt(max(p.At(j, j), floor*largest))
		}
		axes, eigenvalues, err := decompose(p, units)
		if err == nil && eigenvalues[0] >= -rounding*eigenvalues[n-1] {
			return rootOf(axes, eigenvalues, units)
		}
	}
	return nil
}

// rootOf returns the R of a decomposition, without the eigenvalues that are only noise.
func rootOf(axes *mat.Dense, eigenvalues, units []float64) *mat.Dense {
	n := len(eigenvalues)
	root := mat.NewDense(n, n, nil)
	for k, eigenvalue := range eigenvalues {
		if eigenvalue <= noise(n)*eigenvalues[n-1] {
			continue
		}
		row := floats.ScaleTo(root.RawRowView(k), math.Sqrt(eigenvalue), axes.RawRowView(k))
		if units != nil {
			floats.Mul(row, units)
		}
	}
	return root
}

// noise returns the error of a decomposition of the given size, relative to its largest value.
func noise(size int) float64 { return 4 * math.Sqrt(float64(size)) * exact.Epsilon }

func (f form) function(err error) Func {
	return coupled(func(rows int) (term.Vector, error) {
		if err == nil && rows != len(f.eigenvalues) {
			return nil, fmt.Errorf("a quadratic of %d variables is given %d rows", len(f.eigenvalues), rows)
		}
		return f, err
	})
}

func (f form) Fork() term.Vector { return f }

func (f form) Squares() (root *mat.Dense, target []float64, constant float64) {
	return f.root, f.target, f.constant
}

func (f form) Relaxed(v []float64) (value, violation float64) {
	for k, c := range f.target {
		residual := kernel.Dot(f.root.RawRowView(k), v) - c
		value += residual * residual / 2
	}
	return value + f.constant, 0
}

func (f form) Prox(dst, v []float64, rho float64) {
	clear(dst)
	for k, eigenvalue := range f.eigenvalues {
		axis := f.axes.RawRowView(k)
		kernel.Axpy(dst, (kernel.Dot(axis, v)+f.pull[k]/rho)/(1+eigenvalue/rho), axis)
	}
}
