package finish

import (
	"math"
	"testing"

	"github.com/miadmm/admm/internal/model/cone"
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/support/work"
)

// The height of ‖(x, 4)‖ is under a priced variable, and x is held at 3 by a row.
func TestRepairOfTermsRaisesAHeightAndWhatIsOverIt(t *testing.T) {
	b, meter := qp.NewBuilder(), work.NewMeter(t.Context())
	x, y, over, height := b.Free(), b.Variable(0, 0), b.Free(), b.Free()
	b.Confine(x.Plus(1, y), 3, 3)
	b.Confine(height.Plus(-2, over), math.Inf(-1), 0)
	b.AddLinear(1, over)
	b.AddTerm(cone.SecondOrder{}, height, x, qp.Constant(4))
	m := b.Model(meter)
	repaired := (&termRepair{model: m, meter: meter}).repair([]float64{3, 0, 0, 0})
	if m.Violation(repaired) > qp.Accepted || m.Cost(repaired) > 1.1*2.5 {
		t.Errorf("got %v; the optimum has the height 5", repaired)
	}
}
