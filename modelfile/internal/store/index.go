package store

import "hash/maphash"

// A NameIndex numbers names from 0, in the order in which they are added. It is a hash table with
// linear probing, which keeps each hash. A Go map of millions of names is much slower to fill,
// since it fetches and hashes each name again as it grows.
type NameIndex struct {
	slots []nameSlot // a power of two, and at most three quarters full
	names List[string]
	text  arena
}

// A nameSlot holds no pointer and takes 8 bytes, so that a large table fits in the cache and the collector skips it.
type nameSlot struct {
	hash  uint32
	place int32 // one more than the name's number, or 0 for an empty slot
}

var hashSeed = maphash.MakeSeed()

func hashOf(name []byte) uint32 { return uint32(maphash.Bytes(hashSeed, name)) }

// Name returns the name that has a number.
func (x *NameIndex) Name(number int) string { return *x.names.At(number) }

// Find returns the number of a name, and whether it has one.
func (x *NameIndex) Find(name []byte) (int, bool) {
	if len(x.slots) == 0 {
		return 0, false
	}
	hash, mask := hashOf(name), uint32(len(x.slots)-1)
	for i := hash & mask; x.slots[i].place != 0; i = (i + 1) & mask {
		slot := x.slots[i]
		if number := int(slot.place - 1); slot.hash == hash && x.Name(number) == string(name) {
			return number, true
		}
	}
	return 0, false
}

// FindNear is Find for a name that likely has the number near, or the next. Files mostly use
// names in the order of their numbers, and a right guess spares a cache miss. Any guess is allowed.
func (x *NameIndex) FindNear(name []byte, near int) (int, bool) {
	switch {
	case x.isNumbered(name, near+1):
		return near + 1, true
	case x.isNumbered(name, near):
		return near, true
	}
	return x.Find(name)
}

func (x *NameIndex) isNumbered(name []byte, number int) bool {
	return 0 <= number && number < x.names.Len() && x.Name(number) == string(name)
}

// Add keeps a copy of a new name, and returns the number that it gives to the name.
func (x *NameIndex) Add(name []byte) int {
	x.names.Push(x.text.keep(name))
	count := x.names.Len()
	if count > len(x.slots)/4*3 {
		x.grow()
	}
	x.insert(nameSlot{hashOf(name), int32(count)})
	return count - 1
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
