package presolve

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/numeric/sparse"
)

// WithWholeRows returns m with whole numbers in each row of integers whose coefficients are whole multiples of some
// fraction. Slacks, choices and cuts are recognized by whole numbers, and that should not turn on a row's units.
// The result has the same variables and solutions, and is m itself if no row changes.
func WithWholeRows(m *qp.Model) *qp.Model {
	whole := m
	for i := range m.Rows() {
		index, value := m.A.Row(i)
		isInteger := func(j int32) bool { return m.Domain[j].Kind == qp.Integer }
		if all(value, isWhole) || !all(index, isInteger) {
			continue
		}
		unit := commonUnit(value)
		if unit == 0 {
			continue
		}
		lo := math.Ceil((m.RowLo[i] - m.RowTolerance(i)*leeway) / unit)
		hi := math.Floor((m.RowHi[i] + m.RowTolerance(i)*leeway) / unit)
		if lo > hi || isJustPast(m.RowLo[i]/unit, lo-1) || isJustPast(m.RowHi[i]/unit, hi+1) {
			continue
		}
		if whole == m {
			whole = withOwnRows(m)
		}
		_, multiples := whole.A.Row(i)
		for k, a := range value {
			multiples[k] = math.Round(a / unit)
		}
		whole.RowLo[i], whole.RowHi[i] = lo, hi
	}
	if whole != m {
		whole.At = whole.A.Transpose()
	}
	return whole
}

// isJustPast reports whether a limit rules a whole number out by so little that the tolerance may let it in.
func isJustPast(limit, number float64) bool {
	const near = 0.01
	return math.Abs(limit-number) < near
}

func withOwnRows(m *qp.Model) *qp.Model {
	own := *m
	own.A, own.RowLo, own.RowHi = new(sparse.Matrix), slices.Clone(m.RowLo), slices.Clone(m.RowHi)
	own.A.CopyValues(m.A)
	own.Remainder = qp.Remainder{} // only a proof reads it
	return &own
}

// commonUnit returns the greatest number of which all values are small whole multiples but for rounding, by Euclid's
// algorithm. It returns zero if there is none.
func commonUnit(values []float64) float64 {
	const mostMultiple, rounding = 1e6, 1e-13
	largest := floats.Norm(values, math.Inf(1))
	unit := largest
	for _, rest := range values {
		for rest = math.Abs(rest); rest > largest/mostMultiple; {
			unit, rest = rest, math.Abs(math.Remainder(unit, rest))
		}
		unit = largest / math.Round(largest/unit) // or the errors would add up
	}
	isMultiple := func(a float64) bool { return math.Abs(math.Remainder(a, unit)) <= rounding*math.Abs(a) }
	if !all(values, isMultiple) {
		return 0
	}
	return unit
}

func isWhole(v float64) bool { return v == math.Round(v) }

func all[E int32 | float64](elements []E, holds func(E) bool) bool {
	return !slices.ContainsFunc(elements, func(e E) bool { return !holds(e) })
}
