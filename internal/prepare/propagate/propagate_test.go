package propagate

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/model/qp/qptest"
	"github.com/miadmm/admm/internal/support/work"
)

var small = qptest.Shape{Vars: 6, Rows: 5, Discrete: true}

func TestPropagationKeepsEverySolution(t *testing.T) {
	qptest.Check(t, func(t *rapid.T, meter *work.Meter) {
		m, _ := qptest.Draw(t, small)
		b := NewBox(m)
		if !b.Propagate(false, meter) {
			t.Fatal("a feasible model was found infeasible")
		}
		lo, hi, mark := slices.Clone(b.Lo), slices.Clone(b.Hi), b.Mark()
		j := rapid.IntRange(0, m.Vars()-1).Draw(t, "j")
		b.Choose(j, hi[j])
		feasible := b.Propagate(false, meter)
		for _, x := range qptest.Solutions(m) {
			for k, v := range x {
				if v < lo[k] || v > hi[k] || x[j] == hi[j] && (!feasible || v < b.Lo[k] || v > b.Hi[k]) {
					t.Fatalf("the solution %v was cut off", x)
				}
			}
		}
		if b.Undo(mark); !slices.Equal(b.Lo, lo) || !slices.Equal(b.Hi, hi) {
			t.Fatal("Undo did not restore the bounds")
		}
	})
}

func TestRoundingIsCleanExactlyWhenFeasible(t *testing.T) {
	qptest.Check(t, func(t *rapid.T, meter *work.Meter) {
		m, point := qptest.Draw(t, small)
		b := NewBox(m)
		b.Propagate(false, meter)
		r, mark, x := NewRounder(b), b.Mark(), make([]float64, m.Vars())
		guide := rapid.SliceOfN(rapid.Float64Range(-3, 3), m.Vars(), m.Vars()).Draw(t, "guide")
		if clean := r.Round(x, guide, nil, meter); clean != (m.Violation(x) <= qp.Tolerance) {
			t.Fatalf("clean is %v at a violation of %v", clean, m.Violation(x))
		}
		if b.Undo(mark); !r.Round(x, point, nil, meter) || !slices.Equal(x, point) {
			t.Fatalf("the solution %v was rounded to %v", point, x)
		}
	})
}

// Each item that is switched on takes a 16th of a budget, so that every choice could move every bound.
func TestRoundingFillsALongBudgetAndLeavesTheBoxExact(t *testing.T) {
	const items, fit = 100, 16
	meter, builder := work.NewMeter(t.Context()), qp.NewBuilder()
	var total qp.Expr
	for range items {
		on, amount := builder.Binary(), builder.Variable(0, 1)
		builder.Confine(amount.Plus(-1.0/fit, on), 0, math.Inf(1))
		total = total.Plus(1, amount)
	}
	builder.Confine(total, math.Inf(-1), 1)
	m := builder.Model(meter)
	b := NewBox(m)
	b.Propagate(false, meter)

	mark, x, on := b.Mark(), make([]float64, m.Vars()), 0.0
	before := meter.Spent()
	clean := NewRounder(b).Round(x, m.Hi, nil, meter)
	if passes := int(meter.Spent()-before) / m.Size(); passes > 100 {
		t.Errorf("it took the work of %d passes over the model, as if every choice moved every bound", passes)
	}
	for _, j := range m.Discrete() {
		on += x[j]
	}
	if !clean || on != fit {
		t.Errorf("%v items are on, and clean is %v; want %d and true", on, clean, fit)
	}

	b.Undo(mark)
	b.Restrict(int(total[0].Var), 0.5, 1)
	b.Propagate(false, meter)
	if rest := b.Hi[total[1].Var]; math.Abs(rest-0.5) > 1e-9 {
		t.Errorf("half of the budget is taken, and another item may take %v", rest)
	}
}
