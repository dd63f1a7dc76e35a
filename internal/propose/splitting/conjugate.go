package splitting

import (
	"slices"

	"github.com/miadmm/admm/internal/numeric/exact"
	"github.com/miadmm/admm/internal/numeric/kernel"
	"github.com/miadmm/admm/internal/numeric/sparse"
	"github.com/miadmm/admm/internal/support/work"
)

// conjugateSteps is the number of steps in one solve. Few suffice, since each
// solve starts from the last and the right-hand sides converge.
const conjugateSteps = 5

// conjugate solves a system without a factor, by conjugate gradients with a
// diagonal preconditioner on H = P/ρ + D + AᵀWA, which it never forms.
type conjugate struct {
	p, a, at  *sparse.Matrix
	rowWeight []float64
	inverse   []float64 // of the diagonal of H
	diagonal  []float64 // D
	rho       float64

	x, residual, direction, product, spare []kernel.Lanes
	rows                                   []kernel.Lanes
	fit, step, curvature                   kernel.Lanes
}

func newConjugate(p, a, at *sparse.Matrix, weight []float64) *conjugate {
	n := p.Rows()
	c := &conjugate{p: p, a: a, at: at, rowWeight: weight[n:], inverse: make([]float64, n), rows: make([]kernel.Lanes, a.Rows())}
	for _, v := range [...]*[]kernel.Lanes{&c.x, &c.residual, &c.direction, &c.product, &c.spare} {
		*v = make([]kernel.Lanes, n)
	}
	return c
}

func (c *conjugate) prepare(rho float64, diagonal []float64, meter *work.Meter) {
	c.rho, c.diagonal = rho, diagonal
	for j := range c.inverse {
		d := diagonal[j] + max(0, c.p.At(j, j)/rho)
		index, value := c.at.Row(j)
		for k, i := range index {
			d += c.rowWeight[i] * value[k] * value[k]
		}
		c.inverse[j] = 1 / d
	}
	if slices.ContainsFunc(c.x, func(row kernel.Lanes) bool { return !exact.Finite(sum(&row)) }) {
		clear(c.x)
	}
	meter.Spend(c.at.Entries() + 20*len(c.x))
}

func multiply(dst []kernel.Lanes, a *sparse.Matrix, x []kernel.Lanes) {
	kernel.Multiply(dst, x, a.Start, a.Index, a.Value)
}

// apply sets c.product to (P/ρ + D)v + AᵀW·c.rows, which is Hv if c.rows is Av.
func (c *conjugate) apply(v []kernel.Lanes) {
	kernel.ScaleRows(c.rows, c.rowWeight)
	multiply(c.spare, c.at, c.rows)
	copy(c.product, v)
	kernel.Mix(c.product, c.spare, c.spare, c.diagonal, 1, 0)
	if c.p.Entries() > 0 {
		multiply(c.spare, c.p, v)
		c.step = kernel.Broadcast(1 / c.rho)
		kernel.Accumulate(c.product, c.spare, &c.step)
	}
}

// solve is as [system.solve], but approximate.
func (c *conjugate) solve(rhs []kernel.Lanes, meter *work.Meter) {
	top, bottom := rhs[:len(c.x)], rhs[len(c.x):]
	multiply(c.rows, c.a, c.x)
	kernel.Difference(c.rows, c.rows, bottom)
	c.apply(c.x)
	kernel.Difference(c.residual, top, c.product)
	c.fit = kernel.Lanes{}
	for range conjugateSteps {
		meter.Spend(c.stepWork())
		if meter.Stopped() {
			return
		}
		c.turn()
		c.advance()
	}
	meter.Spend(c.stepWork())
	copy(top, c.x)
	multiply(c.rows, c.a, c.x)
	kernel.Difference(bottom, c.rows, bottom)
	kernel.ScaleRows(bottom, c.rowWeight)
}

// turn chooses the next direction.
func (c *conjugate) turn() {
	copy(c.spare, c.residual)
	kernel.ScaleRows(c.spare, c.inverse)
	previous := c.fit
	kernel.DotLanes(&c.fit, c.spare, c.residual)
	c.step = ratio(&c.fit, &previous)
	if c.step != (kernel.Lanes{}) {
		kernel.Accumulate(c.spare, c.direction, &c.step)
	}
	c.direction, c.spare = c.spare, c.direction
}

// advance minimizes along the direction.
func (c *conjugate) advance() {
	multiply(c.rows, c.a, c.direction)
	c.apply(c.direction)
	kernel.DotLanes(&c.curvature, c.direction, c.product)
	c.step = ratio(&c.fit, &c.curvature)
	kernel.Accumulate(c.x, c.direction, &c.step)
	for l := range c.step {
		c.step[l] = -c.step[l]
	}
	kernel.Accumulate(c.residual, c.product, &c.step)
}

// ratio returns a/b in the lanes where b is positive, and zero in the others.
func ratio(a, b *kernel.Lanes) (r kernel.Lanes) {
	for l := range r {
		if b[l] > 0 {
			r[l] = a[l] / b[l]
		}
	}
	return r
}

func sum(v *kernel.Lanes) (total float64) {
	for _, x := range v {
		total += x
	}
	return total
}

func (c *conjugate) stepWork() int {
	return 2*(c.p.Entries()+2*c.a.Entries()) + 16*len(c.x) + 6*len(c.rows)
}
