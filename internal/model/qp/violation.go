package qp

import (
	"math"

	"github.com/miadmm/admm/internal/numeric/exact"
	"github.com/miadmm/admm/internal/numeric/sparse"
)

// Violation returns the largest violation of a row, bound or domain at x, as a search
// judges its own points.
func (m *Model) Violation(x []float64) float64 { return m.ViolationBy(Own, x) }

// ViolationBy is Violation by the given standard.
func (m *Model) ViolationBy(standard Standard, x []float64) float64 {
	worst := max(m.RowsViolation(standard, x), m.Terms.Violation(x, standard, m.Domain), m.IndicatorsViolation(x))
	for j, v := range x {
		if !(m.Lo[j] <= v && v <= m.Hi[j]) {
			worst = max(worst, BoundViolation(v, m.Lo[j], m.Hi[j], standard))
		}
		if d := &m.Domain[j]; d.Discrete() {
			worst = max(worst, ChoiceViolation(math.Abs(v-d.Nearest(v))))
		}
	}
	return worst
}

// RowsViolation is ViolationBy for the rows alone.
func (m *Model) RowsViolation(standard Standard, x []float64) float64 {
	const harmless = Tolerance / 1000
	worst := 0.0
	for i := range m.Rows() {
		value, size := m.A.DotAndSize(i, x)
		if m.RowLo[i] <= value && value <= m.RowHi[i] && float64(m.A.Len(i))*exact.Epsilon*size < harmless {
			continue
		}
		activity := activityOf(m.A, i, x, m.Domain)
		worst = max(worst, activity.Violation(m.RowLo[i], m.RowHi[i], standard))
	}
	return worst
}

// activityOf returns that of row i of a matrix at x.
func activityOf(a *sparse.Matrix, i int, x []float64, domains []Domain) (activity Activity) {
	index, coef := a.Row(i)
	for k, j := range index {
		activity.Add(coef[k], x[j], x[j] == 0 || domains[j].Pointwise()) // a zero spares a cache miss
	}
	return activity
}

// RowTolerance returns how far row i may be off, apart from rounding.
func (m *Model) RowTolerance(i int) float64 {
	_, coef := m.A.Row(i)
	largest := 0.0
	for k := 0; k < len(coef) && largest < 1; k++ { // the scale goes no higher
		largest = max(largest, math.Abs(coef[k]))
	}
	return Tolerance * Scale(largest)
}

// SnapStart is Snap for the first variables. If loosely, it leaves a continuous one that is within the tolerance of its bounds.
func (m *Model) SnapStart(x []float64, loosely bool) {
	for j, v := range x {
		if !loosely || m.Domain[j].Discrete() || BoundViolation(v, m.Lo[j], m.Hi[j], Given) > Tolerance {
			x[j] = m.Domain[j].Nearest(Clamp(v, m.Lo[j], m.Hi[j]))
		}
	}
}
