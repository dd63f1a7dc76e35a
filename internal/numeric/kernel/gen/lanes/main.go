// Command lanes generates the kernels of lanes.go.
package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"

	"github.com/miadmm/admm/internal/numeric/kernel/gen/simd"
)

func main() { simd.Generate(target, mix, clampRows, harden, difference, multiply, dotLanes) }

// eachRow sets every row of the parameter dst from the same row of the named
// []Lanes and []float64 parameters, which formula gets in that order.
func eachRow(isa simd.ISA, lanes, scalars []string, formula func(part int, in ...Op) Op) {
	rows, numbers := []Mem{simd.Base("dst")}, []Mem(nil)
	for _, name := range lanes {
		rows = append(rows, simd.Base(name))
	}
	for _, name := range scalars {
		numbers = append(numbers, simd.Base(name))
	}
	simd.Countdown(simd.Len("dst"), 1, func() {
		var broadcasts []Op
		for _, number := range numbers {
			broadcasts = append(broadcasts, isa.Broadcast(number))
		}
		for _, part := range isa.Parts() {
			var in []Op
			for _, row := range rows[1:] {
				in = append(in, row.Offset(part))
			}
			VMOVUPD(formula(part, append(in, broadcasts...)...), rows[0].Offset(part))
		}
		simd.Advance(simd.LaneBytes, rows...)
		simd.Advance(8, numbers...)
	})
	simd.Return()
}

func target(isa simd.ISA) {
	isa.Func("target", "func(dst, z, mu [][8]float64, w, q []float64)")
	eachRow(isa, []string{"z", "mu"}, []string{"w", "q"}, func(_ int, in ...Op) Op {
		r := isa.Minus(in[0], in[1])
		VFMSUB213PD(in[3], in[2], r)
		return r
	})
}

func mix(isa simd.ISA) {
	isa.Func("mix", "func(dst, z, mu [][8]float64, a []float64, b, c float64)")
	b, c := isa.Broadcast(Load(Param("b"), XMM())), isa.Broadcast(Load(Param("c"), XMM()))
	eachRow(isa, []string{"dst", "z", "mu"}, []string{"a"}, func(_ int, in ...Op) Op {
		r := isa.Times(in[3], in[0])
		VFMADD231PD(in[1], b, r)
		VFMADD231PD(in[2], c, r)
		return r
	})
}

func clampRows(isa simd.ISA) {
	isa.Func("clampRows", "func(dst, v [][8]float64, lo, hi []float64)")
	eachRow(isa, []string{"v"}, []string{"lo", "hi"}, func(_ int, in ...Op) Op { return isa.Clamp(in[0], in[1], in[2]) })
}

func harden(isa simd.ISA) {
	isa.Func("harden", "func(dst, v [][8]float64, lo, hi []float64, gain *[8]float64)")
	gain, half, one, zero := simd.Pointer("gain"), isa.Load(simd.Const(0.5)), isa.Load(simd.Const(1)), isa.Zero()
	eachRow(isa, []string{"v"}, []string{"lo", "hi"}, func(part int, in ...Op) Op {
		v := isa.Clamp(in[0], in[1], in[2])
		whole := isa.Floor(v)
		fraction := isa.Minus(isa.Minus(v, whole), half)
		VFMADD132PD(gain.Offset(part), half, fraction)
		return isa.Plus(whole, isa.Clamp(fraction, zero, one))
	})
}

func difference(isa simd.ISA) {
	isa.Func("difference", "func(dst, a, b [][8]float64)")
	eachRow(isa, []string{"a", "b"}, nil, func(_ int, in ...Op) Op { return isa.Minus(in[0], in[1]) })
}

func multiply(isa simd.ISA) {
	isa.Func("multiply", "func(dst, x [][8]float64, start, index []int32, value []float64)")
	dst, x, start := simd.Base("dst"), simd.Base("x"), simd.Base("start")
	index, value := simd.Base("index"), simd.Base("value")
	e, left := simd.Counter(), GP64()
	simd.Countdown(simd.Len("dst"), 1, func() {
		sums := []simd.Lanes{isa.ZeroLanes(), isa.ZeroLanes()}
		MOVLQZX(start.Offset(4), left)
		SUBQ(e, left)
		for _, step := range []int{len(sums), 1} {
			simd.Countdown(left, step, func() {
				for _, sum := range sums[:step] {
					source := isa.At(simd.Indexed(x, index.Idx(e, 4)))
					simd.Each(VFMADD231PD, source, isa.Repeat(isa.Broadcast(value.Idx(e, 8))), sum)
					INCQ(e)
				}
			})
		}
		simd.Each(VADDPD, sums[1], sums[0], sums[0])
		simd.Each(VMOVUPD, sums[0], isa.At(dst))
		simd.Advance(simd.LaneBytes, dst)
		simd.Advance(4, start)
	})
	simd.Return()
}

func dotLanes(isa simd.ISA) {
	isa.Func("dotLanes", "func(dst *[8]float64, a, b [][8]float64)")
	a, b, sum := simd.Base("a"), simd.Base("b"), isa.ZeroLanes()
	simd.Countdown(simd.Len("a"), 1, func() {
		simd.Each(VFMADD231PD, isa.At(b), isa.LoadLanes(isa.At(a)), sum)
		simd.Advance(simd.LaneBytes, a, b)
	})
	simd.Each(VMOVUPD, sum, isa.At(simd.Pointer("dst")))
	simd.Return()
}
