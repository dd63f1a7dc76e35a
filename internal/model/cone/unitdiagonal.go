package cone

import (
	"math"

	"github.com/miadmm/admm/internal/model/qp"
)

// A matrix V is semidefinite just if DVD is, for any positive diagonal D. The D that gives it a unit
// diagonal makes its eigenvalues independent of the units of its rows.

// Excess implements qp.Boxed. The diagonal is raised by its radii. On a unit diagonal, each eigenvalue may
// then be as negative as the radii of the other entries could make it, and none of those counts for over Tolerance.
func (c *Semidefinite) Excess(v, radius []float64, share float64) float64 {
	d, n := c.borrow(), c.N
	defer c.spare.Put(d)
	roots, unit := d.Scratch()
	excess := 0.0
	for i := range n {
		diagonal := v[i*n+i] + share*radius[i*n+i]
		if diagonal < 0 {
			return math.Inf(1)
		}
		roots[i] = math.Sqrt(diagonal)
	}
	leeway := func(i, j int) float64 {
		if i == j || roots[i]*roots[j] == 0 {
			return 0
		}
		return min(qp.Tolerance, share*radius[i*n+j]/(roots[i]*roots[j]))
	}
	for k, x := range v {
		switch i, j := k/n, k%n; {
		case i == j:
			unit[k] = 1
		case math.Abs(x) <= share*radius[k]:
			unit[k] = 0
		case math.Abs(x) > 2*roots[i]*roots[j]:
			return math.Inf(1)
		default:
			unit[k] = x / (roots[i] * roots[j])
			excess = max(excess, math.Abs(x-v[j*n+i])/(roots[i]*roots[j])-share*qp.Tolerance)
		}
	}
	if excess > 0 {
		return excess
	}
	eigenvalues, vectors := d.Vectors(unit)
	excess = math.Inf(-1)
	for e := 0; e < n && (e == 0 || eigenvalues[e] < 0); e++ {
		lowest := eigenvalues[e] + share*roundingOfEigenvalue*float64(n)
		for k := range unit {
			lowest += math.Abs(vectors[k/n*n+e]*vectors[k%n*n+e]) * leeway(k/n, k%n)
		}
		excess = max(excess, -lowest)
	}
	return excess
}

// roundingOfEigenvalue, times the number of rows, bounds the error of one on a unit diagonal.
const roundingOfEigenvalue = 1e-14
