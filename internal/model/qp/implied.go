package qp

import (
	"math"
	"slices"
)

// WithImpliedIntegers returns a linear model with those continuous variables made integer that are whole in some
// optimum for any choice of the integers, as the greatest of some whole sums is. It returns any other model as it is.
func (m *Model) WithImpliedIntegers() *Model {
	if !m.Linear() || len(m.Indicators) > 0 {
		return m
	}
	implied := *m
	implied.Domain = slices.Clone(m.Domain)
	inexact, others := make([]bool, m.Rows()), make([]int, m.Rows()) // the latter counts the variables that are not integers
	m.MarkInexact(inexact)
	count := func(j, change int) {
		rows, _ := m.At.Row(j)
		for _, i := range rows {
			others[i] += change
		}
	}
	for j, d := range m.Domain {
		if d.Kind != Integer {
			count(j, 1)
		}
	}
	// A variable that an equation makes whole may do the same for others. So those come first.
	for _, byEquation := range [...]bool{true, false} {
		for j, d := range implied.Domain {
			rows, _ := m.At.Row(j)
			isFractional := func(i int32) bool { return others[i] > 1 || inexact[i] || !m.hasWholeLimitsFor(int(i), j) }
			isDefining := func(i int32) bool { return m.RowLo[i] == m.RowHi[i] && !isFractional(i) }
			switch {
			case d.Discrete():
			case byEquation && slices.ContainsFunc(rows, isDefining),
				!byEquation && isMultiple(m.Lo[j], 1) && isMultiple(m.Hi[j], 1) && !slices.ContainsFunc(rows, isFractional):
				implied.Domain[j] = Domain{Kind: Integer}
				count(j, -1)
			}
		}
	}
	return &implied
}

// hasWholeLimitsFor reports whether row i gives variable j whole limits wherever its other variables are whole.
func (m *Model) hasWholeLimitsFor(i, j int) bool {
	_, value := m.A.Row(i)
	unit := m.A.At(i, j)
	isExact := m.Remainder.Limits == nil || m.Remainder.Limits[i] == 0
	return isExact && isMultiple(m.RowLo[i], unit) && isMultiple(m.RowHi[i], unit) &&
		!slices.ContainsFunc(value, func(coef float64) bool { return !isMultiple(coef, unit) })
}

// isMultiple reports whether v is exactly a whole multiple of a unit, or is infinite.
func isMultiple(v, unit float64) bool { return math.IsInf(v, 0) || math.Mod(v, unit) == 0 }
