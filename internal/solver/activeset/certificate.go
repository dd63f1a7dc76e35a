package activeset

import (
	"math"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/numeric/exact"
)

// A certificate is evaluated on the model as it was given, in its own units, with a
// strict bound on the rounding error, as Neumaier and Shcherbina propose. It holds
// whatever the solver did to find it. Most are settled in plain arithmetic, and the
// others after refinement.

// Estimate returns about the least cost within the last solve's bounds, or -Inf. It
// is the Lagrangian at the current multipliers, and proves nothing.
func (s *Solver) Estimate() float64 {
	s.loadMultipliers()
	return s.lagrangian(optimality, s.bounds[0], s.bounds[1]).value
}

// Bound returns a value that no point from lo to hi beats, or -Inf. Those are the
// last solve's bounds, or tighter ones that the rows imply.
func (s *Solver) Bound(lo, hi []float64) float64 {
	s.loadMultipliers()
	plain := s.lagrangian(optimality, lo, hi)
	bound := exact.AddDown(plain.value, -plain.errorBound)
	if math.IsInf(plain.value, 0) || !(plain.errorBound <= s.model.Margin(plain.value)/10) {
		s.refine(optimality)
		bound = s.refinedLagrangian(optimality, lo, hi)
	}
	bound = exact.AddDown(bound, -s.concavityLoss(lo, hi))
	if math.IsNaN(bound) {
		return math.Inf(-1)
	}
	return bound
}

// BoundByLastDuals returns a value that no point from lo to hi beats, or -Inf, with no solve: from the
// multipliers of the last Bound, and a tangent that suits these bounds. Where they hold curved variables
// away from the last point, that counts the curvature too. It overwrites X.
func (s *Solver) BoundByLastDuals(lo, hi []float64) float64 {
	m := s.model
	if m.Concavity != nil || s.linear() {
		return math.Inf(-1)
	}
	for j, x := range s.x {
		s.x[j] = qp.Clamp(x, lo[j], hi[j])
	}
	for j, x := range s.x {
		if curvature := m.P.At(j, j); curvature > 0 && lo[j] < hi[j] {
			slope := m.Q[j] + m.P.Dot(j, s.x) - m.At.Dot(j, s.y)
			s.x[j] = qp.Clamp(x-slope/curvature, lo[j], hi[j])
		}
	}
	s.meter.Spend(2 * m.Size())
	plain := s.lagrangian(optimality, lo, hi)
	return exact.AddDown(plain.value, -plain.errorBound)
}

// Reduced returns the reduced costs behind the last Estimate or Bound. Moving x_j a
// distance away from the limit that its reduced cost favours raises that by their product.
func (s *Solver) Reduced() []float64 { return s.reduced }

// Multipliers returns y, by row, for which Px + Q − Aᵀy are the reduced costs at the last solve's
// point. The next call of any method may overwrite it.
func (s *Solver) Multipliers() []float64 {
	s.loadMultipliers()
	return s.y
}

func (s *Solver) loadMultipliers() {
	for i := range s.y {
		s.y[i] = 0
		if y := s.dual(s.n + i); math.Abs(y) > 1e-3*s.dualTolerance {
			s.y[i] = y * s.scale.primal[s.n+i] / s.scale.cost
		}
	}
}

// concavityLoss returns how far a cost that is not quite convex can fall below its tangent,
// where the reduced costs do not make up for it. It takes that from them.
func (s *Solver) concavityLoss(lo, hi []float64) float64 {
	const roundedUp = 1 + 1e-6
	loss := 0.0
	for j, concavity := range s.model.Concavity {
		if concavity == 0 {
			continue
		}
		x, roundoff := s.tangent[j], exact.Epsilon*math.Abs(s.tangent[j])
		distance := max(x-lo[j], hi[j]-x) + roundoff
		if steepest := roundedUp * concavity * distance; math.Abs(s.reduced[j]) > steepest {
			distance = math.Abs(minimizer(s.reduced[j], lo[j], hi[j])-x) + roundoff
			s.reduced[j] -= math.Copysign(steepest, s.reduced[j])
		} else {
			s.reduced[j] = 0
		}
		loss += concavity * distance * distance / 2
	}
	return roundedUp * loss
}

// Infeasibility is Estimate after an Infeasible status: by about how much every point within the
// bounds breaks a combination of the rows. Reduced then has the coefficients of that combination.
func (s *Solver) Infeasibility() float64 {
	s.loadRay()
	return s.lagrangian(infeasibility, s.bounds[0], s.bounds[1]).value
}

// Farkas returns the multipliers, by row, behind an Infeasible status. The next call of any method may overwrite them.
func (s *Solver) Farkas() []float64 {
	s.loadRay()
	return s.y
}

// loadRay sets the multipliers to those behind an Infeasible status.
func (s *Solver) loadRay() {
	clear(s.y)
	for p, k := range s.first.t.index {
		if i := int(k) - s.n; i >= 0 {
			s.y[i] = -s.first.t.value[p] * s.scale.primal[k] / s.scale.cost
		}
	}
}

// ProvesInfeasible reports whether the multipliers behind an Infeasible status
// combine the rows into one that no point from lo to hi satisfies. A conflict that
// half the tolerance or the rounding of the data could explain does not count.
func (s *Solver) ProvesInfeasible(lo, hi []float64) bool {
	s.loadRay()
	margin := 0.0
	for _, k := range s.first.t.index {
		if i := int(k) - s.n; i >= 0 {
			margin += math.Abs(s.y[i]) * s.model.RowTolerance(i) / 2
		}
	}
	plain := s.lagrangian(infeasibility, lo, hi)
	margin += qp.DataRounding * plain.size
	if plain.value-plain.errorBound > margin {
		return true
	}
	s.refine(infeasibility)
	return s.refinedLagrangian(infeasibility, lo, hi) > margin
}

// ProvesRay reports whether the direction behind an Unbounded status stays within
// the rows and bounds for ever, with no curvature and a falling cost.
func (s *Solver) ProvesRay() bool {
	if s.model.DistrustsRays {
		return false
	}
	m, f := s.model, s.refine(unboundedness)
	// stays reports whether a rate, in the solver's units, heads for no limit.
	stays := func(rate *exact.Sum, unit, lo, hi float64) bool {
		least, most := rate.Interval()
		return (least*unit >= -f.zero() || math.IsInf(lo, -1)) && (most*unit <= f.zero() || math.IsInf(hi, 1))
	}
	var slope exact.Sum
	for j := range s.n {
		unit := s.scale.primal[j]
		if !stays(&f.t[j], unit, s.bounds[0][j], s.bounds[1][j]) || !stays(&f.curve[j], s.scale.cost/unit, 0, 0) {
			return false
		}
		slope.AddScaled(m.Q[j], &f.t[j])
	}
	for _, e := range m.Remainder.Q {
		slope.AddScaled(e.Value, &f.t[e.Col])
	}
	for i := range m.Rows() {
		if !stays(&f.r[s.n+i], s.scale.primal[s.n+i], m.RowLo[i], m.RowHi[i]) {
			return false
		}
	}
	clearlyFalling := 1e12 * f.zero() // more than the rates that were let pass could explain
	_, steepest := slope.Interval()
	return steepest*s.scale.cost < -clearlyFalling
}
