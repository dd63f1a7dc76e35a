package refit

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/miadmm/admm/internal/numeric/exact"
	"github.com/miadmm/admm/internal/numeric/kernel"
)

// A line is the cost along Newton's step, as a function of the share t of it.
type line struct {
	*newton
	slope, curvature float64 // of the polynomial
}

// A sample is the line at some t.
type sample struct{ t, value, slope, curvature float64 }

func (n *newton) newLine() line {
	clear(n.change)
	n.columns.AddTransposed(n.change, n.step)
	n.gram.MulVec(n.curved, n.step)
	return line{n, kernel.Dot(n.linear, n.step), kernel.Dot(n.curved, n.step)}
}

func (l line) polynomialChange(t float64) float64 { return t * (l.slope + t*l.curvature/2) }

// at evaluates the rows at t, which it leaves in trial.
func (l line) at(t float64) sample {
	floats.AddScaledTo(l.trial, l.v, t, l.change)
	s := sample{t, l.valueAt(l.trial) + l.polynomialChange(t), l.slope + t*l.curvature, l.curvature}
	s.slope += kernel.Dot(l.change, l.rows.slope)
	for i, by := range l.change {
		s.curvature += l.rows.curvature[i] * by * by
	}
	return s
}

// search returns a share, of at most t, that lowers the cost enough, and the value of the rows there. It is given their
// value and the slope at zero. A step that is trusted is too short for a fall to show through the rounding.
func (l line) search(value, slope, t float64, trusted bool) (share, there float64) {
	const (
		sufficient = 0.1 // of the fall that the slope promises, as Armijo asks
		flat       = 0.1 // of the slope, at which a shortened step is near enough to the minimum
		mostTries  = 60
	)
	lo, hi := sample{value: value, slope: slope}, l.at(t)
	s := hi
	isEnough := func() bool { return s.value <= value+sufficient*s.t*slope }
	if isEnough() || s.slope <= 0 && exact.Finite(s.value) || trusted && s.slope <= -slope {
		return s.t, s.value - l.polynomialChange(s.t)
	}
	for tries := range mostTries {
		s = l.at(between(lo, hi, s, tries%3 == 2))
		if math.Abs(s.slope) <= -flat*slope && (s.slope <= 0 || s.value < value) {
			return s.t, s.value - l.polynomialChange(s.t)
		}
		if s.slope < 0 && exact.Finite(s.value) {
			lo = s
		} else {
			hi = s
		}
	}
	s = l.at(lo.t)
	return s.t, s.value - l.polynomialChange(s.t)
}

// between returns the next t to try between two that bracket the minimum: by Newton's method from the last sample, or else where
// the two tangents meet, which finds a kink. Both creep down an exponential, so it may be asked to shrink the bracket instead.
func between(lo, hi, last sample, shrink bool) float64 {
	byNewton := last.t - last.slope/last.curvature
	byTangents := (hi.value - lo.value + lo.slope*lo.t - hi.slope*hi.t) / (lo.slope - hi.slope)
	for _, t := range [...]float64{byNewton, byTangents} {
		if !shrink && lo.t < t && t < hi.t {
			return t
		}
	}
	return lo.t + (hi.t-lo.t)/4
}
