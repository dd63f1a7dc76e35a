package micp

import (
	"cmp"
	"math"
	"slices"

	"github.com/miadmm/admm/internal/model/qp"
)

// A Piece is Coef times a piecewise-linear function of Args, which need not be convex. Its
// arguments may hold other pieces, but no product and no call.
type Piece struct {
	Coef   float64
	Op     Op
	Args   []Expr
	Knots  []float64 `json:",omitempty"` // of OpPiecewise
	Values []float64 `json:",omitempty"` // of OpPiecewise and OpLookup
}

// An Op says which function a [Piece] is.
type Op int

// The functions, by what makes them. OpLookup has its variable as an argument, and then any
// factor from [Mul]. An ordered set is alone in a row whose one limit is an upper one of zero,
// and its value is the size of the largest member that has to be zero.
const (
	OpAbs       Op = iota // [Abs]
	OpMin                 // [Min]
	OpMax                 // [Max]
	OpPiecewise           // [Piecewise]
	OpLookup              // [Lookup]
	OpAnd                 // [And]
	OpOr                  // [Or]
	OpNonzero             // each term of [Nonzeros]
	OpPositive            // [Exceeds], of its expression less its limit
	OpSOS1                // [Model.SOS1]
	OpSOS2                // [Model.SOS2]
)

// Abs returns |e|.
func Abs(e Operand) Expr { return piece(OpAbs, Vec(e)) }

// Min returns the least of its arguments, of which a vector gives several: Min(micp.Vec(es...)).
func Min(args ...Argument) Expr { return piece(OpMin, entriesOf(args)) }

// Max returns the greatest of its arguments, of which a vector gives several: Max(micp.Vec(es...)).
func Max(args ...Argument) Expr { return piece(OpMax, entriesOf(args)) }

// Piecewise returns the function of e that joins the points (knots[k], values[k]) by straight
// lines. The knots rise, and e is held between the first and the last, even in a row that a
// condition switches off.
func Piecewise(e Operand, knots, values []float64) Expr {
	return Expr{Pieces: []Piece{{Coef: 1, Op: OpPiecewise, Args: Vec(e), Knots: slices.Clone(knots), Values: slices.Clone(values)}}}
}

// Nonzeros returns how many of its arguments are not zero, where a sum whose terms cancel
// to within the tolerance is zero. It may have an upper limit or a price, but nothing may gain by its being larger,
// unless each argument is a variable of one sign that cannot be near zero, as a semi-continuous one cannot.
//
//	m.AtMost("assets", micp.Nonzeros(holdings), 5)
func Nonzeros(args ...Argument) (count Expr) {
	for _, e := range entriesOf(args) {
		count.Add(1, piece(OpNonzero, Vector{e}))
	}
	return count
}

func piece(op Op, args Vector) Expr { return Expr{Pieces: []Piece{{Coef: 1, Op: op, Args: args}}} }

// entriesOf returns those of some arguments, one after another.
func entriesOf(args []Argument) (entries Vector) {
	for _, a := range args {
		entries = appendEntries(entries, a)
	}
	return entries
}

// at returns the value of a valid piece at x, without its coefficient.
func (p *Piece) at(x []float64) float64 {
	if p.isOrderedSet() {
		_, excess := bestWindow(p.Args, p.width(), x)
		return excess
	}
	value := p.Args[0].at(x)
	switch p.Op {
	case OpAbs:
		return math.Abs(value)
	case OpPiecewise:
		return p.interpolate(value)
	case OpNonzero:
		return truth(!p.Args[0].isZeroAt(x))
	case OpPositive:
		return truth(value > 0 && !p.Args[0].isZeroAt(x))
	case OpLookup:
		value = p.Values[levelOf(value, len(p.Values))]
	case OpMin, OpMax, OpAnd, OpOr, OpSOS1, OpSOS2:
	}
	for k := 1; k < len(p.Args); k++ {
		next := p.Args[k].at(x)
		switch p.Op {
		case OpLookup:
			value *= next
		case OpMin, OpAnd:
			value = min(value, next)
		default:
			value = max(value, next)
		}
	}
	return value
}

// isZeroAt reports whether e = 0 passes the absolute and the relative test at x, with no allowance
// for rounding. So a lone variable has to be zero exactly.
func (e *Expr) isZeroAt(x []float64) bool {
	value, size := math.Abs(e.at(x)), 0.0
	for _, t := range e.Terms {
		size += math.Abs(t.Coef * x[t.Var])
	}
	for k := range e.Pieces {
		size += math.Abs(e.Pieces[k].Coef * e.Pieces[k].at(x))
	}
	absolute := qp.Violation(value, 0, qp.Scale(e.largestCoef()))
	return qp.Both(absolute, qp.Relative(value, size)) <= qp.Tolerance
}

func truth(holds bool) float64 {
	if holds {
		return 1
	}
	return 0
}

// levelOf returns the nearest of so many levels to a value, and the first for a NaN.
func levelOf(value float64, levels int) int {
	if !(value > 0) {
		return 0
	}
	return int(min(math.Round(value), float64(levels-1)))
}

// interpolate returns a piecewise function at v, or at the nearer end of its knots.
func (p *Piece) interpolate(v float64) float64 {
	k, found := slices.BinarySearch(p.Knots, v)
	if found || k == 0 || k == len(p.Knots) {
		return p.Values[min(k, len(p.Knots)-1)]
	}
	return p.Values[k-1] + (v-p.Knots[k-1])*p.slope(k-1)
}

// slope returns that of the segment from knot k to the next.
func (p *Piece) slope(k int) float64 {
	return (p.Values[k+1] - p.Values[k]) / (p.Knots[k+1] - p.Knots[k])
}

// steepness returns the most that p changes with any argument.
func (p *Piece) steepness() (steepest float64) {
	if p.Op != OpPiecewise && p.Op != OpLookup {
		return 1
	}
	for k, value := range p.Values {
		if p.Op == OpLookup {
			steepest = max(steepest, math.Abs(value))
		} else if k > 0 {
			steepest = max(steepest, math.Abs(p.slope(k-1)))
		}
	}
	return steepest
}

// largestCoef returns about the largest coefficient that p gives a variable.
func (p *Piece) largestCoef() float64 {
	inner := 0.0
	for k := range p.Args {
		if !p.isTruth() && (p.Op != OpLookup || k > 0) {
			inner = max(inner, p.Args[k].largestCoef())
		}
	}
	return math.Abs(p.Coef) * p.steepness() * cmp.Or(inner, 1)
}

// isTruth reports whether p is a truth value whatever its arguments are.
func (p *Piece) isTruth() bool { return p.Op >= OpAnd && p.Op <= OpPositive }

func (p *Piece) isOrderedSet() bool { return p.Op == OpSOS1 || p.Op == OpSOS2 }

// width returns how many neighbours in an ordered set may be other than zero.
func (p *Piece) width() int { return int(p.Op-OpSOS1) + 1 }

// bestWindow returns the first of the neighbours, one or two, that leave the largest of the
// other members least in size; and that size.
func bestWindow(members []Expr, width int, x []float64) (first int, excess float64) {
	size := func(k int) float64 { return math.Abs(members[k].at(x)) }
	for k := range members {
		if size(k) > size(first) {
			first = k
		}
	}
	if width == 2 && first > 0 && (first == len(members)-1 || size(first-1) > size(first+1)) {
		first--
	}
	for k := range members {
		if (k < first || k >= first+width) && size(k) > excess && !members[k].isZeroAt(x) {
			excess = size(k)
		}
	}
	return first, excess
}
