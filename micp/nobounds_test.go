package micp_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/miadmm/admm"
	"github.com/miadmm/admm/convex"
	"github.com/miadmm/admm/internal/model"
	"github.com/miadmm/admm/internal/search"
	"github.com/miadmm/admm/internal/search/heuristic"
	"github.com/miadmm/admm/internal/support/work"
	"github.com/miadmm/admm/micp"
)

// queue returns jobs on one machine whose starts are at most a horizon, and the least weighted
// sum of those, which Smith's rule gives.
func queue(jobs int, horizon float64) (m *micp.Model, optimum float64) {
	type job struct{ length, weight float64 }
	rng, list := rand.New(rand.NewPCG(1, 1)), make([]job, jobs)
	m = new(micp.Model)
	start := m.ContinuousVars("start", jobs, 0, horizon)
	for a := range list {
		list[a] = job{float64(1 + rng.IntN(20)), float64(1 + rng.IntN(9))}
		m.Cost.Add(list[a].weight, start[a])
		for b := range a {
			m.Either("", m.AtLeast("", start[a].Minus(start[b]), list[b].length), m.AtLeast("", start[b].Minus(start[a]), list[a].length))
		}
	}
	slices.SortFunc(list, func(a, b job) int { return int(a.length*b.weight - b.length*a.weight) })
	now := 0.0
	for _, j := range list {
		optimum += j.weight * now
		now += j.length
	}
	return m, optimum
}

// reach solves until the cost is at most a goal, or the search stops improving.
func reach(t *testing.T, m *micp.Model, goal float64, without ...string) *micp.Result {
	t.Helper()
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	goal += 1e-6 * math.Abs(goal)
	r := solve(ctx, t, m, &micp.Settings{Progress: func(p micp.Progress) {
		if p.Objective <= goal {
			stop()
		}
	}}, without...)
	if !r.Status.HasSolution() || r.Objective > goal {
		t.Errorf("without %v: %v at %v, want %v", without, r.Status, r.Objective, goal)
	}
	return r
}

func TestScheduleNeedsNoHorizon(t *testing.T) {
	for _, horizon := range []float64{1e9, 1e15, inf} {
		m, optimum := queue(6, horizon)
		if r := solve(t.Context(), t, m, nil); r.Status != admm.Optimal || math.Abs(r.Objective-optimum) > 1e-6 {
			t.Errorf("within %v: %v at %v, want %v", horizon, r.Status, r.Objective, optimum)
		}
		m, optimum = queue(10, horizon)
		reach(t, m, optimum, "proof")
	}
}

// Each level is the sum of those before it, so the last is far larger than any datum or coefficient suggests.
func TestHeuristicsOutgrowTheirBigMs(t *testing.T) {
	var m micp.Model
	level, on := m.ContinuousVars("level", 16, 0, inf), m.BinaryVars("on", 16)
	m.AtLeast("", level[0], 1)
	for k := range level {
		m.If(micp.Not(on[k]), m.AtMost("", level[k], 0))
		m.Cost.Add(1, on[k].Plus(level[k]))
		if k > 0 {
			m.If(on[k-1], m.GreaterEqual("", level[k], micp.Sum(level[:k]...)))
		}
	}
	reach(t, &m, 16+1<<15, "proof")
}

func TestRayRespectsTheLogic(t *testing.T) {
	for blocked, want := range map[bool]admm.Status{false: admm.Unbounded, true: admm.Optimal} {
		var m micp.Model
		sales, a, b := m.Continuous("sales", 0, inf), m.Binary("a"), m.Binary("b")
		spare := m.Integer("spare", 0, 9)
		m.If(micp.Not(a), m.AtMost("", sales, 5))
		m.Maximize(sales)
		if blocked { // the relaxation allows a, and no solution does
			m.Equal("", a.Plus(b.Times(2)).Minus(spare.Times(2)), 0)
		}
		if r := solve(t.Context(), t, &m, nil); r.Status != want || blocked && r.Objective != 5 {
			t.Errorf("got %+v, want %v", r, want)
		}
	}
}

// A square that an indicator switches off gets perspective cuts, and a norm gets tangents.
func TestNonzerosNeedNoBoundsBesideCurves(t *testing.T) {
	targets := []float64{3, -400, 1, 9, -5, 2, 0.5, 70}
	var m micp.Model
	x := m.ContinuousVars("x", len(targets), -inf, inf)
	m.AtMost("few", micp.Nonzeros(x), 3)
	for k, target := range targets {
		m.Cost.Add(1, micp.Square(x[k].Minus(micp.Const(target))))
	}
	squares := m.Cost
	norm := micp.Apply(convex.Norm2(), micp.Vec(x...).Minus(micp.Consts(targets...)))
	for optimum, cost := range map[float64]micp.Expr{39.25: squares, math.Sqrt(39.25): norm} {
		m.Minimize(cost)
		r := solve(t.Context(), t, &m, nil)
		zeros := slices.DeleteFunc(r.Values(x), func(v float64) bool { return v != 0 })
		if r.Status != admm.Optimal || math.Abs(r.Objective-optimum) > 1e-5 || len(zeros) != 5 {
			t.Errorf("got %+v, want %v", r, optimum)
		}
	}
}

func TestOrderedSetOfDiscreteMembersNeedsNoBounds(t *testing.T) {
	var m micp.Model
	trucks, rail, ship := m.Integer("trucks", 0, inf), m.SemiContinuous("rail", 40, inf), m.Continuous("ship", 0, inf)
	m.SOS1("one way", trucks, rail, ship)
	m.AtLeast("load", trucks.Times(7).Plus(rail), 30)
	m.AtLeast("bulk", trucks.Times(2).Plus(rail).Plus(ship), 11)
	m.Minimize(trucks.Times(6).Plus(rail).Plus(ship.Times(0.1)))
	if r := solve(t.Context(), t, &m, nil); r.Status != admm.Optimal || !slices.Equal(r.X, []float64{6, 0, 0}) {
		t.Errorf("got %+v", r)
	}
}

// Presolve closes the last members of the set, and leaves the others to the heuristics.
func TestHeuristicsTakeAnOrderedSetBesideACone(t *testing.T) {
	var m micp.Model
	x := m.ContinuousVars("x", 9, -inf, inf)
	m.SOS2("", x...)
	for _, member := range x[5:] {
		m.Equal("", member, 0)
	}
	m.Minimize(micp.Apply(convex.Norm2(), micp.Vec(x[:5]...).Minus(micp.Consts(3, 0, -9, 8, 4))))
	for _, stage := range []string{"admm", "penalty"} {
		kept := []string{stage, "presolve", "dive", "entry"}
		reach(t, &m, 5, slices.DeleteFunc(search.Stages(^heuristic.OfComposites), func(s string) bool { return slices.Contains(kept, s) })...)
	}
}

// longCurve is a piecewise-linear function at a given argument, by the weights of an SOS2 on the knots 0, 1, 2 and so on.
func longCurve(knots int) (m *micp.Model, weights micp.Vars, optimum float64) {
	rng, at, values := rand.New(rand.NewPCG(1, 1)), make([]float64, knots), make([]float64, knots)
	for k := range values {
		at[k], values[k] = float64(k), math.Sqrt(float64(k))+rng.Float64()
	}
	m = new(micp.Model)
	weights = m.ContinuousVars("", knots, 0, inf)
	m.Equal("", micp.Sum(weights...), 1)
	m.Equal("", micp.Dot(at, weights), float64(knots/3)+0.25)
	m.SOS2("", weights...)
	m.Minimize(micp.Dot(values, weights))
	return m, weights, 0.75*values[knots/3] + 0.25*values[knots/3+1]
}

func TestLongOrderedSetIsProvedWithExactZeros(t *testing.T) {
	m, weights, optimum := longCurve(1000)
	r := solve(t.Context(), t, m, nil)
	nonzeros := slices.DeleteFunc(r.Values(weights), func(v float64) bool { return v == 0 })
	if r.Status != admm.Optimal || math.Abs(r.Objective-optimum) > 1e-6 || len(nonzeros) != 2 {
		t.Errorf("%v at %v with the weights %v, want %v", r.Status, r.Objective, nonzeros, optimum)
	}
}

// The conditions of optimality of a strictly convex program have one solution, which is planted.
func TestComplementarityNeedsNoBounds(t *testing.T) {
	const pairs = 40
	var m micp.Model
	rng, want := rand.New(rand.NewPCG(3, 1)), make([]float64, pairs)
	x, slack := m.ContinuousVars("x", pairs, 0, inf), m.ContinuousVars("slack", pairs, 0, inf)
	for k := range want {
		want[k] = float64(rng.IntN(2) * (1 + rng.IntN(50)))
	}
	for k := range x {
		before, after := (k+pairs-1)%pairs, (k+1)%pairs
		limit := 3*want[k] + want[before] + want[after]
		if want[k] == 0 {
			limit -= float64(1 + rng.IntN(9))
		}
		m.Equal("", x[k].Times(3).Plus(x[before]).Plus(x[after]).Minus(slack[k]), limit)
		m.SOS1("", x[k], slack[k])
	}
	m.Minimize(micp.Sum(x...).Times(-1))
	r := reach(t, &m, -floats.Sum(want), "proof")
	if !floats.EqualApprox(r.Values(x), want, 1e-6) {
		t.Errorf("got %v, want %v", r.Values(x), want)
	}
}

func TestResolverOfLogicWithNoBoundsDoesNotAllocate(t *testing.T) {
	var m micp.Model
	supply := m.ContinuousVars("supply", 4, 0, inf)
	demand := m.AtLeast("demand", micp.Sum(supply...), 1)
	m.SOS1("", supply[0], supply[1])
	m.Either("", m.AtMost("", supply[2], 2), m.AtLeast("", supply[2], 50))
	m.Minimize(micp.Dot([]float64{5, 6, 3, 1}, supply).Plus(micp.Nonzeros(supply[3]).Times(200)))
	resolver := mustResolver(t, &m, nil)
	cycle := func() {
		for _, step := range [...]struct{ demand, cost float64 }{{1, 3}, {10, 46}, {40, 150}, {500, 700}} {
			err := resolver.SetLimits(demand, step.demand, inf)
			r, solveErr := resolver.Solve(t.Context())
			if err != nil || solveErr != nil || r.Status != admm.Optimal || math.Abs(r.Objective-step.cost) > 1e-6 {
				t.Fatalf("for %v: got %+v, %v, %v", step.demand, r, err, solveErr)
			}
		}
	}
	cycle()
	if allocations := testing.AllocsPerRun(3, cycle); allocations > 0 {
		t.Errorf("%v allocations", allocations)
	}
}

// tables returns five choices among so many gains, each of which multiplies a flow.
func tables(options int) *micp.Model {
	m, rng := new(micp.Model), rand.New(rand.NewPCG(4, 1))
	var output micp.Expr
	for k := range 5 {
		gains := make([]float64, options)
		for level := range gains {
			gains[level] = 1 + 9*rng.Float64()
		}
		choice, flow := micp.Choose(m, fmt.Sprint("pump", k), gains), m.Continuous("", 0, 10)
		output.Add(1, micp.Mul(choice.Of(math.Abs), flow))
		m.Cost.Add(1, choice.Of(math.Exp).Plus(flow))
	}
	m.AtLeast("output", output, 200)
	return m
}

func TestSetUpOfLongTablesHeedsACancel(t *testing.T) {
	const options = 30_000
	m := tables(options)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	var r *micp.Result
	if allocations := testing.AllocsPerRun(1, func() { r = solve(ctx, t, m, nil) }); allocations > options || r.Status != admm.Unknown {
		t.Errorf("%v after %v allocations", r.Status, allocations)
	}
}

func TestProductOfTwoTablesHasALinearSize(t *testing.T) {
	const options = 300
	values := make([]float64, options)
	for k := range values {
		values[k] = float64(k + 1)
	}
	var m micp.Model
	a, b := m.Integer("a", 0, options-1), m.Integer("b", 0, options-1)
	m.Maximize(micp.Mul(micp.Lookup(a, values...), micp.Lookup(b, values...)))
	form, err := m.InternalForm(model.Request{Meter: work.NewMeter(t.Context())})
	if err != nil || form.Size() > 30*options {
		t.Fatalf("the size is %d: %v", form.Size(), err)
	}
	reach(t, &micp.Model{Variables: m.Variables, Cost: m.Cost.Times(-1)}, -options*options)
}

func BenchmarkLongOrderedSet(b *testing.B) {
	m, _, _ := longCurve(1000)
	for b.Loop() {
		if r, err := micp.Solve(b.Context(), m, &micp.Settings{Threads: 1}); err != nil || r.Status != admm.Optimal {
			b.Fatal(r, err)
		}
	}
}

func BenchmarkSetUpOfLongTables(b *testing.B) {
	for _, options := range []int{3000, 30_000} {
		m := tables(options)
		b.Run(fmt.Sprint(options), func(b *testing.B) {
			for b.Loop() {
				if err := m.Validate(); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
