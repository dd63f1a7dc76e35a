package activeset

import (
	"math"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/numeric/sparse"
)

const (
	// scalingPasses of geometric scaling; later ones change little.
	scalingPasses = 2
	// maxScaledCost keeps rounding in the duals below their tolerance.
	maxScaledCost = 1e4
)

// A scaling turns the model's units into the solver's. Its factors are powers of
// two, so it adds no rounding error.
type scaling struct {
	primal    []float64 // multiplies a variable or, after the variables, a row's activity
	cost      float64
	tolerance []float64 // on each primal value, in the solver's units
}

func newScaling(m *qp.Model) scaling {
	n := m.Vars()
	s := scaling{primal: make([]float64, n+m.Rows())}
	column, row := s.primal[:n], s.primal[n:]
	for j := range column {
		column[j] = 1
	}
	curvature := curvatureRow(m)
	for range scalingPasses {
		balance(row, m.A, column)
		balanceColumns(column, m.At, row, curvature)
	}
	balance(row, m.A, column)

	logs, count, largest := 0, 0, 0.0
	for j, c := range column {
		if size := max(math.Abs(m.Q[j])*c, m.P.At(j, j)*c*c); size > 0 {
			logs, count, largest = logs+math.Ilogb(size), count+1, max(largest, size)
		}
		column[j] = 1 / c
	}
	s.cost = 1
	if count > 0 {
		s.cost = math.Ldexp(1, -max(logs/count, math.Ilogb(largest/maxScaledCost)))
	}
	s.setTolerances(m)
	return s
}

// setTolerances keeps each row well within the model's tolerance, also once every
// variable has been moved into its bounds.
func (s *scaling) setTolerances(m *qp.Model) {
	const rowShare, variableShare = 0.1, 0.02 // of what the model allows a row
	const forRow, forVariable, finest = 1e-8, 1e-9, 1e-12
	n := m.Vars()
	s.tolerance = make([]float64, len(s.primal))
	for j := range n {
		s.tolerance[j] = forVariable
	}
	for i := range m.Rows() {
		allowed := m.RowTolerance(i)
		s.tolerance[n+i] = qp.Clamp(rowShare*allowed*s.primal[n+i], finest, forRow)
		index, value := m.A.Row(i)
		for p, j := range index {
			s.tolerance[j] = qp.Clamp(variableShare*allowed*s.primal[j]/math.Abs(value[p]), finest, s.tolerance[j])
		}
	}
}

// curvatureRow returns the roots of the diagonal of P, which scale with the columns as
// the entries of a row do. It is nil for a linear cost.
func curvatureRow(m *qp.Model) []float64 {
	if m.P.Entries() == 0 {
		return nil
	}
	roots := make([]float64, m.Vars())
	for j := range roots {
		roots[j] = math.Sqrt(max(0, m.P.At(j, j)))
	}
	return roots
}

// A span is the least and the greatest of some sizes, zeros apart.
type span struct{ small, large float64 }

func (s *span) add(size float64) {
	if size > 0 && (size < s.small || s.small == 0) {
		s.small = size
	}
	s.large = max(s.large, size)
}

// factor returns the power of two that makes the span straddle 1.
func (s *span) factor() float64 {
	const widest = 1e6  // a smaller entry than this share of the largest should not pull the rest up
	const extreme = 300 // an exponent that keeps products of factors finite
	if s.large == 0 {
		return 1
	}
	exponent := (math.Ilogb(max(s.small, s.large/widest)) + math.Ilogb(s.large)) / 2
	return math.Ldexp(1, -min(max(exponent, -extreme), extreme))
}

func spanOf(a *sparse.Matrix, i int, other []float64) (s span) {
	index, value := a.Row(i)
	for p, j := range index {
		s.add(math.Abs(value[p]) * other[j])
	}
	return s
}

// balance sets row so that in each row of diag(row)·a·diag(column) the largest and
// smallest entries straddle 1.
func balance(row []float64, a *sparse.Matrix, column []float64) {
	for i := range row {
		s := spanOf(a, i, column)
		row[i] = s.factor()
	}
}

// balanceColumns is balance for the columns, with the curvature as one more row.
func balanceColumns(column []float64, at *sparse.Matrix, row, curvature []float64) {
	var roots span
	for j, root := range curvature {
		roots.add(root * column[j])
	}
	curvatureFactor := roots.factor()
	for j := range column {
		s := spanOf(at, j, row)
		if curvature != nil {
			s.add(curvature[j] * curvatureFactor)
		}
		column[j] = s.factor()
	}
}

// kkt returns the scaled matrix [P Aᵀ; A 0].
func (s scaling) kkt(m *qp.Model) *sparse.Matrix {
	n := m.Vars()
	column, row := s.primal[:n], s.primal[n:]
	k := sparse.NewMatrix(len(s.primal), m.P.Entries()+2*m.A.Entries())
	for j := range column {
		index, value := m.P.Row(j)
		for p, l := range index {
			k.Append(l, value[p]*s.cost/(column[j]*column[l]))
		}
		index, value = m.At.Row(j)
		for p, i := range index {
			k.Append(int32(n)+i, value[p]*row[i]/column[j])
		}
		k.EndRow()
	}
	for i := range row {
		index, value := m.A.Row(i)
		for p, j := range index {
			k.Append(j, value[p]*row[i]/column[j])
		}
		k.EndRow()
	}
	return k
}
