package mir

import (
	"cmp"
	"math"
	"slices"

	"github.com/miadmm/admm/internal/numeric/exact"
)

// For integers z ≥ 0 and others s ≥ 0, Σ a·z + Σ c·s ≤ b implies, with g = ⌊b⌋ + 1 − b,
//
//	Σ (g·⌊a⌋ + max(0, a − ⌊a⌋ + g − 1))·z + Σ min(0, c)·s ≤ g·⌊b⌋.
//
// Each z and s is the distance of a variable, or of a row, from one of its limits.

const (
	// The range of g, outside which a cut rests on rounding, or is weak. A big M makes it small.
	leastGap, widestGap = 1e-6, 0.99
	// leastEfficacy is the distance by which a cut has to miss the point.
	leastEfficacy = 1e-4
	// largestLimit leaves b enough digits after the point.
	largestLimit = 1e9
)

// A rounding is the base in that form, but for the divisor.
type rounding struct {
	inside, atBound []integer
	limit           float64
	others, squares float64 // Σ min(0, c)·s at the point, and Σ min(0, c)²
	divisors        []float64
}

// An integer is a term a·z.
type integer struct {
	variable           int32
	coef, value, width float64
	fromAbove          bool
}

// complement measures an integer from its other bound.
func (r *rounding) complement(z *integer) {
	r.limit -= z.coef * z.width
	z.coef, z.value, z.fromAbove = -z.coef, z.width-z.value, !z.fromAbove
}

// measure sets the rounding from the base, and reports whether each quantity has a limit to be measured from.
func (s *Separator) measure() bool {
	r, m := &s.rounding, s.model
	r.inside, r.atBound, r.limit, r.others, r.squares = r.inside[:0], r.atBound[:0], 0, 0, 0
	// from moves the limit for a term, and returns it as measured from a bound.
	from := func(coef, v, lo, hi float64) integer {
		if isNearerAbove(v-lo, hi-v, coef) {
			r.limit -= coef * hi
			return integer{0, -coef, hi - v, hi - lo, true}
		}
		r.limit -= coef * lo
		return integer{0, coef, v - lo, hi - lo, false}
	}
	addOther := func(t integer) {
		if t.coef < 0 && t.width > 0 {
			r.others, r.squares = r.others+t.coef*t.value, r.squares+t.coef*t.coef
		}
	}
	for _, y := range s.base.multipliers {
		addOther(from(-y.Value, s.activity[y.Row], m.RowLo[y.Row], m.RowHi[y.Row]))
	}
	for _, j := range s.base.Columns {
		if s.base.Coef[j] == 0 {
			continue
		}
		t := from(s.base.Coef[j], s.x[j], s.lo[j], s.hi[j])
		t.variable = j
		switch {
		case !s.isInteger(j):
			addOther(t)
		case t.value > near:
			r.inside = append(r.inside, t)
		case t.width > 0:
			r.atBound = append(r.atBound, t)
		}
	}
	s.meter.Spend(15 * (len(s.base.Columns) + len(s.base.multipliers)))
	return exact.Finite(r.limit)
}

// chooseDivisor returns the one that gives the deepest cut, or zero if none gives any. It may complement some integers.
func (s *Separator) chooseDivisor() (divisor float64) {
	const mostTried = 8 // divisors, and complements
	r := &s.rounding
	if !s.measure() {
		return 0
	}
	best := leastEfficacy
	improves := func(by float64) bool {
		efficacy := s.efficacy(by)
		if efficacy <= best {
			return false
		}
		best, divisor = efficacy, by
		return true
	}
	slices.SortFunc(r.inside, func(a, b integer) int { return cmp.Compare(b.value/b.width, a.value/a.width) })
	r.divisors = r.divisors[:0]
	for _, z := range r.inside {
		if by := math.Abs(z.coef); len(r.divisors) < mostTried && !slices.Contains(r.divisors, by) {
			r.divisors = append(r.divisors, by)
			improves(by)
		}
	}
	if divisor == 0 {
		return 0
	}
	for _, by := range [...]float64{divisor / 2, divisor / 4, divisor / 8} {
		improves(by)
	}
	for k := range min(mostTried, len(r.inside)) {
		if z := &r.inside[k]; !math.IsInf(z.width, 1) {
			r.complement(z)
			if !improves(divisor) {
				r.complement(z)
			}
		}
	}
	return divisor
}

// efficacy returns about the distance by which the cut for a divisor misses the point.
func (s *Separator) efficacy(divisor float64) float64 {
	r := &s.rounding
	b := r.limit / divisor
	g := math.Floor(b) + 1 - b
	if g < leastGap*max(1, math.Abs(b), 10/divisor) || g > widestGap || math.Abs(b) > largestLimit {
		return 0
	}
	rounded := func(z integer) float64 {
		a := z.coef / divisor
		down := math.Floor(a)
		if over := a - down + g - 1; over > 0 {
			return g*down + over
		}
		return g * down
	}
	violation, squares := r.others/divisor-g*math.Floor(b), r.squares/(divisor*divisor)
	for _, z := range r.inside {
		coef := rounded(z)
		violation, squares = violation+coef*z.value, squares+coef*coef
	}
	s.meter.Spend(20 + 6*len(r.inside))
	if violation <= g*leastEfficacy {
		return 0
	}
	for _, z := range r.atBound {
		squares += rounded(z) * rounded(z)
	}
	s.meter.Spend(6 * len(r.atBound))
	return violation / math.Sqrt(squares)
}
