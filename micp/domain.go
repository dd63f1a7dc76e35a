package micp

import (
	"math"
	"slices"

	"github.com/miadmm/admm/internal/model/qp"
)

// domain returns the values that v may take, and the least and greatest of them.
// Those cross if there are none.
func (v Variable) domain() (d qp.Domain, lo, hi float64) {
	const noise = 1e-9 // a computed bound of 2.9999999999 means 3
	lo, hi = v.Lower, v.Upper
	if v.Kind == Integer || v.Kind == SemiInteger {
		d.Kind, lo, hi = qp.Integer, math.Ceil(lo-noise), math.Floor(hi+noise)
	} else {
		lo, hi = qp.Uncrossed(lo, hi, qp.Accepted*min(1, math.Abs(lo)+math.Abs(hi))/2)
	}
	switch v.Kind {
	case FiniteSet:
		return listed(v.Values, lo-noise*min(1, math.Abs(lo)), hi+noise*min(1, math.Abs(hi)))
	case SemiContinuous, SemiInteger:
		return orZero(d, lo, hi)
	case Continuous, Integer:
	}
	return d, lo, hi
}

// nearest returns the value of v that is nearest to a given one.
func (v Variable) nearest(value float64) float64 {
	domain, lo, hi := v.domain()
	return domain.Nearest(qp.Clamp(value, lo, hi))
}

func listed(values []float64, lo, hi float64) (qp.Domain, float64, float64) {
	values = slices.DeleteFunc(slices.Clone(values), func(v float64) bool { return v < lo || v > hi })
	if len(values) == 0 {
		return qp.Domain{}, 1, 0
	}
	slices.Sort(values)
	values = slices.Compact(values)
	return qp.Listing(values), values[0], values[len(values)-1]
}

// orZero adds zero to the values of d from lo to hi.
func orZero(d qp.Domain, lo, hi float64) (qp.Domain, float64, float64) {
	switch {
	case lo > hi:
		return d, 0, 0
	case lo > 0:
		d.Gaps = []qp.Gap{{Lo: 0, Hi: lo}}
	case hi < 0:
		d.Gaps = []qp.Gap{{Lo: hi, Hi: 0}}
	default:
		return d, lo, hi
	}
	if d.Kind == qp.Continuous {
		d.Kind = qp.Semi
	}
	return d, min(lo, 0), max(hi, 0)
}

// nearestNonzero returns the value of v that is next to zero, or zero if it has values of both signs or none is next.
func (v Variable) nearestNonzero() float64 {
	d, lo, hi := v.domain()
	switch {
	case lo > 0:
		return lo
	case hi < 0:
		return hi
	case lo >= hi: // it has no other, so any will do
		return 1
	case lo < 0 && hi > 0 || !d.Discrete():
		return 0
	}
	return d.Next(0, lo == 0)
}
