package admm

import (
	"math"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/numeric/exact"
	"github.com/miadmm/admm/internal/prove/outer"
)

// provingBound returns the least bound that makes a solution of the given objective optimal.
func provingBound(objective float64) float64 {
	if math.IsInf(objective, 0) {
		return objective
	}
	return objective - qp.OptimalGap(objective)
}

// proves reports whether bound shows that a solution of the given objective is optimal.
func proves(bound, objective float64) bool {
	return exact.Finite(objective) && qp.Reconcile(bound, objective) >= provingBound(objective)
}

// problem returns the convex problem that was minimized last, for the choices z.
func (p *polisher) problem(z []float64) *outer.Problem {
	held := p.hold(z)
	return &outer.Problem{
		F: p.f, M: p.matrix, U: p.solver.U, V: p.solver.V, Multiplier: p.solver.Multiplier,
		Offset: func(i int) (c exact.Sum) {
			if i < len(p.b) {
				c = p.exactOffset(i, held)
			}
			return c
		},
	}
}

// exactOffset is offset without rounding.
func (g *layout) exactOffset(i int, z []float64) (sum exact.Sum) {
	if g.lookupOf(i) != nil {
		sum.Add(g.offset(i, z))
		return sum
	}
	sum.Add(g.b[i])
	index, value := g.d.Row(i)
	for p, j := range index {
		sum.AddProduct(value[p], z[j])
	}
	return sum
}
