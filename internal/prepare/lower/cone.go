package lower

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/numeric/exact"
	"github.com/miadmm/admm/internal/prepare/convexity"
	scaling "github.com/miadmm/admm/internal/prepare/scale"
	"github.com/miadmm/admm/internal/support/work"
)

// A row whose quadratic part has one negative eigenvalue is, with its squares completed,
//
//	½·‖u‖² + leftover ≤ k·y·z,
//
// where u, y and z are affine, and zero at the apex. That is a rotated cone if the leftover is
// not negative, and the bounds rule out a negative y and z. With y = z it is a second-order cone.

// What rounding can explain, as a share of the sizes of the terms.
const (
	// constantError is for a negative leftover. It covers a file that was written with 15 digits.
	constantError = 1e-14
	// apexError is for a slope at the apex, and for a bound beyond the apex. Elimination amplifies those.
	apexError = 1e-12
	// mostCancelling limits those sizes, as a multiple of that of the linear part. A curvature that
	// is itself only rounding would otherwise put the apex so far out that anything passed.
	mostCancelling = 1e5
)

// safely covers the error in an estimate of an error.
const safely = 1.01

// sidesBudget is the work after which no further choice of sides is tried.
const sidesBudget = 50 * work.Millisecond

// addCone takes a quadratic that is not convex, and all the linear part, into the roots and the sides.
func (r *row) addCone(q quadratic) error {
	c, err := r.newCompletion(q)
	if err != nil {
		return err
	}
	indefinite, err := convexity.NewIndefinite(q.merged, r.meter)
	if err != nil {
		return err
	}
	began := r.meter.Spent()
	for _, isLate := range c.orders(indefinite.Block) {
		c.Factor, err = indefinite.Factor(isLate)
		switch {
		case err == nil && c.complete():
			return nil
		case err != nil && !errors.Is(err, convexity.ErrNonconvex):
			return err
		case r.meter.Spent()-began > sidesBudget:
			return convexity.ErrNonconvex
		}
	}
	return convexity.ErrNonconvex
}

// A completion is the squares of a row, being completed. Its vectors are by argument of the quadratic.
type completion struct {
	*row
	*convexity.Factor
	q         quadratic
	variables []int32
	slopes    []exact.Sum // of the linear part
	constant  exact.Sum

	apex, miss []float64 // the true apex is their sum
	leftover   float64   // rounded down
	size       float64   // of the terms of the leftover
}

// newCompletion gives ErrNonconvex unless the quadratic is in plain variables, and has all those of the linear part.
func (r *row) newCompletion(q quadratic) (*completion, error) {
	c := &completion{row: r, q: q, slopes: make([]exact.Sum, len(q.Of))}
	places := make(map[int32]int, len(q.Of))
	for i, e := range q.Of {
		j, ok := variableOf(e)
		if !ok {
			return nil, convexity.ErrNonconvex
		}
		c.variables, places[j] = append(c.variables, j), i
	}
	var terms qp.Expr
	c.constant, terms = r.linear.Tidy().Take(qp.One)
	for _, t := range terms {
		i, ok := places[t.Var]
		if !ok {
			return nil, convexity.ErrNonconvex
		}
		c.slopes[i].Add(t.Coef)
	}
	return c, nil
}

// orders lists the choices of variables for the sides that are worth trying: all that have a bound,
// those that have just one, and each by itself.
func (c *completion) orders(block []int) []func(i int) bool {
	bounds := func(i int) (count int) {
		lo, hi := c.Limits(c.variables[i])
		for _, limit := range [...]float64{lo, hi} {
			if exact.Finite(limit) {
				count++
			}
		}
		return count
	}
	orders := []func(int) bool{
		func(i int) bool { return bounds(i) > 0 },
		func(i int) bool { return bounds(i) == 1 },
	}
	for _, late := range block {
		if bounds(late) > 0 {
			orders = append(orders, func(i int) bool { return i == late })
		}
	}
	return orders
}

// complete adds the roots and the sides to the row, and reports whether the factor shows it to be a cone.
func (c *completion) complete() bool {
	c.findApex()
	if !c.findLeftover() || !c.isStationary() {
		return false
	}
	y, z, ok := c.signSides()
	if ok {
		c.write(y, z)
	}
	return ok
}

// findApex looks for where the gradient of the row is zero, by iterative refinement.
func (c *completion) findApex() {
	const refinements = 2
	c.apex, c.miss = c.apexStart(), make([]float64, len(c.q.Of))
	for range 1 + refinements {
		floats.Add(c.apex, c.miss)
		for i := range c.miss {
			gradient := c.gradient(i)
			c.miss[i] = -gradient.Value() / c.q.Weight
		}
		c.Solve(c.miss)
		c.meter.Spend(20*c.q.P.Entries() + 3*c.R.Entries())
	}
}

// apexStart is zero in the pivots. The other variables may have any value at an apex, and get
// one within their bounds, since the error of the factor grows with the distance from the apex.
func (c *completion) apexStart() []float64 {
	start := make([]float64, len(c.variables))
	for i, j := range c.variables {
		lo, hi := c.Limits(j)
		start[i] = qp.Clamp(0, lo, hi)
	}
	for i := range c.R.Rows() {
		index, _ := c.R.Row(i)
		start[index[0]] = 0
	}
	return start
}

// findLeftover evaluates the row at the apex. It reports false if that is negative by more than rounding.
func (c *completion) findLeftover() bool {
	value, uncertainty := c.constant, 0.0
	linearSize, quadraticSize := math.Abs(value.Value()), 0.0
	for i, x := range c.apex {
		gradient := c.gradient(i)
		value.AddScaled(x/2, &gradient)
		value.AddScaled(x/2, &c.slopes[i])
		uncertainty += math.Abs(gradient.Value() * c.miss[i])
		_, pull := c.q.P.DotAndSize(i, c.apex)
		linearSize += math.Abs(x * c.slopes[i].Value())
		quadraticSize += math.Abs(x) * c.q.Weight * pull
	}
	least, _ := value.Interval()
	c.leftover = exact.AddDown(least, -uncertainty)
	c.size = min(linearSize+quadraticSize, mostCancelling*linearSize)
	return exact.Finite(c.size) && c.leftover >= -constantError*c.size
}

// gradient returns an entry of that of the row, at the apex.
func (c *completion) gradient(i int) exact.Sum {
	sum, pull := c.slopes[i], c.q.P.ExactDot(i, c.apex)
	sum.AddScaled(c.q.Weight, &pull)
	return sum
}

// isStationary reports whether the gradient at the apex is only rounding. Where the quadratic is
// flat, the linear part may leave a slope, as in (x + y)² + x ≤ t².
func (c *completion) isStationary() bool {
	for i := range c.apex {
		gradient := c.gradient(i)
		_, pull := c.q.P.DotAndSize(i, c.apex)
		size := math.Abs(c.slopes[i].Value()) + c.q.Weight*pull
		size += math.Sqrt(c.size * c.q.Weight * math.Abs(c.q.merged.At(i, i))) // for terms that cancelled as the row was multiplied out
		_, missed := c.q.P.DotAndSize(i, c.miss)
		if !(math.Abs(gradient.Value()) <= apexError*size+2*c.q.Weight*missed) {
			return false
		}
	}
	return true
}

// A side is y or z: a row of the factor, measured from the apex, times a sign.
type side struct {
	row       int
	sign      float64
	shortfall float64 // how far under zero it may go in a solution
	size      float64 // of the terms of that
	ranges    []Range // on which that rests
}

// signSides returns y and z, if the bounds keep both from being negative but for rounding.
func (c *completion) signSides() (y, z side, ok bool) {
	for _, sign := range [...]float64{1, -1} {
		y, z = c.newSide(c.Sides[0], sign), c.newSide(c.Sides[1], sign*math.Copysign(1, c.Coef))
		if c.leftover > 0 && (min(y.shortfall, z.shortfall) == 0 || safely*c.k()*y.shortfall*z.shortfall < c.leftover) {
			y.shortfall, z.shortfall = 0, 0 // where both are negative, k·y·z does not reach the leftover
		}
		if y.shortfall <= apexError*y.size && z.shortfall <= apexError*z.size {
			return y, z, true
		}
	}
	return y, z, false
}

func (c *completion) newSide(row int, sign float64) side {
	s := side{row: row, sign: sign, shortfall: math.Inf(1), size: math.Sqrt(c.size / c.k())}
	var least exact.Sum
	index, value := c.R.Row(row)
	for e, i := range index {
		coef := sign * value[e]
		limit, upper := c.Limits(c.variables[i])
		if coef < 0 {
			limit = upper
		}
		if !exact.Finite(limit) {
			return s
		}
		if len(index) == 1 && c.miss[i] == 0 && coef*(limit-c.apex[i]) > 0 {
			limit = c.apex[i] // so that the bound is free to move that far
		}
		kept := Range{c.variables[i], limit, math.Inf(1)}
		if coef < 0 {
			kept.Lo, kept.Hi = math.Inf(-1), limit
		}
		s.ranges = append(s.ranges, kept)
		least.AddProduct(coef, limit)
		least.AddProduct(-coef, c.apex[i])
		s.size += math.Abs(coef) * (math.Abs(limit) + math.Abs(c.apex[i]))
	}
	least.Add(-safely * math.Abs(c.R.Dot(row, c.miss)))
	lowest, _ := least.Interval()
	s.shortfall = max(0, -lowest)
	return s
}

func (c *completion) k() float64 { return c.q.Weight * math.Abs(c.Coef) }

// write adds the roots and the sides to the row.
func (c *completion) write(y, z side) {
	of := make([]qp.Expr, len(c.apex))
	for i, e := range c.q.Of {
		of[i] = e.Minus(c.apex[i])
	}
	c.addRoots(c.Factor, c.q.Weight, of)
	if c.leftover > 0 {
		c.roots = append(c.roots, qp.Constant(convexity.RootBelow(2*c.leftover)))
	}
	unit := scaling.PowerOfTwo(math.Sqrt(c.k())) // gives the sides the size of the roots
	first := c.sideOf(y, unit, of)
	second := first
	if z.row != y.row {
		second = c.sideOf(z, unit, of)
	}
	c.sides = []qp.Expr{qp.Expr{}.Plus(c.k()/unit/unit, first), second}
	c.ranges = slices.Concat(y.ranges, z.ranges)
}

// sideOf returns a side times a unit. If the row is a cone only but for rounding, it has
// points outside the cone. Adding the error bound to each side takes all those in, since
// (y + d)·(z + d) ≥ (√(y·z) + d)². So the search keeps to the cone, and a proof allows for the error bound.
func (c *completion) sideOf(s side, unit float64, of []qp.Expr) qp.Expr {
	missed := 0.0
	for i := range c.R.Rows() {
		if !slices.Contains(c.Sides, i) {
			missed = math.Hypot(missed, c.R.Dot(i, c.miss))
		}
	}
	errorBound := math.Sqrt(max(0, -c.leftover) / c.k())
	errorBound += missed * math.Sqrt(c.q.Weight/2/c.k())
	errorBound += math.Abs(c.R.Dot(s.row, c.miss)) + 2*s.shortfall
	return c.Approximate(qp.Expr{}.Plus(s.sign*unit, combine(c.R, s.row, of)), safely*errorBound*unit)
}
