package main

import (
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
	options.Quota.Runs, options.Quota.Iterations = 16, math.MaxInt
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
				if got := onViewAlone(t, p.core()); !(math.Abs(got-want) <= 1e-5*max(1, math.Abs(want))) {
					t.Errorf("seed %d: the view reaches %.9g, and enumeration %.9g", seed, got, want)
				}
			}
		})
	}
}

func TestBothStatementsAreOfOneProblem(t *testing.T) {
	for _, f := range families {
		t.Run(f.name, func(t *testing.T) {
			t.Parallel()
			p := f.draw(rand.New(rand.NewPCG(0, 0)), f.small)
			r, err := micp.Solve(t.Context(), p.algebraic(), nil)
			if err != nil {
				t.Fatal(err)
			}
			if want := onViewAlone(t, p.core()); !r.Status.HasSolution() || math.Abs(r.Objective-want) > 1e-5*max(1, math.Abs(want)) {
				t.Errorf("micp gives %v at %.9g, and admm %.9g", r.Status, r.Objective, want)
			}
		})
	}
}
