package admm_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/miadmm/admm"
	"github.com/miadmm/admm/convex"
)

// rowsOf returns the map in n variables x that has these rows.
func rowsOf(n int, rows ...admm.Row) *admm.Map { return admm.NewMap(n).Add(rows...) }

func TestDecimalsThatShouldCancelConstrainNothing(t *testing.T) {
	mostZ := convex.Zero().AddLinear(-1).On(1)
	z := admm.Row{Z: admm.Dense(1)}
	wantOptimal(t, "shares of 0.1z, 0.2z and 1 − 0.3z", admm.Model{
		F: convex.Blocks(convex.Simplex(1).On(3), mostZ),
		G: rowsOf(0, admm.Row{Z: admm.Dense(0.1)}, admm.Row{Z: admm.Dense(0.2)}, admm.Row{Z: admm.Dense(-0.3), B: 1}, z),
		Z: []admm.Set{admm.Integers(0, 3)},
	}, -3)
	wantOptimal(t, "x = 0.1z and 10x ≤ z", admm.Model{
		F: convex.Blocks(convex.Equal(0).On(1), convex.Nonpositive().On(1), mostZ),
		G: rowsOf(1, admm.Row{X: admm.Dense(1), Z: admm.Dense(-0.1)}, admm.Row{X: admm.Dense(10), Z: admm.Dense(-1)}, z),
		Z: []admm.Set{admm.Integers(0, 5)},
	}, -5)
}

func TestBinariesOfTwoGroupsMayBothBeOne(t *testing.T) {
	wantOptimal(t, "z₀ + z₂ = 2", admm.Model{
		F: convex.Square().Shift(2),
		G: rowsOf(0, admm.Row{Z: admm.Dense(1, 0, 1)}),
		Z: []admm.Set{admm.AtMost(1, 2), admm.AtMost(1, 1)},
	}, 0)
}

// The start uses its tolerance to cost a little more than a whole number of steps.
func TestStartOffTheGranularityOfTheCostIsNotProvedOptimal(t *testing.T) {
	p := method(admm.Direct).must(t, admm.Model{
		F: convex.Blocks(convex.Equal(0).On(1), convex.Zero().AddLinear(1e6).On(1)),
		G: rowsOf(1, admm.Row{X: admm.Dense(1), Z: admm.Dense(-1)}, admm.Row{X: admm.Dense(1), B: -5}),
		Z: []admm.Set{admm.Integers(5, 1000)},
	})
	if r := solve(t, p, &admm.Settings{Start: admm.Point{X: []float64{5 + 6e-7}, Z: []float64{5}}}); !near(r.Objective, 0) || r.Bound > 0 {
		t.Errorf("%+v; the optimum is 0", r)
	}
}

// Choosing none of a group is not allowed, and would cost 2e17.
func TestCostOfAChoiceThatIsNotAllowedDoesNotMatter(t *testing.T) {
	const groups, width, far = 12, 4, 40
	rng, g, want := rand.New(rand.NewPCG(1, 1)), admm.NewMap(0), 0.0
	for k := range groups {
		row, least := admm.Row{B: far}, math.Inf(1)
		for j := k * width; j < (k+1)*width; j++ {
			value := rng.NormFloat64()
			row.Z, least = append(row.Z, admm.Term{Index: j, Coef: value - far}), min(least, value)
		}
		g.Add(row)
		want += math.Exp(least)
	}
	model := admm.Model{F: convex.Exp(), G: g, Z: []admm.Set{admm.Exactly(1, width).Times(groups)}}
	if r := solve(t, method(admm.RoundOff).must(t, model), nil); r.Status != admm.Optimal || !near(r.Objective, want) {
		t.Errorf("%+v; the optimum is %v", r, want)
	}
}

func TestLeastSquaresIsNotFollowedAlongItsFlatDirection(t *testing.T) {
	model := admm.Model{
		F: convex.LeastSquares(mat.NewDense(1, 2, []float64{1, 2}), []float64{1}).Shift(-3).Scale(4096),
		G: rowsOf(2, admm.Row{X: admm.Dense(-16), B: -1.5}, admm.Row{X: admm.Dense(8, -24), B: -1.25}),
	}
	r := solve(t, method(admm.Direct).must(t, model), nil)
	if r.Status != admm.Optimal || math.Abs(r.X[0]) > 1 || !near(r.X[1], 1.0/12) {
		t.Errorf("%+v; x₁ is 1/12, whatever x₀", r)
	}
}

func TestMinimumBeyondTheHorizonOfAProgramIsFound(t *testing.T) {
	wantOptimal(t, "x = −1e45", admm.Model{F: convex.Square().Scale(1e19), G: rowsOf(1, admm.Row{X: admm.Dense(1e-45), B: 1}), Z: oneBinary}, 0)
}

func TestFewChoicesAreTriedWhereTheProgramProvesNothing(t *testing.T) {
	wantOptimal(t, "x = −7e-32", admm.Model{F: convex.Square(), G: rowsOf(1, admm.Row{X: admm.Dense(-2.25e31), B: -1.5}), Z: oneBinary}, 0)
}

// A tall model has many losses in few variables, and more choices than are tried one by one.
func tall(rows int) admm.Model {
	rng := rand.New(rand.NewPCG(2, 2))
	g := admm.Affine(normalDense(rng, rows, 2), normalDense(rng, rows, 3), normalDense(rng, 1, rows).RawRowView(0))
	return admm.Model{F: convex.Huber(0.5), G: g, Z: []admm.Set{admm.Integers(-5, 5).Times(3)}}
}

func TestTallModelWithOneRestartIsLeftAsItIs(t *testing.T) {
	var stages []string
	settings := &admm.Settings{Restarts: 1, Progress: func(p admm.Progress) { stages = append(stages, p.Stage) }}
	r := solve(t, method(admm.RoundOff).must(t, tall(1000)), settings)
	if r.Iterations != 10 || !math.IsInf(r.Bound, -1) || !slices.Equal(stages, []string{"start", "admm"}) {
		t.Errorf("%d iterations and the bound %v, from %v", r.Iterations, r.Bound, stages)
	}
}

func TestProblemThatEmbedsOursGetsTheSearch(t *testing.T) {
	type labelled struct{ admm.Problem }
	p := method(admm.RoundOff).must(t, tall(8))
	want := solve(t, p, nil)
	got, err := admm.Solve(t.Context(), labelled{p}, nil)
	if err != nil || got.Status != admm.Optimal || got.Objective != want.Objective {
		t.Errorf("%+v, %v; want %+v", got, err, want)
	}
}
