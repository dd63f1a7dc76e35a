package extract

import (
	"math"
	"slices"

	"github.com/miadmm/admm/internal/model/datafit"
	"github.com/miadmm/admm/internal/model/qp"
)

// foldFixed gives the extraction a program with tighter bounds. They take the place of each indicator whose index is
// fixed, and of each row in which only one variable is not. So a switch that the caller has fixed leaves no rows behind.
func (e *extraction) foldFixed() {
	const passes = 3 // for a row on a switch, its indicator, and the row of that indicator's slack
	m := *e.program
	m.Lo, m.Hi, m.Indicators = slices.Clone(m.Lo), slices.Clone(m.Hi), slices.Clone(m.Indicators)
	e.program = &m
	for range passes {
		for i := range m.Rows() {
			e.dropped[i] = e.dropped[i] || e.foldRow(i)
		}
		m.Indicators = slices.DeleteFunc(m.Indicators, e.foldIndicator)
	}
}

// foldRow reports whether bounds now say all that row i does.
func (e *extraction) foldRow(i int) bool {
	m := e.program
	left, coef, fixed := int32(datafit.None), 0.0, 0.0
	index, value := m.A.Row(i)
	for k, j := range index {
		switch {
		case m.Lo[j] == m.Hi[j]:
			fixed += value[k] * m.Lo[j]
		case left != datafit.None:
			return false
		default:
			left, coef = j, value[k]
		}
	}
	if left == datafit.None {
		return false
	}
	a, b := (m.RowLo[i]-fixed)/coef, (m.RowHi[i]-fixed)/coef
	return e.confine(left, min(a, b), max(a, b))
}

// foldIndicator reports whether bounds now say all that an indicator does.
func (e *extraction) foldIndicator(c qp.Indicator) bool {
	m := e.program
	switch {
	case c.AppliesWithin(m.Lo, m.Hi):
		return e.confine(c.Of, 0, 0)
	case !c.IsLiftedWithin(m.Lo, m.Hi):
		return false
	case c.Slack && m.At.Len(int(c.Of)) == 1:
		rows, _ := m.At.Row(int(c.Of))
		e.dropped[rows[0]], m.Hi[c.Of] = true, 0
	}
	return true
}

// confine narrows the bounds of variable j to its values from lo to hi. It reports false, and changes nothing, if it has none there.
func (e *extraction) confine(j int32, lo, hi float64) bool {
	m := e.program
	if m.Domain[j].Pointwise() { // so that 0.3/0.1 is still 3
		const rounding = 1e-12
		lo, hi = lo-rounding*min(math.Abs(lo), math.MaxFloat64), hi+rounding*min(math.Abs(hi), math.MaxFloat64)
	}
	_, lo = m.Domain[j].Around(max(lo, m.Lo[j]))
	hi, _ = m.Domain[j].Around(min(hi, m.Hi[j]))
	if !(lo <= hi) {
		return false
	}
	m.Lo[j], m.Hi[j] = lo+0, hi+0 // never -0
	return true
}
