package term

import (
	"math"

	"github.com/miadmm/admm/internal/model/qp"
)

const (
	epsilon = 0x1p-52

	// maxRootSteps is never the cause of a return: 64 bisections exhaust the
	// float64s, and Newton steps are allowed only in the first half.
	maxRootSteps = 140
)

// Root returns the zero of an increasing function h between lo and hi, starting
// from u in that range. h returns its value and derivative, and a value of
// exactly 0 ends the search. So does a Newton step of at most tol, which may be
// 0 for a root that is bracketed to its last bits. h is never called at an end
// other than the start. If h gives NaN, so does Root.
func Root(h func(u float64) (value, slope float64), lo, hi, u, tol float64) float64 {
	last, beforeLast := math.Inf(1), math.Inf(1)
	for k := range maxRootSteps {
		value, slope := h(u)
		switch {
		case value > 0:
			hi = u
		case value < 0:
			lo = u
		case value == 0:
			return u
		default:
			return math.NaN()
		}
		step := value / slope
		if tol > 0 && math.Abs(step) <= tol && !math.IsInf(slope, 1) {
			return qp.Clamp(u-step, lo, hi)
		}
		// A step too small to move u would never cross the root to close the bracket.
		next := u - math.Copysign(max(math.Abs(step), epsilon*math.Abs(u)), value)
		if !(lo < next && next < hi) || math.Abs(step) > beforeLast/2 || k >= maxRootSteps/2 {
			next = midpoint(lo, hi)
			if next == lo || next == hi {
				return u
			}
		}
		u, last, beforeLast = next, math.Abs(next-u), last
	}
	return u
}

// midpoint returns the number with as many float64s between it and lo as
// between it and hi, so that bisection finds the exponent before the digits.
func midpoint(lo, hi float64) float64 {
	if lo < 0 && hi > 0 {
		return 0
	}
	mid := math.Float64frombits((math.Float64bits(math.Abs(lo)) + math.Float64bits(math.Abs(hi))) / 2)
	if lo < 0 {
		return -mid
	}
	return mid
}

// A Differentiable is a Scalar without its prox.
type Differentiable interface {
	Domain(i int) (lower, upper float64)
	Value(i int, v float64) float64
	Derivatives(i int, v float64) (left, right, second float64)
}

// SolveProx is [Scalar.Prox] from derivatives alone. It finds the u at which
// rho·(v − u) is a subgradient.
func SolveProx[F Differentiable](f F, i int, v, rho float64) (u, slope float64) {
	lower, upper := f.Domain(i)
	if lower == upper {
		return lower, 0
	}
	residual := func(u float64) (value, derivative float64) {
		left, right, second := f.Derivatives(i, u)
		pull := rho * (v - u)
		value = qp.Clamp(pull, left, right) - pull
		if math.Abs(value) <= 2*epsilon*math.Abs(pull) && !math.IsInf(pull, 0) {
			value = 0
		}
		if left < right && value == 0 {
			return 0, math.Inf(1)
		}
		if math.IsNaN(left + right) {
			return math.NaN(), 0
		}
		return value, second + rho
	}
	u = Root(residual, lower, upper, interior(v, lower, upper), 0)
	for _, end := range [2]float64{lower, upper} {
		if u != end && math.Nextafter(u, end) == end {
			if f.Value(i, end) < math.Inf(1) {
				return end, 0
			}
			return u, 0
		}
	}
	// The root is within a few bits of u. If the derivative jumps there, the
	// prox rests on a kink.
	if value, derivative := residual(u); math.Abs(value) <= kinkBits*epsilon*(derivative*math.Abs(u)+rho*math.Abs(v)+1) {
		slope = rho / derivative
	}
	return u, slope
}

// kinkBits is how many rounding errors a residual must exceed to count as a
// jump. Mistaking one for the other changes a Newton model, never a prox.
const kinkBits = 1 << 16

// interior returns v if it is strictly from lower to upper, and otherwise a
// nearby point that is.
func interior(v, lower, upper float64) float64 {
	half := (upper - lower) / 2
	if v <= lower {
		return lower + min(half, max(1, math.Abs(lower)))
	}
	if v >= upper {
		return upper - min(half, max(1, math.Abs(upper)))
	}
	return v
}
