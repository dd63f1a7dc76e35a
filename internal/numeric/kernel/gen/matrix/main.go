// Command matrix generates the kernels of matrix.go.
package main

import (
	"strconv"

	. "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/miadmm/admm/internal/numeric/kernel/gen/simd"
)

const (
	vectors    = 4  // that axpy4 and dot4 take
	unroll     = 2  // registers of each at a time
	tileRows   = 6  // kernel.TileRows
	sliceBytes = 24 // of the header of a row
)

func main() { simd.Generate(axpy4, dot4, addTile) }

// operands returns the addresses of x0 to x3.
func operands() (x []operand.Mem) {
	for v := range vectors {
		x = append(x, simd.Base("x"+strconv.Itoa(v)))
	}
	return x
}

func axpy4(isa simd.ISA) {
	isa.Func("axpy4", "func(dst []float64, a0, a1, a2, a3 float64, x0, x1, x2, x3 []float64)")
	dst, x, n := simd.Base("dst"), operands(), simd.Len("dst")
	var scalars [vectors]reg.Register
	for v := range scalars { // all of them first: these are SSE loads, which stall once a wide register is in use
		scalars[v] = Load(Param("a"+strconv.Itoa(v)), XMM())
	}
	var alpha [vectors]reg.VecVirtual
	for v := range alpha {
		alpha[v] = isa.Broadcast(scalars[v])
	}
	for _, registers := range []int{unroll, 1} {
		simd.Countdown(n, registers*isa.Width, func() {
			for r := range registers {
				sum := isa.Load(dst.Offset(r * isa.Bytes()))
				for v := range vectors {
					VFMADD231PD(x[v].Offset(r*isa.Bytes()), alpha[v], sum)
				}
				VMOVUPD(sum, dst.Offset(r*isa.Bytes()))
			}
			simd.Advance(registers*isa.Bytes(), append(x, dst)...)
		})
	}
	simd.Countdown(n, 1, func() {
		sum := XMM()
		VMOVSD(dst, sum)
		for v := range vectors {
			VFMADD231SD(x[v], alpha[v].AsX(), sum)
		}
		VMOVSD(sum, dst)
		simd.Advance(8, append(x, dst)...)
	})
	simd.Return()
}

func dot4(isa simd.ISA) {
	isa.Func("dot4", "func(y, x0, x1, x2, x3 []float64) (s0, s1, s2, s3 float64)")
	y, x, n := simd.Base("y"), operands(), simd.Len("y")
	var sums [vectors][unroll]reg.VecVirtual
	for v := range sums {
		sums[v] = [unroll]reg.VecVirtual{isa.Zero(), isa.Zero()}
	}
	for _, registers := range []int{unroll, 1} {
		simd.Countdown(n, registers*isa.Width, func() {
			for r := range registers {
				part := isa.Load(y.Offset(r * isa.Bytes()))
				for v := range vectors {
					VFMADD231PD(x[v].Offset(r*isa.Bytes()), part, sums[v][r])
				}
			}
			simd.Advance(registers*isa.Bytes(), append(x, y)...)
		})
	}
	var totals [vectors]reg.Register
	for v := range totals {
		totals[v] = isa.Sum(isa.Plus(sums[v][0], sums[v][1]))
	}
	simd.Countdown(n, 1, func() {
		part := XMM()
		VMOVSD(y, part)
		for v := range vectors {
			VFMADD231SD(x[v], part, totals[v])
		}
		simd.Advance(8, append(x, y)...)
	})
	for v, total := range totals {
		Store(total, ReturnIndex(v))
	}
	simd.Return()
}

// addTile takes two registers of columns at a time: the whole tile with AVX-512, and a half of it with AVX2.
func addTile(isa simd.ISA) {
	isa.Func("addTile", "func(c [][]float64, column int, a [][6]float64, b [][8]float64)")
	c, column := simd.Base("c"), Load(Param("column"), GP64())
	left, halfBytes := simd.Base("b"), simd.Len("a")
	SHLQ(operand.U8(6), halfBytes)
	right, passes := left.Offset(isa.Bytes()), 2
	if isa == simd.AVX512 {
		right, passes = left.Idx(halfBytes, 1), 1
	}
	// eachRow visits the address of the columns of a pass in each row of c.
	eachRow := func(pass int, visit func(i int, at operand.Mem)) {
		for i := range tileRows {
			row := operand.Mem{Base: GP64()}
			MOVQ(c.Offset(i*sliceBytes), row.Base)
			visit(i, row.Idx(column, 8).Offset(pass*simd.LaneBytes))
		}
	}
	for pass := range passes {
		a, depth := simd.Base("a"), simd.Len("a")
		var sums [tileRows][2]reg.VecVirtual
		eachRow(pass, func(i int, at operand.Mem) {
			PREFETCHT0(at.Offset(isa.Bytes()))
			sums[i] = [2]reg.VecVirtual{isa.Zero(), isa.Zero()}
		})
		for _, steps := range []int{4, 1} {
			simd.Countdown(depth, steps, func() {
				for k := range steps {
					parts := [2]reg.VecVirtual{isa.Load(left.Offset(k * simd.LaneBytes)), isa.Load(right.Offset(k * simd.LaneBytes))}
					for i := range tileRows {
						scale := isa.Broadcast(a.Offset(8 * (k*tileRows + i)))
						VFMADD231PD(parts[0], scale, sums[i][0])
						VFMADD231PD(parts[1], scale, sums[i][1])
					}
				}
				simd.Advance(steps*8*tileRows, a)
				simd.Advance(steps*simd.LaneBytes, left)
			})
		}
		eachRow(pass, func(i int, at operand.Mem) {
			for r, sum := range sums[i] {
				VADDPD(at.Offset(r*isa.Bytes()), sum, sum)
				VMOVUPD(sum, at.Offset(r*isa.Bytes()))
			}
		})
	}
	simd.Return()
}
