package qp

import (
	"math"
	"slices"

	"github.com/miadmm/admm/internal/numeric/exact"
	"github.com/miadmm/admm/internal/numeric/sparse"
)

// A Span is the least and the greatest value of a row within the bounds, but for rounding.
type Span struct{ Least, Most float64 }

// Add adds the term coef·x, for x from lo to hi.
func (s *Span) Add(coef, lo, hi float64) {
	s.Least += min(coef*lo, coef*hi)
	s.Most += max(coef*lo, coef*hi)
}

// SpanOf returns that of a row, for variables from lo to hi.
func SpanOf(index []int32, value, lo, hi []float64) (s Span) {
	for k, j := range index {
		s.Add(value[k], lo[j], hi[j])
	}
	return s
}

// Tighten shrinks each integer's coefficient in a row that is larger than it takes to make the
// row slack, such as a big M, but to no less than floor. It returns the new limits. Within the bounds
// the row keeps its solutions, in spite of rounding, and its relaxation is stronger.
func (m *Model) Tighten(index []int32, value []float64, span Span, lo, hi, floor float64) (float64, float64) {
	largest := 0.0
	for k, j := range index {
		if m.Domain[j].Kind == Integer {
			largest = max(largest, math.Abs(value[k]))
		}
	}
	isExcessive := func(coef, excess float64) bool { return math.Abs(coef) > excess*(1+Tolerance) }
	if hi < math.MaxFloat64 && !isExcessive(largest, span.Most-hi) || lo > -math.MaxFloat64 && !isExcessive(largest, lo-span.Least) {
		return lo, hi
	}
	excess := max(m.excess(index, value, 1, hi), m.excess(index, value, -1, lo))
	if !(excess > 0) {
		return lo, hi
	}
	excess = max(excess, floor)
	for k, j := range index {
		if m.Domain[j].Kind != Integer || !isExcessive(value[k], excess) {
			continue
		}
		smaller, low, high := math.Copysign(excess, value[k]), m.Lo[j], m.Hi[j]
		if smaller < 0 {
			low, high = high, low
		}
		lo, _ = movedLimit(lo, value[k], smaller, low)
		_, hi = movedLimit(hi, value[k], smaller, high)
		value[k] = smaller
	}
	return lo, hi
}

// excess returns the furthest that a row can be past a limit: an upper one if sign is 1, and a lower if it is −1.
func (m *Model) excess(index []int32, value []float64, sign, limit float64) float64 {
	if math.IsInf(limit, 0) {
		return math.Inf(-1)
	}
	var sum exact.Sum
	sum.Add(-sign * limit)
	for k, j := range index {
		if coef := sign * value[k]; coef > 0 {
			sum.AddProduct(coef, m.Hi[j])
		} else {
			sum.AddProduct(coef, m.Lo[j])
		}
	}
	_, excess := sum.Interval()
	return excess
}

// movedLimit brackets the limit that leaves a row as it was at one value of a variable whose coefficient changes.
func movedLimit(limit, before, after, at float64) (lo, hi float64) {
	if math.IsInf(limit, 0) {
		return limit, limit
	}
	var sum exact.Sum
	sum.Add(limit)
	sum.AddProduct(after, at)
	sum.AddProduct(-before, at)
	return sum.Interval()
}

// A Tightened is a model with each row tightened. It follows an original whose data change, and so serves
// a resolver, which has no presolve to shrink a loose big M.
type Tightened struct {
	Model // it shares all but the rows with the original

	original     *Model
	a, last, at  sparse.Matrix
	rowLo, rowHi []float64
	inexact      []bool // by row
}

// Tightened returns m with its rows tightened.
func (m *Model) Tightened() *Tightened {
	t := &Tightened{original: m, inexact: make([]bool, m.Rows())}
	t.Update()
	return t
}

// Update follows any change in the data of the original, and reports whether that changes a coefficient of a row.
func (t *Tightened) Update() (changed bool) {
	m := t.original
	t.a, t.last = t.last, t.a
	t.a.Copy(m.A)
	t.rowLo, t.rowHi = append(t.rowLo[:0], m.RowLo...), append(t.rowHi[:0], m.RowHi...)
	m.MarkInexact(t.inexact)
	for i, inexact := range t.inexact {
		if !inexact {
			index, value := t.a.Row(i)
			t.rowLo[i], t.rowHi[i] = t.tighten(i, index, value)
		}
	}
	changed = !slices.Equal(t.a.Value, t.last.Value) || !slices.Equal(t.a.Index, t.last.Index) || !slices.Equal(t.a.Start, t.last.Start)
	if changed {
		t.a.TransposeInto(&t.at)
	}
	t.Model = *m
	t.A, t.At, t.RowLo, t.RowHi = &t.a, &t.at, t.rowLo, t.rowHi
	return changed
}

// tighten returns the limits of row i. Any error in them widens them first, so that the excess covers it.
func (t *Tightened) tighten(i int, index []int32, value []float64) (lo, hi float64) {
	m, errorBound := t.original, 0.0
	if m.Remainder.Limits != nil {
		errorBound = m.Remainder.Limits[i]
	}
	lo, hi = m.RowLo[i], m.RowHi[i]
	if errorBound > 0 && lo < hi {
		lo, hi = exact.AddDown(lo, -errorBound), exact.AddUp(hi, errorBound)
	} else if errorBound > 0 {
		return lo, hi
	}
	rowScale := m.RowTolerance(i) / Tolerance
	return m.Tighten(index, value, SpanOf(index, value, m.Lo, m.Hi), lo, hi, rowScale)
}
