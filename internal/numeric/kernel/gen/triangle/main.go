// Command triangle generates the kernels of triangle.go.
package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/miadmm/admm/internal/numeric/kernel/gen/simd"
)

func main() {
	simd.Generate(sparseForward, sparseBackward, panelForward, panelBackward, combine, accumulate, scaleRows)
}

func sparseForward(isa simd.ISA) {
	isa.Func("sparseForward", "func(x [][8]float64, pivot, start, index []int32, value []float64)")
	x, pivot, start := simd.Base("x"), simd.Base("pivot"), simd.Base("start")
	index, value := simd.Base("index"), simd.Base("value")
	e, end := simd.Counter(), GP64()
	simd.Countdown(simd.Len("pivot"), 1, func() {
		source := isa.LoadLanes(isa.At(simd.Indexed(x, pivot)))
		MOVLQZX(start.Offset(4), end)
		simd.While(e, end, func() {
			target := isa.At(simd.Indexed(x, index.Idx(e, 4)))
			row := isa.LoadLanes(target)
			simd.Each(VFNMADD231PD, source, isa.Repeat(isa.Broadcast(value.Idx(e, 8))), row)
			simd.Each(VMOVUPD, row, target)
			INCQ(e)
		})
		simd.Advance(4, pivot, start)
	})
	simd.Return()
}

func sparseBackward(isa simd.ISA) {
	isa.Func("sparseBackward", "func(x [][8]float64, pivot, start, index []int32, value, scale []float64)")
	x, pivot, start := simd.Base("x"), simd.Base("pivot"), simd.Base("start")
	index, value, scale := simd.Base("index"), simd.Base("value"), simd.Base("scale")
	k, e, first := simd.Len("pivot"), GP64(), GP64()
	MOVLQZX(start.Idx(k, 4), e)
	simd.Countdown(k, 1, func() {
		target := isa.At(simd.Indexed(x, pivot.Idx(k, 4)))
		row := isa.LoadLanes(target)
		simd.Each(VMULPD, isa.Repeat(isa.Broadcast(scale.Idx(k, 8))), row, row)
		MOVLQZX(start.Idx(k, 4), first)
		// Going from the last entry leaves the rows that were solved most recently to the end.
		simd.While(first, e, func() {
			DECQ(e)
			source := isa.At(simd.Indexed(x, index.Idx(e, 4)))
			simd.Each(VFNMADD231PD, source, isa.Repeat(isa.Broadcast(value.Idx(e, 8))), row)
		})
		simd.Each(VMOVUPD, row, target)
	})
	simd.Return()
}

// A pass is one register's worth of the lanes of a panel kernel: with AVX2,
// eight whole rows would leave no register free.
type pass struct {
	x, panel Mem // the first rows
	square   Mem // the panel's square on the diagonal
	own      Mem // the panel's rows of x
	above    reg.Register
	rows     [simd.LaneCount]reg.VecVirtual
}

func startPass(isa simd.ISA, part int) *pass {
	p := &pass{x: simd.Base("x").Offset(part), panel: simd.Base("panel"), above: simd.Len("panel")}
	SUBQ(U8(simd.LaneCount), p.above)
	offset := GP64()
	IMUL3Q(U8(simd.LaneBytes), p.above, offset)
	p.square, p.own = Mem{Base: GP64()}, Mem{Base: GP64()}
	LEAQ(p.panel.Idx(offset, 1), p.square.Base)
	LEAQ(p.x.Idx(offset, 1), p.own.Base)
	for r := range p.rows {
		p.rows[r] = isa.Load(p.own.Offset(r * simd.LaneBytes))
	}
	return p
}

func (p *pass) store() {
	for r, row := range p.rows {
		VMOVUPD(row, p.own.Offset(r*simd.LaneBytes))
	}
}

func panelForward(isa simd.ISA) {
	isa.Func("panelForward", "func(x, panel [][8]float64)")
	for _, part := range isa.Parts() {
		p := startPass(isa, part)
		simd.Countdown(p.above, 1, func() {
			source := isa.Load(p.x)
			for r, row := range p.rows {
				VFNMADD231PD(source, isa.Broadcast(p.panel.Offset(8*r)), row)
			}
			simd.Advance(simd.LaneBytes, p.x, p.panel)
		})
		for k, source := range p.rows {
			for r := k + 1; r < len(p.rows); r++ {
				VFNMADD231PD(source, isa.Broadcast(p.square.Offset(k*simd.LaneBytes+8*r)), p.rows[r])
			}
		}
		p.store()
	}
	simd.Return()
}

func panelBackward(isa simd.ISA) {
	isa.Func("panelBackward", "func(x, panel [][8]float64)")
	for _, part := range isa.Parts() {
		p := startPass(isa, part)
		for r := len(p.rows) - 1; r > 0; r-- {
			for k, row := range p.rows[:r] {
				VFNMADD231PD(p.rows[r], isa.Broadcast(p.square.Offset(k*simd.LaneBytes+8*r)), row)
			}
		}
		p.store()
		simd.Countdown(p.above, 1, func() {
			target := isa.Load(p.x)
			for r, row := range p.rows {
				VFNMADD231PD(row, isa.Broadcast(p.panel.Offset(8*r)), target)
			}
			VMOVUPD(target, p.x)
			simd.Advance(simd.LaneBytes, p.x, p.panel)
		})
	}
	simd.Return()
}

func combine(isa simd.ISA) {
	isa.Func("combine", "func(dst *[8]float64, columns [][8]float64, x []float64)")
	dst, columns, x, n := isa.At(simd.Pointer("dst")), simd.Base("columns"), simd.Base("x"), simd.Len("columns")
	sums := []simd.Lanes{isa.LoadLanes(dst), isa.ZeroLanes(), isa.ZeroLanes(), isa.ZeroLanes()}
	for _, step := range []int{len(sums), 1} {
		simd.Countdown(n, step, func() {
			for k, sum := range sums[:step] {
				simd.Each(VFNMADD231PD, isa.At(columns.Offset(k*simd.LaneBytes)), isa.Repeat(isa.Broadcast(x.Offset(8*k))), sum)
			}
			simd.Advance(step*simd.LaneBytes, columns)
			simd.Advance(step*8, x)
		})
	}
	for _, sum := range sums[1:] {
		simd.Each(VADDPD, sum, sums[0], sums[0])
	}
	simd.Each(VMOVUPD, sums[0], dst)
	simd.Return()
}

func accumulate(isa simd.ISA) {
	isa.Func("accumulate", "func(dst, columns [][8]float64, x *[8]float64)")
	dst, columns := simd.Base("dst"), simd.Base("columns")
	x := isa.LoadLanes(isa.At(simd.Pointer("x")))
	simd.Countdown(simd.Len("columns"), 1, func() {
		sum := isa.LoadLanes(isa.At(dst))
		simd.Each(VFMADD231PD, isa.At(columns), x, sum)
		simd.Each(VMOVUPD, sum, isa.At(dst))
		simd.Advance(simd.LaneBytes, dst, columns)
	})
	simd.Return()
}

func scaleRows(isa simd.ISA) {
	isa.Func("scaleRows", "func(x [][8]float64, scale []float64)")
	x, scale := simd.Base("x"), simd.Base("scale")
	simd.Countdown(simd.Len("x"), 1, func() {
		row := isa.LoadLanes(isa.At(x))
		simd.Each(VMULPD, isa.Repeat(isa.Broadcast(scale)), row, row)
		simd.Each(VMOVUPD, row, isa.At(x))
		simd.Advance(simd.LaneBytes, x)
		simd.Advance(8, scale)
	})
	simd.Return()
}
