package micp

import (
	"math"

	"github.com/miadmm/admm/internal/numeric/exact"
)

// The terms of an expanded square cancel: those of (x − 1.7e9)² leave nothing of a
// constant that rounds by hundreds. So the product of large factors is delicate. It,
// and whatever is built from it, keeps each rounding error as a further term.

// delicateSize is the size of a product from which its rounding error can reach 1e-9.
const delicateSize = 1e7

// A remainder is what rounding left out of a constant. It lapses if the caller
// replaces that constant.
type remainder struct{ of, value float64 }

// largest returns the size of the largest number in a linear expression.
func (e Expr) largest() float64 {
	largest := math.Abs(e.Constant)
	for _, t := range e.Terms {
		largest = max(largest, math.Abs(t.Coef))
	}
	return largest
}

// constantRest returns what completes e.Constant.
func (e *Expr) constantRest() float64 {
	if e.rest.of != e.Constant {
		return 0
	}
	return e.rest.value
}

// addConstant adds a·b.
func (e *Expr) addConstant(a, b float64) {
	if plain := e.Constant + a*b; !e.delicate || !exact.Finite(plain) {
		e.Constant = plain
		return
	}
	var sum exact.Sum
	sum.Add(e.Constant)
	sum.Add(e.constantRest())
	sum.AddProduct(a, b)
	value, rest, _ := sum.Parts()
	e.Constant, e.rest = value, remainder{value, rest}
}

// addTerm adds a·b·v.
func (e *Expr) addTerm(a, b float64, v Var, delicate bool) {
	e.Terms = append(e.Terms, Term{a * b, v})
	if rest := productRest(a, b, delicate); rest != 0 {
		e.Terms = append(e.Terms, Term{rest, v})
	}
}

// addProduct adds a·b·x·y.
func (e *Expr) addProduct(a, b float64, x, y Var, delicate bool) {
	e.Products = append(e.Products, Product{a * b, x, y})
	if rest := productRest(a, b, delicate); rest != 0 {
		e.Products = append(e.Products, Product{rest, x, y})
	}
}

// productRest returns what rounding leaves out of a·b, if that is wanted.
func productRest(a, b float64, wanted bool) float64 {
	if !wanted {
		return 0
	}
	product, rest := exact.TwoProduct(a, b)
	if !exact.Finite(product) {
		return 0
	}
	return rest
}
