package activeset

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/model/qp/qptest"
	"github.com/miadmm/admm/internal/numeric/sparse"
	"github.com/miadmm/admm/internal/support/work"
)

// checkOptimal tests the KKT conditions at the solver's point and multipliers.
func checkOptimal(t *rapid.T, m *qp.Model, s *Solver, lo, hi []float64) {
	const tolerance = 1e-6
	x, bound := s.X(), s.Bound(lo, hi)
	complementary := func(what string, primal, dual, lo, hi float64) {
		if primal < lo-tolerance || primal > hi+tolerance || dual > tolerance && primal > lo+tolerance || dual < -tolerance && primal < hi-tolerance {
			t.Fatalf("%s at %v in [%v, %v] has dual %v", what, primal, lo, hi, dual)
		}
	}
	for i, y := range s.y {
		complementary("a row", m.A.Dot(i, x), y, m.RowLo[i], m.RowHi[i])
	}
	for j := range x {
		complementary("a variable", x[j], m.Q[j]+m.P.Dot(j, x)-m.At.Dot(j, s.y), lo[j], hi[j])
	}
	if math.Abs(bound-m.Cost(x)) > tolerance*max(1, math.Abs(bound)) {
		t.Fatalf("the bound is %v at an optimum of %v", bound, m.Cost(x))
	}
}

func TestWarmSolvesAreOptimalOrProvedInfeasible(t *testing.T) {
	qptest.Check(t, func(t *rapid.T, meter *work.Meter) {
		m, point := qptest.Draw(t, qptest.Shape{Vars: 20, Rows: 15})
		s := New(m)
		for range 6 {
			lo, hi, holdsPoint := slices.Clone(m.Lo), slices.Clone(m.Hi), true
			for _, j := range rapid.SliceOfN(rapid.IntRange(0, m.Vars()-1), 0, 3).Draw(t, "fixed") {
				lo[j] = hi[j]
				holdsPoint = holdsPoint && point[j] == hi[j]
			}
			switch status := s.Solve(lo, hi, math.Inf(1), meter); {
			case status == Optimal:
				checkOptimal(t, m, s, lo, hi)
			case status != Infeasible || holdsPoint || !s.ProvesInfeasible(lo, hi):
				t.Fatalf("status %d; the planted point fits: %v", status, holdsPoint)
			}
		}
	})
}

func TestBoundHoldsWhenStoppedEarly(t *testing.T) {
	qptest.Check(t, func(t *rapid.T, meter *work.Meter) {
		m, point := qptest.Draw(t, qptest.Shape{Vars: 20, Rows: 15})
		s := New(m)
		for status := Stopped; status == Stopped; {
			limit := meter.Allow(work.Units(100*m.Size()) + 5*work.Microsecond)
			status = s.Solve(m.Lo, m.Hi, math.Inf(1), meter)
			meter.Restore(limit)
			if s.Bound(m.Lo, m.Hi) > m.Cost(point) {
				t.Fatalf("the bound %v is above a feasible cost of %v", s.Bound(m.Lo, m.Hi), m.Cost(point))
			}
		}
		checkOptimal(t, m, s, m.Lo, m.Hi)
	})
}

// An assignment with equal costs is as degenerate as a program can be. Pauses should cost only their own set-up.
func TestAPausedSolveGoesOnWhereItStopped(t *testing.T) {
	m := qptest.Assignment(rand.New(rand.NewPCG(1, 1)), 40)
	m = m.WithLinearCost(make([]float64, m.Vars()))
	whole, paused, meter := New(m), New(m), work.NewMeter(t.Context())
	whole.Solve(m.Lo, m.Hi, math.Inf(1), meter)
	pauses := 0
	for status := Stopped; status == Stopped && pauses < 1000; pauses++ {
		limit := meter.Allow(work.Units(20 * m.Size()))
		status = paused.Solve(m.Lo, m.Hi, math.Inf(1), meter)
		meter.Restore(limit)
	}
	if pauses < 5 || !slices.Equal(paused.place, whole.place) {
		t.Errorf("after %d pauses it has another active set", pauses)
	}
}

func TestAPausedSolveFollowsNewBoundsAndCosts(t *testing.T) {
	qptest.Check(t, func(t *rapid.T, meter *work.Meter) {
		m, point := qptest.Draw(t, qptest.Shape{Vars: 20, Rows: 15})
		s, lo, hi := New(m), slices.Clone(m.Lo), slices.Clone(m.Hi)
		limit := meter.Allow(work.Units(rapid.IntRange(10, 100).Draw(t, "passes") * m.Size()))
		s.Solve(lo, hi, math.Inf(1), meter)
		meter.Restore(limit)
		if rapid.Bool().Draw(t, "bounds") {
			lo[0], hi[0] = point[0], point[0]
		} else {
			m.Q[0] += 20
		}
		if status := s.Solve(lo, hi, math.Inf(1), meter); status != Optimal {
			t.Fatalf("status %d", status)
		}
		checkOptimal(t, m, s, lo, hi)
	})
}

// TestRay minimizes −u + c·v² over u ≤ 2v, which is bounded only with curvature.
func TestRay(t *testing.T) {
	for c, want := range map[float64]Status{0: Unbounded, 1: Optimal} {
		inf := math.Inf(1)
		a := sparse.FromEntries(1, 2, []sparse.Entry{{Col: 0, Value: 1}, {Col: 1, Value: -2}})
		m := &qp.Model{
			P: sparse.FromEntries(2, 2, []sparse.Entry{{Row: 1, Col: 1, Value: 2 * c}}), Q: []float64{-1, 0}, A: a, At: a.Transpose(),
			RowLo: []float64{-inf}, RowHi: []float64{0}, Lo: []float64{-inf, -inf}, Hi: []float64{inf, inf},
		}
		s := New(m)
		status := s.Solve(m.Lo, m.Hi, inf, work.NewMeter(t.Context()))
		if status != want || status == Unbounded && !s.ProvesRay() || status == Optimal && math.Abs(m.Cost(s.X())+1) > 1e-9 {
			t.Errorf("curvature %v: status %d at %v", c, status, s.X())
		}
	}
}

func TestInfeasibilityGivesACutThatEverySolutionMeets(t *testing.T) {
	cuts := 0
	qptest.Check(t, func(t *rapid.T, meter *work.Meter) {
		m, solution := qptest.Draw(t, qptest.Shape{Vars: 6, Rows: 6})
		m = m.WithLinearCost(m.Q)
		lo, hi := slices.Clone(m.Lo), slices.Clone(m.Hi)
		fixed := rapid.IntRange(1, m.Vars()).Draw(t, "fixed")
		copy(hi[:fixed], lo)
		s := New(m)
		if s.Solve(lo, hi, math.Inf(1), meter) != Infeasible {
			return
		}
		cuts++
		excess, change := s.Infeasibility(), 0.0
		for j, d := range s.Reduced()[:fixed] {
			change += d * (solution[j] - lo[j])
		}
		if !(excess > 0) || change > -excess*(1-1e-6) {
			t.Fatalf("the excess is %v, and a solution changes the cut by %v", excess, change)
		}
	})
	if cuts == 0 {
		t.Error("no fixing was infeasible")
	}
}
