package main

import (
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/miadmm/admm/internal/numeric/kernel/gen/simd"
)

const (
	balanceTolerance = 1e-7
	balanceSteps     = 30
)

// groups walks one group after another.
type groups struct {
	simd.ISA
	center, slope, price, start, index Mem
}

func eachGroup(isa simd.ISA, part int, body func(groups)) {
	g := groups{
		isa, simd.Base("center").Offset(part), simd.Base("slope").Offset(part), simd.Base("price").Offset(part),
		simd.Base("start"), simd.Base("index"),
	}
	simd.Countdown(simd.Len("price"), 1, func() {
		body(g)
		simd.Advance(simd.LaneBytes, g.price)
		simd.Advance(4, g.start)
	})
}

func (g groups) eachMember(body func(center, slope Mem)) {
	e, end := GP64(), GP64()
	MOVLQZX(g.start, e)
	MOVLQZX(g.start.Offset(4), end)
	simd.While(e, end, func() {
		center := simd.Indexed(g.center, g.index.Idx(e, 4))
		body(center, g.slope.Idx(center.Index, 1))
		INCQ(e)
	})
}

func (g groups) charged(center, slope Mem, price Op) reg.VecVirtual {
	c := g.Load(center)
	VFNMADD231PD(slope, price, c)
	return c
}

func (g groups) charge(price Op) {
	g.eachMember(func(center, slope Mem) { VMOVUPD(g.charged(center, slope, price), center) })
}

func charge(isa simd.ISA) {
	isa.Func("charge", "func(center, slope, price [][8]float64, start, index []int32)")
	for _, part := range isa.Parts() {
		eachGroup(isa, part, func(g groups) { g.charge(isa.Load(g.price)) })
	}
	simd.Return()
}

func balance(isa simd.ISA) {
	isa.Func("balance", "func(center, slope, price [][8]float64, start, index []int32, limits [][2]float64)")
	for _, part := range isa.Parts() {
		limits := simd.Base("limits")
		eachGroup(isa, part, func(g groups) {
			b := g.bracket(limits)
			g.narrow(b)
			g.charge(b.change)
			VMOVUPD(isa.Plus(b.change, g.price), g.price)
			simd.Advance(16, limits)
		})
	}
	simd.Return()
}

// A bracket is the state of the search for a change of price that makes the sum want.
type bracket struct{ want, change, lo, hi, zero, one reg.VecVirtual }

func (g groups) bracket(limits Mem) bracket {
	zero, one := g.Zero(), g.Load(simd.Const(1))
	refund := g.Minus(zero, g.price)
	unpriced, least, most, flattest := g.Zero(), g.Load(one), g.Zero(), g.Load(simd.Const(math.MaxFloat64))
	g.eachMember(func(center, slope Mem) {
		VADDPD(g.Clamp(g.charged(center, slope, refund), zero, one), unpriced, unpriced)
		VMINPD(center, least, least)
		VMAXPD(center, most, most)
		VMINPD(slope, flattest, flattest)
	})
	want := g.Clamp(unpriced, g.Broadcast(limits), g.Broadcast(limits.Offset(8)))
	change := g.Select(g.Equal(want, unpriced), refund, zero)
	return bracket{want, change, g.Over(g.Minus(least, one), flattest), g.Over(most, flattest), zero, one}
}

func (g groups) narrow(b bracket) {
	steps, done := GP64(), simd.Label("balanced")
	MOVQ(U32(balanceSteps), steps)
	simd.Countdown(steps, 1, func() {
		excess, rate := g.Minus(b.zero, b.want), g.Zero()
		g.eachMember(func(center, slope Mem) {
			free := g.charged(center, slope, b.change)
			z := g.Clamp(free, b.zero, b.one)
			VADDPD(z, excess, excess)
			VADDPD(g.Select(g.Equal(z, free), slope, b.zero), rate, rate)
		})
		open := g.Less(simd.Const(balanceTolerance*balanceTolerance), g.Times(excess, excess))
		g.JumpIfNone(open, done)
		over := g.Less(b.zero, excess)
		VMOVUPD(g.Select(over, b.change, b.lo), b.lo)
		VMOVUPD(g.Select(over, b.hi, b.change), b.hi)
		newton, middle := g.Plus(b.change, g.Over(excess, rate)), g.Times(g.Plus(b.lo, b.hi), simd.Const(0.5))
		next := g.Select(g.Less(b.lo, newton), g.Select(g.Less(newton, b.hi), newton, middle), middle)
		VMOVUPD(g.Select(open, next, b.change), b.change)
	})
	Label(string(done))
}
