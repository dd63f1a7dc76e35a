package micp_test

import (
	"context"
	"math/rand/v2"
	"runtime"
	"runtime/metrics"
	"slices"
	"testing"
	"time"

	"github.com/miadmm/admm"
	"github.com/miadmm/admm/micp"
)

// largeModel has n variables, half binary, with a separable cost, and n covering
// rows on variables at most reach apart. It may have one more row, on all of them.
func largeModel(n, reach int, denseRow bool) *micp.Model {
	rng, m := rand.New(rand.NewPCG(1, 1)), new(micp.Model)
	var all micp.Expr
	for j := range n {
		m.Variables = append(m.Variables, micp.Variable{Kind: []micp.Kind{micp.Integer, micp.Continuous}[j%2], Upper: 1})
		m.Cost.Add(1+rng.Float64(), micp.Square(micp.Var(j).Minus(micp.Const(rng.Float64()-0.3))))
		all.Add(1+rng.Float64(), micp.Var(j))
		var row micp.Expr
		for range 4 {
			row.Add(1+rng.Float64(), micp.Var((j+rng.IntN(reach))%n))
		}
		m.AtLeast("", row, 1)
	}
	if denseRow {
		m.AtMost("", all, 0.45*float64(n))
	}
	return m
}

// watchHeap returns the most memory that objects take, sampled until ctx ends.
func watchHeap(ctx context.Context) (peak uint64) {
	sample := []metrics.Sample{{Name: "/memory/classes/heap/objects:bytes"}}
	for ; ctx.Err() == nil; time.Sleep(5 * time.Millisecond) {
		metrics.Read(sample)
		peak = max(peak, sample[0].Value.Uint64())
	}
	return peak
}

// BenchmarkLarge shows how closely Solve keeps a time limit with 100,000
// variables and rows, and its peak heap with the model's own. The factor of
// "scattered" would be too large, so ADMM solves it iteratively.
func BenchmarkLarge(b *testing.B) {
	const n = 100_000
	for _, c := range []struct {
		name     string
		reach    int
		denseRow bool
	}{{"banded", 10, false}, {"denserow", 10, true}, {"scattered", n, false}} {
		for _, limit := range []time.Duration{30 * time.Millisecond, 300 * time.Millisecond, 3 * time.Second} {
			b.Run(c.name+"/limit="+limit.String(), func(b *testing.B) {
				m, peak := largeModel(n, c.reach, c.denseRow), make(chan uint64, 1)
				runtime.GC()
				watching, stop := context.WithCancel(b.Context())
				defer stop()
				go func() { peak <- watchHeap(watching) }()
				var result *micp.Result
				for b.Loop() {
					var err error
					if result, err = micp.Solve(b.Context(), m, &micp.Settings{TimeLimit: limit}); err != nil {
						b.Fatal(err)
					}
				}
				stop()
				b.ReportMetric(float64(<-peak)/1e6, "peak-MB")
				b.ReportMetric(result.Objective, "cost")
				b.ReportMetric(result.Violation, "violation")
			})
		}
	}
}

// solveTo solves m until a stage finds a solution.
func solveTo(t *testing.T, m *micp.Model, stage string, threads int) *micp.Result {
	t.Helper()
	if testing.Short() {
		t.Skip("the model is large")
	}
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	r := solve(ctx, t, m, &micp.Settings{Threads: threads, Progress: func(p micp.Progress) {
		if p.Stage == stage {
			stop()
		}
	}})
	if ctx.Err() == nil || !r.Status.HasSolution() || !satisfies(m, r.X) {
		t.Fatalf("%v with the violation %v, and no solution from %s", r.Status, r.Violation, stage)
	}
	return r
}

// A small model of the same kind, searched whole, shows what each variable should cost.
func TestLargeBandedModelIsSwept(t *testing.T) {
	const n, small = 25_000, 1000
	m := largeModel(n, 10, true)
	one, three := solveTo(t, m, "sweep", 1), solveTo(t, m, "sweep", 3)
	want := solveTo(t, largeModel(small, 10, true), "admm", 1).Objective * n / small
	if !slices.Equal(one.X, three.X) || one.Objective > 1.25*want {
		t.Errorf("%v on one thread and %v on three; want about %v", one.Objective, three.Objective, want)
	}
}

// Presolve finds the conflict, and its slower methods then have no reduced model to work on.
func TestAnInfeasibleModelWithEmptyRowsIsToldSo(t *testing.T) {
	const n = 600
	var m micp.Model
	x := m.IntegerVars("x", n, 0, 5)
	m.AtLeast("", micp.Sum(x...), 6*n)
	for j := range n {
		m.AtMost("", micp.Const(0), 1)
		m.AtMost("", x[j].Times(2).Plus(x[(j+1)%n].Times(3)), 40)
	}
	if r := solve(t.Context(), t, &m, nil); r.Status != admm.Infeasible {
		t.Errorf("the status is %v", r.Status)
	}
}
