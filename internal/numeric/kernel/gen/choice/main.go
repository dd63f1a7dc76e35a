// Command choice generates the kernels of choice.go, whose Go twins explain
// them. With AVX2, each makes one pass for each half of the lanes.
package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/miadmm/admm/internal/numeric/kernel/gen/simd"
)

const (
	tinyCurvature = 1e-100
	followerBytes = 32
)

func main() { simd.Generate(weigh, follow, charge, balance) }

// followers walks the followers of one binary after another.
type followers struct {
	simd.ISA
	v, data, start Mem
	theta          reg.VecVirtual
}

func newFollowers(isa simd.ISA, part int) followers {
	theta := isa.Load(simd.Pointer("theta").Offset(part))
	return followers{isa, simd.Base("followers").Offset(part), simd.Base("data"), simd.Base("start"), theta}
}

// each emits body for each follower of the next binary.
func (f followers) each(body func()) {
	count := GP64()
	MOVL(f.start.Offset(4), count.As32())
	SUBL(f.start, count.As32())
	simd.Countdown(count, 1, func() {
		body()
		simd.Advance(simd.LaneBytes, f.v)
		simd.Advance(followerBytes, f.data)
	})
	simd.Advance(4, f.start)
}

// A level holds the terms of one follower's cost; inverse is 1/(envelope + plain·z).
type level struct{ t, free, envelope, plain, pull, inverse reg.VecVirtual }

func (f followers) level(z Op) (l level) {
	w := f.Broadcast(f.data)
	hard := f.Times(w, f.theta)
	l.envelope = f.Plus(f.Plus(f.Broadcast(f.data.Offset(8)), hard), simd.Const(tinyCurvature))
	l.plain, l.pull = f.Minus(w, hard), f.Times(w, f.v)
	l.inverse = f.Over(simd.Const(1), f.Plus(f.Times(l.plain, z), l.envelope))
	l.free = f.Times(l.pull, l.inverse)
	l.t = f.Clamp(l.free, f.Broadcast(f.data.Offset(16)), f.Broadcast(f.data.Offset(24)))
	return l
}

func weigh(isa simd.ISA) {
	isa.Func("weigh", "func(center, slope, v, z, followers [][8]float64, weight []float64, start []int32, data [][4]float64, theta *[8]float64)")
	for _, part := range isa.Parts() {
		center, slope := simd.Base("center").Offset(part), simd.Base("slope").Offset(part)
		v, zs, weight := simd.Base("v").Offset(part), simd.Base("z").Offset(part), simd.Base("weight")
		f := newFollowers(isa, part)
		simd.Countdown(simd.Len("weight"), 1, func() {
			z, w := isa.Load(zs), isa.Broadcast(weight)
			second := isa.Times(w, isa.Minus(simd.Const(1), f.theta))
			first := isa.Times(w, isa.Minus(isa.Times(f.theta, simd.Const(0.5)), v))
			VFMADD231PD(z, second, first)
			f.each(func() {
				l := f.level(z)
				rate := isa.Times(l.envelope, simd.Const(0.5))
				VFMADD231PD(z, l.plain, rate)
				VFMSUB213PD(l.pull, l.t, rate)
				VFMADD231PD(l.t, rate, first)
				damped := isa.Times(l.plain, isa.Times(l.envelope, l.inverse))
				VFMADD231PD(isa.Times(l.t, l.t), isa.Select(isa.Equal(l.t, l.free), damped, l.plain), second)
			})
			inverse := isa.Over(simd.Const(1), second)
			VMOVUPD(inverse, slope)
			VFNMADD231PD(inverse, first, z)
			VMOVUPD(z, center)
			simd.Advance(simd.LaneBytes, center, slope, v, zs)
			simd.Advance(8, weight)
		})
	}
	simd.Return()
}

func follow(isa simd.ISA) {
	isa.Func("follow", "func(dst, followers, z [][8]float64, start []int32, data [][4]float64, theta *[8]float64)")
	for _, part := range isa.Parts() {
		dst, z, f := simd.Base("dst").Offset(part), simd.Base("z").Offset(part), newFollowers(isa, part)
		simd.Countdown(simd.Len("z"), 1, func() {
			f.each(func() {
				VMOVUPD(isa.Times(f.level(z).t, z), dst)
				simd.Advance(simd.LaneBytes, dst)
			})
			simd.Advance(simd.LaneBytes, z)
		})
	}
	simd.Return()
}
