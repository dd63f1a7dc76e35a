package presolve

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/model/qp/qptest"
	"github.com/miadmm/admm/internal/prepare/propagate"
	"github.com/miadmm/admm/internal/solver/activeset"
	"github.com/miadmm/admm/internal/support/work"
)

// checkExpands tests that a solution of the reduction is one of m, at the same cost, and projects back.
func checkExpands(t *rapid.T, m *qp.Model, r *Reduction, x []float64) {
	full := r.Expand(nil, x)
	if m.Violation(full) > qp.Tolerance || math.Abs(m.Cost(full)-r.Model.Cost(x)) > 1e-6 {
		t.Fatalf("%v expands to %v, with violation %v and cost %v for %v", x, full, m.Violation(full), m.Cost(full), r.Model.Cost(x))
	}
	if back := r.Project(full); !slices.Equal(back, x) {
		t.Fatalf("%v comes back as %v", x, back)
	}
}

func TestDiscreteReductionKeepsTheOptimum(t *testing.T) {
	qptest.Check(t, func(t *rapid.T, meter *work.Meter) {
		m, _ := qptest.Draw(t, qptest.Shape{Vars: 6, Rows: 4, Discrete: true, Indefinite: true})
		r := Reduce(m, propagate.NewBox(m), meter)
		for _, x := range qptest.Solutions(r.Model) {
			checkExpands(t, m, r, x)
		}
		if got, want := qptest.Optimum(r.Model), qptest.Optimum(m); math.Abs(got-want) > 1e-9 {
			t.Fatalf("the optimum went from %v to %v", want, got)
		}
	})
}

func TestContinuousReductionKeepsTheOptimum(t *testing.T) {
	qptest.Check(t, func(t *rapid.T, meter *work.Meter) {
		solve := func(m *qp.Model) []float64 {
			s := activeset.New(m)
			if status := s.Solve(m.Lo, m.Hi, math.Inf(1), meter); status != activeset.Optimal {
				t.Fatalf("status %d", status)
			}
			return s.X()
		}
		m, _ := qptest.Draw(t, qptest.Shape{Vars: 6, Rows: 5})
		r := Reduce(m, propagate.NewBox(m), meter)
		x := solve(r.Model)
		checkExpands(t, m, r, x)
		if got, want := r.Model.Cost(x), m.Cost(solve(m)); math.Abs(got-want) > 1e-5 {
			t.Fatalf("the optimum went from %v to %v", want, got)
		}
	})
}

func TestSkeletonKeepsEverySolution(t *testing.T) {
	qptest.Check(t, func(t *rapid.T, _ *work.Meter) {
		m, _ := qptest.Draw(t, qptest.Shape{Vars: 6, Rows: 4, Discrete: true})
		solutions := qptest.Solutions(m)
		m.Domain[0] = qp.Domain{}
		skeleton := Skeleton(m)
		for _, x := range solutions {
			if skeleton.At.Len(0) > 0 || skeleton.Violation(x) > qp.Tolerance {
				t.Fatalf("the skeleton cuts off %v, or has its continuous variable", x)
			}
		}
	})
}

func TestAnIntegerSlackGoesOnlyIfItsRowKeepsItWhole(t *testing.T) {
	for coef, wantVars := range map[float64]int{2: 3, 4: 4} {
		var b qptest.Sketch
		sum := b.Row(0, 0)
		b.Term(sum, b.Variable(qp.Integer, 1, 6, 1), -coef)
		for _, a := range []float64{2, 6, 6} {
			b.Term(sum, b.Variable(qp.Integer, 0, 1, 0), a)
		}
		m := b.Build()
		r := Reduce(m, propagate.NewBox(m), work.NewMeter(t.Context()))
		if got, want := qptest.Optimum(r.Model), qptest.Optimum(m); r.Model.Vars() != wantVars || got != want {
			t.Errorf("%v: %d variables with the optimum %v, want %d and %v", coef, r.Model.Vars(), got, wantVars, want)
		}
	}
}
