package propagate_test

import (
	"testing"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/prepare/propagate"
	"github.com/miadmm/admm/internal/support/work"
)

func TestBoundsAllowForTheErrorInALimit(t *testing.T) {
	b, meter := qp.NewBuilder(), work.NewMeter(t.Context())
	j := b.Approximate(b.Variable(1, 2), 0.25)[0].Var
	box := propagate.NewBox(b.Model(meter))
	if !box.Propagate(false, meter) || box.Lo[j] > 0.75 || box.Lo[j] < 0.74 || box.Hi[j] < 2.25 || box.Hi[j] > 2.26 {
		t.Errorf("got %v to %v", box.Lo[j], box.Hi[j])
	}
}
