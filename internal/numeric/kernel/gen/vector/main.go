// Command vector generates the kernels of vector.go.
package main

import (
	. "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/reg"

	"github.com/miadmm/admm/internal/numeric/kernel/gen/simd"
)

// unroll is enough independent sums to hide most of the latency of an FMA.
const unroll = 4

func main() { simd.Generate(axpy, dot) }

func axpy(isa simd.ISA) {
	isa.Func("axpy", "func(dst []float64, alpha float64, x []float64)")
	dst, x, n := simd.Base("dst"), simd.Base("x"), simd.Len("x")
	alpha := isa.Broadcast(Load(Param("alpha"), XMM()))
	for _, registers := range []int{unroll, 1} {
		simd.Countdown(n, registers*isa.Width, func() {
			for r := range registers {
				sum := isa.Load(dst.Offset(r * isa.Bytes()))
				VFMADD231PD(x.Offset(r*isa.Bytes()), alpha, sum)
				VMOVUPD(sum, dst.Offset(r*isa.Bytes()))
			}
			simd.Advance(registers*isa.Bytes(), dst, x)
		})
	}
	simd.Countdown(n, 1, func() {
		sum := XMM()
		VMOVSD(dst, sum)
		VFMADD231SD(x, alpha.AsX(), sum)
		VMOVSD(sum, dst)
		simd.Advance(8, dst, x)
	})
	simd.Return()
}

func dot(isa simd.ISA) {
	isa.Func("dot", "func(x, y []float64) float64")
	x, y, n := simd.Base("x"), simd.Base("y"), simd.Len("x")
	var sums [unroll]reg.VecVirtual
	for r := range sums {
		sums[r] = isa.Zero()
	}
	for _, registers := range []int{unroll, 1} {
		simd.Countdown(n, registers*isa.Width, func() {
			for r, sum := range sums[:registers] {
				VFMADD231PD(y.Offset(r*isa.Bytes()), isa.Load(x.Offset(r*isa.Bytes())), sum)
			}
			simd.Advance(registers*isa.Bytes(), x, y)
		})
	}
	for _, sum := range sums[1:] {
		VADDPD(sum, sums[0], sums[0])
	}
	total := isa.Sum(sums[0])
	simd.Countdown(n, 1, func() {
		v := XMM()
		VMOVSD(x, v)
		VFMADD231SD(y, v, total)
		simd.Advance(8, x, y)
	})
	Store(total, ReturnIndex(0))
	simd.Return()
}
