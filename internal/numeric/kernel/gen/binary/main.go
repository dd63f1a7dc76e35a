// Command binary generates the kernels of binary.go.
package main

import (
	"fmt"
	"strings"

	. "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/miadmm/admm/internal/numeric/kernel/gen/simd"
)

func main() { simd.Generate(kernels) }

// operands are the addresses of a kernel's slices, by name.
type operands map[string]operand.Mem

// elementwise emits a kernel that stores formula in its first slice, a register at a time.
func elementwise(isa simd.ISA, name, vectors, scalar string, formula func(v operands, s reg.VecVirtual) reg.VecVirtual) {
	parameters := vectors + " []float64"
	if scalar != "" {
		parameters += ", " + scalar + " float64"
	}
	isa.Func(name, fmt.Sprintf("func(%s) int", parameters))
	names, v := strings.Split(vectors, ", "), operands{}
	var addresses []operand.Mem
	for _, n := range names {
		v[n] = simd.Base(n)
		addresses = append(addresses, v[n])
	}
	var s reg.VecVirtual
	if scalar != "" {
		s = isa.Broadcast(Load(Param(scalar), XMM()))
	}
	left := simd.Len(names[0])
	simd.Countdown(left, isa.Width, func() {
		VMOVUPD(formula(v, s), v[names[0]])
		simd.Advance(isa.Bytes(), addresses...)
	})
	done := simd.Len(names[0])
	ANDQ(operand.I32(-isa.Width), done)
	Store(done, ReturnIndex(0))
	simd.Return()
}

func kernels(isa simd.ISA) {
	// residual returns v + mu − a·x − b.
	residual := func(v operands, x reg.VecVirtual) reg.VecVirtual {
		r := isa.Minus(isa.Plus(isa.Load(v["v"]), v["mu"]), v["b"])
		VFNMADD231PD(v["a"], x, r)
		return r
	}
	elementwise(isa, "chooseBinary", "z, v, mu, a, b, d", "x", func(v operands, x reg.VecVirtual) reg.VecVirtual {
		r, d, zero := residual(v, x), isa.Load(v["d"]), isa.Zero()
		VFNMADD231PD(simd.Const(0.5), d, r)
		return isa.Select(isa.Less(zero, isa.Times(r, d)), isa.Load(simd.Const(1)), zero)
	})
	elementwise(isa, "addResidual", "mu, v, a, b, d, z", "x", func(v operands, x reg.VecVirtual) reg.VecVirtual {
		r := residual(v, x)
		VFNMADD231PD(v["z"], isa.Load(v["d"]), r)
		return r
	})
	elementwise(isa, "offsetLess", "dst, b, d, z, mu", "", func(v operands, _ reg.VecVirtual) reg.VecVirtual {
		r := isa.Minus(isa.Load(v["b"]), v["mu"])
		VFMADD231PD(v["z"], isa.Load(v["d"]), r)
		return r
	})
	elementwise(isa, "addProduct", "dst, a, b", "alpha", func(v operands, alpha reg.VecVirtual) reg.VecVirtual {
		r := isa.Load(v["dst"])
		VFMADD231PD(v["b"], isa.Times(alpha, v["a"]), r)
		return r
	})
}
