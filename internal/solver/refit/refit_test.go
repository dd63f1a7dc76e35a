package refit_test

import (
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/miadmm/admm"
	"github.com/miadmm/admm/convex"
	"github.com/miadmm/admm/internal/model/qp/qptest"
	"github.com/miadmm/admm/internal/search"
	"github.com/miadmm/admm/internal/solver/refit"
	"github.com/miadmm/admm/internal/support/work"
)

var losses = map[string]convex.Func{
	"Square": convex.Square(), "Huber": convex.Huber(0.1), "Logistic": convex.Logistic(), "Poisson": convex.Poisson(40.0),
	"Pinball": convex.Pinball(0.3), "Hinge": convex.Hinge(), "Norm2": convex.Norm2(), "NormMax": convex.NormMax(),
	"LogSumExp": convex.LogSumExp(), "LogBarrier": convex.LogBarrier(1.0, 1, 2, 6, 6),
}

// The twin is admm.Polish, which works on sparse rows in even units.
func TestARefitMatchesThePolish(t *testing.T) {
	const rows, columns = 24, 10
	qptest.CheckSome(t, 100, func(rt *rapid.T, meter *work.Meter) {
		name := rapid.SampledFrom(slices.Sorted(maps.Keys(losses))).Draw(rt, "loss")
		loss, rng := losses[name], rand.New(rand.NewPCG(qptest.Seed(rt), 0))
		limit, hasRow := rapid.SampledFrom([]float64{0.2, 5}).Draw(rt, "limit"), rapid.Bool().Draw(rt, "row")
		a, b, z := mat.NewDense(rows, columns, nil), make([]float64, rows), make([]float64, columns)
		a.Apply(func(int, int, float64) float64 { return rng.NormFloat64() }, a)
		for i := range b {
			b[i] = 1 + rng.NormFloat64()
		}
		free := []int32{1, 4, 5, 8}
		for _, j := range free {
			z[j] = limit / 10
		}
		row := convex.Zero()
		if hasRow {
			row = convex.Interval(0.3, 0.4)
		}
		m := admm.Model{
			F: convex.Blocks(loss.On(rows), row.On(1)),
			G: admm.Affine(nil, a, b).Add(admm.Row{Z: admm.Ones(0, columns)}),
			Z: []admm.Set{admm.Sparse(len(free), columns, limit)},
		}
		want, err := admm.Polish(t.Context(), m, z)
		p, errOfMethod := admm.RoundOff(m)
		if err != nil || errOfMethod != nil {
			rt.Fatal(err, errOfMethod)
		}

		form, _ := p.(search.Source).ForAblation(meter)
		x := append(z, make([]float64, columns)...)
		got := refit.New(form.Dense.Model, nil, 0, meter).Solve(x, free, math.Inf(1), refit.Fine)
		cost, violation := p.Evaluate(admm.Point{Z: x[:columns]})
		tolerance := 1e-6 * max(1, math.Abs(cost))
		if got.Residual > 0 || violation > 1e-6 || math.Abs(got.Cost-cost) > tolerance || cost > want.Objective+tolerance {
			rt.Fatalf("%s: the refit reports %+v at a point that costs %v with a violation of %v, and the polish has %v", name, got, cost, violation, want.Objective)
		}
	})
}
