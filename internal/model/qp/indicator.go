package qp

import (
	"cmp"
	"math"
	"slices"
)

// An Indicator is the constraint that variable Of is zero unless the integer variable Index is from First
// to Last. The index of a condition is a binary, and that of an ordered set is the place of its nonzeros.
// An indicator needs no big M, and holds no number that changes with the units of Of or of a row.
// A stage that ignores the indicators works on a relaxation.
type Indicator struct {
	Of, Index   int32
	First, Last float64
	// Slack means that Of only lets one row, which has one limit, give way: it is continuous from zero
	// up, and has no other use. So the row holds wherever the indicator applies.
	Slack bool
}

// ZeroWhen returns the indicator that holds a variable at zero where a binary has the given value.
func ZeroWhen(of, binary int32, value float64) Indicator {
	return Indicator{Of: of, Index: binary, First: 1 - value, Last: 1 - value}
}

// Applies reports whether c holds its variable at zero, once the index is rounded from its value in x.
func (c Indicator) Applies(x []float64) bool {
	return x[c.Index] <= c.First-0.5 || x[c.Index] > c.Last+0.5
}

// AppliesWithin reports whether it does so at every point within some bounds.
func (c Indicator) AppliesWithin(lo, hi []float64) bool {
	return hi[c.Index] < c.First || lo[c.Index] > c.Last
}

// IsLiftedWithin reports whether it does so at none.
func (c Indicator) IsLiftedWithin(lo, hi []float64) bool {
	return c.First <= lo[c.Index] && hi[c.Index] <= c.Last
}

// SetIndicators gives m some, which it puts in order.
func (m *Model) SetIndicators(indicators []Indicator) {
	slices.SortStableFunc(indicators, func(a, b Indicator) int { return cmp.Compare(a.Of, b.Of) })
	m.Indicators = indicators
}

// IndicatorsOf returns those that may hold variable j at zero.
func (m *Model) IndicatorsOf(j int) []Indicator {
	byVariable := func(c Indicator, j int) int { return int(c.Of) - j }
	first, _ := slices.BinarySearchFunc(m.Indicators, j, byVariable)
	end, _ := slices.BinarySearchFunc(m.Indicators, j+1, byVariable)
	return m.Indicators[first:end]
}

// ApplyIndicators sets to zero each variable whose indicator applies at x.
func (m *Model) ApplyIndicators(x []float64) {
	for _, c := range m.Indicators {
		if c.Applies(x) {
			x[c.Of] = 0
		}
	}
}

// IndicatorsViolation returns the largest violation of one at x. As for a domain, there is no tolerance.
func (m *Model) IndicatorsViolation(x []float64) (worst float64) {
	for _, c := range m.Indicators {
		if c.Applies(x) {
			worst = max(worst, ChoiceViolation(math.Abs(x[c.Of])))
		}
	}
	return worst
}

// ConfineByIndicators closes at zero the bounds of each variable whose indicator applies within them.
// It reports false if some do not hold zero.
func (m *Model) ConfineByIndicators(lo, hi []float64) bool {
	for _, c := range m.Indicators {
		if !c.AppliesWithin(lo, hi) {
			continue
		}
		if lo[c.Of] > 0 || hi[c.Of] < 0 {
			return false
		}
		lo[c.Of], hi[c.Of] = 0, 0
	}
	return true
}
