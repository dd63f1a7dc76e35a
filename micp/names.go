package micp

import (
	"hash/maphash"
	"math/bits"
)

// firstRepeatedName returns the first variable that has the name of an earlier one, or else noVar.
// Its hash table holds only their positions, and so fills several times as fast as a Go map.
func (m *Model) firstRepeatedName() Var {
	// A slot is 0, or holds one more than a Var in its low bits. Its high bits
	// are some of the name's hash, which spare a look at most other names.
	varBits := bits.Len(uint(len(m.Variables)))
	varMask := uint32(1)<<varBits - 1
	slots := make([]uint32, 2<<varBits)
	slotMask := uint64(len(slots) - 1)
	seed := maphash.MakeSeed()
	for j := range m.Variables {
		name := m.Variables[j].Name
		if name == "" {
			continue
		}
		hash := maphash.String(seed, name)
		tag := uint32(hash>>32) &^ varMask
		i := hash & slotMask
		for ; slots[i] != 0; i = (i + 1) & slotMask {
			if slots[i]&^varMask == tag && m.Variables[slots[i]&varMask-1].Name == name {
				return Var(j)
			}
		}
		slots[i] = tag | uint32(j+1)
	}
	return noVar
}
