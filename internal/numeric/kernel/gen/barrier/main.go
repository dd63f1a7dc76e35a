// Command barrier generates the kernel of barrier.go, whose Prox explains the method.
package main

import (
	. "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/miadmm/admm/internal/numeric/kernel/gen/simd"
)

const (
	steps, settled = 6, 2e-8 // as in barrier.go
	// ways registers of rows advance together, to hide the latency of the root and the divisions.
	ways = 4
)

func main() { simd.Generate(prox) }

// A frame keeps values on the stack, since AVX2 has too few registers for them.
type frame struct{ simd.ISA }

func (f frame) keep(v reg.VecVirtual) operand.Mem {
	slot := AllocLocal(f.Bytes())
	VMOVUPD(v, slot)
	return slot
}

func (f frame) param(name string) operand.Mem { return f.keep(f.Broadcast(Load(Param(name), XMM()))) }

// rows is the state of one register of rows.
type rows struct{ wall, sign, near, far, pull, t operand.Mem }

func prox(isa simd.ISA) {
	isa.Func("barrierProx", "func(dst, slope, v []float64, lower, upper, below, above, rho, least, most float64) int")
	Attributes(0) // the frame is too large for NOSPLIT
	f := frame{isa}
	dst, slope, v, left := simd.Base("dst"), simd.Base("slope"), simd.Base("v"), simd.Len("v")
	lower, upper, below, above := f.param("lower"), f.param("upper"), f.param("below"), f.param("above")
	rho, least, most := f.param("rho"), f.param("least"), f.param("most")
	width := f.keep(f.Minus(f.Load(upper), lower))
	half, enough := f.keep(f.Times(f.Load(width), simd.Const(0.5))), f.keep(f.Times(f.Load(width), simd.Const(settled)))
	balance := f.keep(f.Over(f.Minus(f.Load(above), below), half))

	simd.Countdown(left, ways*f.Width, func() {
		var all [ways]rows
		for k := range all {
			x, r := f.Load(v.Offset(k*f.Bytes())), &all[k]
			high := f.Less(f.Load(balance), f.Times(f.Minus(f.Minus(x, lower), half), rho))
			pick := func(yes, no operand.Op) operand.Mem { return f.keep(f.Select(high, f.Load(yes), f.Load(no))) }
			r.wall, r.sign, r.near, r.far = pick(upper, lower), pick(simd.Const(-1), simd.Const(1)), pick(above, below), pick(below, above)
			r.pull, r.t = f.keep(f.Times(f.Times(f.Minus(x, r.wall), r.sign), rho)), f.keep(f.Load(half))
		}
		count, done := GP64(), simd.Label("settled")
		MOVQ(operand.U32(steps), count)
		simd.Countdown(count, 1, func() {
			largest := f.Zero()
			for _, r := range all {
				VMAXPD(largest, f.step(r, width, rho), largest)
			}
			f.JumpIfNone(f.Less(f.Load(enough), largest), done)
		})
		Label(string(done))
		for k, r := range all {
			t := f.Load(r.t)
			square, rest := f.Times(t, t), f.Minus(f.Load(width), t)
			bend := f.Plus(f.Over(f.Load(r.far), f.Times(rest, rest)), rho)
			VMOVUPD(f.Over(f.Times(square, rho), f.Plus(f.Times(square, bend), r.near)), slope.Offset(k*f.Bytes()))
			u := f.Plus(f.Times(t, r.sign), r.wall)
			VMAXPD(u, f.Load(least), u) // in this order a NaN passes through
			VMINPD(u, f.Load(most), u)
			VMOVUPD(u, dst.Offset(k*f.Bytes()))
		}
		simd.Advance(ways*f.Bytes(), dst, slope, v)
	})
	done := simd.Len("v")
	ANDQ(operand.I32(-ways*f.Width), done)
	Store(done, ReturnIndex(0))
	simd.Return()
}

// step improves r.t, and returns by how much it fell.
func (f frame) step(r rows, width, rho operand.Mem) reg.VecVirtual {
	t := f.Load(r.t)
	inverse := f.Over(f.Load(simd.Const(1)), f.Minus(f.Load(width), t))
	push := f.Times(inverse, r.far)
	bend := f.Times(push, inverse)
	linear := f.Minus(f.Minus(push, f.Times(bend, t)), r.pull)
	quadratic := f.Plus(bend, rho)
	twiceQuadratic, twiceNear := f.Plus(quadratic, quadratic), f.Plus(f.Load(r.near), r.near)
	root, size := f.Plus(f.Times(linear, linear), f.Times(twiceQuadratic, twiceNear)), f.Minus(f.Zero(), linear)
	VSQRTPD(root, root)
	VMAXPD(linear, size, size)
	root = f.Plus(root, size)
	positive := f.Less(f.Zero(), linear)
	next := f.Over(f.Select(positive, twiceNear, root), f.Select(positive, root, twiceQuadratic))
	VMOVUPD(next, r.t)
	return f.Minus(t, next)
}
