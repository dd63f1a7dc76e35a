package propagate

import (
	"math"
	"reflect"
	"testing"

	"pgregory.net/rapid"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/model/qp/qptest"
	"github.com/miadmm/admm/internal/support/work"
)

func TestTightCoefficientsKeepTheSolutions(t *testing.T) {
	changed := 0
	qptest.Check(t, func(t *rapid.T, meter *work.Meter) {
		m, _ := qptest.Draw(t, qptest.Shape{Vars: 6, Rows: 4, Discrete: true})
		tight := WithTightCoefficients(m, meter)
		if got, want := qptest.Solutions(tight), qptest.Solutions(m); !reflect.DeepEqual(got, want) {
			t.Fatalf("got %v, want %v", got, want)
		}
		if tight != m {
			changed++
		}
	})
	if changed < 5 {
		t.Errorf("only %d models changed", changed)
	}
}

func TestABigMShrinksToTheBoundThatARowImplies(t *testing.T) {
	var b qptest.Sketch
	x, y, on := b.Variable(qp.Continuous, 0, math.Inf(1), 0), b.Variable(qp.Continuous, 0, math.Inf(1), 0), b.Variable(qp.Integer, 0, 1, 1)
	demand, link := b.Row(7, 7), b.Row(math.Inf(-1), 0)
	b.Term(demand, x, 1)
	b.Term(demand, y, 1)
	b.Term(link, x, 1)
	b.Term(link, on, -1e6)
	tight := WithTightCoefficients(b.Build(), work.NewMeter(t.Context()))
	if bigM := -tight.A.At(int(link), int(on)); bigM < 7 || bigM > 7.001 || tight.Violation([]float64{7, 0, 1}) > 0 {
		t.Errorf("the big M is %v, want 7", bigM)
	}
}

func TestACeilingOnTheCostBoundsOnlyWhatHadNoBound(t *testing.T) {
	var b qptest.Sketch
	open, wide, free := b.Variable(qp.Continuous, 1, math.Inf(1), 2), b.Variable(qp.Continuous, -3, 1e6, 1), b.Variable(qp.Continuous, 0, math.Inf(1), 0)
	m := WithFiniteBounds(b.Build(), 9, work.NewMeter(t.Context()))
	if m.Hi[open] < 6 || m.Hi[open] > 6.001 || m.Hi[wide] != 1e6 || !math.IsInf(m.Hi[free], 1) {
		t.Errorf("got %v", m.Hi)
	}
}
