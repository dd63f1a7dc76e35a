package propagate

import (
	"math"
	"slices"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/numeric/exact"
	"github.com/miadmm/admm/internal/support/work"
)

// The open integers of a row sum to a multiple of the greatest common divisor of
// their coefficients. If no multiple fits between the limits, as in 2x + 2y = 1,
// branching would go on for ever without finding that out.

// countIntegers counts the integers of row i, and those of them that are not binary.
func countIntegers(m *qp.Model, i int) (all, general int) {
	index, _ := m.A.Row(i)
	for _, j := range index {
		if m.Domain[j].Kind == qp.Integer {
			all++
			if m.Hi[j]-m.Lo[j] > 1 {
				general++
			}
		}
	}
	return all, general
}

// needsDivisorTest reports whether the multiples could step over the limits of row i.
// Branching on binaries ends by itself, so a row of them is tested only once.
func (b *Box) needsDivisorTest(i int) bool {
	f := &b.facts[i]
	return (f.general || f.untested) && !math.IsInf(b.model.RowHi[i]-b.model.RowLo[i], 1)
}

// WithTightLimits returns a copy of m with the limits of its rows moved inwards to
// values that they can take. It has the same solutions, and a stronger relaxation.
func WithTightLimits(m *qp.Model, meter *work.Meter) *qp.Model {
	b, tight := NewBox(m), *m
	tight.RowLo, tight.RowHi = slices.Clone(m.RowLo), slices.Clone(m.RowHi)
	for i := range m.Rows() {
		if lo, hi := b.limits(i); lo <= hi { // otherwise propagation finds the conflict
			tight.RowLo[i], tight.RowHi[i] = lo, hi
		}
	}
	meter.Spend(b.spent)
	return &tight
}

// limits returns the limits of row i, moved inwards to values that it can take within
// the box, as far as a common divisor tells. They cross if there are none.
func (b *Box) limits(i int) (lo, hi float64) {
	m := b.model
	lo, hi = m.RowLo[i], m.RowHi[i]
	divisor := b.divisor(i)
	if divisor == 0 {
		return lo, hi
	}

	// The row is a multiple of the divisor, plus a rest.
	var rest qp.Span
	size := 0.0
	index, value := m.A.Row(i)
	b.spent += 10 * len(index)
	for k, j := range index {
		coef := value[k]
		switch {
		case !b.isOpenInteger(j):
		case math.Abs(coef) == divisor:
			coef = 0
		default:
			coef = math.Remainder(coef, divisor)
		}
		if reach := max(-b.Lo[j], b.Hi[j]); coef != 0 || len(m.Remainder.A) > 0 {
			size += math.Abs(value[k]) * reach
		}
		if coef != 0 {
			rest.Add(coef, b.Lo[j], b.Hi[j])
		}
	}
	least, most := rest.Least, rest.Most
	if !(most-least < divisor) {
		return lo, hi
	}
	noise := noiseOf(len(index), size)
	slack := func(limit float64) float64 { return b.facts[i].tolerance + noise + 8*exact.Epsilon*math.Abs(limit) }
	first := math.Ceil((lo - most - slack(lo)) / divisor)
	last := math.Floor((hi - least + slack(hi)) / divisor)
	if first > last {
		return math.Inf(1), math.Inf(-1)
	}
	// A limit moves only if it gains more than the tolerance, and never past the other.
	if from := first*divisor + least; from-lo > 2*slack(lo) {
		lo = min(hi, from-noise-2*exact.Epsilon*math.Abs(from))
	}
	if to := last*divisor + most; hi-to > 2*slack(hi) {
		hi = max(lo, to+noise+2*exact.Epsilon*math.Abs(to))
	}
	return lo, hi
}

func (b *Box) isOpenInteger(j int32) bool {
	return b.model.Domain[j].Kind == qp.Integer && b.Lo[j] < b.Hi[j]
}

// divisor returns a number of which the coefficient of each open integer in row i is
// nearly a multiple, as 0.1 and 0.25 are of 0.05. It is zero if the tolerance is as large.
func (b *Box) divisor(i int) float64 {
	const rounding = 1e-9 // of a coefficient: what Euclid's steps make of the error in writing it
	if !b.facts[i].integers {
		return 0
	}
	divisor := 0.0
	index, value := b.model.A.Row(i)
	for k, j := range index {
		b.spent += 3
		if !b.isOpenInteger(j) || math.Abs(value[k]) == divisor {
			continue
		}
		next := math.Abs(value[k])
		for least := min(rounding*max(next, divisor), b.facts[i].tolerance); next > least; {
			divisor, next = next, math.Abs(math.Remainder(divisor, next))
			b.spent += 20
		}
		if divisor <= 4*b.facts[i].tolerance {
			return 0
		}
	}
	return divisor
}
