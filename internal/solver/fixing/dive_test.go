package fixing

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/model/qp/qptest"
	"github.com/miadmm/admm/internal/solver/pdhg"
	"github.com/miadmm/admm/internal/support/work"
)

// dive returns the rounded point of one dive, and the diver.
func dive(m *qp.Model, plan Plan, meter *work.Meter) ([]float64, *Diver) {
	solver := pdhg.New(m, pdhg.NewUnits(m, meter))
	solver.Confine(m.Lo, m.Hi, meter)
	solver.Solve(1e-3, 2000, meter)
	d := New(m, m.Discrete(), solver, rand.New(rand.NewPCG(1, 1)), meter)
	d.Begin(solver.Estimate(meter), plan)
	for {
		switch d.Advance() {
		case UnderWay:
		case Integral:
			if x := m.Snap(slices.Clone(d.X())); m.Violation(x) <= qp.Tolerance || !m.Pointwise() {
				return x, d
			}
			if !d.Recheck() {
				return m.Snap(d.Complete(work.Millisecond)), d
			}
		case Stuck:
			return m.Snap(d.Complete(work.Millisecond)), d
		}
	}
}

func TestDivesSolveSmallModelsAndMostOfThemOptimally(t *testing.T) {
	tried, solved, optimal := 0, 0, 0
	qptest.Check(t, func(t *rapid.T, meter *work.Meter) {
		m, _ := qptest.Draw(t, qptest.Shape{Vars: 7, Rows: 5, Discrete: true})
		m = m.WithLinearCost(m.Q)
		for j := range m.Domain {
			m.Domain[j] = qp.Domain{Kind: qp.Integer}
		}
		x, _ := dive(m, Plan{Upwards: 0.5, Effort: 1}, meter)
		if tried++; m.Violation(x) <= qp.Tolerance {
			solved++
			if m.Cost(x) == qptest.Optimum(m) {
				optimal++
			}
		}
	})
	if solved < tried || 100*optimal < 90*tried {
		t.Errorf("of %d feasible models it solved %d, and %d optimally", tried, solved, optimal)
	}
}

// Each of many blocks has a binary at 0.6 in the relaxation, and pays a dear slack if that is rounded up. Propagation
// cannot see that, and taking back whole batches would never get through them.
func TestBlameReversesJustTheRoundingsThatCostDearly(t *testing.T) {
	const blocks = 60
	var b qptest.Sketch
	for k := range blocks {
		row, price := b.Row(math.Inf(-1), 0.6), 1.25
		b.Term(row, b.Variable(qp.Integer, 0, 1, -1), 1)
		if k%20 == 0 {
			price = 1000
		}
		b.Term(row, b.Variable(qp.Continuous, 0, 1, price), -1)
	}
	m := b.Build()
	x, d := dive(m, Plan{Upwards: 1, Effort: 1}, work.NewMeter(t.Context()))
	for k := range blocks {
		if isDear := k%20 == 0; (x[2*k] == 0) != isDear {
			t.Errorf("block %d has the value %v, after %d failures", k, x[2*k], d.failures)
		}
	}
}

func TestADiveEndsOnIntegersFarFromZero(t *testing.T) {
	for _, width := range []float64{10, math.Inf(1)} {
		var b qptest.Sketch
		row := b.Row(math.Inf(-1), 400_001)
		b.Term(row, b.Variable(qp.Integer, 199_995, 199_995+width, -1), 2)
		b.Term(row, b.Variable(qp.Integer, 0, 1, 1), 4)
		if x, _ := dive(b.Build(), Plan{Effort: 1}, work.NewMeter(t.Context())); x[0] != 200_000 {
			t.Errorf("with the width %v, it ends at %v", width, x)
		}
	}
}

// Each job takes a slot or pays a dear slack, and each slot takes one and a half jobs. So the slacks look idle
// in the relaxation, and some are needed in the end.
func TestADiveLeavesSlacksOpen(t *testing.T) {
	const jobs, slots = 60, 45
	var b qptest.Sketch
	rng := rand.New(rand.NewPCG(2, 2))
	for range slots {
		b.Row(math.Inf(-1), 3)
	}
	for range jobs {
		job := b.Row(1, 1)
		b.Term(job, b.Variable(qp.Integer, 0, 1, 100), 1)
		for slot := range int32(slots) {
			j := b.Variable(qp.Integer, 0, 1, rng.Float64())
			b.Term(job, j, 1)
			b.Term(slot, j, 2)
		}
	}
	m := b.Build()
	x, d := dive(m, Plan{Effort: 1}, work.NewMeter(t.Context()))
	if unserved := math.Floor(m.Cost(x) / 100); m.Violation(x) > 0 || unserved != jobs-slots {
		t.Errorf("the violation is %v, and %v jobs have no slot", m.Violation(x), unserved)
	}
	if slices.ContainsFunc(d.decisions, func(c decision) bool { return c.AtMost && c.shift == 0 && m.At.Len(c.Var) == 1 }) {
		t.Error("it held an idle slack")
	}
}
