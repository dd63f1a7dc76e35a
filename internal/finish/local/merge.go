package local

import (
	"slices"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/support/work"
)

// Merge returns the best mixture of two solutions, or nil if that is just one of
// them. The variables on which they differ fall into parts that share no row and
// no product in the cost, so each part can be taken from the solution where it is cheaper.
func Merge(m *qp.Model, a, b []float64, meter *work.Meter) []float64 {
	child := slices.Clone(a)
	seen, rowSeen := make([]bool, len(a)), make([]bool, m.Rows())
	var part []int32
	visit := func(index []int32) {
		for _, j := range index {
			if a[j] != b[j] && !seen[j] {
				seen[j], part = true, append(part, j)
			}
		}
		meter.Spend(5 + 4*len(index))
	}
	tookA, tookB := false, false
	for first := range a {
		if a[first] == b[first] || seen[first] {
			continue
		}
		seen[first], part = true, append(part[:0], int32(first))
		gain := 0.0
		for next := 0; next < len(part); next++ {
			j := int(part[next])
			gain += (b[j] - a[j]) * (m.Q[j] + (m.P.Dot(j, a)+m.P.Dot(j, b))/2)
			neighbours, _ := m.P.Row(j)
			visit(neighbours)
			rows, _ := m.At.Row(j)
			for _, i := range rows {
				if !rowSeen[i] {
					rowSeen[i] = true
					neighbours, _ = m.A.Row(int(i))
					visit(neighbours)
				}
			}
		}
		if gain < 0 {
			for _, j := range part {
				child[j] = b[j]
			}
		}
		tookA, tookB = tookA || gain > 0, tookB || gain < 0
	}
	meter.Spend(3*len(a) + m.Rows())
	if !tookA || !tookB {
		return nil
	}
	return child
}
