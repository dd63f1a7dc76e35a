package convex

import (
	"cmp"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/miadmm/admm/internal/numeric/sparse"
)

// leastSquaresForm compresses A by its singular values. AᵀA would square its condition,
// and so lose the slope of a line through points far from zero.
func leastSquaresForm(a mat.Matrix, b []float64) (form, error) {
	rows, n := sparse.Dims(a)
	if rows == 0 || n == 0 || rows != len(b) {
		return form{}, fmt.Errorf("least squares has %d rows in A and %d in b", rows, len(b))
	}
	if err := newParam("an entry of b", b, finite).check(); err != nil {
		return form{}, err
	}
	scaled, units := unitColumns(a)
	var svd mat.SVD
	if !finite.holds(floats.Dot(units, units)) || !svd.Factorize(scaled, mat.SVDThin) {
		return form{}, errNotFinite
	}
	var left, right mat.Dense
	svd.UTo(&left)
	svd.VTo(&right)

	f := form{root: mat.NewDense(n, n, nil), target: make([]float64, n)}
	residual, singular := slices.Clone(b), svd.Values(nil)
	for k, sigma := range singular {
		if sigma <= noise(max(rows, n))*singular[0] {
			break
		}
		u, row := mat.Col(nil, k, &left), mat.Col(f.root.RawRowView(k), k, &right)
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

// findAxes completes a form from its root and target.
func (f *form) findAxes() error {
	var svd mat.SVD
	if !svd.Factorize(f.root, mat.SVDThin) {
		return errNotFinite
	}
	var left, right mat.Dense
	svd.UTo(&left)
	svd.VTo(&right)
	f.axes = mat.DenseCopyOf(right.T())
	for k, sigma := range svd.Values(nil) {
		f.eigenvalues = append(f.eigenvalues, sigma*sigma)
		f.pull = append(f.pull, sigma*floats.Dot(mat.Col(nil, k, &left), f.target))
	}
	return nil
}
