package heuristic_test

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/miadmm/admm/internal/model"
	"github.com/miadmm/admm/internal/search"
	"github.com/miadmm/admm/internal/search/heuristic"
	"github.com/miadmm/admm/internal/support/longrun"
	"github.com/miadmm/admm/micp"
)

// testedDirectly are those that make no search: they prepare for other heuristics, or
// finish what those found. Each has a test of what it does, in direct_test.go.
var testedDirectly = []*heuristic.Declaration{
	&heuristic.Start, &heuristic.RootRelaxation, &heuristic.Cuts, &heuristic.Sharpening, &heuristic.OneOpt, &heuristic.Trivial,
	&heuristic.FixAndPropagate, &heuristic.Assist, &heuristic.RENSOfCuts, &heuristic.RootBound, &heuristic.DualBound, &heuristic.DualRay,
}

// attempts is the seeds that a heuristic may try. One in ten fails for some, and which one changes with any tuning.
const attempts = 3

func TestEveryHeuristicAloneSolvesSomeModel(t *testing.T) {
	samples := corpus(t)
	for _, d := range heuristic.All {
		if slices.Contains(testedDirectly, d) {
			continue
		}
		t.Run(d.Name, func(t *testing.T) {
			for round := range uint64(longrun.Cases(1, 10)) {
				solved, results := false, []string(nil)
				for k := uint64(0); k < attempts && !solved; k++ {
					solved, results = solveSome(t, d, samples, round*attempts+k)
				}
				if !solved {
					t.Fatalf("%q alone reached the optimum of no model. Those that it could run on: %q.\n"+
						"If none suits it, add a model that it should solve to corpus, in corpus_test.go.", d.Name, results)
				}
			}
		})
	}
}

// solveSome reports whether a heuristic solves any sample, and otherwise how near it came to each. It takes
// them side by side, so that those which it cannot solve cost little.
func solveSome(t *testing.T, d *heuristic.Declaration, samples []sample, seed uint64) (solved bool, results []string) {
	var trials []*trial
	for _, s := range samples {
		if shared := s.shared(t); shared.Features().Has(d.Needs) && scope(d, shared) > 0 {
			if r := supportedTrial(t, d, s, seed); r != nil {
				trials = append(trials, r)
			}
		}
	}
	for open := slices.Clone(trials); len(open) > 0; open = slices.DeleteFunc(open, func(r *trial) bool { return !r.isReady() }) {
		r := slices.MinFunc(open, func(a, b *trial) int { return cmp.Compare(a.spent, b.spent) })
		if r.step(); r.isSolved() {
			t.Logf("seed %d solved %s with %d%% of the budget", seed, r.name, 100*r.spent/budget)
			return true, nil
		}
	}
	for _, r := range trials {
		results = append(results, fmt.Sprintf("%s: %.7g for %.7g", r.name, r.cost(), r.optimum))
	}
	return false, results
}

func scope(d *heuristic.Declaration, shared *heuristic.Shared) float64 {
	if d.Scope == nil {
		return 1
	}
	return d.Scope(shared)
}

func TestRandomPointsSolveNoModel(t *testing.T) {
	for _, s := range corpus(t) {
		for seed := range uint64(longrun.Cases(1, 10)) {
			r := newTrial(t, &control, s, seed)
			if r.run(); r.isSolved() {
				t.Errorf("%s is too easy to test a heuristic: make it larger", s.name)
			}
		}
	}
}

// The relaxation is a support, so a heuristic would get the credit for a model that plain rounding solves.
func TestRoundingTheRelaxationSolvesNoModel(t *testing.T) {
	for _, s := range corpus(t) {
		r := newTrial(t, &control, s, 0)
		if withRoundedRelaxation(r); r.isSolved() {
			t.Errorf("%s is too easy to test a heuristic: weaken its relaxation", s.name)
		}
	}
}

// Each of these treats an ordered set in a way of its own. The penalty method is held only to 1%, since
// it stops at the first point where all sets hold, and the curves have many such points near the optimum.
func TestHeuristicsForOrderedSetsDoWellOnCurves(t *testing.T) {
	s := sharedCurves(t, 20, 8)
	for d, gap := range map[*heuristic.Declaration]float64{&heuristic.PenaltyADM: 0.01, &heuristic.BasisEntry: 0, &heuristic.Neighbourhoods: 0} {
		best, goal := inf, (1+gap)*s.optimum+s.tolerance()
		for seed := uint64(0); seed < attempts && best > goal; seed++ {
			r := supportedTrial(t, d, s, seed)
			for r != nil && r.isReady() && best > goal {
				r.step()
				best = min(best, r.cost())
			}
		}
		if best > goal {
			t.Errorf("%s reached %v, and the optimum is %v", d.Name, best, s.optimum)
		}
	}
	outcome, err := search.Run(t.Context(), s.form, search.Options{Threads: 1})
	if err != nil {
		t.Fatal(err)
	}
	if best := outcome.Best; outcome.Proof.Claim(best.Score).Status != model.Optimal || math.Abs(best.Cost-s.optimum) > 1e-5 {
		t.Errorf("the whole search has %+v and %+v, want a proof of %v", best.Score, outcome.Proof, s.optimum)
	}
}

func TestDeclarationsAreComplete(t *testing.T) {
	names := map[string]bool{}
	for k, d := range heuristic.All {
		if d.Name == "" || d.Source == "" || d.Stage == "" || d.New == nil {
			t.Errorf("All[%d] lacks a Name, a Source, a Stage or a New: %+v", k, d)
		}
		if names[d.Name] {
			t.Errorf("two heuristics have the name %q", d.Name)
		}
		names[d.Name] = true
		if p := d.Prior; !isWeight(p.Find) || !isWeight(p.Improve) || p == (heuristic.Prior{}) {
			t.Errorf("%s has the prior %+v", d.Name, p)
		}
	}
}

// A scope is asked for only where the model has what the heuristic needs.
func TestScopesAreWeights(t *testing.T) {
	var lone micp.Model
	lone.Binary("")
	for _, s := range append(corpus(t), fromAlgebra(t, "an empty model", new(micp.Model), 0), fromAlgebra(t, "a lone binary", &lone, 0)) {
		shared := s.shared(t)
		for _, d := range heuristic.All {
			if shared.Features().Has(d.Needs) && !isWeight(scope(d, shared)) {
				t.Errorf("%s has the scope %v on %s", d.Name, scope(d, shared), s.name)
			}
		}
	}
}

func isWeight(v float64) bool { return v >= 0 && !math.IsInf(v, 1) }
