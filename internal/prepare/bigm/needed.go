package bigm

import (
	"slices"

	"github.com/miadmm/admm/internal/model/qp"
)

// neededBounds returns the upper bounds of m, lowered by dual bound strengthening: a variable that gains
// nothing by rising need not exceed the value at which it satisfies each of its rows, whatever the others
// are. So a shipment that has a cost need not exceed its demand, which is a far better big M than an estimate.
func neededBounds(m *qp.Model) []float64 {
	spans := make([]qp.Span, m.Rows())
	for i := range spans {
		index, value := m.A.Row(i)
		spans[i] = qp.SpanOf(index, value, m.Lo, m.Hi)
	}
	hi := slices.Clone(m.Hi)
	for j, lo := range m.Lo {
		if lo < 0 || m.Q[j] < 0 || m.P.Len(j) > 0 || m.Domain[j].Kind == qp.Listed {
			continue
		}
		rise := 0.0
		rows, coefs := m.At.Row(j)
		for k, i := range rows {
			switch a := coefs[k]; {
			case !m.Locks(i, -a):
			case a > 0:
				rise = max(rise, (m.RowLo[i]-spans[i].Least)/a)
			default:
				rise = max(rise, (m.RowHi[i]-spans[i].Most)/a)
			}
		}
		if _, needed := m.Domain[j].Around(lo + rise); needed < hi[j] && !m.Binary(j) {
			hi[j] = needed
		}
	}
	for k := range m.Terms.List {
		for _, j := range m.Terms.Variables(&m.Terms.List[k]) {
			hi[j] = m.Hi[j]
		}
	}
	return hi
}
