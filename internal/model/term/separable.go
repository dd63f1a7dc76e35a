package term

import (
	"fmt"
	"math"

	"github.com/miadmm/admm/internal/model/qp"
)

// A Scalar is a convex function φ_i of one number for each row i. It holds no
// state, so any number of goroutines may use it.
type Scalar interface {
	// Domain returns the ends of the domain. At an open end Value is +Inf.
	Domain(i int) (lower, upper float64)
	// Value returns φ_i(v) for v from lower to upper.
	Value(i int, v float64) float64
	// Derivatives returns the derivatives from the left and from the right,
	// and the second derivative, for v from lower to upper.
	Derivatives(i int, v float64) (left, right, second float64)
	// Prox returns u = argmin φ_i(u) + rho/2·(u − v)², at which Value is
	// finite unless it overflows, and du/dv, which is from 0 to 1.
	Prox(i int, v, rho float64) (u, slope float64)
}

// A Kinked is a Scalar whose derivative may jump inside its domain.
type Kinked interface {
	// Kinked does nothing. It marks the type.
	Kinked()
}

// A Ramped is a Scalar that is zero at zero, and whose slope is a multiple of v between two limits.
type Ramped interface {
	// Ramp returns that multiple, which is +Inf for a kink, and the limits.
	Ramp(i int) (curvature, down, up float64)
}

// A Vectorized is a Scalar with faster paths for a run of rows from first.
type Vectorized interface {
	// ProxRows is [Separable.Prox] for φ alone.
	ProxRows(first int, dst, slope, v []float64, rho float64)
	// SumRows returns the sum of φ_i, or +Inf if a row is outside its domain.
	SumRows(first int, v []float64) float64
}

// A Separable is a sum over rows of
//
//	f_i(v) = weight·φ_i(v − shift) + a convex quadratic,  lower ≤ v ≤ upper.
//
// Only [Sum.SetLinear] and [Sum.SetBounds] change it once it is compiled.
type Separable struct {
	outer
	phi          Scalar // nil for zero
	lower, upper Param
}

// NewSeparable returns the sum over rows of phi, or zero if phi is nil.
func NewSeparable(phi Scalar) *Separable {
	return &Separable{
		outer: outer{weight: Uniform(1)},
		phi:   phi,
		lower: Uniform(math.Inf(-1)),
		upper: Uniform(math.Inf(1)),
	}
}

// IsQuadratic reports whether each row is a quadratic, perhaps linear or zero,
// on its domain. DerivativesAt then gives its coefficients.
func (s *Separable) IsQuadratic() bool { return s.phi == nil }

// IsBounded reports whether some row may be confined by an interval indicator.
func (s *Separable) IsBounded() bool {
	return !s.lower.is(math.Inf(-1)) || !s.upper.is(math.Inf(1))
}

// IsSmooth reports whether each row is differentiable inside its domain.
func (s *Separable) IsSmooth() bool {
	if sum, ok := s.phi.(pair); ok {
		return sum.a.IsSmooth() && sum.b.IsSmooth()
	}
	_, kinked := s.phi.(Kinked)
	return !kinked
}

// Domain returns the ends of the domain of row i. At an open end, such as the
// wall of a barrier, RelaxedAt is +Inf.
func (s *Separable) Domain(i int) (lower, upper float64) {
	lower, upper = s.naturalDomain(i)
	return max(lower, s.lower.At(i)), min(upper, s.upper.At(i))
}

// naturalDomain is Domain without the interval indicator.
func (s *Separable) naturalDomain(i int) (lower, upper float64) {
	if s.phi == nil {
		return math.Inf(-1), math.Inf(1)
	}
	lower, upper = s.phi.Domain(i)
	shift := s.shift.At(i)
	return lower + shift, upper + shift
}

// checkBounds reports an interval that leaves row i no point.
func (s *Separable) checkBounds(i int, lower, upper float64) error {
	if !(lower <= upper) || math.IsInf(lower, 1) || math.IsInf(upper, -1) {
		return fmt.Errorf("row %d: the interval from %v to %v is empty", i, lower, upper)
	}
	if from, to := s.naturalDomain(i); lower > to || upper < from {
		return fmt.Errorf("row %d: the interval from %v to %v misses the domain, %v to %v", i, lower, upper, from, to)
	}
	return nil
}

// RelaxedAt returns f_i(v) without its indicator, and the distance from v to
// the domain. Outside its own domain φ is taken at the nearest end.
func (s *Separable) RelaxedAt(i int, v float64) (value, violation float64) {
	value = s.polynomial(i, v)
	violation = distance(v, s.lower.At(i), s.upper.At(i))
	if s.phi == nil {
		return value, violation
	}
	t := v - s.shift.At(i)
	lower, upper := s.phi.Domain(i)
	if w := s.weight.At(i); w != 0 {
		value += w * s.phi.Value(i, qp.Clamp(t, lower, upper))
	}
	return value, max(violation, distance(t, lower, upper))
}

// DerivativesAt returns the one-sided and second derivatives of the function
// that RelaxedAt evaluates. The interval indicator adds nothing to them.
func (s *Separable) DerivativesAt(i int, v float64) (left, right, second float64) {
	slope, quad := s.polynomialSlope(i, v), s.quad.At(i)
	w := s.weight.At(i)
	if s.phi == nil || w == 0 {
		return slope, slope, quad
	}
	lower, upper := s.phi.Domain(i)
	left, right, second = s.phi.Derivatives(i, qp.Clamp(v-s.shift.At(i), lower, upper))
	return slope + w*left, slope + w*right, quad + w*second
}

// ProxAt returns u = argmin f_i(u) + rho/2·(u − v)² and du/dv. The Moreau
// envelope has derivative rho·(v − u) and second derivative rho·(1 − slope).
func (s *Separable) ProxAt(i int, v, rho float64) (u, slope float64) {
	u, total := s.absorb(i, v, rho)
	slope = 1
	if s.phi != nil {
		u, slope = s.proxPhi(i, u, total)
	}
	if bounded := qp.Clamp(u, s.lower.At(i), s.upper.At(i)); bounded != u {
		return bounded, 0
	}
	return u, slope * (rho / total)
}

// proxPhi is the prox of weight·φ(v − shift).
func (s *Separable) proxPhi(i int, v, rho float64) (u, slope float64) {
	shift := s.shift.At(i)
	t := v - shift
	if w := s.weight.At(i); w != 0 {
		t, slope = s.phi.Prox(i, t, rho/w)
	} else if lower, upper := s.phi.Domain(i); t < lower || t > upper {
		t = qp.Clamp(t, lower, upper)
	} else {
		slope = 1
	}
	u = t + shift
	if back := u - shift; back != t {
		// Rounding must not carry u onto or over an end of the domain.
		if lower, upper := s.phi.Domain(i); back < t && back <= lower {
			u = math.Nextafter(u, math.Inf(1))
		} else if back > t && back >= upper {
			u = math.Nextafter(u, math.Inf(-1))
		}
	}
	return u, slope
}

// Prox is ProxAt for the len(v) rows from first. dst may be v, and slope may be nil.
func (s *Separable) Prox(first int, dst, slope, v []float64, rho float64) {
	if fast, ok := s.vectorized(); ok {
		fast.ProxRows(first, dst, slope, v, rho/s.weight.all)
		return
	}
	for k, x := range v {
		u, du := s.ProxAt(first+k, x, rho)
		dst[k] = u
		if slope != nil {
			slope[k] = du
		}
	}
}

// Relaxed returns the sum of the values of RelaxedAt, and the largest of its
// violations, for the len(v) rows from first.
func (s *Separable) Relaxed(first int, v []float64) (value, violation float64) {
	if fast, ok := s.vectorized(); ok {
		if sum := fast.SumRows(first, v); !math.IsInf(sum, 1) {
			return s.weight.all * sum, 0
		}
	}
	for k, x := range v {
		part, distance := s.RelaxedAt(first+k, x)
		value, violation = value+part, max(violation, distance)
	}
	return value, violation
}

// vectorized returns the fast paths of φ, if s is just a multiple of it.
func (s *Separable) vectorized() (Vectorized, bool) {
	fast, ok := s.phi.(Vectorized)
	return fast, ok && s.weight.IsUniform() && s.weight.all > 0 && s.shift.is(0) && !s.hasPolynomial() && !s.IsBounded()
}

// distance returns how far v is outside the interval from lower to upper.
func distance(v, lower, upper float64) float64 {
	if v < lower {
		return lower - v
	}
	if v > upper {
		return v - upper
	}
	return 0
}
