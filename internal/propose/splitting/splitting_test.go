package splitting

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/model/qp/qptest"
	"github.com/miadmm/admm/internal/numeric/sparse"
	"github.com/miadmm/admm/internal/prepare/scale"
	"github.com/miadmm/admm/internal/solver/activeset"
	"github.com/miadmm/admm/internal/support/leaktest"
	"github.com/miadmm/admm/internal/support/work"
)

func relaxedOptimum(t *testing.T, m *qp.Model) []float64 {
	t.Helper()
	solver := activeset.New(m)
	if status := solver.Solve(m.Lo, m.Hi, inf, unlimited()); status != activeset.Optimal {
		t.Fatalf("the relaxation has the status %d", status)
	}
	return solver.X()
}

func TestRelaxationMatchesTheActiveSetMethod(t *testing.T) {
	if testing.Short() {
		t.Skip("ADMM needs many iterations for that accuracy")
	}
	for name, m := range map[string]*qp.Model{
		"dense": qptest.Dense(seeded(1), 40), "assignment": qptest.Assignment(seeded(2), 9), "scattered": qptest.Scattered(seeded(3), 200),
		"chain": qptest.Chain(seeded(4), 1000),
	} {
		want := relaxedOptimum(t, m)
		factored, iterative := mustNew(t, m), mustNew(t, m)
		iterative.system.useIterative()
		copy(iterative.weight, weights(m, &iterative.layout, scale.Steps(m), inequalityWeight))
		iterative.allocate()
		iterative.Update()
		for k, s := range []*Solver{factored, iterative} {
			s.setRho(s.baseRho, unlimited())
			s.relax(4000, unlimited())
			got := make([]float64, m.Vars())
			for j, c := range s.position {
				got[j] = s.relaxed.z[c]
			}
			if distance := floats.Distance(got, want, inf); distance > 0.01 {
				t.Errorf("%s, solver %d: %v from the optimum", name, k, distance)
			}
		}
	}
}

// facilityCost is the cost of opening the given sites: each customer's shares
// are in inverse proportion to their curvatures.
func facilityCost(m *qp.Model, open []float64) float64 {
	cost := floats.Dot(m.Q[:len(open)], open)
	for first := len(open); first < m.Vars(); first += len(open) {
		conductance := 0.0
		for site, z := range open {
			conductance += z / m.P.At(first+site, first+site)
		}
		cost += 0.5 / conductance
	}
	return cost
}

func rounded(m *qp.Model, x []float64) []float64 {
	r := make([]float64, len(x))
	for j, v := range x {
		r[j] = m.Domain[j].Nearest(v)
	}
	return r
}

func TestSearchSolvesFacilityLocation(t *testing.T) {
	const sites, customers = 10, 15
	for seed := range uint64(10) {
		m, want := qptest.Facility(seeded(seed), sites, customers), inf
		for set := range 1 << sites {
			open := make([]float64, sites)
			for site := range open {
				open[site] = float64(set >> site & 1)
			}
			want = min(want, facilityCost(m, open))
		}
		s, got := mustNew(t, m), inf
		if len(s.structure.links) != sites*customers || len(s.row) != customers {
			t.Fatalf("%d links, and %d rows left", len(s.structure.links), len(s.row))
		}
		for level := range Levels {
			x := s.Search(unlimited(), seeded(seed), Plan{Level: level, Iterations: 200})[0]
			got = min(got, facilityCost(m, rounded(m, x[:sites])))
		}
		if got > 1.02*want {
			t.Errorf("seed %d: cost %v, optimum %v", seed, got, want)
		}
	}
}

func TestSearchSolvesAssignment(t *testing.T) {
	m := qptest.Assignment(seeded(1), 12)
	want := relaxedOptimum(t, m) // the relaxation has whole vertices
	s := mustNew(t, m)
	if s.structure.crossing != 12 || len(s.structure.groups) != 24 {
		t.Fatalf("%d groups, crossing from %d", len(s.structure.groups), s.structure.crossing)
	}
	got := rounded(m, s.Search(unlimited(), seeded(1), Plan{Iterations: 400})[0])
	if !slices.Equal(got, rounded(m, want)) {
		t.Errorf("cost %v and violation %v, optimum %v", m.Cost(got), m.Violation(got), m.Cost(want))
	}
}

// With a separable cost and no rows, the optimum is the value of each domain nearest to its target.
func TestSearchHandlesEveryKindOfDomain(t *testing.T) {
	var b qptest.Sketch
	targets, want := []float64{-3.2, 2.6, 0.3, 4.4, 1.7, 0.25}, []float64{-3, 2.5, 0, 4.4, 2, 0.25}
	gaps := [][]qp.Gap{nil, {{Lo: -4, Hi: 2.5}, {Lo: 2.5, Hi: 9}}, {{Hi: 2}}, {{Hi: 2}}, {{Hi: 2}}, nil}
	for j, kind := range []qp.Kind{qp.Integer, qp.Listed, qp.Semi, qp.Semi, qp.Integer, qp.Continuous} {
		x := b.Variable(kind, []float64{-inf, -4, 0, 0, 0, -inf}[j], 9, -2*targets[j])
		b.Product(x, x, 1)
		b.Domain[x].Gaps = gaps[j]
	}
	m := b.Build()
	got := mustNew(t, m).Search(unlimited(), seeded(1), Plan{Level: Levels / 2, Iterations: 300})[0]
	if floats.Distance(got, want, inf) > 0.01 {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestSearchIsRepeatableAndWithinBounds(t *testing.T) {
	qptest.Check(t, func(t *rapid.T, meter *work.Meter) {
		m, _ := qptest.Draw(t, qptest.Shape{Vars: 8, Rows: 4, Discrete: true, Indefinite: true})
		plan := Plan{Level: rapid.IntRange(0, Levels-1).Draw(t, "level"), Iterations: rapid.IntRange(0, 30).Draw(t, "iterations")}
		var runs [2][][]float64
		for k := range runs {
			s, err := New(m, false, meter)
			if err != nil {
				t.Fatal(err)
			}
			runs[k] = s.Search(meter, seeded(1), plan)
		}
		for l, x := range runs[0] {
			for j, v := range x {
				if v != runs[1][l][j] || !(m.Lo[j] <= v && v <= m.Hi[j]) {
					t.Fatalf("got %v, then %v", x, runs[1][l])
				}
			}
		}
	})
}

func TestUpdateNeedsNoFactorAndNoAllocation(t *testing.T) {
	m := qptest.Facility(seeded(1), 5, 8)
	s, meter, rng := mustNew(t, m), unlimited(), seeded(1)
	plan := Plan{Level: Levels / 2, Iterations: 200}
	s.Search(meter, rng, plan)
	factor := s.system.cache[0]
	var opened [5][5]float64
	allocations := leaktest.Allocations(1, func() {
		for site := range opened {
			copy(m.Q, []float64{200, 200, 200, 200, 200})
			m.Q[site] = 10
			s.Update()
			copy(opened[site][:], s.Search(meter, rng, plan)[0])
		}
	})
	if allocations > 0 {
		t.Errorf("%v allocations", allocations)
	}
	for site, x := range opened {
		if open := rounded(m, x[:]); open[site] != 1 || floats.Sum(open) != 1 {
			t.Errorf("with site %d cheap, got %v", site, x)
		}
	}
	if len(s.system.cache) != 1 || s.system.cache[0] != factor {
		t.Error("the factor changed")
	}
}

func TestWorkStaysWithinTheMeter(t *testing.T) {
	m := qptest.Scattered(seeded(1), 5000)
	meter := unlimited()
	limit := meter.Allow(work.Microsecond)
	if _, err := New(m, false, meter); !errors.Is(err, sparse.ErrExhausted) {
		t.Errorf("with no work to spare, got %v", err)
	}
	meter.Restore(limit)
	const budget = 40 * work.Millisecond
	meter.Allow(budget)
	s, err := New(m, false, meter)
	if err != nil || s.system.iterative == nil {
		t.Fatalf("with too little work for a factor, got %v and no iterative solve", err)
	}
	s.Search(meter, seeded(1), Plan{Iterations: 300})
	// The count of iterations shows work that the meter was not told of.
	counted := work.Units(s.relaxed.iterations+s.run.iterations) * s.IterationWork()
	if spent := meter.Spent(); spent < budget*9/10 || max(spent, counted) > budget*11/10 {
		t.Errorf("spent %v of %v, on iterations that take %v", spent, budget, counted)
	}
}

// A factor of this model is about a second of work.
func TestFactorHasToFitTheDeadline(t *testing.T) {
	m := qptest.Scattered(seeded(1), 12_000)
	for left, want := range map[time.Duration]bool{time.Hour: true, 2 * time.Second: false} {
		meter := unlimited()
		meter.Reset(t.Context(), time.Now().Add(left))
		s := system{p: m.P, at: m.At, weight: slices.Repeat([]float64{1}, m.Vars()+m.Rows())}
		err := s.analyze(false, meter)
		if factors := s.symbolic != nil; factors != want {
			t.Errorf("with %v left, the choice of a factor is %v; %v", left, factors, err)
		}
	}
}

// BenchmarkIteration times one whole iteration of eight restarts, within a search.
func BenchmarkIteration(b *testing.B) {
	for _, c := range []struct {
		name  string
		model *qp.Model
	}{{"dense", qptest.Dense(seeded(1), 200)}, {"sparse", qptest.Facility(seeded(1), 40, 74)}} {
		b.Run(c.name, func(b *testing.B) {
			const iterations = 200
			s, meter, rng := mustNew(b, c.model), unlimited(), seeded(1)
			s.Search(meter, rng, Plan{Level: Levels / 2, Iterations: 3 * warmEnough})
			before := meter.Spent()
			for b.Loop() {
				s.Search(meter, rng, Plan{Level: Levels / 2, Iterations: iterations})
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N*iterations), "ns/op")
			b.ReportMetric(float64(meter.Spent()-before)/float64(b.N*iterations), "work/op")
		})
	}
}

var inf = math.Inf(1)

func unlimited() *work.Meter { return work.NewMeter(context.Background()) }

func seeded(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 1)) }

func mustNew(tb testing.TB, m *qp.Model) *Solver {
	tb.Helper()
	s, err := New(m, false, unlimited())
	if err != nil {
		tb.Fatal(err)
	}
	return s
}
