package splitting

import (
	"cmp"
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
	row   int
	slack float64 // 0 for an equality, and otherwise 1
}

func recognize(m *qp.Model) structure {
	s := structure{absorbed: make([]bool, m.Rows())}
	s.findLinks(m)
	s.findGroups(m)
	return s
}

// findLinks finds the big-M pairs, and absorbs their rows.
func (s *structure) findLinks(m *qp.Model) {
	for x := range m.Vars() {
		z, ok := m.SwitchOf(x)
		if !ok {
			continue
		}
		rows, _ := m.At.Row(x)
		for _, i := range rows {
			if other, ok := m.Partner(i, x); ok && other == z {
				s.absorbed[i] = true
			}
		}
		s.links = append(s.links, link{int32(x), z})
	}
	slices.SortStableFunc(s.links, func(a, b link) int { return cmp.Compare(a.z, b.z) })
}

// findGroups picks counting rows with no binary in common: equalities first,
// then the longest. The other side of an assignment crosses them.
func (s *structure) findGroups(m *qp.Model) {
	var candidates []group
	isGeneral := func(j int32) bool { return !m.Binary(int(j)) }
	for i := range m.Rows() {
		members, _ := m.A.Row(i)
		if fewest, most, ok := m.Count(i); ok && most-fewest < float64(len(members)) && !slices.ContainsFunc(members, isGeneral) {
			candidates = append(candidates, group{i, qp.Clamp(most-fewest, 0, 1)})
		}
	}
	slices.SortStableFunc(candidates, func(a, b group) int {
		return cmp.Or(cmp.Compare(a.slack, b.slack), m.A.Len(b.row)-m.A.Len(a.row))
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
