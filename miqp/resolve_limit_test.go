package miqp

import (
	"math/rand/v2"
	"testing"
)

// The first node of this knapsack settles nothing, and rounding it leaves room unused.
func TestResolverSearchesOnPastTheLimitOfNodes(t *testing.T) {
	const items = 12
	rng := rand.New(rand.NewPCG(2, 2))
	var m Model
	var weight, value Expr
	for range items {
		x, size := m.Binary(""), float64(10+rng.IntN(90))
		weight.Add(size, x)
		value.Add(size+float64(rng.IntN(10)), x)
	}
	m.AtMost("", weight, 200)
	m.Maximize(value)
	resolver, err := NewResolver(&m, &ResolverSettings{Iterations: 2000})
	if err != nil {
		t.Fatal(err)
	}
	e := resolver.engine
	e.nodes, e.proved = 1, true // so that branching goes first
	r, err := resolver.Solve(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	if !e.tree.Done() || e.turn != 2000/burst || !r.Status.HasSolution() || r.Gap < 1e-3 {
		t.Errorf("%v with a gap of %v, after %d bursts of ADMM", r.Status, r.Gap, e.turn)
	}
}
