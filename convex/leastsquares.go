package convex

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/model/term"
	"github.com/miadmm/admm/internal/numeric/dense"
	"github.com/miadmm/admm/internal/numeric/exact"
	"github.com/miadmm/admm/internal/numeric/kernel"
	"github.com/miadmm/admm/internal/numeric/sparse"
)

// LeastSquares returns ½·‖Av − b‖².
func LeastSquares(a mat.Matrix, b []float64) Func {
	phi, err := newLeastSquares(a, b)
	_, n := sparse.Dims(a)
	return ofVariables(n, phi, err).named("LeastSquares")
}

// A leastSquares is ½·‖Rv − c‖² + constant, for a square R. Its value is taken from R,
// whose columns are each as accurate as the caller's own, whatever their units.
type leastSquares struct {
	root     *mat.Dense // R
	target   []float64  // c
	constant float64
	spectrum // of RᵀR
	work     []float64
}

// newLeastSquares compresses A by its singular values. AᵀA would square its condition,
// and so lose the slope of a line through points far from zero.
func newLeastSquares(a mat.Matrix, b []float64) (*leastSquares, error) {
	rows, n := sparse.Dims(a)
	if rows == 0 || n == 0 || rows != len(b) {
		return nil, fmt.Errorf("least squares has %d rows in A and %d in b", rows, len(b))
	}
	if err := newParam("an entry of b", b, finite).check(); err != nil {
		return nil, err
	}
	scaled, units := unitColumns(a)
	svd := dense.NewSVD(rows, n)
	if !finite.holds(floats.Dot(units, units)) || !svd.Factor(scaled.RawMatrix().Data) {
		return nil, errNotFinite
	}
	left, right := asDense(svd.U), asDense(svd.Vt)

	f := &leastSquares{root: mat.NewDense(n, n, nil), target: make([]float64, n)}
	residual, singular := slices.Clone(b), svd.Values
	for k, sigma := range singular {
		if sigma <= noise(max(rows, n))*singular[0] {
			break
		}
		u, row := mat.Col(nil, k, left), mat.Row(f.root.RawRowView(k), k, right)
		floats.Scale(sigma, row)
		floats.Mul(row, units)
		f.target[k] = floats.Dot(u, residual)
		floats.AddScaled(residual, -f.target[k], u)
	}
	f.constant = floats.Dot(residual, residual) / 2
	return f, f.findAxes()
}

// unitColumns returns a with each column divided by its length, and those lengths. It reads
// entry by entry, since gonum's products read the whole slice behind some short vectors.
func unitColumns(a mat.Matrix) (*mat.Dense, []float64) {
	rows, n := a.Dims()
	scaled, units, column := mat.NewDense(rows, n, nil), make([]float64, n), make([]float64, rows)
	for j := range units {
		for i := range column {
			column[i] = a.At(i, j)
		}
		units[j] = cmp.Or(floats.Norm(column, 2), 1)
		floats.Scale(1/units[j], column)
		scaled.SetCol(j, column)
	}
	return scaled, units
}

// findAxes completes f from its root and target.
func (f *leastSquares) findAxes() error {
	svd := dense.NewSVD(f.root.Dims())
	if !svd.Factor(f.root.RawMatrix().Data) {
		return errNotFinite
	}
	left := asDense(svd.U)
	f.axes = asDense(svd.Vt)
	for k, sigma := range svd.Values {
		f.eigenvalues = append(f.eigenvalues, sigma*sigma)
		f.pull = append(f.pull, sigma*floats.Dot(mat.Col(nil, k, left), f.target))
	}
	return nil
}

func asDense(a blas64.General) *mat.Dense { return mat.NewDense(a.Rows, a.Cols, a.Data) }

// noise returns the error of a decomposition of the given size, relative to its largest value.
func noise(size int) float64 { return 4 * math.Sqrt(float64(size)) * exact.Epsilon }

func (f *leastSquares) Fork() term.Vector {
	own := *f
	own.work = nil
	return &own
}

func (f *leastSquares) ProxDerivative(d, _, _ []float64, rho float64) {
	f.work = append(f.work[:0], d...)
	f.shrink(d, f.work, 0, rho)
}

func (f *leastSquares) Relaxed(v []float64) (value, violation float64) {
	for k, c := range f.target {
		residual := kernel.Dot(f.root.RawRowView(k), v) - c
		value += residual * residual / 2
	}
	return value + f.constant, 0
}

func (f *leastSquares) Lowering() func(qp.Builder, []qp.Expr) {
	return func(b qp.Builder, v []qp.Expr) {
		b.DistrustRays() // the factor is computed
		b.AddLinear(f.constant, qp.Constant(1))
		for k, c := range f.target {
			residual := qp.Constant(-c)
			for j, coef := range f.root.RawRowView(k) {
				residual.Add(coef, v[j])
			}
			b.AddSquare(1, residual.Denoised(noise(len(v)))) // or a solver would follow the rounding of R
		}
	}
}
