package moreau

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Multiplier returns that of row i after Minimize: at a minimum, a subgradient of f at V.
func (s *Solver) Multiplier(i int) float64 { return s.rhoAt(i) * s.shift[i] }

// ClosesGap reports whether an estimate of the duality gap after Minimize is small. Its
// residual alone does not show a minimum: far along a ray, rounding hides the slope of f.
func (s *Solver) ClosesGap() bool {
	const smallGap = 1e-6 // of the objective
	y := make([]float64, len(s.V))
	for i := range y {
		y[i] = s.Multiplier(i)
	}
	value, _ := s.f.Relaxed(s.V)
	size := max(1, math.Abs(value))

	// If y is a subgradient at V, even a prox that could go as far again stays there.
	rho := size / (1 + floats.Dot(s.V, s.V))
	far := slices.Clone(s.V)
	floats.AddScaled(far, 1/rho, y)
	s.f.Prox(far, far, rho)
	farValue, _ := s.f.Relaxed(far)
	floats.Sub(far, s.V)
	gap := value - farValue + floats.Dot(y, far)

	gradient := make([]float64, len(s.U))
	s.applyTranspose(gradient, y)
	for k, slope := range gradient {
		gap += math.Abs(slope) * (1 + math.Abs(s.U[k]))
	}
	return gap <= smallGap*size
}
