package admm_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/miadmm/admm"
	"github.com/miadmm/admm/convex"
	"github.com/miadmm/admm/internal/support/leaktest"
)

func solve(t testing.TB, p admm.Problem, s *admm.Settings) *admm.Result {
	t.Helper()
	r, err := admm.Solve(t.Context(), p, s)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func near(a, b float64) bool { return math.Abs(a-b) <= 1e-6*max(1, math.Abs(b)) }

// optimum enumerates z, and bisects for x.
func (e example8) optimum() float64 {
	best, g := math.Inf(1), make([]float64, len(e.d))
	for choice := range 1 << len(g) {
		for i := range g {
			g[i] = e.b[i] + e.d[i]*float64(choice>>i&1)
		}
		x := bisect(-0.5-floats.Min(g), 2.5-floats.Max(g), func(x float64) (sum float64) {
			for _, v := range g {
				sum += barrierSlope(v + x)
			}
			return sum
		})
		value := 0.0
		for _, v := range g {
			value -= math.Log(v+x+0.5) + 2*math.Log(2.5-v-x)
		}
		best = min(best, value)
	}
	return best
}

func TestSolveAndBaselinesAgainstEnumeration(t *testing.T) {
	for seed := range uint64(4) {
		e := newExample8(7+int(seed), seed)
		optimum := e.optimum()
		for name, method := range methods {
			if r := solve(t, method.must(t, e.model()), nil); !r.Status.HasSolution() || !near(r.Objective, optimum) {
				t.Errorf("%s: %v at %v; the optimum is %v", name, r.Status, r.Objective, optimum)
			}
		}
		all, err1 := admm.Exhaustive(t.Context(), e.model())
		relaxed, err2 := admm.Relax(t.Context(), e.model())
		rounded, err3 := admm.RelaxAndRound(t.Context(), e.model())
		polished, err4 := admm.Polish(t.Context(), e.model(), all.Z)
		if err := errors.Join(err1, err2, err3, err4); err != nil {
			t.Fatal(err)
		}
		if all.Status != admm.Optimal || !near(all.Objective, optimum) || !near(polished.Objective, optimum) ||
			!relaxed.Converged || relaxed.Objective > optimum || rounded.Objective < optimum-1e-9 || rounded.Status != admm.Feasible {
			t.Errorf("the optimum is %v; got %+v, %+v, %+v and %+v", optimum, all, polished, relaxed, rounded)
		}
	}
}

// Each model is f(Dz + b) for a diagonal D, plus rows that couple z through x.
func TestEverySetInBothMethods(t *testing.T) {
	for name, set := range map[string]admm.Set{
		"exactly": admm.Exactly(5, 12), "at most": admm.AtMost(4, 12), "sparse": admm.Sparse(5, 12, 1),
		"semi": admm.SemiContinuous(1, 2).Times(9), "assignment": admm.Assignment(6),
	} {
		rng := rand.New(rand.NewPCG(4, 4))
		m := map[string]int{"exactly": 12, "at most": 12, "sparse": 12, "semi": 9, "assignment": 36}[name]
		model := admm.Model{F: convex.Square(), Z: []admm.Set{set}, G: admm.Affine(
			normalDense(rng, m, 2), mat.NewDiagDense(m, normalDense(rng, m, 1).RawMatrix().Data), normalDense(rng, m, 1).RawMatrix().Data)}
		want, err := admm.Exhaustive(t.Context(), model)
		if err != nil || want.Status != admm.Optimal {
			t.Fatalf("%s: %+v, %v", name, want, err)
		}
		for methodName, method := range methods {
			p := method.must(t, model)
			r := solve(t, p, &admm.Settings{Restarts: 32})
			if objective, violation := p.Evaluate(r.Point); !near(r.Objective, want.Objective) || objective != r.Objective || violation > 0 {
				t.Errorf("%s by %s: %v with violation %v; the optimum is %v", name, methodName, r.Objective, violation, want.Objective)
			}
		}
	}
}

// chain returns a sparse model of n variables, with one dense row, whose optimum is 0.
func chain(n int) admm.Model {
	g, all := admm.NewMap(n), admm.Row{}
	for k := range n {
		level := float64(k % 2)
		g.Add(admm.Row{X: []admm.Term{{Index: k, Coef: 1}}, B: -level}, admm.Row{X: []admm.Term{{Index: k, Coef: 1}}, Z: []admm.Term{{Index: k, Coef: -1}}})
		all.X, all.B = append(all.X, admm.Term{Index: k, Coef: 1}), all.B-level
	}
	return admm.Model{F: convex.Square(), G: g.Add(all), Z: []admm.Set{admm.Binary().Times(n)}}
}

func TestSparseModelWithADenseRow(t *testing.T) {
	for name, method := range methods {
		if r := solve(t, method.must(t, chain(500)), &admm.Settings{Restarts: 1}); !r.Status.HasSolution() || r.Objective > 1e-9 {
			t.Errorf("%s: %v at %v", name, r.Status, r.Objective)
		}
	}
}

func TestSeedGivesOneResultAtAnyThreadCount(t *testing.T) {
	models := []admm.Model{newExample8(300, 1).model(), chain(70)}
	if !testing.Short() {
		models = append(models, newExample8(200_000, 1).model()) // large enough for the threads to share each run
	}
	for k, model := range models {
		p, settings := method(admm.Direct).must(t, model), admm.Settings{Seed: 9, Threads: 1, Restarts: []int{40, 20, 1}[k]}
		one := solve(t, p, &settings)
		settings.Threads = 3
		if three := solve(t, p, &settings); !slices.Equal(one.X, three.X) || !slices.Equal(one.Z, three.Z) || one.Iterations != three.Iterations {
			t.Errorf("model %d: %v on one thread, %v on three", k, one.Objective, three.Objective)
		}
	}
}

func TestPlainIsTheBestIterate(t *testing.T) {
	e := newExample8(15, 2)
	p, best := method(admm.Direct).must(t, e.model()), math.Inf(1)
	plain := &transcription{example8: e, rho: 0.5, z: make([]float64, 15), mu: make([]float64, 15)}
	for range 20 {
		plain.direct()
		objective, _ := p.Evaluate(admm.Point{X: []float64{plain.x}, Z: plain.z})
		best = min(best, objective)
	}
	if r := solve(t, p, &admm.Settings{Plain: true, Rho: 0.5, Iterations: 20}); !near(r.Objective, best) || r.Iterations != 20 {
		t.Errorf("%v after %d iterations, want %v", r.Objective, r.Iterations, best)
	}
}

func TestLimitsWarmStartAndCancelling(t *testing.T) {
	p := method(admm.Direct).must(t, newExample8(200, 3).model())
	good := solve(t, p, nil)
	kept := slices.Clone(good.Z)
	if r := solve(t, p, &admm.Settings{Iterations: 17, Start: good.Point}); r.Iterations != 17 || r.Objective > good.Objective || !slices.Equal(kept, good.Z) {
		t.Errorf("%d iterations took %v to %v", r.Iterations, good.Objective, r.Objective)
	}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	last := math.Inf(1)
	r, err := admm.Solve(ctx, p, &admm.Settings{TimeLimit: time.Hour, Progress: func(p admm.Progress) {
		if last = p.Objective; p.Iterations > 0 {
			cancel()
		}
	}})
	if err != nil || r.Status != admm.Feasible || r.Objective != last {
		t.Errorf("got %+v, %v after progress to %v", r, err, last)
	}
}

func TestStatusWithoutASolution(t *testing.T) {
	for n := range 2 {
		g := admm.NewMap(n).Add(admm.Row{Z: admm.Dense(1, 1)})
		r := solve(t, method(admm.RoundOff).must(t, admm.Model{F: convex.Interval(3, 4), G: g, Z: []admm.Set{admm.Binary().Times(2)}}), nil)
		if r.Status != admm.Infeasible || r.Violation != 1 {
			t.Errorf("n = %d: %+v", n, r)
		}
	}
}

// wrapped hides a problem's type, as a user's own Problem would.
type wrapped struct{ admm.Problem }

func (w wrapped) Fork() admm.Problem { return wrapped{w.Problem.Fork()} }

func TestUsersOwnProblemGetsRestarts(t *testing.T) {
	p := wrapped{method(admm.Direct).must(t, newExample8(12, 5).model())}
	plain, restarted := solve(t, p, &admm.Settings{Plain: true, Iterations: 10}), solve(t, p, nil)
	if restarted.Status != admm.Feasible || restarted.Objective > plain.Objective || restarted.Iterations < 100 {
		t.Errorf("%+v against a plain %v", restarted, plain.Objective)
	}
}

// faulty is halfSquare until its prox has been called some number of times.
type faulty struct {
	halfSquare
	left *atomic.Int64
	fail func(dst []float64)
}

func (f faulty) Prox(dst, v []float64, rho float64) {
	if f.halfSquare.Prox(dst, v, rho); f.left.Add(-1) < 0 {
		f.fail(dst)
	}
}

func TestFaultsInAFunctionBecomeErrors(t *testing.T) {
	for cause, fail := range map[string]func([]float64){"NaN": func(dst []float64) { dst[0] = math.NaN() }, "oops": func([]float64) { panic("oops") }} {
		for name, method := range methods {
			model, left := newExample8(30, 1).model(), new(atomic.Int64)
			left.Store(500)
			model.F = faulty{left: left, fail: fail}
			_, err := admm.Solve(t.Context(), method.must(t, model), &admm.Settings{Threads: 3, TimeLimit: time.Hour})
			if !errors.Is(err, admm.ErrFunction) || !strings.Contains(err.Error(), cause) {
				t.Errorf("%s, %s: got %v", name, cause, err)
			}
		}
	}
}

func TestConcurrentSolvesLeaveNoGoroutine(t *testing.T) {
	leaktest.Check(t)
	e := newExample8(10, 6)
	p, optimum := method(admm.RoundOff).must(t, e.model()), e.optimum()
	var group sync.WaitGroup
	for range 4 {
		group.Add(1)
		go func() {
			defer group.Done()
			if r, err := admm.Solve(t.Context(), p, &admm.Settings{Threads: 2}); err != nil || !near(r.Objective, optimum) {
				t.Errorf("got %+v, %v", r, err)
			}
		}()
	}
	group.Wait()
	// A model this large is shared by a thread pool, which is set up even if time is out.
	solve(t, method(admm.Direct).must(t, newExample8(200_000, 6).model()), &admm.Settings{Threads: 3, TimeLimit: 1})
}

func TestBadModelsAreNamed(t *testing.T) {
	z := func(j int) []admm.Term { return []admm.Term{{Index: j, Coef: 1}} }
	for cause, change := range map[string]func(m *admm.Model){
		"the function is nil":        func(m *admm.Model) { m.F = nil },
		"g has no rows":              func(m *admm.Model) { m.G = nil },
		"0 of Z: the set is empty":   func(m *admm.Model) { m.Z = []admm.Set{admm.Values()} },
		"1 of Z: the set is empty":   func(m *admm.Model) { m.Z = append(m.Z, admm.Set{}) },
		"range 2 to 1":               func(m *admm.Model) { m.Z = []admm.Set{admm.Integers(2, 1)} },
		"choose 4 of 3":              func(m *admm.Model) { m.Z = []admm.Set{admm.Exactly(4, 3)} },
		"but Z has 2":                func(m *admm.Model) { m.Z = []admm.Set{admm.Binary().Times(2)} },
		"row 3: the offset is NaN":   func(m *admm.Model) { m.G.Add(admm.Row{B: math.NaN()}) },
		"row 3: x has no coordinate": func(m *admm.Model) { m.G.Add(admm.Row{X: z(1)}) },
		"z has no coordinate 3":      func(m *admm.Model) { m.G.Add(admm.Row{Z: z(3)}) },
		"1 levels for the 2 values":  func(m *admm.Model) { m.G.AddTable(0, admm.Row{}) },
		"their size is unknown":      func(m *admm.Model) { m.G.AddMatrix(nil, []mat.Matrix{nil}, nil) },
		"is 1×2 where an earlier one is 2×1": func(m *admm.Model) {
			m.G.AddMatrix(nil, []mat.Matrix{mat.NewDense(2, 1, nil)}, []mat.Matrix{nil, mat.NewDense(1, 2, nil), nil})
		},
		"have 2, 0 and 3 rows": func(m *admm.Model) { m.G.AddAffine(mat.NewDense(2, 1, nil), nil, []float64{1, 2, 3}) },
	} {
		model := newExample8(3, 0).model()
		change(&model)
		if _, err := admm.Direct(model); !errors.Is(err, admm.ErrInvalid) || !strings.Contains(err.Error(), cause) {
			t.Errorf("want an error about %q, got %v", cause, err)
		}
	}
	p := method(admm.Direct).must(t, newExample8(3, 0).model())
	for _, s := range []admm.Settings{{Rho: -1}, {Rho: math.NaN()}, {Threads: -1}, {TimeLimit: -1}, {Start: admm.Point{Z: []float64{0}}}} {
		if _, err := admm.Solve(t.Context(), p, &s); !errors.Is(err, admm.ErrInvalid) {
			t.Errorf("%+v: got %v", s, err)
		}
	}
	if _, err := admm.Exhaustive(t.Context(), newExample8(25, 0).model()); !errors.Is(err, admm.ErrInvalid) {
		t.Errorf("2^25 choices: got %v", err)
	}
}

func TestMisfitNamesTheRowAndTheOtherMethod(t *testing.T) {
	switched := newExample8(3, 0).model()
	switched.G.AddFunc(1, func(z float64) admm.Row { return admm.Row{X: admm.Dense(z)} })
	for row, m := range map[string]admm.Model{"row 3 ": switched, "row 2 ": shortfall()} {
		_, err := admm.RoundOff(m)
		if !errors.Is(err, admm.ErrAssumption) || !strings.Contains(err.Error(), row) || !strings.Contains(err.Error(), "Direct allows") {
			t.Errorf("got %v", err)
		}
	}
}

func TestResolverFollowsItsDataWithoutAllocating(t *testing.T) {
	for name, method := range methods {
		e, rng := newExample8(9, 7), rand.New(rand.NewPCG(7, 7))
		resolver, err := admm.NewResolver(method.must(t, e.model()), &admm.Settings{Iterations: 400})
		if err != nil {
			t.Fatal(err)
		}
		var r *admm.Result
		step := func() {
			for i := range e.b {
				e.b[i] = rng.Float64()
				err = errors.Join(err, resolver.SetOffset(i, e.b[i]))
			}
			if err == nil {
				r, err = resolver.Solve(t.Context())
			}
		}
		for range 5 {
			if step(); err != nil || !near(r.Objective, e.optimum()) || r.Iterations > 400 {
				t.Fatalf("%s: got %+v, %v; the optimum is %v", name, r, err, e.optimum())
			}
		}
		if allocations := leaktest.Allocations(10, step); allocations != 0 || err != nil {
			t.Errorf("%s: %v allocations, %v", name, allocations, err)
		}
	}
}

// The cost is c·x₀ with x₀ = x₁ + z and x₁ within bounds, so the optimum is at a corner.
func TestResolverChangesCostAndBounds(t *testing.T) {
	g := admm.NewMap(2).Add(admm.Row{X: admm.Dense(1)}, admm.Row{X: admm.Dense(0, 1)}, admm.Row{X: admm.Dense(1, -1), Z: admm.Dense(-1)})
	p := method(admm.Direct).must(t, admm.Model{F: convex.Interval(-100, 100), G: g, Z: []admm.Set{admm.Integers(-2, 3)}})
	resolver, err := admm.NewResolver(p, nil)
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct{ cost, lo, hi, want float64 }{{1, 0.5, 2, -1.5}, {-2, 0, 1.25, -8.5}, {3, -1, 0, -9}} {
		if err := errors.Join(resolver.SetCost(0, c.cost), resolver.SetBounds(1, c.lo, c.hi), resolver.SetBounds(2, 0, 0)); err != nil {
			t.Fatal(err)
		}
		if r, err := resolver.Solve(t.Context()); err != nil || r.Status != admm.Optimal || !near(r.Objective, c.want) {
			t.Errorf("%+v: got %+v, %v", c, r, err)
		}
	}
	if allocations := leaktest.Allocations(10, func() { _, err = resolver.Solve(t.Context()) }); allocations != 0 || err != nil {
		t.Errorf("%v allocations, %v", allocations, err)
	}
	if err := resolver.SetOffset(3, 0); !errors.Is(err, admm.ErrInvalid) {
		t.Errorf("got %v", err)
	}
}

func TestZeroResolverIsAnError(t *testing.T) {
	var r admm.Resolver
	_, err := r.Solve(t.Context())
	for _, err := range []error{err, r.SetOffset(0, 1), r.SetCost(0, 1), r.SetBounds(0, 0, 1)} {
		if !errors.Is(err, admm.ErrInvalid) {
			t.Errorf("got %v", err)
		}
	}
}

func TestAMatrixWithNoConstantTakesItsSizeFromTheOthers(t *testing.T) {
	for _, b := range []mat.Matrix{nil, (*mat.Dense)(nil)} {
		g := admm.NewMap(1).AddMatrix(b, []mat.Matrix{nil}, []mat.Matrix{nil, mat.NewDense(2, 3, []float64{1, 2, 3, 4, 5, 6})})
		p := method(admm.Direct).must(t, admm.Model{F: convex.Abs().Shift(2, 4, 6, 8, 10, 13), G: g, Z: []admm.Set{admm.Integers(0, 2).Times(2)}})
		if objective, _ := p.Evaluate(admm.Point{X: []float64{7}, Z: []float64{1, 2}}); objective != 1 {
			t.Errorf("got %v", objective)
		}
	}
}

func TestNilMatricesOfAnyTypeAreAbsent(t *testing.T) {
	g := admm.Affine((*mat.VecDense)(nil), (*mat.DiagDense)(nil), []float64{3})
	if r := solve(t, method(admm.Direct).must(t, admm.Model{F: convex.Square(), G: g}), nil); r.Objective != 9 {
		t.Errorf("got %+v", r)
	}
	for _, f := range []convex.Func{convex.Quadratic((*mat.SymDense)(nil), nil), convex.LeastSquares((*mat.Dense)(nil), []float64{1})} {
		if f.Check(1) == nil {
			t.Error("a function of a nil matrix was accepted")
		}
	}
}
