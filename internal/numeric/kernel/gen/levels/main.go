// Command levels generates the kernels of levels.go. A register holds neighbouring levels of one item.
package main

import (
	"math"

	"github.com/mmcloughlin/avo/attr"
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/miadmm/admm/internal/numeric/kernel/gen/simd"
)

const signature = `func(picks []struct{ Level, Least, Second float64 }, costs []float64, list []int32,
	items []struct{ First, End, Levels, At int32 }, start []int32, entries []struct{ Value float64; At int64 },
	rows []struct{ Shift, Weight, Lo, Hi float64 }, values []float64)`

// The offsets of the fields of an Item, an Entry and a Ramp.
const (
	itemFirst, itemEnd, itemLevels, itemAt = 0, 4, 8, 12
	entryAt, entryBytes                    = 8, 16
	rampWeight, rampLo, rampHi             = 8, 16, 24
)

func main() {
	counting := GLOBL("counting", attr.RODATA|attr.NOPTR)
	for l := range simd.LaneCount {
		DATA(8*l, F64(float64(l)))
	}
	infinity := GLOBL("infinity", attr.RODATA|attr.NOPTR)
	for l := range simd.LaneCount {
		DATA(8*l, U64(math.Float64bits(math.Inf(1))))
	}
	simd.Generate(
		func(isa simd.ISA) { (&picker{ISA: isa, counting: counting, infinity: infinity}).emit("pickBySquares") },
		func(isa simd.ISA) {
			(&picker{ISA: isa, counting: counting, infinity: infinity, clamps: true}).emit("pickByRamps")
		},
	)
}

type picker struct {
	simd.ISA
	counting, infinity Mem
	clamps             bool

	item Mem
	done reg.Register // the levels of the item that have been priced
	// By lane: the level that comes next, and the pick so far.
	next, level, least, second reg.VecVirtual
}

func (p *picker) emit(name string) {
	p.Func(name, signature)
	list, n := simd.Base("list"), simd.Len("list")
	simd.Countdown(n, 1, func() {
		p.item, p.done = element("items", whole(list), 16), simd.Counter()
		p.next, p.level, p.least, p.second = p.Load(p.counting), p.Load(p.counting), p.Load(p.infinity), p.Load(p.infinity)
		for _, registers := range []int{4, 2, 1} {
			limit := whole(p.item.Offset(itemLevels))
			SUBQ(I32((registers-1)*p.Width), limit)
			simd.While(p.done, limit, func() { p.price(registers) })
		}
		p.conclude(element("picks", whole(list), 24))
		simd.Advance(4, list)
	})
	simd.Return()
}

// whole returns a new register with the int32 at an address.
func whole(address Mem) reg.GPVirtual {
	r := GP64()
	MOVLQZX(address, r)
	return r
}

// element returns the address of one of a slice parameter. It overwrites the index.
func element(slice string, index reg.Register, bytes int) Mem {
	IMUL3Q(I32(bytes), index, index)
	ADDQ(simd.Base(slice).Base, index)
	return Mem{Base: index}
}

// price sums the losses of the next levels, and offers them.
func (p *picker) price(registers int) {
	sums := make([]reg.VecVirtual, registers)
	for r := range sums {
		sums[r] = p.Zero()
	}
	values := simd.Base("values")
	LEAQ(values.Idx(p.done, 8), values.Base)
	row, end := element("rows", whole(p.item.Offset(itemFirst)), 32), element("rows", whole(p.item.Offset(itemEnd)), 32)
	start := element("start", whole(p.item.Offset(itemFirst)), 4)
	entry := element("entries", whole(start), entryBytes)
	simd.While(row.Base, end.Base, func() {
		count := whole(start.Offset(4))
		SUBL(start, count.As32())
		p.addLosses(sums, p.sumEntries(registers, row, entry, values, count), row)
		simd.Advance(32, row)
		simd.Advance(4, start)
	})
	p.keep(sums)
	for _, sum := range sums {
		p.offer(sum)
	}
	ADDQ(I32(registers*p.Width), p.done)
}

// sumEntries returns the values of a row, and moves entry past it.
func (p *picker) sumEntries(registers int, row, entry, values Mem, count reg.Register) []reg.VecVirtual {
	g := make([]reg.VecVirtual, registers)
	for r := range g {
		g[r] = p.Broadcast(row)
	}
	addTo := func(sums ...reg.VecVirtual) {
		at, value := GP64(), p.Broadcast(entry)
		MOVQ(entry.Offset(entryAt), at)
		for r, sum := range sums {
			VFMADD231PD(values.Idx(at, 8).Offset(r*p.Bytes()), value, sum)
		}
		simd.Advance(entryBytes, entry)
	}
	if registers == 1 { // one chain of sums would wait on itself
		const unroll = 4
		simd.Countdown(count, unroll, func() {
			part := p.Zero()
			for range unroll {
				addTo(part)
			}
			VADDPD(part, g[0], g[0])
		})
	}
	simd.Countdown(count, 1, func() { addTo(g...) })
	return g
}

func (p *picker) addLosses(sums, g []reg.VecVirtual, row Mem) {
	weight := p.Broadcast(row.Offset(rampWeight))
	for r, sum := range sums {
		u, rest := g[r], g[r]
		if p.clamps {
			u = p.Clamp(g[r], p.Broadcast(row.Offset(rampLo)), p.Broadcast(row.Offset(rampHi)))
			rest = p.Plus(g[r], p.Minus(g[r], u))
		}
		VFMADD231PD(rest, p.Times(weight, u), sum)
	}
}

// keep stores the sums, if that is wanted.
func (p *picker) keep(sums []reg.VecVirtual) {
	unwanted := simd.Label("unwanted")
	CMPQ(simd.Len("costs"), Imm(0))
	JE(unwanted)
	costs := element("costs", whole(p.item.Offset(itemAt)), 8)
	for r, sum := range sums {
		VMOVUPD(sum, costs.Idx(p.done, 8).Offset(r*p.Bytes()))
	}
	Label(string(unwanted))
}

// offer is Offer in each lane that has a level.
func (p *picker) offer(sum reg.VecVirtual) {
	count := p.Zero().AsX()
	VCVTSI2SDL(p.item.Offset(itemLevels), count, count)
	cost := p.Select(p.Less(p.next, p.Broadcast(count)), p.Min(sum, p.infinity), p.infinity)
	VMINPD(p.Max(cost, p.least), p.second, p.second)
	VMOVUPD(p.Select(p.Less(cost, p.least), p.next, p.level), p.level)
	VMINPD(cost, p.least, p.least)
	VADDPD(simd.Const(float64(p.Width)), p.next, p.next)
}

// conclude stores the pick of all the lanes together.
func (p *picker) conclude(pick Mem) {
	least := p.Least(p.least)
	level := p.Least(p.Select(p.Equal(p.least, least), p.level, p.infinity))
	second := p.Least(p.Select(p.Equal(p.level, level), p.second, p.least))
	VMOVSD(level.AsX(), pick)
	VMOVSD(least.AsX(), pick.Offset(8))
	VMOVSD(second.AsX(), pick.Offset(16))
}
