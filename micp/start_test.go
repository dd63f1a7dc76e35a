package micp_test

import (
	"maps"
	"math/rand/v2"
	"testing"

	"pgregory.net/rapid"

	"github.com/miadmm/admm/internal/model/qp/qptest"
	"github.com/miadmm/admm/internal/support/work"
	"github.com/miadmm/admm/micp"
)

// The horizon has rolled on by a day, and one item has gone.
func TestYesterdaysSolutionIsCompleted(t *testing.T) {
	yesterday, today := sharedLine(9, 0, 12), sharedLine(8, 1, 13)
	plan := yesterday.ValuesByName(solve(t.Context(), t, yesterday, &micp.Settings{Stop: micp.StopCriteria{RelativeGap: 0.05}}).X)
	start := today.ValuesByVar(plan)
	if want := 11 * (3*8 + 1); len(start) != want {
		t.Fatalf("%d values carry over, want %d", len(start), want)
	}
	for v := range start {
		if name := today.Variables[v].Name; name[len(name)-2:] == "_1" { // no stock comes in, so the first day has to be planned again
			delete(start, v)
		}
	}
	given, anything := maps.Clone(start), 1e30
	r := solve(t.Context(), t, today, &micp.Settings{PartialStart: start, Stop: micp.StopCriteria{Target: &anything}})
	for v, value := range given {
		if today.Variables[v].Kind == micp.Integer && r.X[v] != value {
			t.Errorf("%s is %v, and was %v", today.Variables[v].Name, r.X[v], value)
		}
	}
	if !satisfies(today, r.X) || !maps.Equal(start, given) {
		t.Error("there is no solution, or the start was changed")
	}
}

// A start may be poor or impossible. It holds nothing in the end, and the bounds of its completion are not the model's.
func TestPartialStartsAgainstEnumeration(t *testing.T) {
	count, answered := 0, 0
	qptest.CheckSome(t, 150, func(t *rapid.T, _ *work.Meter) {
		seed := qptest.Seed(t)
		m, rng, start := randomModel(seed), rand.New(rand.NewPCG(seed, 9)), map[micp.Var]float64{}
		for range 2 {
			start[micp.Var(rng.IntN(len(m.Variables)))] = 3 * rng.NormFloat64()
		}
		sign, optimum, last := 1-2*float64(m.Sense), enumerate(m), inf
		r, err := micp.Solve(t.Context(), m, &micp.Settings{PartialStart: start, Progress: func(p micp.Progress) {
			if sign*p.Bound > optimum || sign*p.Objective >= last {
				t.Errorf("%+v came after %v, and the least cost is %v", p, last, optimum)
			}
			last = sign * p.Objective
		}})
		if err != nil {
			t.Fatal(err)
		}
		if count++; compare(t, m, r) {
			answered++
		}
	})
	if 100*answered < 98*count {
		t.Errorf("only %d of %d were answered in full", answered, count)
	}
}

func TestAPartialStartMayGiveAVariableThatAnEquationDefines(t *testing.T) {
	var m micp.Model
	heat, fuel := m.Continuous("heat", 3, 9), m.Continuous("fuel", 0, inf)
	m.EqualTo("curve", fuel, micp.Square(heat))
	m.Minimize(fuel)
	wantProof(t, &m, solve(t.Context(), t, &m, &micp.Settings{PartialStart: map[micp.Var]float64{fuel: 16}}), 9)
}
