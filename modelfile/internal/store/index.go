package store

import "hash/maphash"

// A NameIndex numbers names from 0, in the order in which they are added. It is a hash table with
// linear probing, which keeps each hash. A Go map of millions of names is much slower to fill,
// since it fetches and hashes each name again as it grows.
type NameIndex struct {
	slots []nameSlot // a power of two, and at most three quarters full
	count int
}

type nameSlot struct {
	name  string
	hash  uint32
	place int32 // one more than the name's number, or 0 for an empty slot
}

var hashSeed = maphash.MakeSeed()

// Find returns the number of a name, and whether it has one.
func (x *NameIndex) Find(name []byte) (int, bool) {
	if x.count == 0 {
		return 0, false
	}
	hash, mask := uint32(maphash.Bytes(hashSeed, name)), uint32(len(x.slots)-1)
	for i := hash & mask; x.slots[i].place != 0; i = (i + 1) & mask {
		if slot := &x.slots[i]; slot.hash == hash && slot.name == string(name) {
			return int(slot.place - 1), true
		}
	}
	return 0, false
}

// Add returns the number that it gives to a new name.
func (x *NameIndex) Add(name string) int {
	x.count++
	if x.count > len(x.slots)/4*3 {
		x.grow()
	}
	x.insert(nameSlot{name, uint32(maphash.String(hashSeed, name)), int32(x.count)})
	return x.count - 1
}

func (x *NameIndex) grow() {
	const fewestSlots = 16
	old := x.slots
	x.slots = make([]nameSlot, max(2*len(old), fewestSlots))
	for _, slot := range old {
		if slot.place != 0 {
			x.insert(slot)
		}
	}
}

func (x *NameIndex) insert(slot nameSlot) {
	mask := uint32(len(x.slots) - 1)
	i := slot.hash & mask
	for x.slots[i].place != 0 {
		i = (i + 1) & mask
	}
	x.slots[i] = slot
}
