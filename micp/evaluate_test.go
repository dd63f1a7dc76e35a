package micp

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/miadmm/admm/internal/model/qp"
)

func TestARowThatPlainlyHoldsHasNoViolation(t *testing.T) {
	const vars, rows = 6, 100_000
	rng := rand.New(rand.NewPCG(1, 1))
	numbers := []float64{0, 0, 1, -1, 3, 0.1, -0.3, 1e-9, 1e17, -1e17, 1e-200, 1e300}
	number := func() float64 { return numbers[rng.IntN(len(numbers))] }
	e := &evaluator{Model: &Model{Variables: make([]Variable, vars)}}
	x, held := make([]float64, vars), 0
	for range rows {
		row := Constraint{Expr: Expr{Constant: number()}}
		rounded := row.Expr.Constant
		for j := range rng.IntN(vars) {
			x[j] = number()
			row.Expr.Terms = append(row.Expr.Terms, Term{number(), Var(j)})
			rounded += row.Expr.Terms[j].Coef * x[j]
		}
		row.Lower = []float64{rounded, rounded - 1, math.Inf(-1)}[rng.IntN(3)]
		row.Upper = []float64{rounded, math.Nextafter(rounded, math.Inf(1)), math.Inf(1)}[rng.IntN(3)]
		if !row.plainlyHolds(x) {
			continue
		}
		held++
		if violation := e.linearViolation(&row.Expr, row.Lower, row.Upper, x, qp.Kept); violation != 0 {
			t.Fatalf("%+v is violated by %g at %v", row, violation, x)
		}
	}
	if held < rows/4 {
		t.Errorf("only %d rows plainly held", held)
	}
}
