// Package kbest rounds the minimum of a convex quadratic to a lattice. It rounds one coordinate at a time, and feeds
// each error forward to those that are left, as Babai's nearest plane and GPTQ do. It keeps the K best partial
// roundings, where those keep one: the K-best decoder of Wong and others.
package kbest

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/numeric/dense"
	"github.com/miadmm/admm/internal/numeric/rank"
	"github.com/miadmm/admm/internal/support/work"
)

// A Problem is to minimize gᵀ(z − x) + ½·(z − x)ᵀH(z − x), with each z_j in its domain.
type Problem struct {
	Hessian     blas64.General // the upper triangle of H
	Coordinates []Coordinate
}

// A Coordinate is one z_j.
type Coordinate struct {
	X, Gradient float64
	Domain      *qp.Domain // of isolated values
	Lo, Hi      float64
	// Until it is rounded, z_j is real, and costs Ridge/2·(z_j − Centre)². That keeps it near its
	// range, as in the decision feedback of least mean square error. The ridge is positive.
	Ridge, Centre float64
}

// A Decoder keeps its work space.
type Decoder struct {
	// Rand varies the order of the coordinates from one search to the next.
	Rand *rand.Rand

	relaxed    blas64.General // the factor for the real minimum
	factorizer dense.Factorizer
	order      []int32
	target     []float64

	storage  []float64
	paths    dense.Rows // the survivors, each as z − x in the order of the factor
	next     dense.Rows
	spare    dense.Rows
	tails    dense.Rows
	metrics  []float64 // of the survivors
	sums     []float64
	children []child
	sorted   []float64
}

// A child is a survivor with one more coordinate rounded.
type child struct {
	parent       int
	move, metric float64
}

// Width returns how many survivors a search of so many coordinates can keep, for some work.
func Width(coordinates int, budget work.Units) int {
	return max(1, int(budget)/(coordinates*levelWork(coordinates/2)))
}

// levelWork returns the work of one survivor, when so many coordinates are rounded.
func levelWork(rounded int) int { return 60 + rounded/3 }

// Search sets z to the best point that it finds with so many survivors, and overwrites the problem. It reports false if the meter is stopped first.
func (d *Decoder) Search(z []float64, p Problem, width int, meter *work.Meter) bool {
	n := len(p.Coordinates)
	d.factorizer.Ctx = meter.Context()
	if !d.holdOutliers(p, meter) || !d.factor(p, meter) {
		return false
	}
	d.storage = slices.Grow(d.storage[:0], width*n)[:width*n]
	d.spare = dense.RowsOf(d.spare, blas64.General{Rows: width, Cols: n, Stride: n, Data: d.storage})
	d.paths, d.metrics, d.spare = append(d.paths[:0], d.spare[width-1]), append(d.metrics[:0], 0), d.spare[:width-1]
	for i := n - 1; i >= 0; i-- {
		d.branch(&p.Coordinates[d.order[i]], p.Hessian.Data[i*p.Hessian.Stride:][i:n], i)
		d.prune(width, i)
		if meter.Spend(len(d.paths) * levelWork(n-i)); meter.Stopped() {
			return false
		}
	}
	for i, move := range d.paths[floats.MinIdx(d.metrics)] {
		c := &p.Coordinates[d.order[i]]
		z[d.order[i]] = c.Domain.Nearest(qp.Clamp(c.X+move, c.Lo, c.Hi))
	}
	return true
}

// downhill returns the negative of the slope at X, with the ridge.
func (c *Coordinate) downhill() float64 { return -c.Gradient - c.Ridge*(c.X-c.Centre) }

// holdOutliers gives each coordinate that the real minimum has well outside its range a steep ridge at that end.
// It is then rounded early, while the others can still make up for its large error.
func (d *Decoder) holdOutliers(p Problem, meter *work.Meter) bool {
	const outside = 0.3 // steps
	n := len(p.Coordinates)
	d.relaxed, d.target = dense.Resize(d.relaxed, n), d.target[:0]
	for j, c := range p.Coordinates {
		copy(d.relaxed.Data[j*n:][:n], p.Hessian.Data[j*p.Hessian.Stride:])
		d.relaxed.Data[j*(n+1)] += c.Ridge
		d.target = append(d.target, c.downhill())
	}
	if meter.Spend(dense.FactorWork(n)); !d.factorizer.Cholesky(d.relaxed) {
		return false
	}
	dense.Solve(d.relaxed, d.target)
	for j, move := range d.target {
		c := &p.Coordinates[j]
		down, up := c.around(c.X + move)
		if end := qp.Clamp(c.X+move, c.Lo, c.Hi); math.Abs(c.X+move-end) > outside*(up-down) {
			c.Centre, c.Ridge = end, max(c.Ridge, p.Hessian.Data[j*(p.Hessian.Stride+1)])
		}
	}
	return true
}

// nearlyLeast returns the place of a pivot that is within a few percent of the least.
func (d *Decoder) nearlyLeast(pivots []float64) (place int) {
	const slack = 0.05
	least := math.Inf(1)
	for k, pivot := range pivots {
		if pivot >= least {
			continue
		}
		if pivot *= 1 + slack*d.Rand.Float64(); pivot < least {
			place, least = k, pivot
		}
	}
	return place
}

// factor writes the cost with its ridge as ½·‖U(z − x) − target‖². The least pivot goes first, as in the sorted QR of
// Wübben and others, so that the coordinates that are best determined are rounded first.
func (d *Decoder) factor(p Problem, meter *work.Meter) bool {
	n := len(p.Coordinates)
	d.order, d.target = d.order[:0], d.target[:0]
	for j, c := range p.Coordinates {
		d.order = append(d.order, int32(j))
		p.Hessian.Data[j*(p.Hessian.Stride+1)] += c.Ridge
	}
	meter.Spend(dense.FactorWork(n) + 2*n*n)
	if d.factorizer.Pivoted(p.Hessian, d.order, d.nearlyLeast) < n {
		return false
	}
	for _, j := range d.order {
		d.target = append(d.target, p.Coordinates[j].downhill())
	}
	dense.Forward(p.Hessian, d.target)
	return true
}

// branch gives each survivor the two values of coordinate i that suit it best. u is its row of the factor, from the diagonal.
// Once the coordinate is rounded, its ridge is taken off again.
func (d *Decoder) branch(c *Coordinate, u []float64, i int) {
	d.tails, d.sums, d.children = d.tails[:0], slices.Grow(d.sums[:0], len(d.paths))[:len(d.paths)], d.children[:0]
	for _, path := range d.paths {
		d.tails = append(d.tails, path[i+1:])
	}
	d.tails.MulVec(d.sums, u[1:])
	curvature := max(u[0]*u[0]-c.Ridge, c.Ridge/100)
	for k, sum := range d.sums {
		residual := sum - d.target[i]
		best := c.X + (c.Ridge*(c.X-c.Centre)-u[0]*residual)/curvature
		down, up := c.around(best)
		for _, z := range [...]float64{down, up} {
			miss, away := residual+u[0]*(z-c.X), z-c.Centre
			d.children = append(d.children, child{k, z - c.X, d.metrics[k] + (miss*miss-c.Ridge*away*away)/2})
			if down == up {
				break
			}
		}
	}
}

// around returns the values on each side of v, or the two at the end that v is past. They are equal if there is only one.
func (c *Coordinate) around(v float64) (down, up float64) {
	if down, up = c.Domain.Around(qp.Clamp(v, c.Lo, c.Hi)); down < up {
		return down, up
	}
	if up < c.Hi {
		return down, c.Domain.Next(up, true)
	}
	return max(c.Lo, c.Domain.Next(down, false)), up
}

// prune makes the best children the survivors. The first of a parent takes over its storage.
func (d *Decoder) prune(width, i int) {
	if len(d.children) > width {
		d.sorted = d.sorted[:0]
		for _, c := range d.children {
			d.sorted = append(d.sorted, c.metric)
		}
		worst := rank.Select(d.sorted, width-1)
		d.children = slices.DeleteFunc(d.children, func(c child) bool { return c.metric > worst })
		d.children = d.children[:min(width, len(d.children))]
	}
	orphan := 0
	for _, c := range d.children {
		d.spare = append(d.spare, d.paths[min(orphan, c.parent):c.parent]...)
		orphan = c.parent + 1
	}
	d.spare = append(d.spare, d.paths[orphan:]...)

	d.next, d.metrics = d.next[:0], d.metrics[:0]
	for k, c := range d.children {
		path := d.paths[c.parent]
		if last := len(d.spare) - 1; k > 0 && c.parent == d.children[k-1].parent {
			copy(d.spare[last][i:], path[i:])
			path, d.spare = d.spare[last], d.spare[:last]
		}
		path[i] = c.move
		d.next, d.metrics = append(d.next, path), append(d.metrics, c.metric)
	}
	d.paths, d.next = d.next, d.paths
}
