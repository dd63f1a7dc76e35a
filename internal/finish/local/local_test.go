package local

import (
	"math"
	"testing"

	"pgregory.net/rapid"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/model/qp/qptest"
	"github.com/miadmm/admm/internal/numeric/sparse"
	"github.com/miadmm/admm/internal/support/work"
)

var small = qptest.Shape{Vars: 7, Rows: 4, Discrete: true, Indefinite: true}

// checkWalker tests the incremental state against the model.
func checkWalker(t *rapid.T, m *qp.Model, w *Walker) {
	if m.Violation(w.X()) > qp.Tolerance || math.Abs(w.cost-m.Cost(w.X())) > 1e-7 {
		t.Fatalf("at %v the violation is %v, and the cost %v is tracked as %v", w.X(), m.Violation(w.X()), m.Cost(w.X()), w.cost)
	}
}

func TestAnnealingStaysFeasibleAndNeverLosesGround(t *testing.T) {
	qptest.Check(t, func(t *rapid.T, meter *work.Meter) {
		m, point := qptest.Draw(t, small)
		w := NewLandscape(m, work.Unlimited).NewWalker(1)
		w.Place(point)
		w.Anneal(Schedule{Hot: 50, Cold: 1, Budget: 50 * work.Microsecond}, meter)
		if checkWalker(t, m, w); w.cost > m.Cost(point)+1e-9 {
			t.Fatalf("the cost rose from %v to %v", m.Cost(point), w.cost)
		}
	})
}

// drawGrid returns a model whose side×side binaries have one-hot rows and, for an
// assignment, one-hot columns; and its diagonal, which is feasible.
func drawGrid(t *rapid.T, assignment bool) (*qp.Model, []float64) {
	const side = 3
	rivals := assignment && rapid.Bool().Draw(t, "rivals")
	m, point := new(qp.Model), make([]float64, side*side)
	var rows, products []sparse.Entry
	for j := range int32(side * side) {
		m.Lo, m.Hi, m.Domain = append(m.Lo, 0), append(m.Hi, 1), append(m.Domain, qp.Domain{Kind: qp.Integer})
		m.Q, point[j/side*(side+1)] = append(m.Q, 0), 1
		if rows = append(rows, sparse.Entry{Row: j / side, Col: j, Value: 1}); assignment {
			rows = append(rows, sparse.Entry{Row: side + j%side, Col: j, Value: 1})
		}
		for k := range j {
			if v := float64(rapid.IntRange(1, 9).Draw(t, "product")); rivals || j/side != k/side && (!assignment || j%side != k%side) {
				products = append(products, sparse.Entry{Row: j, Col: k, Value: v}, sparse.Entry{Row: k, Col: j, Value: v})
			}
		}
	}
	for range rows[len(rows)-1].Row + 1 {
		m.RowLo, m.RowHi = append(m.RowLo, 1), append(m.RowHi, 1)
	}
	m.P, m.A = sparse.FromEntries(m.Vars(), m.Vars(), products), sparse.FromEntries(m.Rows(), m.Vars(), rows)
	m.At = m.A.Transpose()
	return m, point
}

func TestChoicesAndAssignmentsAreSolved(t *testing.T) {
	tried, solved := 0, 0
	qptest.Check(t, func(t *rapid.T, meter *work.Meter) {
		assignment := rapid.Bool().Draw(t, "assignment")
		m, point := drawGrid(t, assignment)
		w := NewLandscape(m, work.Unlimited).NewWalker(1)
		if (w.OneHotShare() == 1) == assignment {
			t.Fatal("the structure was not recognized")
		}
		if w.Place(point); !assignment && rapid.Bool().Draw(t, "breakout") {
			meter.Allow(200 * work.Microsecond)
			w.Breakout(meter)
		} else {
			w.Anneal(Schedule{Hot: 20, Cold: 1, Budget: 100 * work.Microsecond}, meter)
		}
		checkWalker(t, m, w)
		if tried++; w.cost == qptest.Optimum(m) {
			solved++
		}
	})
	if 100*solved < 98*tried {
		t.Errorf("reached the optimum of %d models in %d", solved, tried)
	}
}

func TestRepairReachesFeasibility(t *testing.T) {
	tried, repaired := 0, 0
	qptest.Check(t, func(t *rapid.T, meter *work.Meter) {
		m, _ := qptest.Draw(t, small)
		w := NewLandscape(m, work.Unlimited).NewWalker(1)
		w.Place(m.Lo)
		meter.Allow(work.Millisecond)
		if tried++; w.Repair(meter) {
			checkWalker(t, m, w)
			repaired++
		}
	})
	if 100*repaired < 95*tried {
		t.Errorf("repaired %d of %d feasible models", repaired, tried)
	}
}

func TestPursuingFallingCutoffsEndsAtTheOptimum(t *testing.T) {
	tried, solved := 0, 0
	qptest.Check(t, func(t *rapid.T, meter *work.Meter) {
		m, _ := qptest.Draw(t, small)
		m = m.WithLinearCost(m.Q)
		w := NewLandscape(m, work.Unlimited).NewWalker(1)
		w.Place(m.Lo)
		w.BeginRepair()
		meter.Allow(200 * work.Microsecond)
		tried++
		x := w.SearchBelow(1000, 0.1, meter)
		if x != nil && m.Violation(x) > qp.Tolerance {
			t.Fatalf("%v is no solution", x)
		}
		if x != nil && m.Cost(x) == qptest.Optimum(m) {
			solved++
		}
	})
	if 100*solved < 90*tried {
		t.Errorf("solved %d of %d models", solved, tried)
	}
}

// Three events take one of three slots each, and pay 10 for each slot in use. Moving the lone
// event to the others gains only if the same move stops paying for its slot.
func TestAMoveRefundsThePenaltyThatItFrees(t *testing.T) {
	var b qptest.Sketch
	const events, slots = 3, 3
	for range slots {
		b.Variable(qp.Integer, 0, 1, 10)
	}
	x := []float64{1, 1, 0}
	for event := range events {
		choice := b.Row(1, 1)
		for slot := range int32(slots) {
			j, pays := b.Variable(qp.Integer, 0, 1, 0), b.Row(math.Inf(-1), 0)
			b.Term(choice, j, 1)
			b.Term(pays, j, 1)
			b.Term(pays, slot, -1)
			x = append(x, 0)
		}
		x[slots+event*slots+event/2] = 1
	}
	m := b.Build()
	w := NewLandscape(m, work.Unlimited).NewWalker(1)
	w.Place(x)
	const lastToFirst = slots + 2*slots
	if !w.tryMove(lastToFirst, -1, 0) || w.chain.gain != -10 || m.Violation(w.X()) > 0 {
		t.Errorf("the move gains %v, and leads to %v", w.chain.gain, w.X())
	}
}
