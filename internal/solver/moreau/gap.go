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
	rho := size / (1 + s.squaredExtent())
	far := slices.Clone(s.V)
	floats.AddScaled(far, 1/rho, y)
	s.f.Prox(far, far, rho)
	farValue, _ := s.f.Relaxed(far)
	floats.Sub(far, s.V)
	gap := value - farValue + floats.Dot(y, far)

	for k, c := range s.columns(y) {
		// Slopes that do not cancel may keep on as far as the data of f and M lie.
		const cancelled = 1e-4
		reach := 1 + math.Abs(s.U[k])
		if math.Abs(c.slope) > cancelled*c.size {
			reach += c.farthest
		}
		gap += math.Abs(c.slope) * reach
	}
	return gap <= smallGap*size
}

// squaredExtent returns the squared distance of V from zero, plus that from where φ is centred.
func (s *Solver) squaredExtent() float64 {
	sum := floats.Dot(s.V, s.V)
	for _, b := range s.f.Blocks {
		for i := b.Lo; i < b.Hi; i++ {
			distance := s.V[i] - b.Parts(i).Shift
			sum += distance * distance
		}
	}
	return sum
}

// A column is what the rows say of one variable.
type column struct {
	slope, size float64 // its entry of Mᵀy, and the sum of the sizes of those terms
	farthest    float64 // the longest move that takes one of its rows to where φ is centred
}

func (s *Solver) columns(y []float64) []column {
	columns := make([]column, len(s.U))
	for _, b := range s.f.Blocks {
		for i := b.Lo; i < b.Hi; i++ {
			distance := math.Abs(s.V[i] - b.Parts(i).Shift)
			index, value := s.m.Row(i)
			for p, k := range index {
				if term := value[p] * y[i]; term != 0 {
					c := &columns[k]
					c.slope += term
					c.size += math.Abs(term)
					c.farthest = max(c.farthest, distance/math.Abs(value[p]))
				}
			}
		}
	}
	return columns
}
