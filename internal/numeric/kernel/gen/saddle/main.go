// Command saddle generates the kernels of saddle.go.
package main

import (
	. "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/miadmm/admm/internal/numeric/kernel/gen/simd"
)

func main() { simd.Generate(slicedProduct, primalStep, dualStep) }

// slicedProduct has only a version for AVX2, since the loads of single elements bound it at any width.
func slicedProduct(isa simd.ISA) {
	if isa != simd.AVX2 {
		return
	}
	isa.Func("slicedProduct", "func(dst []float64, depths, index []int32, value []float32, x []float64)")
	dst, depths, index, value, x := simd.Base("dst"), simd.Base("depths"), simd.Base("index"), simd.Base("value"), simd.Base("x")
	simd.Countdown(simd.Len("depths"), 1, func() {
		sums, depth := isa.ZeroLanes(), GP64()
		MOVLQZX(depths, depth)
		simd.Countdown(depth, 1, func() {
			for part, sum := range sums {
				offset, coefs := 4*part*isa.Width, isa.Reg()
				VCVTPS2PD(value.Offset(offset), coefs)
				VFMADD231PD(gather(x, index.Offset(offset)), coefs, sum)
			}
			simd.Advance(4*simd.LaneCount, index, value)
		})
		simd.Each(VMOVUPD, sums, isa.At(dst))
		simd.Advance(simd.LaneBytes, dst)
		simd.Advance(4, depths)
	})
	simd.Return()
}

// gather loads four elements of x one by one. The instruction for that is slower on most processors.
func gather(x, index operand.Mem) reg.VecVirtual {
	halves := [2]reg.VecVirtual{YMM(), YMM()}
	for h, half := range halves {
		first, second := GP64(), GP64()
		MOVQ(index.Offset(8*h), second)
		MOVL(second.As32(), first.As32())
		SHRQ(operand.U8(32), second)
		VMOVSD(x.Idx(first, 8), half.AsX())
		VMOVHPD(x.Idx(second, 8), half.AsX(), half.AsX())
	}
	VINSERTF128(operand.U8(1), halves[1].AsX(), halves[0], halves[0])
	return halves[0]
}

// scalar returns a register filled with a parameter.
func scalar(isa simd.ISA, name string) reg.VecVirtual {
	address, _ := Param(name).Resolve()
	return isa.Broadcast(address.Addr)
}

// eachRegister calls body with the address of each register's worth of a slice parameter.
func eachRegister(isa simd.ISA, names []string, body func(at map[string]operand.Mem)) {
	at, position := map[string]operand.Mem{}, simd.Counter()
	for _, name := range names {
		at[name] = simd.Base(name).Idx(position, 8)
	}
	simd.While(position, simd.Len(names[0]), func() {
		body(at)
		ADDQ(operand.I32(isa.Width), position)
	})
}

// halpern stores in z its reflection in next, drawn towards the anchor. It returns the reflection.
func halpern(isa simd.ISA, z, anchor operand.Mem, next, pull reg.VecVirtual) reg.VecVirtual {
	reflected := isa.Minus(isa.Plus(next, next), z)
	moved := isa.Minus(anchor, reflected)
	VFMADD213PD(reflected, pull, moved)
	VMOVUPD(moved, z)
	return reflected
}

func primalStep(isa simd.ISA) {
	isa.Func("primalStep", "func(x, reflected, anchor, product, cost, lo, hi []float64, tau, pull float64)")
	tau, pull := scalar(isa, "tau"), scalar(isa, "pull")
	eachRegister(isa, []string{"x", "reflected", "anchor", "product", "cost", "lo", "hi"}, func(at map[string]operand.Mem) {
		moved := isa.Minus(at["product"], at["cost"])
		VFMADD213PD(at["x"], tau, moved)
		VMOVUPD(halpern(isa, at["x"], at["anchor"], isa.Clamp(moved, at["lo"], at["hi"]), pull), at["reflected"])
	})
	simd.Return()
}

func dualStep(isa simd.ISA) {
	isa.Func("dualStep", "func(y, anchor, product, lo, hi []float64, sigma, pull float64)")
	sigma, pull := scalar(isa, "sigma"), scalar(isa, "pull")
	inverse := isa.Over(simd.Const(1), sigma)
	eachRegister(isa, []string{"y", "anchor", "product", "lo", "hi"}, func(at map[string]operand.Mem) {
		v := isa.Minus(at["product"], isa.Times(inverse, at["y"]))
		halpern(isa, at["y"], at["anchor"], isa.Times(isa.Minus(isa.Clamp(v, at["lo"], at["hi"]), v), sigma), pull)
	})
	simd.Return()
}
