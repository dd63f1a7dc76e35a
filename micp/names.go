package micp

import (
	"hash/maphash"
	"math/bits"
)

// firstRepeatedName returns the first variable that has the name of an earlier one, or else noVar.
// Its hash table holds only their positions, and so fills several times as fast as a Go map.
func (m *Model) firstRepeatedName() Var {
	seed := maphash.MakeSeed()
	slots := make([]uint32, 2<<bits.Len(uint(len(m.Variables)))) // one more than a Var, or 0; under half are filled
	mask := uint64(len(slots) - 1)
	for j := range m.Variables {
		name := m.Variables[j].Name
		if name == "" {
			continue
		}
		i := maphash.String(seed, name) & mask
		for ; slots[i] != 0; i = (i + 1) & mask {
			if m.Variables[slots[i]-1].Name == name {
				return Var(j)
			}
		}
		slots[i] = uint32(j + 1)
	}
	return noVar
}
