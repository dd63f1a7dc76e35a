// Package simd lets one description of a kernel generate it for both AVX2 and AVX-512.
package simd

import (
	"strconv"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// An ISA is a vector instruction set.
type ISA struct {
	Name  string // the suffix of its functions
	Width int    // float64s in a register
}

// The instruction sets that kernels are generated for.
var (
	AVX2   = ISA{"AVX2", 4}
	AVX512 = ISA{"AVX512", 8}
)

// Generate emits each kernel for both instruction sets, to the files named on
// the command line.
func Generate(kernels ...func(ISA)) {
	build.ConstraintExpr("!noasm")
	for _, kernel := range kernels {
		kernel(AVX2)
		kernel(AVX512)
	}
	build.Generate()
}

// Func begins the function name+isa.Name.
func (isa ISA) Func(name, signature string) {
	build.TEXT(name+isa.Name, build.NOSPLIT, signature)
	build.Pragma("noescape")
	labels = 0
}

// Return ends a function.
func Return() {
	build.VZEROUPPER()
	build.RET()
}

// Bytes returns the size of a register.
func (isa ISA) Bytes() int { return 8 * isa.Width }

// Reg returns a new register.
func (isa ISA) Reg() reg.VecVirtual {
	if isa == AVX512 {
		return build.ZMM()
	}
	return build.YMM()
}

// Zero returns a new register of zeros.
func (isa ISA) Zero() reg.VecVirtual {
	r := isa.Reg()
	build.VXORPD(r, r, r)
	return r
}

// Load returns a new register with the contents of src, a register or memory.
func (isa ISA) Load(src operand.Op) reg.VecVirtual {
	r := isa.Reg()
	build.VMOVUPD(src, r)
	return r
}

// Broadcast returns a new register filled with the float64 at src.
func (isa ISA) Broadcast(src operand.Op) reg.VecVirtual {
	r := isa.Reg()
	build.VBROADCASTSD(src, r)
	return r
}

// Sum adds up the elements of r, which it overwrites, and returns the register
// whose lowest element is the sum.
func (isa ISA) Sum(r reg.VecVirtual) reg.Register {
	half := build.YMM()
	if isa == AVX512 {
		build.VEXTRACTF64X4(operand.U8(1), r, half)
		build.VADDPD(half, r.AsY(), r.AsY())
	}
	build.VEXTRACTF128(operand.U8(1), r.AsY(), half.AsX())
	build.VADDPD(half.AsX(), r.AsX(), r.AsX())
	build.VHADDPD(r.AsX(), r.AsX(), r.AsX())
	return r.AsX()
}

// Base returns the address of the first element of the slice parameter name.
func Base(name string) operand.Mem {
	return operand.Mem{Base: build.Load(build.Param(name).Base(), build.GP64())}
}

// Pointer returns the address that the pointer parameter name holds.
func Pointer(name string) operand.Mem {
	return operand.Mem{Base: build.Load(build.Param(name), build.GP64())}
}

// Len returns the length of the slice parameter name.
func Len(name string) reg.Register { return build.Load(build.Param(name).Len(), build.GP64()) }

// Counter returns a new integer register holding zero.
func Counter() reg.GPVirtual {
	r := build.GP64()
	build.XORL(r.As32(), r.As32())
	return r
}

// Advance moves each address on by the given number of bytes.
func Advance(bytes int, addresses ...operand.Mem) {
	for _, a := range addresses {
		build.ADDQ(operand.I32(bytes), a.Base)
	}
}

var labels int

// Label returns a label that is new in the current function.
func Label(stem string) operand.LabelRef {
	labels++
	return operand.LabelRef(stem + strconv.Itoa(labels))
}

// While repeats body for as long as the signed integer a is less than b.
func While(a, b operand.Op, body func()) {
	loop, done := Label("loop"), Label("done")
	build.CMPQ(a, b)
	build.JGE(done)
	build.Label(string(loop))
	body()
	build.CMPQ(a, b)
	build.JL(loop)
	build.Label(string(done))
}

// Countdown repeats body, taking step from n each time, while n is at least step.
func Countdown(n reg.Register, step int, body func()) {
	loop, done := Label("loop"), Label("done")
	build.SUBQ(operand.I32(step), n)
	build.JL(done)
	build.Label(string(loop))
	body()
	build.SUBQ(operand.I32(step), n)
	build.JGE(loop)
	build.Label(string(done))
	build.ADDQ(operand.I32(step), n)
}
