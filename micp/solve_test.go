package micp_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/miadmm/admm"
	"github.com/miadmm/admm/internal/search"
	"github.com/miadmm/admm/internal/search/heuristic"
	"github.com/miadmm/admm/internal/support/leaktest"
	"github.com/miadmm/admm/internal/support/longrun"
	"github.com/miadmm/admm/micp"
)

var inf = math.Inf(1)

// facilities returns a facility-location model with quadratic shipping costs, and
// its optimum. For a set of open sites each customer splits its demand in inverse
// proportion to the costs, so the optimum needs only a walk over the sets.
func facilities(sites, customers int) (*micp.Model, float64) {
	rng := rand.New(rand.NewPCG(7, 7))
	m, cost := new(micp.Model), micp.Expr{}
	open, fixed, shipping := make([]micp.Var, sites), make([]float64, sites), mat.NewDense(customers, sites, nil)
	for s := range open {
		open[s], fixed[s] = m.Binary(fmt.Sprint("open", s)), 5+20*rng.Float64()
	}
	cost.Add(1, micp.Dot(fixed, open))
	for c := range customers {
		var served micp.Expr
		for s := range open {
			shipping.Set(c, s, 1+30*rng.Float64())
			share := m.Continuous("", 0, inf)
			m.AtMost("", share.Minus(open[s]), 0)
			served.Add(1, share)
			cost.Add(shipping.At(c, s), micp.Square(share))
		}
		m.Equal(fmt.Sprint("demand", c), served, 1)
	}
	m.Minimize(cost)

	optimum := inf
	for set := 1; set < 1<<sites; set++ {
		total, ease := 0.0, make([]float64, customers)
		for s := range sites {
			if set>>s&1 == 1 {
				total += fixed[s]
				for c := range ease {
					ease[c] += 1 / shipping.At(c, s)
				}
			}
		}
		for _, e := range ease {
			total += 1 / e
		}
		optimum = min(optimum, total)
	}
	return m, optimum
}

// placements returns a quadratic assignment model, and its optimum over all permutations.
func placements(n int) (*micp.Model, float64) {
	rng := rand.New(rand.NewPCG(3, 3))
	draw := func(int, int, float64) float64 { return float64(rng.IntN(10)) }
	flow, distance := mat.NewDense(n, n, nil), mat.NewDense(n, n, nil)
	flow.Apply(draw, flow)
	distance.Apply(draw, distance)
	m, x := new(micp.Model), make([]micp.Var, n*n)
	for k := range x {
		x[k] = m.Binary("")
	}
	for i := range n {
		var column micp.Expr
		for j := range n {
			column.Add(1, x[j*n+i])
		}
		m.Equal("", micp.Sum(x[i*n:][:n]...), 1)
		m.Equal("", column, 1)
	}
	var products mat.Dense
	products.Kronecker(flow, distance)
	m.Minimize(micp.Quadratic(&products, x))

	var best func(at []int) float64
	best = func(at []int) float64 {
		least := inf
		for place := range n {
			if !slices.Contains(at, place) {
				least = min(least, best(append(at, place)))
			}
		}
		if len(at) == n {
			least = 0
			for k := range n * n {
				least += flow.At(k/n, k%n) * distance.At(at[k/n], at[k%n])
			}
		}
		return least
	}
	return m, best(nil)
}

func solve(ctx context.Context, t *testing.T, m *micp.Model, s *micp.Settings, without ...string) *micp.Result {
	t.Helper()
	r, err := micp.SolveWithout(ctx, m, s, without...)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func wantOptimum(t *testing.T, m *micp.Model, r *micp.Result, optimum float64) {
	t.Helper()
	size := math.Abs(optimum)
	if !r.Status.HasSolution() || !satisfies(m, r.X) || math.Abs(r.Objective-optimum) > 1e-6*size || r.Bound > optimum+1e-12*size {
		t.Errorf("%v with objective %v and bound %v; the optimum is %v", r.Status, r.Objective, r.Bound, optimum)
	}
}

// wantProof is wantOptimum with a bound to match. It is what shows a bound that is far
// too high, since one that contradicts the solution is dropped.
func wantProof(t *testing.T, m *micp.Model, r *micp.Result, optimum float64) {
	t.Helper()
	wantOptimum(t, m, r, optimum)
	if r.Status != admm.Optimal {
		t.Errorf("%v with the bound %v; the optimum is %v", r.Status, r.Bound, optimum)
	}
}

// A bound that no solution contradicts has nothing but the proof to keep it true.
func TestBoundHoldsBesideAPoorSolution(t *testing.T) {
	m, optimum := placements(6)
	poor := 0
	for iterations := 1; iterations <= 1024; iterations *= 2 {
		r, err := mustResolver(t, m, &micp.ResolverSettings{Iterations: iterations}).Solve(t.Context())
		if err != nil || r.Bound > optimum {
			t.Errorf("got %+v, %v; the optimum is %v", r, err, optimum)
		}
		if !math.IsInf(r.Bound, 0) && r.Objective > 1.001*optimum {
			poor++
		}
	}
	if poor == 0 {
		t.Error("no solve was short enough to leave a poor solution beside a bound")
	}
}

// No stage is indispensable on a small model, so each run tests all the others.
func TestOptimumIsFoundWithAnyStageOff(t *testing.T) {
	mixed, mixedOptimum := facilities(7, 6)
	binary, binaryOptimum := placements(5)
	for _, stage := range search.Stages(^heuristic.OfComposites) {
		t.Run(stage, func(t *testing.T) {
			if testing.Short() && stage != "proof" {
				t.Skip("short mode switches off the proof alone")
			}
			settings := &micp.Settings{Progress: func(p micp.Progress) {
				if p.Stage == stage && stage != "admm" {
					t.Errorf("the stage that is off found %v", p.Objective)
				}
			}}
			for m, optimum := range map[*micp.Model]float64{mixed: mixedOptimum, binary: binaryOptimum} {
				r := solve(t.Context(), t, m, settings, stage)
				wantOptimum(t, m, r, optimum)
				if math.IsInf(r.Bound, 0) != (stage == "proof") {
					t.Errorf("the bound is %v", r.Bound)
				}
			}
		})
	}
}

// The prover answers most small models by itself, so this tests the heuristics without it.
func TestHeuristicsAloneAgainstEnumeration(t *testing.T) {
	t.Run("as drawn", func(t *testing.T) { testHeuristicsAlone(t, randomModel, longrun.Cases(1, 3)) })
	t.Run("in raw units", func(t *testing.T) {
		testHeuristicsAlone(t, func(seed uint64) *micp.Model { return newDisguise(seed).apply(randomModel(seed)) }, longrun.Cases(2, 6))
	})
}

func testHeuristicsAlone(t *testing.T, draw func(seed uint64) *micp.Model, mayMiss int) {
	count, missed := longrun.Cases(30, 300), 0
	for seed := uint64(0); count > 0; seed++ {
		m := draw(seed)
		optimum := enumerate(m)
		if math.IsInf(optimum, 0) {
			continue
		}
		count--
		ctx, stop := context.WithCancel(t.Context())
		r := solve(ctx, t, m, &micp.Settings{Progress: func(p micp.Progress) {
			if m.Sense == micp.Maximize {
				p.Objective = -p.Objective
			}
			if p.Objective <= optimum+1e-7*max(1, math.Abs(optimum)) {
				stop()
			}
		}}, "proof")
		if stop(); !compare(t, m, r) {
			t.Logf("seed %d: %v at %v; the least cost is %v", seed, r.Status, r.Objective, optimum)
			missed++
		}
	}
	if missed > mayMiss {
		t.Errorf("missed %d optima", missed)
	}
}

func TestSeedGivesOneResultAtAnyThreadCount(t *testing.T) {
	mixed, _ := facilities(8, 8)
	binary, _ := placements(6)
	for _, m := range []*micp.Model{mixed, binary} {
		run := func(threads int) (trace []float64) {
			r := solve(t.Context(), t, m, &micp.Settings{Seed: 5, Threads: threads, Progress: func(p micp.Progress) { trace = append(trace, p.Objective) }})
			return append(append(trace, r.Bound), r.X...)
		}
		if one, three := run(1), run(3); !slices.Equal(one, three) {
			t.Errorf("one thread gave %v, and three %v", one, three)
		}
	}
}

func TestWarmStartIsNeverLost(t *testing.T) {
	m, optimum := facilities(7, 6)
	start := solve(t.Context(), t, m, nil).X
	kept := slices.Clone(start)
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	wantOptimum(t, m, solve(cancelled, t, m, &micp.Settings{Start: start}), optimum)
	r := solve(t.Context(), t, m, &micp.Settings{Start: start, TimeLimit: 20 * time.Millisecond})
	wantOptimum(t, m, r, optimum)
	if r.X[0]++; !slices.Equal(start, kept) {
		t.Error("the start was changed, or the result shares its storage")
	}
	wantOptimum(t, m, solve(t.Context(), t, m, &micp.Settings{Start: make([]float64, len(start))}), optimum)
}

func TestCancellingReturnsTheBestSoFar(t *testing.T) {
	m, _ := placements(7)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	last := inf
	r := solve(ctx, t, m, &micp.Settings{TimeLimit: time.Hour, Progress: func(p micp.Progress) {
		if p.Objective >= last {
			t.Errorf("progress went from %v to %v", last, p.Objective)
		}
		last = p.Objective
		cancel()
	}})
	if r.Status != admm.Feasible || r.Objective != last {
		t.Errorf("%v with objective %v after progress to %v", r.Status, r.Objective, last)
	}
}

func TestInfeasibleModelNamesItsWorstRows(t *testing.T) {
	var m micp.Model
	x, y := m.Integer("x", 0, 3), m.Integer("y", 0, 3)
	m.AtLeast("easy", x.Plus(y), 1)
	m.AtLeast("impossible", x.Plus(y), 8)
	r := solve(t.Context(), t, &m, nil)
	want := []micp.RowViolation{{Row: 1, Name: "impossible", Violation: 2}}
	if r.Status != admm.Infeasible || !slices.Equal(r.Worst, want) || r.Violation != 2 || r.Gap != inf {
		t.Errorf("got %+v", r)
	}
}

func TestEdgeCases(t *testing.T) {
	for name, c := range map[string]struct {
		build     func(m *micp.Model)
		status    admm.Status
		objective float64
	}{
		"empty":          {func(m *micp.Model) { m.Maximize(micp.Const(3)) }, admm.Optimal, 3},
		"crossed bounds": {func(m *micp.Model) { m.Integer("x", 0.2, 0.8) }, admm.Infeasible, 0},
		"crossed row":    {func(m *micp.Model) { m.Between("r", m.Binary("x"), 1, 0) }, admm.Infeasible, 0},
		"constant row":   {func(m *micp.Model) { m.AtMost("r", micp.Const(2), 1) }, admm.Infeasible, 0},
		"endless semi":   {func(m *micp.Model) { m.Minimize(micp.Square(m.SemiContinuous("x", 4, inf).Minus(micp.Const(3)))) }, admm.Optimal, 1},
		"wide integer":   {func(m *micp.Model) { m.Minimize(micp.Square(m.Integer("x", -inf, inf).Minus(micp.Const(1000.25)))) }, admm.Optimal, 0.0625},
		"repeated terms": {func(m *micp.Model) { x := m.Binary("x"); m.AtMost("r", x.Plus(x), 1); m.Maximize(x) }, admm.Optimal, 0},
		"ray, no point": {func(m *micp.Model) {
			m.Equal("odd", m.Integer("x", 0, 9).Times(2), 3)
			m.Maximize(m.Continuous("y", 0, inf))
		}, admm.Infeasible, 0},
	} {
		var m micp.Model
		c.build(&m)
		if r := solve(t.Context(), t, &m, nil); r.Status != c.status || r.Status.HasSolution() && r.Objective != c.objective {
			t.Errorf("%s: %v with objective %v", name, r.Status, r.Objective)
		}
	}
}

func TestBadInputIsNamed(t *testing.T) {
	nan := math.NaN()
	for cause, build := range map[string]func(m *micp.Model, x micp.Var, s *micp.Settings){
		`two variables are named "x"`: func(m *micp.Model, _ micp.Var, _ *micp.Settings) { m.Binary("x") },
		"set of values is empty":      func(m *micp.Model, _ micp.Var, _ *micp.Settings) { m.FiniteSet("y") },
		`"y": the lower limit is NaN`: func(m *micp.Model, _ micp.Var, _ *micp.Settings) { m.Continuous("y", nan, 1) },
		`of variable "x" is NaN`:      func(m *micp.Model, x micp.Var, _ *micp.Settings) { m.Minimize(x.Times(nan)) },
		`row "r" is not convex`:       func(m *micp.Model, x micp.Var, _ *micp.Settings) { m.Equal("r", micp.Square(x), 1) },
		"already quadratic":           func(m *micp.Model, x micp.Var, _ *micp.Settings) { m.Minimize(micp.Mul(x, micp.Square(x))) },
		"2 coefficients for 1": func(m *micp.Model, x micp.Var, _ *micp.Settings) {
			m.Minimize(micp.Dot([]float64{1, 2}, []micp.Var{x}))
		},
		"variable 7 is not one": func(m *micp.Model, _ micp.Var, _ *micp.Settings) { m.Minimize(micp.Var(7)) },
		"operand is nil":        func(m *micp.Model, _ micp.Var, _ *micp.Settings) { m.Minimize(nil) },
		"2 values for 1":        func(_ *micp.Model, _ micp.Var, s *micp.Settings) { s.Start = []float64{0, 0} },
		`start of variable "x"`: func(_ *micp.Model, _ micp.Var, s *micp.Settings) { s.Start = []float64{nan} },
		"time limit":            func(_ *micp.Model, _ micp.Var, s *micp.Settings) { s.TimeLimit = -1 },
		"threads":               func(_ *micp.Model, _ micp.Var, s *micp.Settings) { s.Threads = -1 },
	} {
		var m micp.Model
		var s micp.Settings
		build(&m, m.Binary("x"), &s)
		if _, err := micp.Solve(t.Context(), &m, &s); !errors.Is(err, micp.ErrInvalid) || !strings.Contains(err.Error(), cause) {
			t.Errorf("want an error about %q, got %v", cause, err)
		}
	}
}

func TestNonconvexCostIsRefused(t *testing.T) {
	var m micp.Model
	x, z := m.Continuous("x", 0, 1), m.Binary("z")
	for _, cost := range []micp.Expr{micp.Square(x).Times(-1), micp.Mul(x, z), micp.Square(m.Integer("k", 0, 5)).Times(-1)} {
		m.Minimize(cost)
		if _, err := micp.Solve(t.Context(), &m, nil); !errors.Is(err, micp.ErrNonconvex) {
			t.Errorf("%+v: got %v", cost, err)
		}
	}
}

func TestConcurrentSolvesLeaveTheModelAndNoGoroutine(t *testing.T) {
	leaktest.Check(t)
	m, optimum := facilities(5, 4)
	twin, _ := facilities(5, 4)
	var group sync.WaitGroup
	for seed := range uint64(4) {
		group.Add(1)
		go func() {
			defer group.Done()
			if r, err := micp.Solve(t.Context(), m, &micp.Settings{Seed: seed, Threads: 3, TimeLimit: time.Hour}); err != nil {
				t.Error(err)
			} else {
				wantProof(t, m, r, optimum)
			}
		}()
	}
	// Without the proof, this one cannot end before its workers start.
	solve(t.Context(), t, m, &micp.Settings{Threads: 3, TimeLimit: 50 * time.Millisecond}, "proof")
	if group.Wait(); !reflect.DeepEqual(m, twin) {
		t.Error("the model was changed")
	}
}

func TestQuadraticOfANilMatrixIsAnError(t *testing.T) {
	var m micp.Model
	m.Minimize(micp.Quadratic((*mat.SymDense)(nil), []micp.Var{m.Binary("x")}))
	if err := m.Validate(); !errors.Is(err, micp.ErrInvalid) {
		t.Errorf("got %v", err)
	}
}
