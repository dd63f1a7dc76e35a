package micp

import (
	"fmt"
	"math"
	"slices"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/numeric/exact"
	"github.com/miadmm/admm/internal/prepare/propagate"
)

// A big M is the furthest that a row can be past its limit, rounded up, over the bounds that propagation finds
// from the rows with no condition. The M has to hold only at the lift of each solution.

// An auxiliaryRange says that the true value of an auxiliary variable is that of one of some linear expressions.
type auxiliaryRange struct {
	v        Var
	among    []Expr
	greatest bool // and it is the greatest of them
}

// deriveBigMs sets them for the program as it stands, and lists the sides that lack one. It sets the
// bound inequalities too. It reports whether the meter lasted.
func (c *compiled) deriveBigMs() bool {
	c.lacking = c.lacking[:0]
	if len(c.conditional)+len(c.boundInequalities) == 0 {
		return true
	}
	if c.isStopped() {
		return false
	}
	c.findBounds()
	for k := range c.written {
		if c.meter.Stopped() {
			return false
		}
		w := &c.written[k]
		switch {
		case c.boundInequalities[w.row]:
			c.deriveBoundInequality(w.row)
		case !w.takesBigM():
		case !c.deriveBigM(w) || c.isLoose(w):
			c.lacking = append(c.lacking, rowSide{w.row, w.side})
		}
	}
	c.writeRows()
	return !c.meter.Stopped()
}

// hasBigMs reports whether some coefficients follow from the bounds.
func (c *compiled) hasBigMs() bool {
	return len(c.boundInequalities) > 0 || slices.ContainsFunc(c.written, writtenRow.takesBigM)
}

// isLoose reports whether the big M of a side is so large beside the data that an indicator does better.
func (c *compiled) isLoose(w *writtenRow) bool {
	if c.estimates == nil {
		return false
	}
	usual := 0.0
	for _, t := range c.Constraints[w.row].Expr.Terms {
		usual += math.Abs(t.Coef) * c.estimates[t.Var]
	}
	return qp.IsLoose(w.bigM, usual)
}

// findBounds leaves in the box what the rows with no condition imply, and notes whether those rows conflict.
func (c *compiled) findBounds() {
	program := c.form.Program
	for k, w := range c.written {
		if w.side != 0 || c.boundInequalities[w.row] {
			c.editor.SetLimits(k, new(exact.Sum), -infinity, infinity)
		}
	}
	for _, r := range c.ranges {
		c.writeBounds(program, r.v)
	}
	if c.box == nil {
		c.box, c.coefs = propagate.NewBox(program), make([]exact.Sum, program.Vars())
	} else {
		c.box.Update()
	}
	c.conflicting = !c.box.Propagate(true, c.meter) || program.Crossed()
	for gained := len(c.ranges) > 0; gained; {
		before := c.finiteBounds()
		for _, r := range c.ranges {
			if c.meter.Stopped() {
				return
			}
			lo, hi := c.rangeOf(r.among, r.greatest)
			c.box.Restrict(int(r.v), min(lo, c.box.Hi[r.v]), max(hi, c.box.Lo[r.v])) // if those miss the box, there is no solution to keep
			c.conflicting = !c.box.Propagate(true, c.meter) || c.conflicting
		}
		gained = c.finiteBounds() > before
	}
	c.boundAuxiliaries()
}

// boundAuxiliaries gives the program the ranges of the auxiliary variables. A certificate is surer of a variable with bounds.
func (c *compiled) boundAuxiliaries() {
	program := c.form.Program
	for _, r := range c.ranges {
		lo, hi := c.rangeOf(r.among, r.greatest)
		if lo = max(lo, program.Lo[r.v]); lo <= hi {
			program.Lo[r.v], program.Hi[r.v] = lo, hi
		}
	}
}

func (c *compiled) finiteBounds() (count int) {
	for j, lo := range c.box.Lo {
		count += int(truth(lo > -infinity) + truth(c.box.Hi[j] < infinity))
	}
	return count
}

// rangeOf returns that of any of some linear expressions, or of the greatest of them.
func (c *compiled) rangeOf(among []Expr, greatest bool) (lo, hi float64) {
	for k := range among {
		least, most := -c.most(&among[k], -1), c.most(&among[k], 1)
		switch {
		case k == 0:
			lo, hi = least, most
		case greatest:
			lo, hi = max(lo, least), max(hi, most)
		default:
			lo, hi = min(lo, least), max(hi, most)
		}
	}
	return lo, hi
}

// most returns a value that sign·e does not exceed in the box.
func (c *compiled) most(e *Expr, sign float64) float64 {
	var sum exact.Sum
	sum.Add(sign * e.Constant)
	sum.Add(sign * e.constantRest())
	bounded := true
	c.eachExtreme(e, sign, func(_ Var, coef *exact.Sum, bound float64) {
		bounded = bounded && math.Abs(bound) < qp.Horizon
		sum.AddScaled(bound, coef)
	})
	if _, most := sum.Interval(); bounded && exact.Finite(most) {
		return most
	}
	return infinity
}

// eachExtreme visits each variable of sign·e once, with its whole coefficient and the bound that this favours.
func (c *compiled) eachExtreme(e *Expr, sign float64, visit func(v Var, coef *exact.Sum, bound float64)) {
	for _, t := range e.Terms {
		c.coefs[t.Var].Add(sign * t.Coef)
	}
	for _, t := range e.Terms {
		switch coef := &c.coefs[t.Var]; {
		case coef.Value() > 0:
			visit(t.Var, coef, c.box.Hi[t.Var])
		case coef.Value() < 0:
			visit(t.Var, coef, c.box.Lo[t.Var])
		}
		c.coefs[t.Var] = exact.Sum{}
	}
}

// deriveBigM reports whether the bounds give one.
func (c *compiled) deriveBigM(w *writtenRow) bool {
	const slight = 1e-7 // of the limit: an M under this is the noise of propagation, and would spoil the scaling
	row, sign := &c.Constraints[w.row], 1.0
	limit := row.Upper
	if w.side == notOver {
		sign, limit = -1, -row.Lower
	}
	among, excess := c.otherwise[w.row], -infinity
	if len(among) == 0 {
		among, excess = []Expr{row.Expr}, 0 // a row that always holds needs no M
	}
	for k := range among {
		most := c.most(&among[k], sign)
		if most == infinity && !c.conflicting {
			return false
		}
		if most < infinity {
			excess = max(excess, exact.AddUp(most, -limit))
		}
	}
	if least := slight * max(math.Abs(limit), row.Expr.largestCoef()); math.Abs(excess) < least || excess == -infinity {
		excess = least * truth(excess > 0)
	}
	w.bigM = sign * excess
	return true
}

// missingBigM returns the error for a side that has none, where an indicator will not do.
func (c *compiled) missingBigM(s rowSide) error {
	among := c.otherwise[s.row]
	if len(among) == 0 {
		among = []Expr{c.Constraints[s.row].Expr}
	}
	unbounded := slices.IndexFunc(among, func(e Expr) bool { return c.most(&e, s.side.sign()) == infinity })
	return c.errorAt(c.originOf(s.row), c.missingBound(&among[unbounded], s.side.sign()))
}

// missingBound says why sign·e has no limit, in terms of a stated variable.
func (c *compiled) missingBound(e *Expr, sign float64) string {
	const advice = "its logic has no big M otherwise, so give it one, or a linear row that implies one under 1e9"
	culprit := Var(-1)
	c.eachExtreme(e, sign, func(v Var, _ *exact.Sum, bound float64) {
		if culprit < 0 && math.Abs(bound) >= qp.Horizon {
			culprit, sign = v, math.Copysign(1, bound)
		}
	})
	for _, r := range c.ranges {
		for k := 0; k < len(r.among) && r.v == culprit; k++ {
			if c.most(&r.among[k], sign) == infinity {
				return c.missingBound(&r.among[k], sign)
			}
		}
	}
	switch {
	case culprit < 0 || int(culprit) >= len(c.stated.Variables):
		return "has logic on values that can reach 1e20, which counts as infinite; give its variables tighter bounds"
	case sign > 0:
		return fmt.Sprintf("needs an upper bound on %s; %s", c.varLabel(culprit), advice)
	}
	return fmt.Sprintf("needs a lower bound on %s; %s", c.varLabel(culprit), advice)
}
