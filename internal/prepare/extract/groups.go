package extract

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/miadmm/admm/internal/model/datafit"
	"github.com/miadmm/admm/internal/model/qp"
)

// formGroups sorts the variables of a model, which are given as the program's, into its Reals, Levels and Groups.
func (e *extraction) formGroups(m *datafit.Model, variables, place []int32) {
	m.GroupOf, m.Groups = slices.Repeat([]int32{datafit.None}, m.Vars()), make([]datafit.Group, 0, len(variables))
	shared := make(map[string]int32, len(variables))
	for at, j := range variables {
		if e.isSwitch[j] {
			continue
		}
		switches := e.allSwitches(j, place)
		isGrouped := len(switches) > 0
		if m.Domain[at].Kind == qp.Semi {
			isGrouped = isGrouped || m.Lo[at] <= 0 && 0 <= m.Hi[at]
			m.Lo[at], m.Hi[at] = m.Domain[at].Piece(farEnd(m.Lo[at], m.Hi[at]), m.Lo[at], m.Hi[at])
			m.Domain[at] = qp.Domain{}
		}
		switch j := int32(at); {
		case !m.IsReal(j):
			m.Levels = append(m.Levels, j)
		case !isGrouped:
			m.Reals = append(m.Reals, j)
		}
		if isGrouped {
			join(m, int32(at), switches, shared)
		}
	}
}

// join puts variable j in a group. Continuous variables that may be zero share one if the same switches matter to them.
// shared has those groups, by their switches.
func join(m *datafit.Model, j int32, switches []int32, shared map[string]int32) {
	const leastLoad = 1e-6
	var key []byte
	load := leastLoad
	for _, u := range switches {
		rows, coefs := m.Discrete.Ct.Row(int(u))
		for k, i := range rows {
			load += math.Abs(coefs[k]) / m.Discrete.Unit[i]
		}
		if matters(m, u) {
			key = binary.LittleEndian.AppendUint32(key, uint32(u))
		}
	}
	mayShare := m.IsReal(j) && len(key) > 0 && m.Lo[j] <= 0 && 0 <= m.Hi[j]
	if g, isKnown := shared[string(key)]; mayShare && isKnown {
		group := &m.Groups[g]
		m.GroupOf[j], group.Members = g, append(group.Members, j)
		group.Switches = sortedSet(append(group.Switches, switches...))
		return
	}
	m.GroupOf[j], m.Groups = int32(len(m.Groups)), append(m.Groups, datafit.Group{Members: []int32{j}, Switches: switches, Load: load})
	if mayShare {
		shared[string(key)] = m.GroupOf[j]
	}
}

// matters reports whether a switch has a cost, or is in a row.
func matters(m *datafit.Model, u int32) bool {
	return m.Q[u] != 0 || m.Discrete.Ct.Len(int(u)) > 0 || m.Mixed.Ct.Len(int(u)) > 0
}

// allSwitches returns the switches of variable j, and their own switches, as variables of the view.
func (e *extraction) allSwitches(j int32, place []int32) (all []int32) {
	for _, u := range e.switches[j] {
		all = append(all, place[u])
		for _, above := range e.switches[u] {
			all = append(all, place[above])
		}
	}
	return sortedSet(all)
}

func sortedSet(list []int32) []int32 {
	slices.Sort(list)
	return slices.Compact(list)
}

// farEnd returns the end that is farther from zero.
func farEnd(lo, hi float64) float64 {
	if hi > -lo {
		return hi
	}
	return lo
}
