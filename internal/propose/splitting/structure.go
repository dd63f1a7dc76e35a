package splitting

import (
	"cmp"
	"math"
	"slices"

	"github.com/miadmm/admm/internal/model/qp"
)

// A structure is the rows of a model that the z-update can satisfy exactly,
// which the convex step then need not see.
type structure struct {
	absorbed []bool // by row
	links    []link // ordered by binary
	groups   []group
	crossing int // groups from this one on each take one member from several earlier ones
}

// A link says that variable x is 0 when binary z is, and within an interval otherwise.
type link struct{ x, z int32 }

// A group is a row that counts binaries: one-hot, or exactly, at most or at least k.
type group struct {
	row    int
	limits [2]float64
}

func recognize(m *qp.Model) structure {
	s := structure{absorbed: make([]bool, m.Rows())}
	s.findLinks(m)
	s.findGroups(m)
	return s
}

// findLinks finds the big-M pairs. A variable with several switches follows the first.
func (s *structure) findLinks(m *qp.Model) {
	for x := range m.Vars() {
		if m.Domain[x].Discrete() {
			continue
		}
		rows, _ := m.At.Row(x)
		tries := 0
		for _, i := range rows {
			z, ok := partner(m, i, x)
			if !ok {
				continue
			}
			tries++
			if s.tryLink(m, x, z) || tries == linkTries {
				break
			}
		}
	}
	slices.SortStableFunc(s.links, func(a, b link) int { return cmp.Compare(a.z, b.z) })
}

// linkTries keeps the search linear for a variable that is paired with many binaries.
const linkTries = 4

// partner returns the binary that shares row i with x alone.
func partner(m *qp.Model, i int32, x int) (z int32, ok bool) {
	index, _ := m.A.Row(int(i))
	if len(index) != 2 {
		return 0, false
	}
	z = index[0] + index[1] - int32(x)
	return z, m.Binary(int(z))
}

// pairRanges returns the limits on x, by the value of z, of its bounds and the rows on x and z alone.
func pairRanges(m *qp.Model, x int, z int32) (lo, hi [2]float64) {
	rows, coefs := m.At.Row(x)
	lo, hi = [2]float64{m.Lo[x], m.Lo[x]}, [2]float64{m.Hi[x], m.Hi[x]}
	for k, i := range rows {
		if other, ok := partner(m, i, x); ok && other == z {
			for on, share := range [2]float64{0, m.A.At(int(i), int(z))} {
				a, b := (m.RowLo[i]-share)/coefs[k], (m.RowHi[i]-share)/coefs[k]
				lo[on], hi[on] = max(lo[on], min(a, b)), min(hi[on], max(a, b))
			}
		}
	}
	return lo, hi
}

// tryLink absorbs the rows on x and z alone, if they force x to zero with z.
func (s *structure) tryLink(m *qp.Model, x int, z int32) bool {
	if lo, hi := pairRanges(m, x, z); lo[0] != 0 || hi[0] != 0 || lo[1] > hi[1] {
		return false
	}
	rows, _ := m.At.Row(x)
	for _, i := range rows {
		if other, ok := partner(m, i, x); ok && other == z {
			s.absorbed[i] = true
		}
	}
	s.links = append(s.links, link{int32(x), z})
	return true
}

// findGroups picks counting rows with no binary in common: equalities first,
// then the longest. The other side of an assignment crosses them.
func (s *structure) findGroups(m *qp.Model) {
	var candidates []group
	for i := range m.Rows() {
		if !counts(m, i) {
			continue
		}
		if limits := countLimits(m, i); limits[1]-limits[0] < float64(m.A.Len(i)) {
			candidates = append(candidates, group{i, limits})
		}
	}
	slack := func(g group) float64 { return min(1, g.limits[1]-g.limits[0]) }
	slices.SortStableFunc(candidates, func(a, b group) int {
		return cmp.Or(cmp.Compare(slack(a), slack(b)), m.A.Len(b.row)-m.A.Len(a.row))
	})
	memberships := make([]int8, m.Vars())
	s.takeGroups(m, candidates, memberships, 0)
	s.crossing = len(s.groups)
	s.takeGroups(m, candidates, memberships, 1)
}

// takeGroups takes each candidate whose members are all in exactly depth groups so far.
func (s *structure) takeGroups(m *qp.Model, candidates []group, memberships []int8, depth int8) {
	for _, g := range candidates {
		members, _ := m.A.Row(g.row)
		if s.absorbed[g.row] || slices.ContainsFunc(members, func(j int32) bool { return memberships[j] != depth }) {
			continue
		}
		for _, j := range members {
			memberships[j]++
		}
		// Prices meet crossing groups only in the limit, so those stay in the convex step too.
		s.groups, s.absorbed[g.row] = append(s.groups, g), depth == 0
	}
}

// counts reports whether row i is a multiple of a sum of binaries.
func counts(m *qp.Model, i int) bool {
	index, value := m.A.Row(i)
	for k, j := range index {
		if value[k] != value[0] || !m.Binary(int(j)) {
			return false
		}
	}
	return len(index) >= 2
}

// countLimits returns the limits that such a row puts on the sum, or the nearest that can be met.
func countLimits(m *qp.Model, i int) [2]float64 {
	_, value := m.A.Row(i)
	a, b, n := m.RowLo[i]/value[0], m.RowHi[i]/value[0], float64(len(value))
	least := qp.Clamp(math.Ceil(min(a, b)-qp.Tolerance), 0, n)
	return [2]float64{least, qp.Clamp(math.Floor(max(a, b)+qp.Tolerance), least, n)}
}
