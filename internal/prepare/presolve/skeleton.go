package presolve

import (
	"math"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/numeric/sparse"
)

// Skeleton returns what the rows of m demand of its pointwise variables whatever
// the others are: each row with the others at their most helpful. It has the same
// variables and no cost. Every solution of m is one of the skeleton.
func Skeleton(m *qp.Model) *qp.Model {
	s := m.WithoutCost()
	s.Terms, s.Indicators = qp.Terms{}, nil
	s.A, s.RowLo, s.RowHi = sparse.NewMatrix(m.Vars(), 0), nil, nil
	for i := range m.Rows() {
		start := s.A.Entries()
		var pointwise, others qp.Span
		index, value := m.A.Row(i)
		for k, j := range index {
			if m.Domain[j].Pointwise() {
				s.A.Append(j, value[k])
				pointwise.Add(value[k], m.Lo[j], m.Hi[j])
			} else {
				others.Add(value[k], m.Lo[j], m.Hi[j])
			}
		}
		lo, hi := needed(m.RowLo[i]-others.Most, m.RowHi[i]-others.Least, pointwise, m.RowTolerance(i))
		if s.A.Entries() == start || math.IsInf(lo, 0) && math.IsInf(hi, 0) {
			s.A.Index, s.A.Value = s.A.Index[:start], s.A.Value[:start]
			continue
		}
		s.A.EndRow()
		s.RowLo, s.RowHi = append(s.RowLo, lo), append(s.RowHi, hi)
	}
	s.At = s.A.Transpose()
	return s
}
