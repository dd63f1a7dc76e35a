package admm_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/miadmm/admm"
	"github.com/miadmm/admm/convex"
)

var oneBinary = []admm.Set{admm.Binary()}

// identity returns the map whose rows are the n coordinates of x.
func identity(n int) *admm.Map {
	return admm.Affine(mat.NewDiagDense(n, slices.Repeat([]float64{1}, n)), nil, nil)
}

func exhaustive(t *testing.T, m admm.Model) *admm.Result {
	t.Helper()
	r, err := admm.Exhaustive(t.Context(), m)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func relax(t *testing.T, m admm.Model) *admm.Relaxation {
	t.Helper()
	r, err := admm.Relax(t.Context(), m)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func wantOptimal(t *testing.T, name string, m admm.Model, optimum float64) {
	t.Helper()
	for _, r := range []*admm.Result{exhaustive(t, m), solve(t, method(admm.RoundOff).must(t, m), nil)} {
		if r.Status != admm.Optimal || !near(r.Objective, optimum) {
			t.Errorf("%s: %v at %v; the optimum is %v", name, r.Status, r.Objective, optimum)
		}
	}
}

func TestUnboundedModelsAreNeitherOptimalNorConverged(t *testing.T) {
	slope := convex.Custom(func(v []float64) float64 { return -v[0] }, func(dst, v []float64, rho float64) { dst[0] = v[0] + 1/rho })
	for name, c := range map[string]struct {
		f    convex.Func
		n    int
		want admm.Status
	}{
		"profit":         {convex.Nonnegative().AddLinear(-30), 1, admm.Unbounded},
		"tiny profit":    {convex.Nonnegative().AddLinear(-1e-12), 1, admm.Unbounded},
		"two profits":    {convex.Nonnegative().AddLinear(-30, -20), 2, admm.Unbounded},
		"one capacity":   {convex.Interval([]float64{0, 0}, []float64{math.Inf(1), 5}).AddLinear(-30, -20), 2, admm.Unbounded},
		"beside squares": {convex.Square().Scale(1, 0).AddLinear(1), 2, admm.Unbounded},
		"utility":        {convex.NegLog(), 1, admm.Feasible},
		"two utilities":  {convex.NegLog(), 2, admm.Feasible},
		"past a kink":    {convex.Abs().AddLinear(-1.001), 2, admm.Unbounded},
		"past a norm":    {convex.Norm2().AddLinear(-1), 2, admm.Feasible},
		"along a cone":   {convex.SecondOrderCone().AddLinear(1, -2, 0), 3, admm.Feasible},
		"volume":         {convex.NegLogDet(2), 4, admm.Feasible},
		"custom":         {slope, 1, admm.Feasible},
		"many profits":   {convex.Nonnegative().AddLinear(-30), 1000, admm.Unknown},
		"many utilities": {convex.NegLog(), 1000, admm.Feasible},
	} {
		if testing.Short() && c.n > 100 {
			continue
		}
		m := admm.Model{F: c.f, G: identity(c.n), Z: oneBinary}
		for _, r := range []*admm.Result{exhaustive(t, m), solve(t, method(admm.Direct).must(t, m), nil)} {
			if r.Status == admm.Optimal || r.Status == admm.Infeasible || c.want != admm.Unknown && r.Status != c.want {
				t.Errorf("%s: %v at %v, want %v", name, r.Status, r.Objective, c.want)
			}
		}
		if r := relax(t, m); r.Converged {
			t.Errorf("%s: the relaxation converged to %v", name, r.Objective)
		}
	}
}

func TestFarCapacityIsReached(t *testing.T) {
	for _, capacity := range []float64{1e6, 1e12, 1e13, 1e15, 1e18} {
		m := admm.Model{F: convex.Interval(0, capacity).AddLinear(-30), G: identity(1), Z: oneBinary}
		wantOptimal(t, fmt.Sprint(capacity), m, -30*capacity)
		if r := relax(t, m); !r.Converged || !near(r.Objective, -30*capacity) {
			t.Errorf("%v: relaxed to %+v", capacity, r)
		}
	}
}

func TestRelaxationTooLargeToProveStillConverges(t *testing.T) {
	if testing.Short() {
		t.Skip("the model is large")
	}
	if r := relax(t, newExample8(5000, 1).model()); !r.Converged {
		t.Errorf("stopped at %v", r.Objective)
	}
}

// A plant costs 1000 and then makes a unit for 10, and 50 units can be bought for 100 each.
func TestBigM(t *testing.T) {
	for _, bigM := range []float64{1e2, 1e6, 1e9, 1e12, 1e15} {
		g := identity(2).Add(admm.Row{Z: admm.Dense(1)}, admm.Row{X: admm.Dense(-1), Z: admm.Dense(bigM)}, admm.Row{X: admm.Dense(1, 1), B: -50})
		wantOptimal(t, fmt.Sprint(bigM), admm.Model{F: convex.Nonnegative().AddLinear(10, 100, 1000, 0, 0), G: g, Z: oneBinary}, 1500)
	}
}

func TestTinyRowsAreJudgedAndMetOnTheirOwnScale(t *testing.T) {
	gain := convex.Zero().AddLinear(-1).On(1)
	for _, unit := range []float64{1, 1e-3, 1e-6, 1e-9, 1e-12} {
		g := admm.NewMap(0).Add(admm.Row{Z: admm.Dense(1)}, admm.Row{Z: admm.Dense(unit), B: -0.2 * unit})
		wantOptimal(t, fmt.Sprint("z in ", unit), admm.Model{F: convex.Blocks(gain, convex.Nonpositive().On(1)), G: g, Z: oneBinary}, 0)

		// The rest are solved without the help of a proof.
		g = admm.NewMap(2).Add(admm.Row{X: admm.Dense(1, 1)}, admm.Row{X: admm.Dense(unit)}, admm.Row{X: admm.Dense(0, unit)})
		for name, c := range map[string]struct {
			set     convex.Func
			optimum float64
		}{"box": {convex.Interval(-unit, unit), -2}, "ball": {convex.Ball(unit), -math.Sqrt2}} {
			r, err := admm.Polish(t.Context(), admm.Model{F: convex.Blocks(gain, c.set.On(2)), G: g}, nil)
			if err != nil || r.Status != admm.Feasible || !near(r.Objective, c.optimum) {
				t.Errorf("a %s in units of %v: %+v, %v", name, unit, r, err)
			}
		}
	}
}

func TestLargeRowsAreAllowedTheirRoundingAndNoMore(t *testing.T) {
	for _, c := range []struct {
		row      admm.Row
		feasible bool
	}{
		{admm.Row{X: admm.Dense(1e12), B: -1e12 + 0.001}, true},
		{admm.Row{X: admm.Dense(1e12), B: -1e12 + 100}, false},
		{admm.Row{Z: admm.Dense(1e12), B: -1e12 + 0.01}, false},
		{admm.Row{X: admm.Dense(1), Z: admm.Dense(1e7), B: -1e7 - 1 + 1e-5}, false},
	} {
		p := method(admm.Direct).must(t, admm.Model{F: convex.Equal(0), G: admm.NewMap(1).Add(c.row), Z: oneBinary})
		if _, violation := p.Evaluate(admm.Point{X: []float64{1}, Z: []float64{1}}); (violation <= 1e-6) != c.feasible {
			t.Errorf("%+v has the violation %v", c.row, violation)
		}
	}
}

func TestChoicesWithNoFeasiblePointDoNotPreventAProof(t *testing.T) {
	g := identity(2).Add(admm.Row{X: admm.Dense(1, 1), Z: admm.Dense(-1)}, admm.Row{Z: admm.Dense(-1)})
	for name, set := range map[string]convex.Func{"box": convex.Interval(-1.2, 1.2), "ball": convex.Ball(1.5)} {
		f := convex.Blocks(set.On(2), convex.Equal(0).On(1), convex.Zero().AddLinear(1).On(1))
		wantOptimal(t, name, admm.Model{F: f, G: g, Z: []admm.Set{admm.Integers(0, 5)}}, -2)
	}
}

func TestOverflowIsNotInfeasibility(t *testing.T) {
	g := admm.NewMap(0).Add(admm.Row{Z: admm.Dense(1), B: 1000})
	if r := exhaustive(t, admm.Model{F: convex.Exp(), G: g, Z: oneBinary}); r.Status != admm.Unknown {
		t.Errorf("got %+v", r)
	}
}

// Two runs cannot fit three parameters, whichever two they are.
func TestSingularDesignIsNoSolution(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	for range 20 {
		var runs []mat.Matrix
		for range 6 {
			at := 10 * rng.NormFloat64()
			var information mat.SymDense
			information.SymOuterK(1, mat.NewVecDense(3, []float64{1, at, at * at}))
			runs = append(runs, &information)
		}
		m := admm.Model{F: convex.NegLogDet(3), G: admm.NewMap(0).AddMatrix(mat.NewDense(3, 3, nil), nil, runs), Z: []admm.Set{admm.AtMost(2, 6)}}
		if r := exhaustive(t, m); r.Status.HasSolution() {
			t.Errorf("two runs: %+v", r)
		}
		m.Z = []admm.Set{admm.AtMost(3, 6)}
		if r := exhaustive(t, m); r.Status != admm.Optimal {
			t.Errorf("three runs: %+v", r)
		}
	}
}

// lazy is a Problem whose second step panics.
type lazy struct{ admm.Problem }

func (l lazy) Fork() admm.Problem { return lazy{l.Problem.Fork()} }
func (lazy) UpdateZ(int, int)     { panic("oops") }

// brokenContext makes the library itself panic, since that is who calls it.
type brokenContext struct{ context.Context } //nolint:containedctx // it is a context

func (brokenContext) Deadline() (time.Time, bool) { panic("oops") }

func TestPanicsAreBlamedOnTheirSource(t *testing.T) {
	model := newExample8(30, 1).model()
	p, settings := method(admm.Direct).must(t, model), &admm.Settings{Threads: 1 << 40}
	_, ours := admm.Solve(brokenContext{t.Context()}, p, settings)
	if !errors.Is(ours, admm.ErrInternal) || errors.Is(ours, admm.ErrFunction) {
		t.Errorf("a panic outside the user's functions: %v", ours)
	}

	blamed := map[string]error{}
	_, blamed["Problem.UpdateZ"] = admm.Solve(t.Context(), lazy{p}, settings)
	_, blamed["Progress"] = admm.Solve(t.Context(), p, &admm.Settings{Progress: func(admm.Progress) { panic("oops") }})
	model.F = convex.Scalar(math.Exp, func(float64) float64 { panic("oops") }, -1, 1)
	_, blamed["derivative of a Scalar"] = admm.Direct(model)
	model.G.AddFunc(0, func(float64) admm.Row { panic("oops") })
	_, blamed["function of a row"] = admm.Direct(model)
	for source, err := range blamed {
		if !errors.Is(err, admm.ErrFunction) || !strings.Contains(err.Error(), source+" panicked: oops") {
			t.Errorf("%s: %v", source, err)
		}
	}
}

// A polish of rows that conflict drifts along them, to where rounding would hide that.
func TestConflictingRowsStayInConflictFarAway(t *testing.T) {
	for a := 1.0; a <= 5; a++ {
		for b := 1.0; b <= 4; b++ {
			g := admm.NewMap(2).Add(
				admm.Row{X: admm.Dense(a, -b), Z: admm.Dense(-1)},
				admm.Row{X: admm.Dense(a, -b)},
				admm.Row{X: admm.Dense(-1)},
				admm.Row{Z: admm.Dense(-10)},
			)
			f := convex.Blocks(convex.Equal(-3).On(2), convex.Hinge().On(1), convex.Zero().AddLinear(1).On(1))
			wantOptimal(t, fmt.Sprint(a, b), admm.Model{F: f, G: g, Z: oneBinary}, 0)
		}
	}
	g := admm.NewMap(2).Add(admm.Row{X: admm.Dense(1, -1), B: -1}, admm.Row{X: admm.Dense(-1, 1)}, admm.Row{X: admm.Dense(1)})
	m := admm.Model{F: convex.Blocks(convex.Nonnegative().On(2), convex.Zero().AddLinear(-1).On(1)), G: g, Z: oneBinary}
	if r := exhaustive(t, m); r.Status != admm.Infeasible {
		t.Errorf("got %+v", r)
	}
}

func TestRelaxationDoesNotConvergeShortOfAFarMinimum(t *testing.T) {
	for _, far := range []float64{1e6, 1e8, 1.7e9, 1.7e12} {
		for _, loss := range []convex.Func{convex.Abs(), convex.Huber(1), convex.Norm2()} {
			r := relax(t, admm.Model{F: loss.Shift(far, 0).Scale(1 / far), G: identity(2)})
			if r.Converged && r.Objective > 1e-6 || !r.Converged && far == 1e6 {
				t.Errorf("the minimum is 0, at %v; got %+v", far, r)
			}
		}
	}
}

func TestLeastSquaresFitsALineThroughDistantPoints(t *testing.T) {
	for _, first := range []float64{0, 10_000, 1e6} {
		a, b := mat.NewDense(8, 2, nil), make([]float64, 8)
		for k := range b {
			a.SetRow(k, []float64{1, first + float64(k)})
			b[k] = 5 + 2*float64(k) + []float64{1, -1, -1, 1}[k%4] // errors that no line reduces
		}
		wantOptimal(t, fmt.Sprint(first), admm.Model{F: convex.LeastSquares(a, b), G: identity(2), Z: oneBinary}, 4)
	}
}
