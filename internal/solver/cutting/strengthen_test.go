package cutting

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/model/qp/qptest"
	"github.com/miadmm/admm/internal/solver/activeset"
	"github.com/miadmm/admm/internal/support/work"
)

// lotSizing has a set-up for each period, which are its first variables, and then production and stock.
func lotSizing(rng *rand.Rand, periods int32) *qp.Model {
	var b qptest.Sketch
	unit := []float64{1e-2, 1, 1e4}[rng.IntN(3)]
	capacity := []float64{25, 1e4}[rng.IntN(2)] * unit
	for range periods {
		b.Variable(qp.Integer, 0, 1, 20+30*rng.Float64())
	}
	for period := range periods {
		made, kept := b.Variable(qp.Continuous, 0, math.Inf(1), rng.Float64()/unit), b.Variable(qp.Continuous, 0, math.Inf(1), 1/unit)
		demand := (1 + 15*rng.Float64()) * unit
		balance, link := b.Row(demand, demand), b.Row(math.Inf(-1), 0)
		b.Term(balance, made, 1)
		b.Term(balance, kept, -1)
		if period > 0 {
			b.Term(balance, kept-2, 1)
		}
		b.Term(link, made, 1)
		b.Term(link, period, -capacity)
	}
	return b.Build()
}

func TestCutsKeepTheBestPlanForEveryChoiceAndCloseMostOfTheGap(t *testing.T) {
	const periods = 5
	closed, cases := 0.0, 0.0
	qptest.Check(t, func(t *rapid.T, meter *work.Meter) {
		rng := rand.New(rand.NewPCG(qptest.Seed(t), 0))
		m := lotSizing(rng, periods)
		s := NewStrengthener(m, nil, 1, meter)
		for done := false; !done; {
			limit := meter.Allow(30 * work.Microsecond)
			done = s.Advance(math.Inf(1), meter)
			meter.Restore(limit)
		}
		strong, state := s.Result()
		plain, cut := New(m, Options{}, meter), New(strong, Options{}, meter)
		cut.Load(state, meter)
		cost := func(solver *Solver, lo, hi []float64) float64 {
			if solver.Solve(lo, hi, math.Inf(1), meter) != activeset.Optimal {
				return math.MaxFloat64
			}
			return m.Cost(solver.X())
		}
		bound, optimum, lo, hi := cost(cut, strong.Lo, strong.Hi), math.Inf(1), slices.Clone(m.Lo), slices.Clone(m.Hi)
		for choice := range 1 << periods {
			for j := range periods {
				lo[j], hi[j] = float64(choice>>j&1), float64(choice>>j&1)
			}
			want := cost(plain, lo, hi)
			if want < math.MaxFloat64 && strong.Violation(plain.X()) > qp.Tolerance/10 {
				t.Fatalf("the best plan for the set-ups %05b breaks a cut by %v", choice, strong.Violation(plain.X()))
			}
			optimum = min(optimum, want)
		}
		if s.Bound() > optimum || s.Bound() < bound-1e-3*optimum {
			t.Fatalf("the bound is %v, the relaxation costs %v and the optimum %v", s.Bound(), bound, optimum)
		}
		if gap := optimum - s.first; gap > 1 {
			closed, cases = closed+(bound-s.first)/gap, cases+1
		}
	})
	if closed < 0.9*cases {
		t.Errorf("the cuts close %.2f of the gap on average", closed/cases)
	}
}
