package outer_test

import (
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/miadmm/admm/convex"
	"github.com/miadmm/admm/internal/model/term"
	"github.com/miadmm/admm/internal/numeric/exact"
	"github.com/miadmm/admm/internal/numeric/sparse"
	"github.com/miadmm/admm/internal/prove/outer"
	"github.com/miadmm/admm/internal/support/work"
)

// Each function is of four rows.
var functions = map[string]convex.Func{
	"interval":  convex.Interval(-1, 0.7),
	"square":    convex.Square().Shift(1e3),
	"abs":       convex.Abs().Shift(0.3),
	"huber":     convex.Huber(0.2).Scale(1, 2, 0, 4).AddQuadratic(0.1),
	"piecewise": convex.PiecewiseLinear([]float64{-1, 0.15, 0.5}, []float64{-2, 1, 2, 4}),
	"logistic":  convex.Logistic(),
	"poisson":   convex.Poisson([]float64{0, 1, 2, 3}),
	"entropy":   convex.NegEntropy(),
	"barrier":   convex.LogBarrier(2, 1, 5.8, 0.05, 3).Shift(7),
	"two":       convex.Abs().Plus(convex.Exp()).Plus(convex.Interval(-2, 2)),
	"quadratic": convex.Quadratic(mat.NewDiagDense(4, []float64{1, 2, 0, 3}), nil),
	"norm":      convex.Norm2().Scale(3).Shift(1, 2, 3, 4),
	"max":       convex.NormMax(),
	"ball":      convex.Ball(1).AddLinear(1),
	"simplex":   convex.Simplex(1).AddQuadratic(1),
	"cone":      convex.SecondOrderCone(),
	"nuclear":   convex.NuclearNorm(2, 2),
	"logdet":    convex.NegLogDet(2),
}

const rows, columns = 4, 2

// planted returns f(Mu + c) + q·u, and its minimum. Any prox gives a point with a
// subgradient; c puts that point at u = 0, and q makes it stationary. A box around
// it keeps the rounding of q from making the problem unbounded.
func planted(t *testing.T, f convex.Func, rng *rand.Rand) (p *outer.Problem, minimum float64) {
	v, y := make([]float64, rows+columns), make([]float64, rows+columns)
	for i := range rows {
		y[i] = 2 * rng.NormFloat64()
	}
	f.Prox(v[:rows], y[:rows], 1)
	floats.Sub(y, v)

	var entries []sparse.Entry
	for k := range int32(columns) {
		unit := math.Pow10(rng.IntN(5) - 2)
		for i := range int32(rows) {
			coef := unit * rng.NormFloat64()
			entries = append(entries, sparse.Entry{Row: i, Col: k, Value: coef})
			y[rows+k] -= coef * y[i]
		}
		entries = append(entries, sparse.Entry{Row: rows + k, Col: k, Value: 1})
	}
	cost := convex.Interval(-100, 100).AddLinear(y[rows:]...)
	sum, err := term.Compile(convex.Blocks(f.On(rows), cost.On(columns)), len(v))
	if err != nil {
		t.Fatal(err)
	}
	offset := func(i int) (c exact.Sum) {
		c.Add(v[i])
		return c
	}
	minimum, _ = sum.Relaxed(v)
	return &outer.Problem{
		F: sum, M: sparse.FromEntries(len(v), columns, entries), Offset: offset,
		U: make([]float64, columns), V: slices.Clone(v), Multiplier: func(i int) float64 { return y[i] },
	}, minimum
}

func TestBoundIsTightAtTheMinimumAndNeverAbove(t *testing.T) {
	const problems, leastTight = 40, 38
	for _, name := range slices.Sorted(maps.Keys(functions)) {
		rng, tight := rand.New(rand.NewPCG(1, 1)), 0
		for k := range problems {
			p, minimum := planted(t, functions[name], rng)
			size := max(1, math.Abs(minimum))
			at, target := slices.Clone(p.V), minimum-1e-6*size
			for _, miss := range []float64{0, 1e-6, 1e-4, 1e-2, 10} {
				for j := range p.U {
					p.U[j] = miss * rng.NormFloat64()
				}
				for i := range p.V {
					p.V[i] = at[i] + p.M.Dot(i, p.U)
				}
				proof := p.Prove(target, work.NewMeter(t.Context()))
				if proof.Ray || !(proof.Bound <= minimum+1e-10*size) {
					t.Errorf("%s %d, from %g away: %+v, but the minimum is %v", name, k, miss, proof, minimum)
				}
				if miss == 0 && proof.Bound >= target {
					tight++
				}
			}
		}
		if tight < leastTight {
			t.Errorf("%s: %d of %d minima were proved", name, tight, problems)
		}
	}
}
