package micp_test

import (
	"testing"

	"github.com/miadmm/admm/micp"
)

// The row is x/2 ≥ 1, which may be off by 5e-7. Term by term it would be allowed only half of that.
func TestARowIsScaledByItsSummedTerms(t *testing.T) {
	m := new(micp.Model)
	x := m.Continuous("x", 0, 2-8e-7)
	m.AtLeast("", micp.Expr{Terms: []micp.Term{{Var: x, Coef: 0.25}, {Var: x, Coef: 0.25}}}, 1)
	r := solve(t.Context(), t, m, &micp.Settings{Start: []float64{2 - 8e-7}})
	if !r.Status.HasSolution() || r.Violation < 7.9e-7 || r.Violation > 8.1e-7 {
		t.Errorf("%v with the violation %v, want a solution with 8e-7", r.Status, r.Violation)
	}
}
