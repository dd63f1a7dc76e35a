package micp

import (
	"math"
	"slices"

	"github.com/miadmm/admm/internal/model"
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/model/term"
	"github.com/miadmm/admm/internal/numeric/exact"
)

// An evaluator judges points on a model as the caller wrote it, for one goroutine. It
// allocates only at its first point.
type evaluator struct {
	*Model
	program   *qp.Model           // the flat model as the search has it; nil if it only judges
	flat      *flat               // what the search has of it; nil if it only judges
	functions map[*Call]*term.Sum // compiled when first needed
	arguments qp.Arguments
	gradient  []float64
	sums      []float64 // by variable; zero between uses
}

// Vars implements model.Caller.
func (e *evaluator) Vars() int { return len(e.Variables) }

// Fork implements model.Caller.
func (e *evaluator) Fork() model.Caller {
	return &evaluator{Model: e.Model, flat: e.flat, program: e.program}
}

// Lift implements model.Caller.
func (e *evaluator) Lift(x, stated []float64) {
	copy(x, stated)
	e.flat.lift(x)
}

// Snap implements model.Caller.
func (e *evaluator) Snap(stated []float64, loosely bool) { e.program.SnapStart(stated, loosely) }

// Work implements model.Caller.
func (e *evaluator) Work() int { return 10 * e.program.Size() }

// Correct implements model.Caller. The program has every row that a correction could use.
func (e *evaluator) Correct(x []float64, standard qp.Standard) (cost, violation float64) {
	return e.Evaluate(x, standard)
}

// Restore implements model.Caller.
func (e *evaluator) Restore(stated, x []float64) {
	e.flat.restore(stated, x)
	e.solveDefinitions(stated)
}

// Evaluate implements model.Caller.
func (e *evaluator) Evaluate(x []float64, standard qp.Standard) (cost, violation float64) {
	sum, violation := e.evaluate(x, standard, func(int, float64) {})
	if cost = e.Sense.sign() * sum.Value(); !exact.Finite(cost) {
		violation = math.Inf(1)
	}
	return cost, violation
}

// evaluate returns the cost and the largest violation, and visits that of each row.
func (e *evaluator) evaluate(x []float64, standard qp.Standard, visit func(row int, violation float64)) (cost exact.Sum, worst float64) {
	for j := range e.Variables {
		worst = max(worst, e.Variables[j].violation(x[j], standard))
	}
	for i := range e.Constraints {
		violation := e.rowViolation(&e.Constraints[i], x, standard)
		worst = max(worst, violation)
		visit(i, violation)
	}
	cost, worst = e.Cost.sumAt(x), max(worst, e.outsideKnots(&e.Cost, x, standard))
	for k := range e.Cost.Calls {
		value, violation := e.call(&e.Cost.Calls[k], x, standard)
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
func (e *evaluator) rowViolation(row *Constraint, x []float64, standard qp.Standard) float64 {
	if row.plainlyHolds(x) {
		return 0
	}
	outside := e.outsideKnots(&row.Expr, x, standard)
	switch {
	case row.If != nil && row.If.at(x) == 0:
		return outside
	case row.Expr.isLinear():
		return max(outside, e.linearViolation(&row.Expr, row.Lower, row.Upper, x, standard))
	}
	return max(outside, e.curvedViolation(row, x, standard))
}

// plainlyHolds reports whether c has only terms and a constant, whose exact sum at x is within its limits.
// Most rows do, and need none of the sizes by which a violation is judged.
func (c *Constraint) plainlyHolds(x []float64) bool {
	if !c.Expr.isLinear() || len(c.Expr.Pieces) > 0 {
		return false
	}
	sum, lost := c.Expr.Constant, 0.0
	for _, t := range c.Expr.Terms {
		product, restOfProduct := exact.TwoProduct(t.Coef, x[t.Var])
		next, restOfSum := exact.TwoSum(sum, product)
		sum = next
		lost += math.Abs(restOfProduct) + math.Abs(restOfSum)
	}
	margin := 2 * lost // twice, since lost is itself a rounded sum
	return sum-c.Lower >= margin && c.Upper-sum >= margin
}

// curvedViolation returns that of a row with products or calls, and of the domains of those.
func (e *evaluator) curvedViolation(row *Constraint, x []float64, standard qp.Standard) (outside float64) {
	value := row.Expr.sumAt(x)
	continuous, discrete := e.sensitivity(&row.Expr, x)
	continuous += e.sizeInPieces(&row.Expr, x)
	size := continuous + qp.DataRounding/qp.CurvedRounding*discrete
	for k := range row.Expr.Calls {
		part, violation := e.call(&row.Expr.Calls[k], x, standard)
		value.Add(part)
		size, outside = size+math.Abs(part), max(outside, violation)
		if e.arguments.Continuous() {
			continuous += math.Abs(part)
		} else {
			discrete += math.Abs(part)
		}
	}
	high, rest, _ := value.Parts()
	distance := max((row.Lower-high)-rest, (high-row.Upper)+rest)
	allowance := max(standard.Rounding, qp.CurvedRounding) * size
	violation := qp.Violation(distance, allowance, qp.Scale(row.Expr.largestCoef()))
	if distance > 0 && standard.NeedsRelative(violation) {
		own := qp.RelativeSize(continuous, discrete+math.Abs(row.Expr.Constant)+math.Abs(qp.Clamp(high, row.Lower, row.Upper)))
		for k := range row.Expr.Calls {
			own += e.sensitivityOfCall(&row.Expr.Calls[k], x, distance/qp.Accepted-own)
		}
		violation = qp.Both(violation, qp.Relative(distance, own))
	}
	return max(outside, violation)
}

// activity returns that of an expression that is linear but for its pieces.
func (e *evaluator) activity(p *Expr, x []float64) (activity qp.Activity) {
	activity.AddConstant(p.Constant)
	for _, t := range p.Terms {
		activity.Add(t.Coef, x[t.Var], e.isExact(t.Var, x))
	}
	for k := range p.Pieces {
		activity.AddPart(p.Pieces[k].Coef, p.Pieces[k].at(x), p.Pieces[k].largestCoef())
	}
	activity.AddSize(e.sizeInPieces(p, x))
	return activity
}

// linearViolation returns that of some limits on such an expression.
func (e *evaluator) linearViolation(p *Expr, lower, upper float64, x []float64, standard qp.Standard) float64 {
	activity := e.activity(p, x)
	violation := activity.Violation(lower, upper, standard)
	if violation > qp.Accepted && len(p.Pieces) == 0 && p.largestCoef() < 1 {
		activity.Add(e.largestSum(p.Terms), 0, true) // which only sets its scale
		return activity.Violation(lower, upper, standard)
	}
	return violation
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
func (e *evaluator) outsideKnots(p *Expr, x []float64, standard qp.Standard) (worst float64) {
	if len(p.Pieces)+len(p.Calls) == 0 {
		return 0
	}
	for k := range p.Pieces {
		if piece := &p.Pieces[k]; piece.Op == OpPiecewise {
			worst = max(worst, e.linearViolation(&piece.Args[0], piece.Knots[0], piece.Knots[len(piece.Knots)-1], x, standard))
		}
	}
	p.eachArgument(func(a *Expr) { worst = max(worst, e.outsideKnots(a, x, standard)) })
	return worst
}

// sensitivity returns Σ |x_j·∂p/∂x_j| for the polynomial part p of an expression, over each kind of variable.
// That is what rounding x can do to p, where the sizes of its terms, which may cancel, would excuse far more.
func (e *evaluator) sensitivity(p *Expr, x []float64) (continuous, discrete float64) {
	if e.gradient == nil {
		e.gradient = make([]float64, len(x))
	}
	p.eachSlope(x, func(v Var, slope float64) { e.gradient[v] += slope })
	p.eachSlope(x, func(v Var, _ float64) {
		if size := math.Abs(e.gradient[v] * x[v]); e.isExact(v, x) {
			discrete += size
		} else {
			continuous += size
		}
		e.gradient[v] = 0
	})
	return continuous, discrete
}

// sensitivityOfCall is sensitivity for a call, by a difference in each argument. It stops once it has enough.
func (e *evaluator) sensitivityOfCall(c *Call, x []float64, enough float64) (size float64) {
	if enough <= 0 {
		return 0
	}
	f := e.prepare(c, x, qp.Given)
	v, radii := e.arguments.Values, e.arguments.Radii()
	value, _ := f.Relaxed(v)
	for k := 0; k < len(v) && size < enough; k++ {
		centre := v[k]
		v[k] += radii[k]
		if moved, _ := f.Relaxed(v); exact.Finite(moved) {
			size += math.Abs(c.Coef*(moved-value)) / qp.Tolerance
		}
		v[k] = centre
	}
	return size
}

// prepare sets the arguments to those of c at x, and returns its function.
func (e *evaluator) prepare(c *Call, x []float64, standard qp.Standard) *term.Sum {
	f := e.functions[c]
	if f == nil {
		if e.functions == nil {
			e.functions = map[*Call]*term.Sum{}
		}
		f, _ = term.Compile(c.F, len(c.Args)) // which validation has tried
		e.functions[c] = f
	}
	e.arguments.Reset()
	for k := range c.Args {
		activity := e.activity(&c.Args[k], x)
		activity.AddConstant(c.Args[k].constantRest())
		e.arguments.Add(&activity, standard)
	}
	return f
}

// call returns the value of c without its indicators, and the violation of its domain. Where
// the function is infinite, that value is 0 and the violation +Inf. It raises a fault for a NaN or a -Inf.
func (e *evaluator) call(c *Call, x []float64, standard qp.Standard) (value, violation float64) {
	f, arguments := e.prepare(c, x, standard), &e.arguments
	if !exact.AllFinite(arguments.Values) {
		return 0, math.Inf(1)
	}
	value, distance := f.Relaxed(arguments.Values)
	model.RefuseImproper(value, arguments.Values)
	switch {
	case c.Coef == 0:
		value = 0
	case math.IsInf(value, 0):
		return 0, math.Inf(1)
	}
	violation = arguments.SetViolation(distance, standard)
	if standard.NeedsRelative(violation) {
		violation = qp.Both(violation, f.RelativeViolation(arguments.Values, arguments.Radii()))
	}
	return c.Coef * value, violation
}
