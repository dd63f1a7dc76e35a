package micp_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/miadmm/admm"
	"github.com/miadmm/admm/internal/support/longrun"
	"github.com/miadmm/admm/micp"
)

// hybrid is a hybrid vehicle's controller: an engine that costs fuel to keep on
// and to start, and a battery, share a demand that is known for a short horizon.
type hybrid struct {
	model  micp.Model
	charge []micp.Var
	on     []micp.Var
	demand []micp.Row
}

func newHybrid(horizon int) *hybrid {
	h := new(hybrid)
	m, cost := &h.model, micp.Expr{}
	h.charge, h.on = []micp.Var{m.Continuous("", 5, 5)}, []micp.Var{m.Integer("", 0, 0)}
	for t := range horizon {
		engine, battery, starts := m.Continuous("", 0, 2), m.Continuous("", -1, 1), m.Continuous("", 0, 1)
		h.charge, h.on = append(h.charge, m.Continuous("", 0, 10)), append(h.on, m.Binary(""))
		m.AtMost("", engine.Minus(h.on[t+1].Times(2)), 0)
		m.AtLeast("", starts.Minus(h.on[t+1]).Plus(h.on[t]), 0)
		m.Equal("", h.charge[t+1].Minus(h.charge[t]).Plus(battery), 0)
		h.demand = append(h.demand, m.AtLeast("", engine.Plus(battery), 0))
		cost.Add(1, micp.Square(engine).Plus(engine).Plus(h.on[t+1].Times(0.6)).Plus(starts.Times(0.5)))
		cost.Add(0.05, micp.Square(battery))
	}
	m.Minimize(cost.Plus(micp.Square(h.charge[horizon].Minus(micp.Const(7))).Times(0.5)))
	return h
}

// set puts the data of one step in both the model and, unless it is nil, the resolver.
func (h *hybrid) set(r *micp.Resolver, step int, charge, on float64) (err error) {
	for k, v := range [...]micp.Var{h.charge[0], h.on[0]} {
		value := [...]float64{charge, on}[k]
		if h.model.Variables[v].Lower, h.model.Variables[v].Upper = value, value; r != nil {
			err = errors.Join(err, r.SetBounds(v, value, value))
		}
	}
	for k, row := range h.demand {
		t := float64(step + k)
		demand := 0.6 + 0.7*math.Sin(t/4) + 0.4*math.Sin(t/1.3)
		if h.model.Constraints[row].Lower = demand; r != nil {
			err = errors.Join(err, r.SetLimits(row, demand, math.Inf(1)))
		}
	}
	return err
}

// drive runs the controller in closed loop, and shows each result to visit.
func (h *hybrid) drive(tb testing.TB, r *micp.Resolver, steps int, visit func(*micp.Result)) {
	tb.Helper()
	charge, on := 5.0, 0.0
	for step := range steps {
		if err := h.set(r, step, charge, on); err != nil {
			tb.Fatal(err)
		}
		result, err := r.Solve(context.Background())
		if err != nil || !result.Status.HasSolution() {
			tb.Fatalf("step %d: %v, %v", step, result, err)
		}
		visit(result)
		charge, on = result.X[h.charge[1]], result.X[h.on[1]]
	}
}

func mustResolver(tb testing.TB, m *micp.Model, s *micp.ResolverSettings) *micp.Resolver {
	tb.Helper()
	r, err := micp.NewResolver(m, s)
	if err != nil {
		tb.Fatal(err)
	}
	return r
}

func TestResolverMatchesFreshSolves(t *testing.T) {
	h, steps := newHybrid(8), longrun.Cases(5, 30)
	h.drive(t, mustResolver(t, &h.model, &micp.ResolverSettings{Iterations: 100_000}), steps, func(got *micp.Result) {
		want, err := micp.Solve(t.Context(), &h.model, nil)
		if err != nil || got.Status != admm.Optimal || got.Objective > want.Objective+1e-4 || got.Objective < want.Bound-1e-4 {
			t.Fatalf("re-solved %+v, fresh %+v, %v", got, want, err)
		}
	})
}

func TestResolverDoesNotAllocate(t *testing.T) {
	if testing.Short() {
		t.Skip("the count needs hundreds of solves")
	}
	h := newHybrid(20)
	r := mustResolver(t, &h.model, &micp.ResolverSettings{Iterations: 200})
	// After a first run, which is not counted, storage grows only for a factor or a tree
	// that is the largest yet. That doubles it, so it cannot happen often.
	const steps, doublings = 300, 4
	if count := testing.AllocsPerRun(1, func() { h.drive(t, r, steps, func(*micp.Result) {}) }); count > doublings {
		t.Errorf("%v allocations in %d steps", count, steps)
	}
}

// bestOfGrid returns the least cost over the points of {-1, …, 2}ⁿ that m allows, or +Inf.
func bestOfGrid(m *micp.Model, sign float64) float64 {
	best, at := math.Inf(1), &micp.Result{X: make([]float64, len(m.Variables))}
	for code := range 1 << (2 * len(at.X)) {
		allowed := true
		for j, v := range m.Variables {
			x := float64(code>>(2*j)&3 - 1)
			within := v.Lower <= x && x <= v.Upper && (v.Kind != micp.FiniteSet || slices.Contains(v.Values, x))
			at.X[j], allowed = x, allowed && (within || v.Kind == micp.SemiInteger && x == 0)
		}
		if allowed && !slices.ContainsFunc(m.Constraints, func(c micp.Constraint) bool {
			return at.Value(c.Expr) < c.Lower || at.Value(c.Expr) > c.Upper
		}) {
			best = min(best, sign*at.Value(m.Cost))
		}
	}
	return best
}

func TestResolverMatchesEnumerationAfterChanges(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	whole := func(lo, hi int) float64 { return float64(lo + rng.IntN(hi-lo+1)) }
	for trial := range 60 {
		var m micp.Model
		x := []micp.Var{m.Integer("", -1, 2), m.FiniteSet("", -1, 1, 2), m.SemiInteger("", 0, 2), m.Binary(""), m.Binary("")}
		random := func() micp.Expr {
			return micp.Dot([]float64{whole(-3, 3), whole(-3, 3), whole(-3, 3), whole(-3, 3), whole(-3, 3)}, x)
		}
		rows := []micp.Row{m.AtMost("", random().Plus(micp.Const(1)), 2), m.Equal("", random(), 0)}
		sign := float64(1 - 2*(trial%2))
		m.Cost = micp.Square(random()).Plus(micp.Mul(x[3], x[4]).Times(whole(-9, 9))).Times(sign).Plus(random())
		m.Sense = micp.Sense(trial % 2)
		r := mustResolver(t, &m, nil)
		for range 10 {
			j, row, coef, lower := rng.IntN(len(x)), rows[rng.IntN(2)], rng.NormFloat64(), whole(-4, 2)
			v, c := &m.Variables[j], &m.Constraints[row]
			if v.Lower, v.Upper = whole(-1, 1), whole(0, 2); j >= 3 {
				v.Lower, v.Upper = whole(0, 1)*whole(0, 1), 1
			}
			c.Lower, c.Upper = lower, lower+whole(0, 6)
			m.Cost.Terms = append(slices.DeleteFunc(m.Cost.Terms, func(t micp.Term) bool { return t.Var == x[j] }), micp.Term{Coef: coef, Var: x[j]})
			err := errors.Join(r.SetBounds(x[j], v.Lower, v.Upper), r.SetLimits(row, c.Lower, c.Upper), r.SetCost(x[j], coef))
			got, solveErr := r.Solve(t.Context())
			if err != nil || solveErr != nil {
				t.Fatal(err, solveErr)
			}
			want := bestOfGrid(&m, sign)
			if math.IsInf(want, 1) != (got.Status == admm.Infeasible) ||
				!math.IsInf(want, 1) && (got.Status != admm.Optimal || math.Abs(sign*got.Objective-want) > 1e-6) {
				t.Fatalf("trial %d: got %+v, want %v", trial, got, sign*want)
			}
		}
	}
}

func TestResolverRefusesBadInput(t *testing.T) {
	var m micp.Model
	a, b := m.Binary("a"), m.Binary("b")
	row := m.AtLeast("some", a.Plus(b), 1)
	m.Minimize(micp.Mul(a, b).Plus(a))
	r := mustResolver(t, &m, nil)
	setUp := func(s micp.ResolverSettings) error { _, err := micp.NewResolver(&m, &s); return err }
	_, unmade := new(micp.Resolver).Solve(t.Context())
	for k, err := range []error{
		r.SetStart([]float64{1}), r.SetCost(2, 1), r.SetCost(a, math.NaN()), r.SetLimits(-1, 0, 1), r.SetLimits(row, math.NaN(), 1),
		r.SetBounds(-1, 0, 1), r.SetBounds(a, math.Inf(1), 1), unmade, setUp(micp.ResolverSettings{Iterations: -1}),
		setUp(micp.ResolverSettings{TimeLimit: -time.Second}), setUp(micp.ResolverSettings{Start: []float64{1}}),
	} {
		if !errors.Is(err, micp.ErrInvalid) {
			t.Errorf("case %d: got %v", k, err)
		}
	}
	if err := r.SetBounds(a, 0, 2); !errors.Is(err, micp.ErrNonconvex) {
		t.Errorf("widening a shifted binary: got %v", err)
	}
	m.Variables[b].Upper = 0 // the resolver has its own copy
	if got, err := r.Solve(t.Context()); err != nil || !slices.Equal(got.X, []float64{0, 1}) {
		t.Errorf("after refused changes: got %+v, %v", got, err)
	}
	m.Variables[a].Kind, m.Variables[b] = micp.Continuous, micp.Variable{Upper: 1}
	if err := setUp(micp.ResolverSettings{}); !errors.Is(err, micp.ErrNonconvex) {
		t.Errorf("a product of continuous variables: got %v", err)
	}
}

func TestResolverKeepsItsSolutionWhenCancelled(t *testing.T) {
	h := newHybrid(20)
	r, last := mustResolver(t, &h.model, nil), 0.0
	h.drive(t, r, 1, func(result *micp.Result) { last = result.Objective })
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if got, err := r.Solve(ctx); err != nil || got.Status != admm.Feasible || got.Objective != last {
		t.Errorf("got %+v, %v; want the last objective, %v", got, err, last)
	}
}

func TestResolverBeginsFromTheStartThatItIsGiven(t *testing.T) {
	m, _ := facilities(7, 6)
	best := solve(t.Context(), t, m, nil)
	r := mustResolver(t, m, nil)
	if err := r.SetStart(best.X); err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel() // so that nothing else can be found
	if got, err := r.Solve(ctx); err != nil || !got.Status.HasSolution() || !slices.Equal(got.X, best.X) {
		t.Errorf("got %+v, %v; want the start, at %v", got, err, best.Objective)
	}
}

func TestResolverFollowsAModelIntoAndOutOfUnboundedness(t *testing.T) {
	var m micp.Model
	x, on := m.Continuous("x", 0, math.Inf(1)), m.Binary("on")
	m.AtLeast("", x.Minus(on), 0.5)
	r := mustResolver(t, &m, nil)
	for k, want := range []admm.Status{admm.Optimal, admm.Unbounded, admm.Optimal} {
		if err := r.SetCost(x, float64(1-2*(k%2))); err != nil {
			t.Fatal(err)
		}
		if got, err := r.Solve(t.Context()); err != nil || got.Status != want {
			t.Errorf("solve %d: got %+v, %v; want %v", k, got, err, want)
		}
	}
}

func ExampleResolver() {
	var m micp.Model
	small, large := m.SemiContinuous("small", 1, 3), m.SemiContinuous("large", 4, 9)
	demand := m.Equal("demand", small.Plus(large), 0)
	m.Minimize(micp.Square(small).Plus(large.Times(4)))

	r, err := micp.NewResolver(&m, nil)
	if err != nil {
		panic(err)
	}
	for _, load := range []float64{2, 4.5, 8} {
		if err := r.SetLimits(demand, load, load); err != nil {
			panic(err)
		}
		result, err := r.Solve(context.Background())
		if err != nil {
			panic(err)
		}
		fmt.Printf("%s: %.1f + %.1f\n", result.Status, result.X[small], result.X[large])
	}
	// Output:
	// optimal: 2.0 + 0.0
	// optimal: 0.0 + 4.5
	// optimal: 2.0 + 6.0
}

func TestResolverAllowsAStartTheWholeToleranceAfterAFailedSolve(t *testing.T) {
	var m micp.Model
	row := m.Equal("", m.Continuous("x", 0, 2e9), 3e9)
	r := mustResolver(t, &m, nil)
	if got, err := r.Solve(t.Context()); err != nil || got.Status != admm.Infeasible {
		t.Fatalf("got %+v, %v", got, err)
	}
	start := []float64{1e9 + 1e-3} // within the rounding allowed at that size
	if err := errors.Join(r.SetLimits(row, 1e9, 1e9), r.SetStart(start)); err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel() // so that nothing else can be found
	if got, err := r.Solve(ctx); err != nil || !got.Status.HasSolution() || !slices.Equal(got.X, start) {
		t.Errorf("got %+v, %v; want the start", got, err)
	}
}

func TestResolverSetUpStopsWithItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := micp.NewResolverContext(ctx, &newHybrid(20).model, nil); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
