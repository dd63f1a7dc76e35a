package qp_test

import (
	"math"
	"testing"

	"pgregory.net/rapid"

	"github.com/miadmm/admm/internal/model/qp/qptest"
	"github.com/miadmm/admm/internal/support/work"
)

func TestGranularityDividesAndShiftPreservesCosts(t *testing.T) {
	coarse := 0
	qptest.Check(t, func(t *rapid.T, _ *work.Meter) {
		m, point := qptest.Draw(t, qptest.Shape{Vars: 5, Rows: 1, Discrete: true, Indefinite: true})
		shift := make([]float64, m.Vars())
		for j := range shift {
			if m.Domain[j].Next(m.Lo[j], true) == m.Hi[j] {
				shift[j] = float64(j + 1)
			}
		}
		shifted, granularity := m.Shifted(shift), m.Granularity()
		for _, x := range qptest.Solutions(m) {
			if shifted.Cost(x) != m.Cost(x) || granularity > 0 && math.Mod(m.Cost(x)-m.Cost(point), granularity) != 0 {
				t.Fatalf("at %v: cost %v, shifted %v, granularity %v", x, m.Cost(x), shifted.Cost(x), granularity)
			}
		}
		if granularity > 1 {
			coarse++
		}
	})
	if coarse == 0 {
		t.Error("no model had a granularity above 1")
	}
}
