package admm_test

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/miadmm/admm"
	"github.com/miadmm/admm/convex"
	"github.com/miadmm/admm/internal/support/leaktest"
	"github.com/miadmm/admm/internal/support/longrun"
)

// This is why the search may run the vector form of (3) for such a model.
func TestDirectIsRoundOffWhereEachZHasOneRow(t *testing.T) {
	e := newExample8(15, 4)
	for i := range e.d {
		e.d[i] = 0.6
	}
	direct, roundOff := method(admm.Direct).must(t, e.model()), method(admm.RoundOff).must(t, e.model())
	roundOff.Reset(0.5*0.6*0.6, admm.Point{})
	follow(t, direct, 0.5, func() admm.Point {
		if err := admm.Iterate(t.Context(), roundOff, func(k int) bool { return k < 1 }); err != nil {
			t.Fatal(err)
		}
		return roundOff.Point()
	})
}

// pairs has n binaries, and for each two losses that pull it both ways. Its rows give no proof in the time.
func pairs(n int) admm.Model {
	rng, g := rand.New(rand.NewPCG(5, 5)), admm.NewMap(3)
	for i := range 2 * n {
		g.Add(admm.Row{X: admm.Dense(normalDense(rng, 1, 3).RawRowView(0)...), Z: []admm.Term{{Index: i / 2, Coef: 2}}, B: rng.NormFloat64() - 1})
	}
	return admm.Model{F: convex.Abs().Plus(convex.Interval(-9, 9)), G: g, Z: []admm.Set{admm.Binary().Times(n)}}
}

func TestLimitsHoldForALoweredModel(t *testing.T) {
	for name, method := range methods {
		if !longrun.Asked() && name != "direct" {
			continue // the two share all but their proposals
		}
		p := method.must(t, pairs(60))
		one := solve(t, p, &admm.Settings{Iterations: 137, Threads: 1})
		three := solve(t, p, &admm.Settings{Iterations: 137, Threads: 3})
		if one.Iterations < 100 || one.Iterations > 137 || one.Status != admm.Feasible || !(one.Bound <= one.Objective && one.Bound > 0) {
			t.Errorf("%s: %v after %d iterations, with the bound %v", name, one.Status, one.Iterations, one.Bound)
		}
		if !slices.Equal(one.X, three.X) || one.Bound != three.Bound {
			t.Errorf("%s: %v on one thread, %v on three", name, one.Objective, three.Objective)
		}
	}
}

// budgeted is a logistic cost with limits on x and a link to each z, in the given units.
func budgeted(row, column func(k int) float64) admm.Model {
	const n = 10
	rng, g := rand.New(rand.NewPCG(6, 6)), admm.NewMap(n)
	for range 2 * n {
		coefs := normalDense(rng, 1, n).RawRowView(0)
		for k := range coefs {
			coefs[k] *= column(k)
		}
		g.Add(admm.Row{X: admm.Dense(coefs...)})
	}
	for k := range 2 * n {
		sign := float64(1 - k%2*2)
		g.Add(admm.Row{X: []admm.Term{{Index: k / 2, Coef: sign * row(k) * column(k/2)}}, Z: []admm.Term{{Index: k / 2, Coef: -2 * row(k)}}})
	}
	return admm.Model{F: convex.Blocks(convex.Logistic().On(2*n), convex.Nonpositive().On(2*n)), G: g, Z: []admm.Set{admm.AtMost(4, n)}}
}

func TestUnitsOfRowsAndColumnsDoNotMatter(t *testing.T) {
	if testing.Short() {
		t.Skip("it takes hundreds of convex solves")
	}
	one := func(int) float64 { return 1 }
	odd := func(k int) float64 { return math.Pow10(k*5%13 - 6) }
	want := exhaustive(t, budgeted(one, one))
	for name, method := range methods {
		r := solve(t, method.must(t, budgeted(odd, odd)), &admm.Settings{Restarts: 8})
		if !r.Status.HasSolution() || !slices.Equal(r.Z, want.Z) || !near(r.Objective, want.Objective) {
			t.Errorf("%s: %v at %v; the optimum is %v", name, r.Status, r.Objective, want.Objective)
		}
	}
}

// Forty choices with tight equations, beside a term that has no quadratic form.
func partitioned(target float64) admm.Model {
	const n = 40
	rng, g := rand.New(rand.NewPCG(7, 7)), admm.NewMap(1)
	g.Add(admm.Row{X: admm.Dense(1), Z: admm.Dense(normalDense(rng, 1, n).RawRowView(0)...)}, admm.Row{X: admm.Dense(-1)})
	for j := range n {
		g.Add(admm.Row{Z: []admm.Term{{Index: j, Coef: 1}, {Index: (j + 1) % n, Coef: 1}}})
	}
	g.Add(admm.Row{Z: admm.Dense(slices.Repeat([]float64{1}, n)...)})
	f := convex.Blocks(convex.Exp().On(2), convex.Equal(1).On(n), convex.Equal(target).On(1))
	return admm.Model{F: f, G: g, Z: []admm.Set{admm.Binary().Times(n)}}
}

func TestLinearConstraintsBesideATermArePropagatedAndProved(t *testing.T) {
	var sums [2]float64 // of the even and the odd weights: the least of exp(x + sum) + exp(−x) is 2·exp(sum/2)
	for j, weight := range normalDense(rand.New(rand.NewPCG(7, 7)), 1, 40).RawRowView(0) {
		sums[j%2] += weight
	}
	want := 2 * math.Exp(min(sums[0], sums[1])/2)
	if r := solve(t, method(admm.RoundOff).must(t, partitioned(20)), &admm.Settings{Restarts: 1}); r.Status != admm.Optimal || !near(r.Objective, want) || r.Bound > want {
		t.Errorf("alternating choices: %+v, want %v", r, want)
	}
	if r := solve(t, method(admm.RoundOff).must(t, partitioned(21)), &admm.Settings{Restarts: 2}); r.Status != admm.Infeasible || len(r.Worst) == 0 {
		t.Errorf("one too many: %+v", r)
	}
}

func TestFailedPointNamesItsRows(t *testing.T) {
	g := admm.NewMap(0).Add(admm.Row{Z: admm.Dense(1)}, admm.Row{B: 3}, admm.Row{B: 3}, admm.Row{B: 4}, admm.Row{B: 0.5}, admm.Row{B: 9})
	f := convex.Blocks(convex.Square().On(1), convex.Interval(0, 1).On(1), convex.Ball(1).On(2), convex.Interval(0, 1).On(2))
	want := []admm.RowViolation{{Row: 5, Violation: 8}, {Row: 2, Violation: 4}, {Row: 1, Violation: 2}}
	for _, plain := range []bool{false, true} {
		r := solve(t, method(admm.Direct).must(t, admm.Model{F: f, G: g, Z: oneBinary}), &admm.Settings{Plain: plain})
		if !slices.EqualFunc(r.Worst, want, func(a, b admm.RowViolation) bool { return a.Row == b.Row && near(a.Violation, b.Violation) }) {
			t.Errorf("got %+v", r)
		}
	}
}

// A released program may write a Result as JSON, which has no infinity.
func TestResultWithoutABoundIsStillJSON(t *testing.T) {
	r := solve(t, method(admm.Direct).must(t, newExample8(5, 1).model()), &admm.Settings{Plain: true})
	if _, err := json.Marshal(r); err != nil || !math.IsInf(r.Bound, -1) {
		t.Errorf("the bound is %v; %v", r.Bound, err)
	}
}

func goroutine() string {
	stack := make([]byte, 64)
	name, _, _ := bytes.Cut(stack[:runtime.Stack(stack, false)], []byte("["))
	return string(name)
}

func TestProgressComesOnTheCallersGoroutine(t *testing.T) {
	leaktest.Check(t)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	caller := goroutine()
	var seen []float64
	r, err := admm.Solve(ctx, method(admm.RoundOff).must(t, pairs(60)), &admm.Settings{Threads: 4, TimeLimit: time.Hour, Progress: func(p admm.Progress) {
		if goroutine() != caller || p.Stage == "" {
			t.Errorf("%+v came on %s", p, goroutine())
		}
		seen = append(seen, -p.Objective)
		if p.Stage != "start" { // a worker found it
			cancel()
		}
	}})
	if err != nil || !slices.IsSorted(seen) || r.Objective != -floats.Max(seen) {
		t.Errorf("%v after %v; %v", r.Objective, seen, err)
	}
}

func TestSetUpStopsWithItsContext(t *testing.T) {
	for _, method := range []func(context.Context, admm.Model) (admm.Problem, error){admm.DirectContext, admm.RoundOffContext} {
		ctx, cancel := context.WithCancel(t.Context())
		calls, g := 0, admm.NewMap(0)
		for j := range 100 {
			g.AddFunc(j, func(z float64) admm.Row {
				calls++
				cancel()
				return admm.Row{B: z}
			})
		}
		_, err := method(ctx, admm.Model{F: convex.Square(), G: g, Z: []admm.Set{admm.Binary().Times(100)}})
		if cancel(); !errors.Is(err, context.Canceled) || errors.Is(err, admm.ErrInvalid) || calls != 2 {
			t.Errorf("got %v after %d calls", err, calls)
		}
	}
}

func TestPlainResolverGoesOnFromItsLastPoint(t *testing.T) {
	model := admm.Model{F: convex.Square(), G: admm.Affine(nil, mat.NewDiagDense(2, []float64{1, 1}), nil), Z: []admm.Set{admm.Integers(-9, 9).Times(2)}}
	resolver, err := admm.NewResolver(method(admm.RoundOff).must(t, model), &admm.Settings{Plain: true, Rho: 0.1, Start: admm.Point{Z: []float64{1, 1}}})
	if err != nil {
		t.Fatal(err)
	}
	var r *admm.Result
	step := func() { r, err = resolver.Solve(t.Context()) }
	if err := resolver.SetOffset(1, 3); err != nil {
		t.Fatal(err)
	}
	if step(); err != nil || !slices.Equal(r.Z, []float64{0, -3}) || r.Iterations != 100 || r.IterationsToBest == 0 {
		t.Fatalf("got %+v, %v", r, err)
	}
	if allocations := leaktest.Allocations(3, step); allocations != 0 || r.IterationsToBest != 0 {
		t.Errorf("%v allocations, and %+v", allocations, r)
	}
}

// Meeting one of these rows by either variable breaks another ten times as badly, or more.
func TestRepairDoesNotRunAwayOnRowsThatConflict(t *testing.T) {
	const items = 12
	rng, g := rand.New(rand.NewPCG(7, 7)), admm.NewMap(2)
	for j := range items {
		g.AddTable(j, admm.Row{X: admm.At(0, 1)}, admm.Row{X: admm.At(1, 1), B: 1})
	}
	for range 3 {
		g.Add(admm.Row{X: admm.Dense(1e6*rng.NormFloat64(), 1e6*rng.NormFloat64()), B: 1e3 * rng.NormFloat64()})
	}
	f := convex.Blocks(convex.Square().On(items), convex.Interval(-1e-3, 1e-3).On(3))
	p := method(admm.Direct).must(t, admm.Model{F: f, G: g, Z: []admm.Set{admm.Binary().Times(items)}})
	if r := solve(t, p, nil); r.Status.HasSolution() {
		t.Errorf("rows that conflict are %v", r.Status)
	}
}
