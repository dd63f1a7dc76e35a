package simd

import (
	"strconv"

	"github.com/mmcloughlin/avo/attr"
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// The functions of this file take registers or memory and return a new
// register, so that a kernel reads like its formula.

var constants = map[float64]operand.Mem{}

// Const returns read-only memory that holds v in every lane.
func Const(v float64) operand.Mem {
	if _, ok := constants[v]; !ok {
		constants[v] = build.GLOBL("constant"+strconv.Itoa(len(constants)), attr.RODATA|attr.NOPTR)
		for l := range LaneCount {
			build.DATA(8*l, operand.F64(v))
		}
	}
	return constants[v]
}

func (isa ISA) inRegister(a operand.Op) operand.Op {
	if operand.IsMem(a) {
		return isa.Load(a)
	}
	return a
}

func (isa ISA) binary(instruction func(...operand.Op), a, b operand.Op) reg.VecVirtual {
	r := isa.Reg()
	instruction(b, isa.inRegister(a), r)
	return r
}

// Plus returns a + b.
func (isa ISA) Plus(a, b operand.Op) reg.VecVirtual { return isa.binary(build.VADDPD, a, b) }

// Minus returns a − b.
func (isa ISA) Minus(a, b operand.Op) reg.VecVirtual { return isa.binary(build.VSUBPD, a, b) }

// Times returns a·b.
func (isa ISA) Times(a, b operand.Op) reg.VecVirtual { return isa.binary(build.VMULPD, a, b) }

// Over returns a/b.
func (isa ISA) Over(a, b operand.Op) reg.VecVirtual { return isa.binary(build.VDIVPD, a, b) }

// Max returns the larger of a and b, and b if either is NaN.
func (isa ISA) Max(a, b operand.Op) reg.VecVirtual { return isa.binary(build.VMAXPD, a, b) }

// Min returns the smaller of a and b, and b if either is NaN.
func (isa ISA) Min(a, b operand.Op) reg.VecVirtual { return isa.binary(build.VMINPD, a, b) }

// Clamp returns the point of [lo, hi] nearest to v, and lo if v is NaN.
func (isa ISA) Clamp(v, lo, hi operand.Op) reg.VecVirtual {
	return isa.Min(isa.Max(v, lo), hi)
}

// Least returns the smallest element of v in every element.
func (isa ISA) Least(v reg.VecVirtual) reg.VecVirtual {
	fold := func(shuffle func(...operand.Op), operands ...operand.Op) {
		swapped := isa.Reg()
		shuffle(append(operands, swapped)...)
		v = isa.Min(v, swapped)
	}
	if isa == AVX512 {
		fold(build.VSHUFF64X2, operand.U8(0b01001110), v, v)
	}
	fold(build.VPERMPD, operand.U8(0b01001110), v)
	fold(build.VPERMILPD, operand.U8(0b01010101), v)
	return v
}

// Floor returns v rounded down.
func (isa ISA) Floor(v operand.Op) reg.VecVirtual {
	const downQuietly = operand.U8(9)
	r := isa.Reg()
	if isa == AVX512 {
		build.VRNDSCALEPD(downQuietly, v, r)
	} else {
		build.VROUNDPD(downQuietly, v, r)
	}
	return r
}

// A Mask is the outcome of a comparison in each element.
type Mask struct{ register reg.Register }

func (isa ISA) compare(predicate operand.U8, a, b operand.Op) Mask {
	m := Mask{isa.Reg()}
	if isa == AVX512 {
		m = Mask{build.K()}
	}
	build.VCMPPD(predicate, b, isa.inRegister(a), m.register)
	return m
}

// Equal returns where a = b.
func (isa ISA) Equal(a, b operand.Op) Mask { return isa.compare(0x00, a, b) }

// Less returns where a < b.
func (isa ISA) Less(a, b operand.Op) Mask { return isa.compare(0x11, a, b) }

// Select returns yes where m holds, and no elsewhere.
func (isa ISA) Select(m Mask, yes, no operand.Op) reg.VecVirtual {
	r := isa.Reg()
	if isa == AVX512 {
		build.VBLENDMPD(yes, isa.inRegister(no), m.register, r)
	} else {
		build.VBLENDVPD(m.register, yes, isa.inRegister(no), r)
	}
	return r
}

// JumpIfNone jumps to label if m holds nowhere.
func (isa ISA) JumpIfNone(m Mask, label operand.LabelRef) {
	if isa == AVX512 {
		build.KORTESTB(m.register, m.register)
	} else {
		build.VTESTPD(m.register, m.register)
	}
	build.JZ(label)
}
