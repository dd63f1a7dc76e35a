package micp

import (
	"cmp"
	"errors"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/miadmm/admm/internal/numeric/exact"
	"github.com/miadmm/admm/internal/numeric/sparse"
	"github.com/miadmm/admm/internal/support/fault"
)

// An Expr is the sum of a constant, linear terms, products of two variables, calls of convex
// functions, and piecewise-linear pieces. A variable may appear more than once. The zero value is 0.
type Expr struct {
	Constant float64
	Terms    []Term
	Products []Product
	Calls    []Call  `json:",omitempty"`
	Pieces   []Piece `json:",omitempty"`

	err error // the first mistake in building it, which Validate reports

	delicate bool // it holds a product of large numbers, and loses nothing to rounding
	rest     remainder
}

// A Term is Coef·Var. Its fields are in the other order than those of admm.Term; [Var.Times] and
// [Dot] make terms without them.
type Term struct {
	Coef float64
	Var  Var
}

// A Product is Coef·X·Y, with no implied factor of ½.
type Product struct {
	Coef float64
	X, Y Var
}

// An Operand is a [Var], a [Const] or an [Expr]. No other type implements it.
type Operand interface {
	Argument
	addTo(dst *Expr, scale float64)
}

// A Const is a number as an [Operand]: x.Plus(micp.Const(3)).
type Const float64

func (c Const) addTo(dst *Expr, scale float64) { dst.addConstant(scale, float64(c)) }

func (v Var) addTo(dst *Expr, scale float64) { dst.Terms = append(dst.Terms, Term{scale, v}) }

func (e Expr) addTo(dst *Expr, scale float64) {
	dst.delicate = dst.delicate || e.delicate
	dst.addConstant(scale, e.Constant)
	if rest := e.constantRest(); rest != 0 {
		dst.addConstant(scale, rest)
	}
	for _, t := range e.Terms {
		dst.addTerm(scale, t.Coef, t.Var, e.delicate)
	}
	for _, p := range e.Products {
		dst.addProduct(scale, p.Coef, p.X, p.Y, e.delicate)
	}
	for _, c := range e.Calls {
		dst.Calls = append(dst.Calls, Call{scale * c.Coef, c.F, c.Args})
	}
	for _, p := range e.Pieces {
		p.Coef *= scale
		dst.Pieces = append(dst.Pieces, p)
	}
	dst.err = cmp.Or(dst.err, e.err)
}

// Add adds coef·operand to e in place: the way to build a long sum in a loop.
// As with append, do not add to two copies of one Expr; [Sum] makes a true copy.
func (e *Expr) Add(coef float64, operand Operand) {
	if fault.IsNil(operand) {
		e.err = cmp.Or(e.err, errors.New("an operand is nil"))
		return
	}
	operand.addTo(e, coef)
}

// Sum returns the sum of its operands, which may be a slice of variables:
// Sum(xs...). To add operands of different types, use Plus. A number must be
// a [Const]: beside a variable, Go would take a bare 1 for variable 1.
func Sum[T Operand](operands ...T) Expr {
	var sum Expr
	for _, operand := range operands {
		sum.Add(1, operand)
	}
	return sum
}

// Dot returns the sum of coefs[i]·operands[i].
func Dot[T Operand](coefs []float64, operands []T) Expr {
	if len(coefs) != len(operands) {
		return Expr{err: fmt.Errorf("a Dot has %d coefficients for %d operands", len(coefs), len(operands))}
	}
	var sum Expr
	for i, operand := range operands {
		sum.Add(coefs[i], operand)
	}
	return sum
}

// Quadratic returns xᵀPx, with no factor of ½.
func Quadratic(p mat.Matrix, x []Var) Expr {
	if p == nil {
		return Expr{err: errors.New("a Quadratic has no matrix")}
	}
	if r, c := sparse.Dims(p); r != len(x) || c != len(x) {
		return Expr{err: fmt.Errorf("a Quadratic has a %d×%d matrix for %d variables", r, c, len(x))}
	}
	var sum Expr
	for i := range x {
		for j := range i + 1 {
			coef := p.At(i, j)
			if j < i {
				coef += p.At(j, i)
			}
			if coef != 0 {
				sum.Products = append(sum.Products, Product{coef, x[i], x[j]})
			}
		}
	}
	return sum
}

// Mul returns the product of two linear operands, with no factor of ½. Where their numbers are
// large, as in the square of a difference of timestamps, further terms keep what rounding would lose.
//
// One of them may be a [Lookup], or a sum of them, and the other may then hold any piece. Such
// a product need not be convex.
func Mul(a, b Operand) Expr {
	x, y := Sum(a), Sum(b)
	if !x.isLinear() || !y.isLinear() {
		return Expr{err: errors.New("a product has a factor that is already quadratic, or calls a function; Times scales by a number")}
	}
	if len(x.Pieces)+len(y.Pieces) > 0 {
		return mulPieces(x, y)
	}
	delicate := len(x.Terms) > 0 && len(y.Terms) > 0 && x.largest()*y.largest() >= delicateSize
	product := Expr{err: cmp.Or(x.err, y.err), delicate: delicate}
	product.addConstant(x.Constant, y.Constant)
	if y.Constant != 0 {
		product.Add(y.Constant, Expr{Terms: x.Terms, delicate: delicate})
	}
	if x.Constant != 0 {
		product.Add(x.Constant, Expr{Terms: y.Terms, delicate: delicate})
	}
	for _, s := range x.Terms {
		for _, t := range y.Terms {
			product.addProduct(s.Coef, t.Coef, s.Var, t.Var, delicate)
		}
	}
	return product
}

// Square returns the square of a linear operand, which may hold pieces.
func Square(a Operand) Expr {
	if e := Sum(a); len(e.Pieces) > 0 {
		return squarePieces(e)
	}
	return Mul(a, a)
}

// Plus returns e + other.
func (e Expr) Plus(other Operand) Expr { return Sum[Operand](e, other) }

// Minus returns e − other.
func (e Expr) Minus(other Operand) Expr { return Dot([]float64{1, -1}, []Operand{e, other}) }

// Times returns coef·e.
func (e Expr) Times(coef float64) Expr { return Dot([]float64{coef}, []Expr{e}) }

// Plus returns c + other.
func (c Const) Plus(other Operand) Expr { return Sum(c).Plus(other) }

// Minus returns c − other.
func (c Const) Minus(other Operand) Expr { return Sum(c).Minus(other) }

// Plus returns v + other.
func (v Var) Plus(other Operand) Expr { return Sum(v).Plus(other) }

// Minus returns v − other.
func (v Var) Minus(other Operand) Expr { return Sum(v).Minus(other) }

// Times returns coef·v.
func (v Var) Times(coef float64) Expr { return Expr{Terms: []Term{{coef, v}}} }

// isLinear reports whether e is so but for its pieces, as it is once auxiliary variables replace them.
func (e *Expr) isLinear() bool { return len(e.Products)+len(e.Calls) == 0 }

// at returns the value of e without its calls at x, which covers its variables.
func (e *Expr) at(x []float64) float64 {
	sum := e.sumAt(x)
	return sum.Value()
}

// sumAt is at, before it is rounded.
func (e *Expr) sumAt(x []float64) exact.Sum {
	var sum exact.Sum
	sum.Add(e.Constant)
	sum.Add(e.constantRest())
	for _, t := range e.Terms {
		sum.AddProduct(t.Coef, x[t.Var])
	}
	for _, p := range e.Products {
		if x[p.X] != 0 && x[p.Y] != 0 {
			sum.AddTriple(p.Coef, x[p.X], x[p.Y])
		}
	}
	for k := range e.Pieces {
		sum.AddProduct(e.Pieces[k].Coef, e.Pieces[k].at(x))
	}
	return sum
}
