package micp

import (
	"math"
	"slices"

	"github.com/miadmm/admm/internal/model"
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/model/term"
	"github.com/miadmm/admm/internal/numeric/exact"
	"github.com/miadmm/admm/internal/support/fault"
)

// An evaluator judges points on a model as the caller wrote it, for one goroutine. It
// allocates only at its first point.
type evaluator struct {
	*Model
	flat           *flat               // what the search has of it; nil if it only judges
	functions      map[*Call]*term.Sum // compiled when first needed
	args, gradient []float64
	sums           []float64 // by variable; zero between uses
}

// Vars implements model.Caller.
func (e *evaluator) Vars() int { return len(e.Variables) }

// Fork implements model.Caller.
func (e *evaluator) Fork() model.Caller { return &evaluator{Model: e.Model, flat: e.flat} }

// Lift implements model.Caller.
func (e *evaluator) Lift(x []float64) { e.flat.lift(x) }

// Restore implements model.Caller.
func (e *evaluator) Restore(stated, x []float64) { e.flat.restore(stated, x) }

// Evaluate implements model.Caller.
func (e *evaluator) Evaluate(x []float64, standard qp.Standard) (cost, violation float64) {
	sum, violation := e.evaluate(x, standard.Rounding, func(int, float64) {})
	return e.Sense.sign() * sum.Value(), violation
}

// evaluate returns the cost and the largest violation, and visits that of each row.
func (e *evaluator) evaluate(x []float64, rounding float64, visit func(row int, violation float64)) (cost exact.Sum, worst float64) {
	for j, v := range e.Variables {
		worst = max(worst, v.violation(x[j]))
	}
	for i := range e.Constraints {
		violation := e.rowViolation(&e.Constraints[i], x, rounding)
		worst = max(worst, violation)
		visit(i, violation)
	}
	cost, worst = e.Cost.sumAt(x), max(worst, e.outsideKnots(&e.Cost, x, rounding))
	for k := range e.Cost.Calls {
		value, violation := e.call(&e.Cost.Calls[k], x, rounding)
		cost.Add(value)
		worst = max(worst, violation)
	}
	return cost, worst
}

// isExact reports whether a value of v holds no rounding error.
func (e *evaluator) isExact(v Var, x []float64) bool {
	if x[v] == 0 { // which spares a cache miss
		return true
	}
	kind := e.Variables[v].Kind
	return kind != Continuous && kind != SemiContinuous
}

// rowViolation returns how far x is from satisfying a row.
func (e *evaluator) rowViolation(row *Constraint, x []float64, rounding float64) (outside float64) {
	outside = e.outsideKnots(&row.Expr, x, rounding)
	switch {
	case row.If != nil && row.If.at(x) == 0:
		return outside
	case row.Expr.isLinear():
		return max(outside, e.linearViolation(&row.Expr, row.Lower, row.Upper, x, rounding))
	}
	value, size := row.Expr.sumAt(x), e.sensitivity(&row.Expr, x)+e.sizeInPieces(&row.Expr, x)
	for k := range row.Expr.Calls {
		part, violation := e.call(&row.Expr.Calls[k], x, rounding)
		value.Add(part)
		size, outside = size+math.Abs(part), max(outside, violation)
	}
	high, rest, _ := value.Parts()
	distance := max((row.Lower-high)-rest, (high-row.Upper)+rest)
	allowance := max(rounding, qp.CurvedRounding) * size
	return max(outside, qp.Violation(distance, allowance, qp.Scale(row.Expr.largestCoef())))
}

// linearViolation returns that of some limits on an expression that is linear but for its pieces.
func (e *evaluator) linearViolation(p *Expr, lower, upper float64, x []float64, rounding float64) float64 {
	var activity qp.Activity
	activity.AddConstant(p.Constant)
	for _, t := range p.Terms {
		activity.Add(t.Coef, x[t.Var], e.isExact(t.Var, x))
	}
	if len(p.Pieces) == 0 {
		violation := activity.Violation(lower, upper, rounding)
		if violation > qp.Accepted && p.largestCoef() < 1 {
			activity.Add(e.largestSum(p.Terms), 0, true) // which only sets its scale
			return activity.Violation(lower, upper, rounding)
		}
		return violation
	}
	for k := range p.Pieces {
		activity.Add(p.Pieces[k].Coef, p.Pieces[k].at(x), true)
	}
	allowance := activity.Allowance(rounding) + rounding*e.sizeInPieces(p, x)
	return qp.Violation(activity.Distance(lower, upper), allowance, qp.Scale(p.largestCoef()))
}

// largestSum returns the largest coefficient once the terms of each variable are summed, as they are in the search.
func (e *evaluator) largestSum(terms []Term) (largest float64) {
	if len(e.sums) < len(e.Variables) {
		e.sums = make([]float64, len(e.Variables))
	}
	for _, t := range terms {
		e.sums[t.Var] += t.Coef
	}
	for _, t := range terms {
		largest, e.sums[t.Var] = max(largest, math.Abs(e.sums[t.Var])), 0
	}
	return largest
}

// size returns the sum of the sizes of the continuous terms of p, in its pieces too.
func (e *evaluator) size(p *Expr, x []float64) float64 {
	size := e.sizeInPieces(p, x)
	for _, t := range p.Terms {
		if !e.isExact(t.Var, x) {
			size += math.Abs(t.Coef * x[t.Var])
		}
	}
	return size
}

// sizeInPieces is size for those alone. Only the argument that gives a piece its value counts.
func (e *evaluator) sizeInPieces(p *Expr, x []float64) (size float64) {
	for k := range p.Pieces {
		piece := &p.Pieces[k]
		arg, gain := &piece.Args[0], math.Abs(piece.Coef)
		switch piece.Op {
		case OpAbs:
		case OpPiecewise:
			gain *= piece.steepness()
		case OpLookup:
			gain *= math.Abs(piece.Values[levelOf(arg.at(x), len(piece.Values))])
			arg = &piece.Args[len(piece.Args)-1]
		case OpMin, OpMax:
			value := piece.at(x)
			arg = &piece.Args[max(0, slices.IndexFunc(piece.Args, func(a Expr) bool { return a.at(x) == value }))]
		case OpAnd, OpOr, OpNonzero, OpPositive, OpSOS1, OpSOS2:
			continue
		}
		size += gain * e.size(arg, x)
	}
	return size
}

// outsideKnots returns the largest violation of the knots of a piecewise function in p.
func (e *evaluator) outsideKnots(p *Expr, x []float64, rounding float64) (worst float64) {
	if len(p.Pieces)+len(p.Calls) == 0 {
		return 0
	}
	for k := range p.Pieces {
		if piece := &p.Pieces[k]; piece.Op == OpPiecewise {
			worst = max(worst, e.linearViolation(&piece.Args[0], piece.Knots[0], piece.Knots[len(piece.Knots)-1], x, rounding))
		}
	}
	p.eachArgument(func(a *Expr) { worst = max(worst, e.outsideKnots(a, x, rounding)) })
	return worst
}

// sensitivity returns Σ |x_j·∂p/∂x_j| for the polynomial part p of an expression. That is what
// rounding x can do to p, where the sizes of its terms, which may cancel, would excuse far more.
func (e *evaluator) sensitivity(p *Expr, x []float64) (size float64) {
	if e.gradient == nil {
		e.gradient = make([]float64, len(x))
	}
	each := func(visit func(v Var, slope float64)) {
		for _, t := range p.Terms {
			visit(t.Var, t.Coef)
		}
		for _, t := range p.Products {
			visit(t.X, t.Coef*x[t.Y])
			visit(t.Y, t.Coef*x[t.X])
		}
	}
	each(func(v Var, slope float64) { e.gradient[v] += slope })
	each(func(v Var, _ float64) {
		share := 1.0
		if e.isExact(v, x) {
			share = qp.DataRounding / qp.CurvedRounding
		}
		size += share * math.Abs(e.gradient[v]*x[v])
		e.gradient[v] = 0
	})
	return size
}

// call returns the value of c without its indicators, and the violation of its domain. Where
// the function is infinite, that value is 0 and the violation +Inf. It raises a fault for a NaN.
func (e *evaluator) call(c *Call, x []float64, rounding float64) (value, violation float64) {
	f := e.functions[c]
	if f == nil {
		if e.functions == nil {
			e.functions = map[*Call]*term.Sum{}
		}
		f, _ = term.Compile(c.F, len(c.Args)) // which validation has tried
		e.functions[c] = f
	}
	size, largest := 0.0, 0.0
	e.args = e.args[:0]
	for k := range c.Args {
		a := &c.Args[k]
		e.args, size, largest = append(e.args, a.at(x)), size+e.size(a, x), max(largest, a.largestCoef())
	}
	if !exact.AllFinite(e.args) {
		return 0, math.Inf(1)
	}
	value, distance := f.Relaxed(e.args)
	switch {
	case math.IsNaN(value):
		fault.Raise(fault.ErrNaN)
	case c.Coef == 0:
		value = 0
	case math.IsInf(value, 0):
		return 0, math.Inf(1)
	}
	return c.Coef * value, qp.SetViolation(distance, size, rounding, qp.Scale(largest))
}
