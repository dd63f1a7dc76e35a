package polish

import (
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/miadmm/admm/internal/model/composite"
	"github.com/miadmm/admm/internal/model/term"
	"github.com/miadmm/admm/internal/numeric/sparse"
	"github.com/miadmm/admm/internal/prepare/lower"
	"github.com/miadmm/admm/internal/solver/moreau"
)

// With z in [0, 1], ½(x − 1)² + ½(x + z − 5)² is least at x = 2.5 and z = 1.
func TestMultipliersOfACompositeAreTheSlopesOfItsRows(t *testing.T) {
	g := &composite.Model{
		F:    &term.Sum{Blocks: []term.Block{term.Polynomial(0, 2, term.Uniform(1), term.Uniform(0))}},
		Sets: composite.Product{{Set: composite.Set{Hi: 1, Width: 1}, End: 1}}, N: 1, M: 1,
		A: sparse.FromEntries(2, 1, []sparse.Entry{{Row: 0, Value: 1}, {Row: 1, Value: 1}}),
		D: sparse.FromEntries(2, 1, []sparse.Entry{{Row: 1, Value: 1}}),
		B: []float64{-1, -5},
	}
	g.Complete()
	form := lower.Lower(g, unlimited()).WithoutCost()
	terms := NewTerms(g.NewEvaluator(), &moreau.Env{Meter: unlimited()})
	solution := NewLifted(form, func() *Terms { return terms }).Solve(form.Lift(nil, []float64{0, 0.5}), inf, WithMultipliers)
	if !floats.EqualApprox(solution.X, form.Lift(nil, []float64{2.5, 1}), 1e-7) {
		t.Fatalf("got %+v", solution)
	}
	y := solution.Multipliers
	if y == nil || !floats.EqualApprox(y.Terms, []float64{1.5, -1.5}, 1e-7) || !floats.EqualApprox(y.Bounds, []float64{0, -1.5}, 1e-7) {
		t.Errorf("got %+v", y)
	}
}
