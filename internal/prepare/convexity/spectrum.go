package convexity

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/gonum"

	"github.com/miadmm/admm/internal/numeric/exact"
	"github.com/miadmm/admm/internal/numeric/kernel"
	"github.com/miadmm/admm/internal/numeric/sparse"
	"github.com/miadmm/admm/internal/support/work"
)

const (
	// RoughSteps of Lanczos find an extreme eigenvalue to within a few percent.
	RoughSteps = 12
	// fineSteps find it to within about a thousandth.
	fineSteps = 40
)

// LowestEigenvalue estimates, from above, the lowest eigenvalue of S(P + D)S on
// the rows where the diagonal matrix S is not zero. A nil d means D = 0.
func LowestEigenvalue(p *sparse.Matrix, d, s []float64, steps int, meter *work.Meter) float64 {
	n, rng := len(s), rand.NewPCG(1, 1)
	v, previous, scaled := make([]float64, n), make([]float64, n), make([]float64, n)
	for j := range v {
		if s[j] != 0 {
			v[j] = float64(rng.Uint64()>>11)/(1<<53) - 0.5
		}
	}
	var diagonal, beside []float64 // of the tridiagonal matrix
	for norm := floats.Norm(v, 2); norm > 0 && len(diagonal) < steps && !meter.Exhausted(); {
		floats.Scale(1/norm, v)
		floats.MulTo(scaled, s, v)
		for j := range previous {
			previous[j] *= -norm
			if s[j] != 0 {
				previous[j] += s[j] * p.Dot(j, scaled)
			}
			if d != nil {
				previous[j] += s[j] * d[j] * scaled[j]
			}
		}
		alpha := kernel.Dot(previous, v)
		kernel.Axpy(previous, -alpha, v)
		v, previous = previous, v
		norm = floats.Norm(v, 2)
		if !(norm > 1e-10*math.Abs(alpha)) {
			norm = 0 // the space is spanned
		}
		diagonal, beside = append(diagonal, alpha), append(beside, norm)
		meter.Spend(p.Entries() + 10*n)
	}
	if len(diagonal) == 0 || !exact.Finite(floats.Sum(diagonal)+floats.Sum(beside)) {
		return 0
	}
	gonum.Implementation{}.Dsterf(len(diagonal), diagonal, beside)
	return floats.Min(diagonal)
}

// Dominance returns by how much the diagonal of row j exceeds the sum of the sizes of its other entries.
func Dominance(p *sparse.Matrix, j int) float64 {
	index, value := p.Row(j)
	excess := 0.0
	for k, i := range index {
		if int(i) == j {
			excess += value[k]
		} else {
			excess -= math.Abs(value[k])
		}
	}
	return excess
}
