// Command vector generates the kernels of vector.go.
package main

import (
	. "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/miadmm/admm/internal/numeric/kernel/gen/simd"
)

// unroll is enough independent sums to hide most of the latency of an FMA.
const unroll = 4

func main() { simd.Generate(axpy, dot, addOuter) }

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

// addOuter takes a register's worth of rows at a time, so that they share the loads of x.
func addOuter(isa simd.ISA) {
	isa.Func("addOuter", "func(dst []float64, alpha float64, x []float64)")
	dst, x, n, first := simd.Base("dst"), simd.Base("x"), simd.Len("x"), simd.Counter()
	alpha := isa.Broadcast(Load(Param("alpha"), XMM()))
	simd.While(first, n, func() {
		scales := make([]reg.VecVirtual, isa.Width)
		for r := range scales {
			scales[r] = isa.Times(isa.Broadcast(x.Idx(first, 8).Offset(8*r)), alpha)
		}
		column := GP64()
		MOVQ(first, column)
		simd.While(column, n, func() {
			part, at := isa.Load(x.Idx(column, 8)), operand.Mem{Base: GP64()}
			LEAQ(dst.Idx(column, 8), at.Base)
			for _, scale := range scales {
				sum := isa.Load(at)
				VFMADD231PD(part, scale, sum)
				VMOVUPD(sum, at)
				LEAQ(at.Idx(n, 8), at.Base)
			}
			ADDQ(operand.I32(isa.Width), column)
		})
		for range scales {
			LEAQ(dst.Idx(n, 8), dst.Base)
		}
		ADDQ(operand.I32(isa.Width), first)
	})
	simd.Return()
}
