package micp_test

import (
	"context"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/miadmm/admm/internal/search"
	"github.com/miadmm/admm/internal/search/heuristic"
	"github.com/miadmm/admm/micp"
)

// These models are too large to enumerate. Each is built around a point of cost zero, which nothing beats.

// colouring pays 1 for each edge whose ends have the same colour.
func colouring(nodes, colours, edges int) *micp.Model {
	rng, m := rand.New(rand.NewPCG(1, 1)), new(micp.Model)
	has := make([][]micp.Var, nodes)
	for i := range has {
		for range colours {
			has[i] = append(has[i], m.Binary(""))
		}
		m.Equal("", micp.Sum(has[i]...), 1)
	}
	for edges > 0 {
		if a, b := rng.IntN(nodes), rng.IntN(nodes); a%colours != b%colours {
			for c := range colours {
				m.Cost.Add(1, micp.Mul(has[a][c], has[b][c]))
			}
			edges--
		}
	}
	return m
}

// clauses has no cost, and a row for each clause of three literals.
func clauses(variables, count int) *micp.Model {
	rng, m := rand.New(rand.NewPCG(2, 2)), new(micp.Model)
	for range variables {
		m.Binary("")
	}
	for len(m.Constraints) < count {
		var clause micp.Expr
		holds := false
		for _, j := range rng.Perm(variables)[:3] {
			negated := rng.IntN(2) == 0
			if holds = holds || negated == (j%2 == 0); negated {
				clause.Add(1, micp.Var(j).Times(-1).Plus(micp.Const(1)))
			} else {
				clause.Add(1, micp.Var(j))
			}
		}
		if holds {
			m.AtLeast("", clause, 1)
		}
	}
	return m
}

// partition chooses sets of five that hold each item once. Of those that are not planted, half cost 1.
func partition(items, sets int) *micp.Model {
	const size = 5
	rng, m := rand.New(rand.NewPCG(3, 3)), new(micp.Model)
	planted, holders := rng.Perm(items), make([][]micp.Var, items)
	for _, k := range rng.Perm(sets) {
		set, members := m.Binary(""), rng.Perm(items)[:size]
		if k < items/size {
			members = planted[k*size:][:size]
		} else if k%2 == 0 {
			m.Cost.Add(1, set)
		}
		for _, i := range members {
			holders[i] = append(holders[i], set)
		}
	}
	for _, of := range holders {
		m.Equal("", micp.Sum(of...), 1)
	}
	return m
}

// With ADMM off the starts are random, so the one stage that is on must do the work.
func TestOneStageAloneFindsAPlantedSolution(t *testing.T) {
	for stage, m := range map[string]*micp.Model{
		"breakout": colouring(90, 4, 380),
		"repair":   clauses(400, 1700),
		"wedelin":  partition(100, 400),
		"learn":    clauses(200, 850),
	} {
		others := slices.DeleteFunc(search.Stages(^heuristic.OfComposites), func(s string) bool { return s == stage })
		ctx, stop := context.WithCancel(t.Context())
		r := solve(ctx, t, m, &micp.Settings{Progress: func(p micp.Progress) {
			if p.Objective == 0 {
				stop()
			}
		}}, others...)
		if stop(); !r.Status.HasSolution() || !satisfies(m, r.X) || r.Objective != 0 {
			t.Errorf("%v alone: %v at %v", stage, r.Status, r.Objective)
		}
	}
}
