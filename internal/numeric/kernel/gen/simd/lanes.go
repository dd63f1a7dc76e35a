package simd

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// The number of float64s in a kernel.Lanes, and its size.
const (
	LaneCount = 8
	LaneBytes = 8 * LaneCount
)

// Lanes is a kernel.Lanes in registers or in memory: one operand with AVX-512, two with AVX2.
type Lanes []operand.Op

// Parts returns the byte offsets of the registers' worth that make up a Lanes.
func (isa ISA) Parts() []int {
	if isa == AVX512 {
		return []int{0}
	}
	return []int{0, isa.Bytes()}
}

// At returns the Lanes at an address.
func (isa ISA) At(address operand.Mem) Lanes {
	var parts Lanes
	for _, offset := range isa.Parts() {
		parts = append(parts, address.Offset(offset))
	}
	return parts
}

// Repeat returns the Lanes whose every part is r.
func (isa ISA) Repeat(r reg.VecVirtual) Lanes { return Lanes{r, r}[:len(isa.Parts())] }

// LoadLanes copies src to new registers.
func (isa ISA) LoadLanes(src Lanes) Lanes {
	var parts Lanes
	for _, part := range src {
		parts = append(parts, isa.Load(part))
	}
	return parts
}

// ZeroLanes returns new registers of zeros.
func (isa ISA) ZeroLanes() Lanes {
	var parts Lanes
	for range isa.Parts() {
		parts = append(parts, isa.Zero())
	}
	return parts
}

// Each emits an instruction for each part of its operands.
func Each(instruction func(...operand.Op), operands ...Lanes) {
	for p := range operands[0] {
		var parts []operand.Op
		for _, o := range operands {
			parts = append(parts, o[p])
		}
		instruction(parts...)
	}
}

// Indexed returns the address of the element of the []Lanes at base whose
// int32 index is stored at index.
func Indexed(base, index operand.Mem) operand.Mem {
	offset := build.GP64()
	build.MOVLQZX(index, offset)
	build.SHLQ(operand.U8(6), offset)
	return base.Idx(offset, 1)
}
