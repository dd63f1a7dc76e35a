package extract

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/miadmm/admm/internal/model/datafit"
	"github.com/miadmm/admm/internal/numeric/dense"
	"github.com/miadmm/admm/internal/numeric/sparse"
)

// findDesign replaces the losses of a model by a Design, if one of them is a log determinant. It reports false
// if that is not the only loss, or is not of a sum of rank-one matrices that are taken a whole number of times.
func findDesign(m *datafit.Model) bool {
	isLogDet := func(l datafit.Loss) bool { return l.Coupled != nil && l.Coupled.LogDetSide() > 0 }
	if !slices.ContainsFunc(m.Losses, isLogDet) {
		return true
	}
	l := &m.Losses[0]
	isReal := func(g datafit.Group) bool { return m.IsReal(g.Members[0]) }
	if len(m.Losses) > 1 || len(m.Reals) > 0 || slices.ContainsFunc(m.Groups, isReal) || slices.Min(m.Lo[:m.A.Dense.Cols()]) < 0 {
		return false
	}
	side := l.Coupled.LogDetSide()
	d := &datafit.Design{Vectors: dense.NewRows(side, m.Width()), Prior: dense.NewRows(side, side), Weight: l.Weight * l.Parts(l.Lo).Weight}
	for k, b := range m.B {
		d.Prior[k/side][k%side] = b - l.Parts(l.Lo+k).Shift
	}
	if !factorColumns(d.Vectors, m.A.Dense) || !whiten(d) {
		return false
	}
	m.Design, m.A, m.B, m.Losses = d, datafit.NewOperator(nil, sparse.NewMatrix(m.Width(), 0)), nil, nil
	return true
}

// factorColumns sets each column of vectors to the a_j for which a_j·a_jᵀ is that column of matrices, and reports whether all have one.
func factorColumns(vectors, matrices dense.Rows) bool {
	const rounding = 1e-9
	side := len(vectors)
	for j := range matrices.Cols() {
		pivot := 0
		for i := range side {
			if matrices[i*(side+1)][j] > matrices[pivot*(side+1)][j] {
				pivot = i
			}
		}
		root := math.Sqrt(matrices[pivot*(side+1)][j])
		for i := 0; i < side && root > 0; i++ {
			vectors[i][j] = matrices[pivot*side+i][j] / root
		}
	}
	for k, row := range matrices {
		left, right := vectors[k/side], vectors[k%side]
		for j, v := range row {
			if math.Abs(v-left[j]*right[j]) > rounding*math.Abs(v) {
				return false
			}
		}
	}
	return true
}

// whiten changes the basis of a design, which only adds a constant to its cost. It reports whether the vectors span the space, and the prior is semidefinite.
func whiten(d *datafit.Design) bool {
	count := d.Vectors.Cols()
	var f dense.Factorizer
	mean := squareOf(d.Prior, 0)
	f.AddRowGram(dense.RowsOf(nil, mean), d.Vectors, slices.Repeat([]float64{1 / float64(count)}, count))
	if !f.Cholesky(mean) {
		return false
	}
	forwardColumns(mean, d.Vectors)
	forwardColumns(mean, d.Prior)
	for _, row := range d.Prior {
		dense.Forward(mean, row)
	}
	const rounding = 1e-10
	return f.Cholesky(squareOf(d.Prior, rounding))
}

// squareOf returns a copy of a, with a ridge.
func squareOf(a dense.Rows, ridge float64) blas64.General {
	square := dense.New(len(a), len(a))
	for i, row := range a {
		copy(square.Data[i*square.Stride:], row)
		square.Data[i*(square.Stride+1)] += ridge
	}
	return square
}

// forwardColumns is dense.Forward for each column of a.
func forwardColumns(u blas64.General, a dense.Rows) {
	column := make([]float64, len(a))
	for j := range a.Cols() {
		for i, row := range a {
			column[i] = row[j]
		}
		dense.Forward(u, column)
		for i, row := range a {
			row[j] = column[i]
		}
	}
}
