package propagate

import (
	"math"
	"slices"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/numeric/exact"
	"github.com/miadmm/admm/internal/numeric/sparse"
	"github.com/miadmm/admm/internal/support/work"
)

// WithinCost returns bounds that hold for every solution of a linear model that costs at most a ceiling, which may be +Inf.
// It reports whether propagation finds no conflict.
func WithinCost(m *qp.Model, ceiling float64, meter *work.Meter) (lo, hi []float64, ok bool) {
	box := NewBox(withCostAtMost(m, ceiling))
	meter.Spend(40 * m.Size())
	ok = box.Propagate(false, meter)
	return box.Lo, box.Hi, ok
}

// WithFiniteBounds returns m with those bounds in place of any that are infinite. A certificate needs
// them where rounding leaves a reduced cost on a variable with no limit, as it often does beside cuts.
func WithFiniteBounds(m *qp.Model, ceiling float64, meter *work.Meter) *qp.Model {
	lo, hi, ok := WithinCost(m, ceiling, meter)
	if !ok {
		return m
	}
	bounded := *m
	bounded.Lo, bounded.Hi = slices.Clone(m.Lo), slices.Clone(m.Hi)
	for j := range lo {
		if math.IsInf(m.Lo[j], -1) {
			bounded.Lo[j] = lo[j]
		}
		if math.IsInf(m.Hi[j], 1) {
			bounded.Hi[j] = hi[j]
		}
	}
	return &bounded
}

// withCostAtMost returns m with a row that every point up to that cost satisfies, or m itself if its cost is inexact.
func withCostAtMost(m *qp.Model, ceiling float64) *qp.Model {
	if len(m.Remainder.Q) > 0 || math.IsInf(ceiling, 1) {
		return m
	}
	row := &qp.Model{A: sparse.NewMatrix(m.Vars(), 0), RowLo: []float64{math.Inf(-1)}}
	row.RowHi = []float64{exact.AddUp(exact.AddUp(ceiling, -m.Constant), -m.Remainder.Constant)}
	for j, q := range m.Q {
		if q != 0 {
			row.A.Append(int32(j), q)
		}
	}
	row.A.EndRow()
	return m.WithRowsOf(row)
}
