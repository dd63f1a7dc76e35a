package bigm

import (
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/numeric/partition"
	"github.com/miadmm/admm/internal/prepare/scale"
)

// reaches returns, by variable, a size that it is not likely to need to exceed.
//
// At a vertex of a network, or of differences such as those of a schedule, a value is a sum of the limits
// of connected rows. So each such row adds the variable's size. A binary or a listed value connects nothing.
func reaches(m *qp.Model) []float64 {
	links := partition.NewLinks(m.Vars())
	var members []int32 // one variable of each row
	for i := range m.Rows() {
		index, _ := m.A.Row(i)
		last := int32(partition.None)
		for _, j := range index {
			if !m.TwoValued(int(j)) && m.Domain[j].Kind != qp.Listed {
				last = links.Join(last, j)
			}
		}
		if last != partition.None {
			members = append(members, last)
		}
	}
	components := links.Partition()
	rows := make([]float64, components.Len())
	for _, j := range members {
		rows[components.Of[j]]++
	}
	reach := scale.Sizes(m)
	for j := range reach {
		reach[j] *= max(1, rows[components.Of[j]])
	}
	return reach
}
