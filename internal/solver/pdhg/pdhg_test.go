package pdhg

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/model/qp/qptest"
	"github.com/miadmm/admm/internal/solver/activeset"
	"github.com/miadmm/admm/internal/support/parallel"
	"github.com/miadmm/admm/internal/support/work"
)

// transport ships from sources, each behind a switch with a big M, to sinks. Its rows, flows and cost are in random units.
func transport(rng *rand.Rand, sources, sinks int) *qp.Model {
	var b qptest.Sketch
	inf := math.Inf(1)
	unit := func() float64 { return math.Pow(10, float64(rng.IntN(7)-3)) }
	flow, money := unit(), unit()
	for range sinks {
		demand := float64(1 + rng.IntN(9))
		b.Row(demand, []float64{demand, inf}[rng.IntN(2)])
	}
	for range sources {
		supply, size := b.Row(-inf, 0), unit()
		b.Term(supply, b.Variable(qp.Integer, 0, 1, money*100*rng.Float64()), -size*100*float64(sinks))
		for sink := range int32(sinks) {
			j := b.Variable(qp.Continuous, 0, inf, money*flow*(1+rng.Float64()))
			b.Term(supply, j, size*flow)
			b.Term(sink, j, flow)
		}
	}
	return b.Build()
}

// checkSolves tests the solver against the simplex method, within some bounds that leave a solution.
func checkSolves(t *rapid.T, s *Solver, lo, hi []float64, meter *work.Meter) {
	m, exact := s.model, activeset.New(s.model)
	if status := exact.Solve(lo, hi, math.Inf(1), meter); status != activeset.Optimal {
		t.Fatalf("the simplex method has the status %d", status)
	}
	s.Confine(lo, hi, meter)
	if !s.Solve(1e-5, 50_000, meter) {
		t.Fatalf("the errors are still %+v", s.Errors())
	}
	e, want := s.Estimate(meter), m.Cost(exact.X())
	for name, got := range map[string]float64{"Cost": e.Cost, "Bound": e.Bound, "the cost of X": m.Cost(e.X)} {
		if math.Abs(got-want) > 1e-4*(math.Abs(want)+e.Units.Cost) {
			t.Fatalf("%s is %v, and the optimum %v", name, got, want)
		}
	}
	for i := range m.Rows() {
		if value := m.A.Dot(i, e.X); math.Abs(value-qp.Clamp(value, m.RowLo[i], m.RowHi[i]))*e.Units.Row[i] > 1e-3 {
			t.Fatalf("row %d is %v, outside %v to %v", i, value, m.RowLo[i], m.RowHi[i])
		}
	}
}

func TestSmallProgramsMatchTheSimplexMethod(t *testing.T) {
	qptest.Check(t, func(t *rapid.T, meter *work.Meter) {
		m, point := qptest.Draw(t, qptest.Shape{Vars: 8, Rows: 6})
		m = m.WithLinearCost(m.Q)
		s, lo, hi := New(m, NewUnits(m, meter)), slices.Clone(m.Lo), slices.Clone(m.Hi)
		checkSolves(t, s, lo, hi, meter)
		root := s.Estimate(meter)
		for j, v := range point {
			lo[j], hi[j] = v, v
			checkSolves(t, s, lo, hi, meter)
		}
		checkSolves(t, s, m.Lo, m.Hi, meter)
		s.Load(root.State)
		checkSolves(t, s, m.Lo, m.Hi, meter)
	})
}

func TestRawUnitsAndBigMsMatchTheSimplexMethod(t *testing.T) {
	qptest.CheckSome(t, 40, func(t *rapid.T, meter *work.Meter) {
		m := transport(rand.New(rand.NewPCG(qptest.Seed(t), 0)), 4, 6)
		checkSolves(t, New(m, NewUnits(m, meter)), m.Lo, m.Hi, meter)
	})
}

func TestTheBoundOfAnInfeasibleProgramRunsAwayAndStaysANumber(t *testing.T) {
	m, meter := qptest.Assignment(rand.New(rand.NewPCG(1, 1)), 6), work.NewMeter(t.Context())
	m.RowLo[0], m.RowHi[0] = 2, 2
	s := New(m, NewUnits(m, meter))
	s.Confine(m.Lo, m.Hi, meter)
	for range 100 {
		s.Solve(1e-6, 500, meter)
		s.Confine(m.Lo, m.Hi, meter)
	}
	if s.Solve(1e-6, 500, meter) || !(s.Errors().Bound > 1000) || math.IsNaN(m.Cost(s.State().X)) {
		t.Errorf("the errors are %+v", s.Errors())
	}
}

func TestHelpChangesNoDigit(t *testing.T) {
	m := qptest.Assignment(rand.New(rand.NewPCG(1, 1)), 250)
	var states [2]State
	for helpers := range states {
		meter, over := work.NewMeter(t.Context()), make(chan struct{})
		s := New(m, NewUnits(m, meter))
		s.OpenLoop = new(parallel.OpenLoop)
		s.Confine(m.Lo, m.Hi, meter)
		parallel.Each(2, 1+helpers, func(id int) {
			if id == 0 {
				s.Solve(0, 1, meter)
				close(over)
			}
			for {
				select {
				case <-over:
					return
				default:
					s.OpenLoop.Help(time.Millisecond)
				}
			}
		})
		states[helpers] = s.State()
	}
	if !slices.Equal(states[0].X, states[1].X) || !slices.Equal(states[0].Y, states[1].Y) {
		t.Error("the points differ")
	}
}
