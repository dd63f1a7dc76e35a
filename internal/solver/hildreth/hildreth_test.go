package hildreth

import (
	"math"
	"testing"

	"pgregory.net/rapid"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/model/qp/qptest"
	"github.com/miadmm/admm/internal/numeric/sparse"
	"github.com/miadmm/admm/internal/solver/activeset"
	"github.com/miadmm/admm/internal/support/work"
)

func TestAgainstTheActiveSetMethod(t *testing.T) {
	qptest.Check(t, func(t *rapid.T, meter *work.Meter) {
		m, _ := qptest.Draw(t, qptest.Shape{Vars: 8, Rows: 5})
		var squares []sparse.Entry
		for j := range int32(m.Vars()) {
			squares = append(squares, sparse.Entry{Row: j, Col: j, Value: float64(rapid.IntRange(1, 9).Draw(t, "curvature"))})
		}
		m.P = sparse.FromEntries(m.Vars(), m.Vars(), squares)
		peer := activeset.New(m)
		if status := peer.Solve(m.Lo, m.Hi, math.Inf(1), meter); status != activeset.Optimal || !Applies(m) {
			t.Fatalf("the peer ended with %v", status)
		}
		meter.Allow(work.Second)
		if x := Solve(m, nil, meter); x == nil || m.Violation(x) > qp.Accepted || math.Abs(m.Cost(x)-m.Cost(peer.X())) > 1e-4 {
			t.Fatalf("got %v, want %v", x, peer.X())
		}
	})
}

func TestConflictGivesNothing(t *testing.T) {
	var b qptest.Sketch
	x := b.Variable(qp.Continuous, 0, 1, 0)
	b.Product(x, x, 1)
	b.Term(b.Row(2, 3), x, 1)
	meter := work.NewMeter(t.Context())
	meter.Allow(work.Millisecond)
	if x := Solve(b.Build(), nil, meter); x != nil {
		t.Errorf("got %v", x)
	}
}
