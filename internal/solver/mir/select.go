package mir

import (
	"cmp"
	"slices"
)

// Best returns the cuts of the round that are worth their rows: the deepest for their length
// first, with none nearly parallel to an earlier one, and with at most so many entries in all.
func (s *Separator) Best(entries int) (best []Cut) {
	const parallel = 0.9 // the cosine
	merit := func(c Cut) float64 { return c.efficacy / float64(len(c.Index)) }
	slices.SortStableFunc(s.found, func(a, b Cut) int { return cmp.Compare(merit(b), merit(a)) })
	type entry struct {
		cut   int
		value float64
	}
	byVariable, cosines := make(map[int32][]entry), make([]float64, len(s.found))
	for _, c := range s.found {
		if len(c.Index) > entries {
			continue
		}
		cosines = cosines[:len(best)]
		clear(cosines)
		for k, j := range c.Index {
			for _, e := range byVariable[j] {
				cosines[e.cut] += e.value * c.Value[k] / c.norm
			}
			s.meter.Spend(30 + 3*len(byVariable[j]))
		}
		if slices.ContainsFunc(cosines, func(cosine float64) bool { return cosine > parallel }) {
			continue
		}
		for k, j := range c.Index {
			byVariable[j] = append(byVariable[j], entry{len(best), c.Value[k] / c.norm})
		}
		best, entries = append(best, c), entries-len(c.Index)
	}
	return best
}
