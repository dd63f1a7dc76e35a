package propagate

import (
	"slices"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/support/work"
)

// WithTightCoefficients returns m with each big M as small as the bounds that the rows imply let it be.
// The variables of a row that changes take those bounds. The result has the same solutions, and a stronger relaxation.
func WithTightCoefficients(m *qp.Model, meter *work.Meter) *qp.Model {
	box := NewBox(m)
	meter.Spend(20 * m.Size())
	if !box.Propagate(false, meter) {
		return m
	}
	narrow := *m
	narrow.Lo, narrow.Hi = box.Lo, box.Hi
	tight := narrow.Tightened().Model
	tight.Lo, tight.Hi = slices.Clone(m.Lo), slices.Clone(m.Hi)
	hasChanged := false
	for i := range m.Rows() {
		index, before := m.A.Row(i)
		if _, after := tight.A.Row(i); slices.Equal(before, after) {
			tight.RowLo[i], tight.RowHi[i] = m.RowLo[i], m.RowHi[i]
			continue
		}
		hasChanged = true
		for _, j := range index {
			tight.Lo[j], tight.Hi[j] = box.Lo[j], box.Hi[j]
		}
	}
	if !hasChanged {
		return m
	}
	return &tight
}
