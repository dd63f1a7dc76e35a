package alternation

import (
	"slices"

	"github.com/miadmm/admm/internal/model/composite"
	"github.com/miadmm/admm/internal/numeric/kernel"
)

// A job is what takes a level in the generalized assignment problem. That is an item, or a run of binary items of which
// one at most is on. Level k of a run has its item k on, and a level past those has none.
type job struct {
	first, run int32 // its first item, and the length of a run or zero
	levels, at int32 // at is the place of its first level among those of all
}

// jobs are all the jobs, in the order of their items.
type jobs struct {
	list   []job
	of     []int32 // by item
	levels int     // of them all
	items  []kernel.Item
}

// isOneHot reports whether a set is binaries of which exactly one is on, or at most one.
func isOneHot(s *composite.Set) bool {
	return s.Group != nil && s.Width > 1 && s.Group.Choices() >= float64(s.Width) &&
		s.Group.Choices() <= float64(s.Width+1) && s.Group.MayExtend([]float64{1}) && !s.Group.MayExtend([]float64{1, 1})
}

func newJobs(sets composite.Product, items []kernel.Item) jobs {
	all := jobs{items: items}
	for _, s := range sets {
		next := job{levels: int32(s.Size())}
		if isOneHot(&s.Set) {
			next = job{run: int32(s.Width), levels: int32(s.Group.Choices())}
		}
		for j := s.First; j < s.End; j += int(max(1, next.run)) {
			next.first, next.at = int32(j), int32(all.levels)
			for range max(1, next.run) {
				all.of = append(all.of, int32(len(all.list)))
			}
			all.list, all.levels = append(all.list, next), all.levels+int(next.levels)
		}
	}
	return all
}

// gather sets the levels of the jobs and the costs of all their levels, from those of the items.
// The costs of a run leave out what it would cost with none on.
func (all *jobs) gather(levels []int32, costs []float64, itemLevels []int32, itemCosts []float64) {
	for k, b := range all.list {
		if b.run == 0 {
			levels[k] = itemLevels[b.first]
			copy(costs[b.at:][:b.levels], itemCosts[all.items[b.first].At:])
			continue
		}
		levels[k] = int32(slices.Index(itemLevels[b.first:][:b.run], 1))
		if levels[k] < 0 {
			levels[k] = b.levels - 1
		}
		for level, item := range all.items[b.first:][:b.run] {
			costs[int(b.at)+level] = itemCosts[item.At+1] - itemCosts[item.At]
		}
	}
}

// scatter sets the levels of the items from those of the jobs.
func (all *jobs) scatter(itemLevels, levels []int32) {
	for k, b := range all.list {
		if b.run == 0 {
			itemLevels[b.first] = levels[k]
			continue
		}
		clear(itemLevels[b.first:][:b.run])
		if levels[k] < b.run {
			itemLevels[b.first+levels[k]] = 1
		}
	}
}
