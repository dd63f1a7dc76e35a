package cone

import (
	"math"
	"slices"

	"github.com/miadmm/admm/internal/model/qp"
)

// ‖(w, x)‖ ≤ t is the rotated cone ‖x‖² ≤ (t + w)(t − w), and modelling tools write every rotated cone so.
// Where t and w nearly cancel, all that they say of x is in their last digits. The two sides keep those digits,
// and show presolve and the cuts which variables close the cone.

// Turn returns the sides of that rotated cone, and whether they are plainer than t and w: they have fewer
// entries or, if t and w are constants, one side is far smaller than t. The second side is the plainer one.
func Turn(t, w qp.Expr) (a, b qp.Expr, plainer bool) {
	const far = 1e-3
	sum, difference := t.Plus(1, w).Tidy(), t.Plus(-1, w).Tidy()
	if isPlainer(sum, difference) {
		sum, difference = difference, sum
	}
	a, b = qp.Expr{}.Plus(0.5, sum), difference
	if before := entries(t) + entries(w); before > 0 {
		return a, b, entries(a)+entries(b) < before
	}
	return a, b, math.Abs(constant(b)) < far*constant(t)
}

// isPlainer reports whether a has fewer entries than b or, if neither has any, is smaller.
func isPlainer(a, b qp.Expr) bool {
	if entries(a)+entries(b) == 0 {
		return math.Abs(constant(a)) < math.Abs(constant(b))
	}
	return entries(a) < entries(b)
}

// entries counts the variables of an expression.
func entries(tidy qp.Expr) (count int) {
	for k, t := range tidy {
		if t.Var != qp.One && (k == 0 || t.Var != tidy[k-1].Var) {
			count++
		}
	}
	return count
}

func constant(tidy qp.Expr) float64 {
	sum, _ := tidy.Take(qp.One)
	return sum.Value()
}

// LowerConic implements term.Conic. It turns the cone if that makes it plainer, except for a file.
func (c SecondOrder) LowerConic(b qp.Builder, v []qp.Expr) {
	t := v[0].Tidy()
	for k := 1; k < len(v) && len(v) > 2 && !b.WantsCones; k++ {
		if len(v[k]) > 2*len(t)+1 || len(t) > 2*len(v[k])+1 { // too few entries can cancel
			continue
		}
		if first, second, plainer := Turn(t, v[k].Tidy()); plainer {
			b.AddTerm(Rotated{Turned: true}, slices.Concat([]qp.Expr{first, second}, v[1:k], v[k+1:])...)
			return
		}
	}
	b.AddTerm(c, v...)
}

// IsOutsideTurned reports whether x fails the relative test on a cone that was turned.
func IsOutsideTurned(m *qp.Model, x []float64) bool {
	for k := range m.Terms.List {
		t := &m.Terms.List[k]
		if c, ok := t.Function.(Rotated); ok && c.Turned && m.Terms.RelativeViolation(t, x, qp.Given, m.Domain) > qp.Tolerance {
			return true
		}
	}
	return false
}
