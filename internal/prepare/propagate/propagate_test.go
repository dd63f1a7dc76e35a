package propagate

import (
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
