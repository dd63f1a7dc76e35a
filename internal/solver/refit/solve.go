package refit

import (
	"math"

	"github.com/miadmm/admm/internal/numeric/exact"
	"github.com/miadmm/admm/internal/numeric/kernel"
)

// An Accuracy is the error allowed in a cost, relative to its size.
type Accuracy float64

// The accuracies.
const (
	// Rough is enough to compare choices.
	Rough Accuracy = 1e-7
	// Fine is for a point that will be shown.
	Fine Accuracy = 1e-13
)

// Solve moves the free variables of x, which are within their bounds, to their best values, by the method
// of multipliers. It may stop once it has shown that the cost will be above limit.
func (s *Solver) Solve(x []float64, free []int32, limit float64, accuracy Accuracy) Outcome {
	s.follow(x)
	s.newton.begin(s, x, free, accuracy)
	s.setStiffness(free)
	copy(s.rows.rho, s.rho)
	copy(s.rows.dual, s.dual)
	s.last = s.solve(limit, accuracy)
	if !exact.Finite(s.last.Cost) {
		s.last = Outcome{Cost: math.Inf(1), Residual: math.MaxFloat64}
	}
	copy(s.x, x)
	if s.quadratic != nil {
		s.quadratic.follow(x)
		s.last.Rounding = 16 * exact.Epsilon * s.quadratic.peak
	}
	return s.last
}

func (s *Solver) solve(limit float64, accuracy Accuracy) (o Outcome) {
	const growth, growing = 4, 7 // of ρ in a round, and for how many: a larger ρ would cost digits
	const hopeless = 1e4         // times the cost: a penalty that shows the rows to conflict
	// The gap closes only linearly at a kink.
	rounds, gap := 10, 100*float64(accuracy)
	if accuracy == Fine {
		rounds *= 4
	}
	for round := range rounds {
		lagrangian := s.newton.minimize(limit)
		if !s.rows.hasDuals() || lagrangian > limit {
			return Outcome{Cost: lagrangian}
		}
		s.newton.dropNoise(lagrangian)
		losses, outside := s.rows.exact(s.v)
		o = Outcome{Cost: s.newton.polynomial + losses, Residual: outside + s.mixedViolation()}
		s.meter.Spend(s.rows.work())
		isSolved := o.Residual == 0 && math.Abs(o.Cost-lagrangian) <= gap*math.Abs(o.Cost)
		isInfeasible := round > 1 && o.Residual > 0 && lagrangian-o.Cost > hopeless*math.Abs(o.Cost)
		if isSolved || isInfeasible || s.meter.Stopped() {
			break
		}
		copy(s.rows.dual, s.rows.slope)
		for i := 0; i < len(s.rows.rho) && round < growing; i++ {
			s.rows.rho[i] *= growth
		}
	}
	return o
}

// setStiffness sets ρ in each mixed row, so that a round gains several digits with the given variables free.
func (s *Solver) setStiffness(free []int32) {
	const gain = 1e4
	mixed, rho := &s.m.Mixed, s.rho[s.rows.first:]
	clear(s.give)
	for _, j := range free {
		rows, coefs := mixed.Ct.Row(int(j))
		for k, r := range rows {
			if d := s.Hessian.Diagonal[j]; d > 0 {
				s.give[r] += coefs[k] * coefs[k] / d
			}
		}
	}
	for r, give := range s.give {
		if give > 0 {
			rho[r] = gain / give
		} else {
			rho[r] = gain * s.naturalRho(mixed.C.Row(r))
		}
	}
}

// mixedViolation returns the sum of the distances of the mixed rows from their limits, in their units. It leaves
// out any that is far within the tolerance.
func (s *Solver) mixedViolation() (sum float64) {
	const tolerance, rounding = 1e-9, 1e-15
	mixed := &s.m.Mixed
	for r := range mixed.Len() {
		value, size := mixed.C.DotAndSize(r, s.newton.x)
		if distance := mixed.Distance(r, value); distance > tolerance*min(size, 100*mixed.Unit[r], 100)+rounding*size {
			sum += distance / mixed.Unit[r]
		}
	}
	s.meter.Spend(mixed.C.Entries())
	return sum
}

// polynomialAt returns the part of the cost at x that is not in the rows.
func (s *Solver) polynomialAt(x []float64) float64 {
	value := s.m.Constant + kernel.Dot(s.m.Q, x)
	if s.quadratic != nil {
		value += s.quadratic.value
	}
	return value
}
