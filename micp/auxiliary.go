package micp

import (
	"cmp"
	"math"

	"github.com/miadmm/admm/internal/model/qp"
)

var infinity = math.Inf(1)

// replace returns the linear expression in auxiliary variables that takes the place of a piece, without its coefficient.
func (f *flat) replace(p *Piece, s side) Expr {
	switch p.Op {
	case OpAbs:
		e := f.linear(p.Args[0], equal)
		return f.maximum([]Expr{e, e.Times(-1)}, 0, s)
	case OpMin:
		return f.maximum(Vector(f.linearEach(p.Args, s)).Times(-1), -infinity, s.times(-1)).Times(-1)
	case OpMax:
		return f.maximum(f.linearEach(p.Args, s), -infinity, s)
	case OpAnd:
		return f.conjunction(f.truths(p.Args, s), s)
	case OpOr:
		return Not(f.conjunction(Vector(f.truths(p.Args, s)).Times(-1).Plus(Const(1)), s.times(-1)))
	case OpNonzero:
		return f.nonzero(f.linear(p.Args[0], equal), s)
	case OpPositive:
		return f.positive(f.linear(p.Args[0], notUnder), s)
	case OpPiecewise:
		return f.piecewise(p, s)
	case OpLookup, OpSOS1, OpSOS2: // an ordered set is a whole row
	}
	return f.lookup(p)
}

// maximum returns the greatest of some linear expressions, which is known to be at least floor.
// To be no less takes only rows. To be no more, it picks the one that it does not exceed.
func (f *flat) maximum(args []Expr, floor float64, s side) Expr {
	if len(args) == 1 {
		return args[0]
	}
	shared := f.auxiliaryOf(OpMax, args)
	if shared.parts == nil {
		y := f.variable("max", floor, infinity)
		shared.parts = Vec(y)
		f.ranges = append(f.ranges, auxiliaryRange{v: y, among: args, greatest: true})
		f.lifts = append(f.lifts, func(x []float64) { x[y] = args[greatest(args, x)].at(x) })
	}
	y := shared.parts[0]
	if shared.lacks(s, notUnder) {
		for _, a := range args {
			f.row(difference(y, a), 0, infinity)
		}
	}
	if shared.lacks(s, notOver) {
		for k, picked := range f.oneOf(len(args), func(x []float64) int { return greatest(args, x) }) {
			f.rowIf(picked, difference(y, args[k]), -infinity, 0, excessesOver(args, k)...)
		}
	}
	return y
}

func greatest(args []Expr, x []float64) (best int) {
	for k := range args {
		if args[k].at(x) > args[best].at(x) {
			best = k
		}
	}
	return best
}

// excessesOver returns each of the other arguments less argument k, unless they are many.
func excessesOver(args []Expr, k int) (excesses []Expr) {
	const few = 8 // the pairs grow as the square
	for other := 0; other < len(args) && len(args) <= few; other++ {
		if other != k {
			excesses = append(excesses, difference(args[other], args[k]))
		}
	}
	return excesses
}

// oneOf returns so many truth values, two or more, of which one holds. In a lift, that is the one that pick gives.
func (f *flat) oneOf(count int, pick func(x []float64) int) []Expr {
	if count == 2 {
		second := f.binary("pick")
		f.lifts = append(f.lifts, func(x []float64) { x[second] = float64(pick(x)) })
		return []Expr{Not(second), Sum(second)}
	}
	first, options := len(f.Variables), make([]Expr, count)
	f.reserve(count, 1)
	for k := range options {
		options[k] = Sum(f.binary("pick"))
	}
	f.row(Sum(options...), 1, 1)
	f.lifts = append(f.lifts, func(x []float64) {
		clear(x[first:][:count])
		x[first+pick(x)] = 1
	})
	return options
}

func (f *flat) truths(args []Expr, s side) []Expr {
	for k := range args {
		f.holdBinary(&args[k])
	}
	return f.linearEach(args, s)
}

// conjunction returns whether all of some linear truth values hold.
func (f *flat) conjunction(truths []Expr, s side) Expr {
	if len(truths) == 1 {
		return truths[0]
	}
	shared, count := f.auxiliaryOf(OpAnd, truths), Sum(truths...)
	if shared.parts == nil {
		all := f.binary("and")
		shared.parts = Vec(all)
		f.lifts = append(f.lifts, func(x []float64) { x[all] = truth(count.at(x) == float64(len(truths))) })
	}
	all := shared.parts[0]
	if shared.lacks(s, notUnder) {
		f.row(count.Minus(all), -infinity, float64(len(truths)-1))
	}
	if shared.lacks(s, notOver) {
		for _, t := range truths {
			f.row(t.Minus(all), 0, infinity)
		}
	}
	return all
}

// nonzero returns whether a linear expression is not zero.
func (f *flat) nonzero(e Expr, s side) Expr {
	if v, ok := e.variable(); ok && f.Variables[v].isIndex(2) {
		f.counted[v] = true
		return e
	}
	shared := f.test(OpNonzero, e)
	if shared.lacks(s, notUnder) {
		f.zeroUnless(shared.parts[0], e)
	}
	if shared.lacks(s, notOver) {
		f.awayFromZero(shared.parts[0], e)
	}
	return shared.parts[0]
}

// test returns the binary for a truth value of one linear expression.
func (f *flat) test(op Op, e Expr) *auxiliary {
	shared := f.auxiliaryOf(op, []Expr{e})
	if shared.parts == nil {
		holds, piece := f.binary("test"), Piece{Op: op, Args: []Expr{e}}
		shared.parts = Vec(holds)
		f.lifts = append(f.lifts, func(x []float64) { x[holds] = piece.at(x) })
	}
	return shared
}

// zeroUnless holds a linear expression at zero wherever a truth value does not hold.
func (f *flat) zeroUnless(on, e Expr, otherwise ...Expr) { f.rowIf(Not(on), e, 0, 0, otherwise...) }

// awayFromZero holds a variable at one of its other values wherever a truth value holds.
func (f *flat) awayFromZero(on, e Expr) {
	nearest := 0.0
	v, isVariable := e.variable()
	if isVariable {
		nearest = f.Variables[v].nearestNonzero()
	}
	if nearest == 0 {
		f.err = cmp.Or(f.err, f.errorAt(f.origin, "gains by more Nonzeros, which have no least size; make each a semi-continuous variable, or count binaries and give each a row by If"))
		return
	}
	f.counted[v] = true
	f.row(e.Times(math.Copysign(1, nearest)).Minus(on.Times(math.Abs(nearest))), 0, infinity)
}

// positive returns a truth value that holds wherever a linear expression is over zero.
func (f *flat) positive(e Expr, s side) Expr {
	if s&notOver != 0 {
		f.err = cmp.Or(f.err, f.errorAt(f.origin, "gains by an Exceeds that holds, which the least excess would do; use a binary, and give it a row by If"))
	}
	shared := f.test(OpPositive, e)
	if shared.lacks(s, notUnder) {
		f.rowIf(Not(shared.parts[0]), e, -infinity, 0)
	}
	return shared.parts[0]
}

// piecewise returns a function by how full each of its segments is: the incremental form of
// Markowitz and Manne. They fill in order by themselves if it is convex the way that it is used.
func (f *flat) piecewise(p *Piece, s side) Expr {
	arg := f.linear(p.Args[0], equal)
	shared := f.auxiliaryOf(OpPiecewise, []Expr{arg}, p.Knots...)
	if shared.parts == nil {
		shared.parts = f.segments(arg, p.Knots)
	}
	fills := shared.parts
	for k := 1; k < len(fills); k++ {
		bend := p.slope(k) - p.slope(k-1)
		if s.times(bend)&notOver != 0 && shared.lacks(equal, equal) {
			f.fillInOrder(fills)
		}
	}
	return along(p.Values, fills)
}

// segments returns how full each is, from 0 to 1, at a linear expression.
func (f *flat) segments(arg Expr, knots []float64) []Expr {
	first, fills := len(f.Variables), make([]Expr, len(knots)-1)
	for k := range fills {
		fills[k] = Sum(f.variable("fill", 0, 1))
	}
	f.row(difference(arg, along(knots, fills)), 0, 0)
	f.lifts = append(f.lifts, func(x []float64) {
		at := arg.at(x)
		for k := range fills {
			x[first+k] = qp.Clamp((at-knots[k])/(knots[k+1]-knots[k]), 0, 1)
		}
	})
	return fills
}

// along returns the first of some values, and the filled share of each step to the next.
func along(values []float64, fills []Expr) Expr {
	e := Expr{Constant: values[0]}
	for k, fill := range fills {
		e.Add(values[k+1], fill)
		e.Add(-values[k], fill)
	}
	return e
}

// fillInOrder lets a segment begin only once the one before it is full.
func (f *flat) fillInOrder(fills []Expr) {
	for k, fill := range fills[1:] {
		begun := f.binary("begun")
		f.row(fills[k].Minus(begun), 0, infinity)
		f.row(fill.Minus(begun), -infinity, 0)
		f.lifts = append(f.lifts, func(x []float64) { x[begun] = truth(fill.at(x) > 0) })
	}
}
