package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"slices"

	"github.com/miadmm/admm"
	"github.com/miadmm/admm/convex"
	"github.com/miadmm/admm/internal/check"
	"github.com/miadmm/admm/internal/search"
	"github.com/miadmm/admm/internal/support/work"
)

// A switchedFile has an item for each row of A, and K parts of x of that row's length. docs/benchmarks.md has its kinds.
type switchedFile struct {
	Kind, Loss string
	K, Keep    int
	A          [][]float64
	B          []float64
}

// onPart returns the terms of some coefficients on a part of x, whose first coordinate is given.
func onPart(first int, coefs ...float64) []admm.Term {
	terms := admm.Dense(coefs...)
	for k := range terms {
		terms[k].Index += first
	}
	return terms
}

func (s *switchedFile) model() (m admm.Model, _ error) {
	if len(s.A) == 0 || s.Kind != "cluster" && len(s.B) != len(s.A) {
		return m, fmt.Errorf("a has %d rows, and b %d", len(s.A), len(s.B))
	}
	items, width := len(s.A), len(s.A[0])
	m.G, m.Z = admm.NewMap(max(1, s.K)*width), []admm.Set{admm.Integers(0, s.K-1).Times(items)}
	for j, a := range s.A {
		switch s.Kind {
		case "cluster":
			for c, v := range a {
				m.G.AddFunc(j, func(z float64) admm.Row { return admm.Row{X: onPart(int(z)*width+c, 1), B: -v} })
			}
		case "mixture":
			m.G.AddFunc(j, func(z float64) admm.Row { return admm.Row{X: onPart(int(z)*width, a...), B: -s.B[j]} })
		case "trimmed":
			m.G.AddTable(j, admm.Row{}, admm.Row{X: admm.Dense(a...), B: -s.B[j]})
			m.Z[0] = admm.Exactly(s.Keep, items)
		case "phase":
			m.G.Add(admm.Row{X: admm.Dense(a...), Z: []admm.Term{{Index: j, Coef: -s.B[j]}}})
			m.Z[0] = admm.Values(-1, 1).Times(items)
		default:
			return m, fmt.Errorf("unknown kind %q", s.Kind)
		}
	}
	switch s.Loss {
	case "square":
		m.F = convex.Square()
	case "abs":
		m.F = convex.Abs()
	case "norm":
		m.F = convex.Blocks(slices.Repeat([]convex.Block{convex.Norm2().On(m.G.Len() / items)}, items)...)
	default:
		return m, fmt.Errorf("unknown loss %q", s.Loss)
	}
	return m, nil
}

// A switched is a file of that suite, stated for direct search.
type switched struct{ admm.Problem }

func readSwitched(path string) (problem, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	var file switchedFile
	if err := json.Unmarshal(text, &file); err != nil {
		return nil, err
	}
	m, err := file.model()
	if err != nil {
		return nil, err
	}
	p, err := admm.Direct(m)
	return switched{p}, err
}

func (p switched) solve(ctx context.Context, seed uint64, found func(objective float64)) error {
	_, err := admm.Solve(ctx, p.Problem, &admm.Settings{Seed: seed, Progress: func(p admm.Progress) { found(p.Objective) }})
	return err
}

func (p switched) solveWithout(ctx context.Context, stage string, seed uint64, found func(objective float64)) error {
	direct, ok := p.Problem.(search.Source)
	if !ok {
		return errors.New("the problem does not give its search")
	}
	form, options := direct.ForAblation(work.NewMeter(ctx))
	options.Seed, options.Without = seed, []string{stage}
	options.Progress = func(p *check.Point, _ check.Proof) { found(p.Cost) }
	_, err := search.Run(ctx, form, options)
	return err
}
