package qp

import (
	"cmp"
	"math"
	"slices"

	"github.com/miadmm/admm/internal/numeric/exact"
)

// An Expr is an affine function of the variables of a Builder. It is exact: what
// rounding leaves out of a coefficient is a further term. The zero value is 0.
type Expr []Term

// A Term is Coef times variable Var, or the constant Coef if Var is One.
type Term struct {
	Var  int32
	Coef float64
}

// One stands for the number 1 among the variables.
const One = -1

// Constant returns the expression c.
func Constant(c float64) Expr { return Expr{{One, c}} }

// ExprOf returns a row of a matrix as an expression.
func ExprOf(index []int32, value []float64) Expr {
	e := make(Expr, len(index))
	for k, j := range index {
		e[k] = Term{j, value[k]}
	}
	return e
}

// Add adds coef·other to e in place. As with append, it may share the storage of a copy of e.
func (e *Expr) Add(coef float64, other Expr) {
	for _, t := range other {
		product, rest := exact.TwoProduct(coef, t.Coef)
		e.addParts(t.Var, product, rest)
	}
}

// AddSum adds a constant that is more than one float64.
func (e *Expr) AddSum(c *exact.Sum) {
	value, rest, last := c.Parts()
	e.addParts(One, value, rest, last)
}

func (e *Expr) addParts(j int32, parts ...float64) {
	for _, part := range parts {
		if part != 0 {
			*e = append(*e, Term{j, part})
		}
	}
}

// Plus returns e + coef·other.
func (e Expr) Plus(coef float64, other Expr) Expr {
	sum := slices.Clip(e)
	sum.Add(coef, other)
	return sum
}

// Minus returns e − c.
func (e Expr) Minus(c float64) Expr { return e.Plus(-c, Constant(1)) }

// Tidy returns e in the order of its variables, the constant first. Each has its
// rounded coefficient, and then any terms that complete that.
func (e Expr) Tidy() Expr {
	if e.isPlain() {
		return e
	}
	sorted := slices.Clone(e)
	slices.SortStableFunc(sorted, func(a, b Term) int { return cmp.Compare(a.Var, b.Var) })
	tidy := make(Expr, 0, len(e))
	for len(sorted) > 0 {
		j := sorted[0].Var
		var sum exact.Sum
		sum, sorted = sorted.Take(j)
		value, rest, last := sum.Parts()
		tidy.addParts(j, value, rest, last)
	}
	return tidy
}

// Denoised is Tidy, without the variables whose coefficients cancel to within a share of their sizes.
func (e Expr) Denoised(noise float64) Expr {
	sizes := make(map[int32]float64, len(e))
	for _, t := range e {
		sizes[t.Var] += math.Abs(t.Coef)
	}
	var kept Expr
	for rest := e.Tidy(); len(rest) > 0; {
		j, all := rest[0].Var, rest
		_, rest = rest.Take(j)
		if j == One || math.Abs(all[0].Coef) > noise*sizes[j] {
			kept = append(kept, all[:len(all)-len(rest)]...)
		}
	}
	return kept
}

// isPlain reports whether the variables of e ascend, with no zero among the coefficients.
func (e Expr) isPlain() bool {
	for k, t := range e {
		if t.Coef == 0 || k > 0 && t.Var <= e[k-1].Var {
			return false
		}
	}
	return true
}

// Take returns the sum of the terms of variable j with which e begins, and the other terms.
func (e Expr) Take(j int32) (coef exact.Sum, rest Expr) {
	for len(e) > 0 && e[0].Var == j {
		coef.Add(e[0].Coef)
		e = e[1:]
	}
	return coef, e
}

// At returns the value of e at x.
func (e Expr) At(x []float64) float64 {
	var sum exact.Sum
	for _, t := range e {
		if t.Var == One {
			sum.Add(t.Coef)
		} else {
			sum.AddProduct(t.Coef, x[t.Var])
		}
	}
	return sum.Value()
}
