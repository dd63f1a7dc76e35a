package search

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/miadmm/admm/internal/check"
	"github.com/miadmm/admm/internal/model"
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/model/qp/qptest"
	"github.com/miadmm/admm/internal/search/heuristic"
	"github.com/miadmm/admm/internal/support/longrun"
	"github.com/miadmm/admm/internal/support/work"
)

// addSlack lets row i fall short of its lower limit, or with the sign −1 pass its upper, at a price for each unit.
func addSlack(b *qptest.Sketch, i int32, sign, price float64) {
	b.Term(i, b.Variable(qp.Continuous, 0, math.Inf(1), price), sign)
}

// programsOf returns those that the workers would search.
func programsOf(t *testing.T, m *qp.Model) []*program {
	s := &search{Setup: heuristic.Setup{Form: &model.Model{Program: m}}, board: newBoard(nil, check.Criteria{}, nil)}
	s.presolve(work.NewMeter(t.Context()))
	return s.programs
}

// wantOptimum searches m until it has a solution at the optimum, or has stopped improving.
func wantOptimum(t *testing.T, m *qp.Model, optimum float64, without ...string) {
	t.Helper()
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	tolerance := 1e-6 * max(1, math.Abs(optimum))
	outcome, err := Run(ctx, &model.Model{Program: m}, Options{Threads: 1, Without: without, Progress: func(p *check.Point, _ check.Proof) {
		if p.Cost <= optimum+tolerance {
			stop()
		}
	}})
	if err != nil {
		t.Fatal(err)
	}
	x := outcome.Best.Stated
	if m.Violation(x) > qp.Tolerance || math.Abs(m.Cost(x)-optimum) > tolerance || outcome.Proof.Bound > optimum+tolerance {
		t.Errorf("without %v: got %+v and the bound %v, want %v", without, outcome.Best.Score, outcome.Proof.Bound, optimum)
	}
}

// A set costs 1 for each item, and more unless it is planted. No point costs less than the number of items.
func TestPartitionWithAFewDearSlacksIsSolved(t *testing.T) {
	const items, sets, size = 100, 400, 5
	var b qptest.Sketch
	for range items {
		b.Row(1, 1)
	}
	rng := rand.New(rand.NewPCG(1, 1))
	planted := rng.Perm(items)
	for _, k := range rng.Perm(sets) {
		members, cost := rng.Perm(items)[:size], size+rng.IntN(2)
		if k < items/size {
			members, cost = planted[k*size:][:size], size
		}
		set := b.Variable(qp.Integer, 0, 1, float64(cost))
		for _, i := range members {
			b.Term(int32(i), set, 1)
		}
	}
	for i := range int32(3) {
		addSlack(&b, i, 1, 1e5)
		addSlack(&b, i, -1, 1e5)
	}
	m := b.Build()
	if programs := programsOf(t, m); len(programs) != 2 || programs[0].Pointwise || !programs[1].Pointwise {
		t.Errorf("of %d programs, the second should be the one with only the sets", len(programs))
	}
	wantOptimum(t, m, items, heuristic.StageProof)
}

// A shortfall has binaries, and rows of them whose lower limits are elastic.
type shortfall struct {
	cost   []float64
	rows   [][]float64
	limits []float64
	price  float64
}

// newShortfall has costs from 1 to 9, and rows that some point meets.
func newShortfall(rng *rand.Rand) *shortfall {
	const binaries, rows = 12, 4
	s := &shortfall{rows: make([][]float64, rows), limits: make([]float64, rows), price: 1000}
	for range binaries {
		s.cost = append(s.cost, float64(1+rng.IntN(9)))
		chosen := float64(rng.IntN(2))
		for i := range s.rows {
			coef := float64(rng.IntN(13) - 4)
			s.rows[i] = append(s.rows[i], coef)
			s.limits[i] += coef * chosen
		}
	}
	return s
}

// model has a plain row too, that some binary is 1. If every row is elastic, the program in which they hold gets no time.
func (s *shortfall) model() *qp.Model {
	var b qptest.Sketch
	for _, cost := range s.cost {
		b.Variable(qp.Integer, 0, 1, cost)
	}
	for k, coefs := range s.rows {
		i := b.Row(s.limits[k], math.Inf(1))
		for j, coef := range coefs {
			b.Term(i, int32(j), coef)
		}
		addSlack(&b, i, 1, s.price)
	}
	count := b.Row(1, math.Inf(1))
	for j := range s.cost {
		b.Term(count, int32(j), 1)
	}
	return b.Build()
}

// enumerate returns the optimum, and the least cost at which no slack is paid.
func (s *shortfall) enumerate() (optimum, inelastic float64) {
	optimum, inelastic = math.Inf(1), math.Inf(1)
	for choice := 1; choice < 1<<len(s.cost); choice++ {
		dot := func(coefs []float64) (sum float64) {
			for j, coef := range coefs {
				sum += coef * float64(choice>>j&1)
			}
			return sum
		}
		short := 0.0
		for i, coefs := range s.rows {
			short += max(0, s.limits[i]-dot(coefs))
		}
		optimum = min(optimum, dot(s.cost)+s.price*short)
		if short == 0 {
			inelastic = min(inelastic, dot(s.cost))
		}
	}
	return optimum, inelastic
}

// wantOptimum checks that the search is not held to the program in which the elastic rows hold, with the proof's help or without.
func (s *shortfall) wantOptimum(t *testing.T, optimum float64) {
	t.Helper()
	if programs := programsOf(t, s.model()); len(programs) != 2 {
		t.Fatalf("there are %d programs, so the model does not test the second", len(programs))
	}
	wantOptimum(t, s.model(), optimum)
	wantOptimum(t, s.model(), optimum, heuristic.StageProof)
}

// Three of the odd binaries and three of the even are wanted, and at most five in all. Propagation does not see the conflict.
func TestElasticRowsThatCannotAllHold(t *testing.T) {
	for seed := range uint64(longrun.Cases(3, 100)) {
		s := newShortfall(rand.New(rand.NewPCG(seed, 1)))
		first, second := make([]float64, len(s.cost)), make([]float64, len(s.cost))
		third := slices.Repeat([]float64{-1}, len(s.cost))
		for j := range first {
			first[j], second[j] = float64(j%2), float64(1-j%2)
		}
		s.rows, s.limits = [][]float64{first, second, third, s.rows[0]}, []float64{3, 3, -5, -10}
		optimum, inelastic := s.enumerate()
		if !math.IsInf(inelastic, 1) {
			t.Fatalf("seed %d: the rows can hold, at %v", seed, inelastic)
		}
		s.wantOptimum(t, optimum)
	}
}

// A row asks for a trifle more than nine binaries, and it is cheaper to fall short by that than to pay for a tenth.
func TestOptimumThatPaysADearSlack(t *testing.T) {
	for seed := range uint64(longrun.Cases(3, 100)) {
		s := newShortfall(rand.New(rand.NewPCG(seed, 1)))
		count := slices.Repeat([]float64{1}, len(s.cost))
		s.rows, s.limits = append(s.rows, count), append(s.limits, 9.0001)
		for i := range len(s.rows) - 1 {
			s.limits[i] = min(s.limits[i], 0)
		}
		optimum, inelastic := s.enumerate()
		if !(optimum < inelastic) || math.IsInf(inelastic, 1) {
			t.Fatalf("seed %d: the optimum is %v, and %v with no slack", seed, optimum, inelastic)
		}
		s.wantOptimum(t, optimum)
	}
}
