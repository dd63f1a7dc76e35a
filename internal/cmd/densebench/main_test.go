package main

import (
	"context"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/miadmm/admm"
	"github.com/miadmm/admm/internal/model"
	"github.com/miadmm/admm/internal/search"
	"github.com/miadmm/admm/internal/support/longrun"
	"github.com/miadmm/admm/internal/support/work"
	"github.com/miadmm/admm/micp"
)

// onViewAlone returns the cost that the heuristics for dense data reach with no program, and so with no proof to help them.
func onViewAlone(t *testing.T, m admm.Model) float64 {
	p, err := admm.Direct(m)
	if err != nil {
		t.Fatal(err)
	}
	form, options := p.(search.Source).ForAblation(work.NewMeter(t.Context()))
	if form.Dense == nil || form.Dense.NeedsProgram {
		t.Fatal("the model has no view that stands alone")
	}
	form.Dense.Lower = func(*work.Meter) (*model.Model, error) { return nil, nil }
	options.Quota.Runs, options.Quota.Iterations = 8, math.MaxInt
	outcome, err := search.Run(t.Context(), form, options)
	if err != nil {
		t.Fatal(err)
	}
	return outcome.Best.Cutoff()
}

// enumerate returns the least cost of all choices, each solved on sparse rows by the prox of f. It passes over
// those that break the budget, and the whole weights that are not zero where their switch is off.
func enumerate(t *testing.T, p problem) float64 {
	if o, ok := p.(offset); ok {
		p = o.problem
	}
	m := p.core()
	r, isRegression := p.(*regression)
	if !isRegression || len(m.Z) == 1 && r.group == 1 && r.costs == nil {
		result, err := admm.Exhaustive(t.Context(), m)
		if err != nil || !result.Status.HasSolution() {
			t.Fatal(result, err)
		}
		return result.Objective
	}
	least, z := math.Inf(1), make([]float64, r.groups())
	values := []float64{1}
	if r.whole {
		values, z = []float64{-1, 1}, make([]float64, 2*r.groups())
	}
	var choose func(from int, left float64)
	choose = func(from int, left float64) {
		result, err := admm.Polish(t.Context(), m, z)
		if err != nil || !result.Status.HasSolution() {
			t.Fatal(result, err)
		}
		least = min(least, result.Objective)
		for g := from; g < r.groups(); g++ {
			for k := 0; k < len(values) && r.costOf(g) <= left; k++ {
				on := len(z) - r.groups() + g
				z[g], z[on] = values[k], 1
				choose(g+1, left-r.costOf(g))
				z[g], z[on] = 0, 0
			}
		}
	}
	choose(0, r.budget)
	return least
}

func TestSmallProblemsMatchEnumeration(t *testing.T) {
	for _, f := range families {
		t.Run(f.name, func(t *testing.T) {
			t.Parallel()
			for seed := range uint64(longrun.Cases(1, 10)) {
				p := f.draw(rand.New(rand.NewPCG(seed, 0)), f.small)
				want := enumerate(t, p)
				check := func(how string, got float64) {
					if !(math.Abs(got-want) <= 1e-5*max(1, math.Abs(want))) {
						t.Errorf("seed %d: %s reaches %.9g, and enumeration %.9g", seed, how, got, want)
					}
				}
				check("the view", onViewAlone(t, p.core()))
				check("micp", untilMatched(t, p.algebraic(), want))
			}
		})
	}
}

// untilMatched returns the objective of a search that is stopped once that is about the given one or less.
func untilMatched(t *testing.T, m *micp.Model, goal float64) float64 {
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	r, err := micp.Solve(ctx, m, &micp.Settings{Progress: func(p micp.Progress) {
		if p.Objective <= goal+1e-6*math.Abs(goal) {
			stop()
		}
	}})
	if err != nil || !r.Status.HasSolution() {
		t.Fatal(r, err)
	}
	return r.Objective
}
