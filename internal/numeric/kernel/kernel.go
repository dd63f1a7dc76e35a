// Package kernel holds the hot loops of the solvers. Each has a twin in plain
// Go, and versions for AVX2 with FMA and for AVX-512 that are used where the
// processor has them, unless the build tag is noasm. Versions may differ in
// the last digits of a result.
//
// A family of kernels has its exported functions, their table and the Go twins in NAME.go. "go generate"
// writes its NAME_gen_amd64 files with avo, from gen/NAME. That is a module of its own, so that users do not
// depend on avo. The tables of the assembly are in assembly_amd64.go, and are empty in noasm.go.
package kernel

// Width is the number of independent problems that lane kernels work on at once.
const Width = 8

// Lanes holds one number of each of Width problems: a cache line, and one
// AVX-512 register.
type Lanes = [Width]float64

// Padded rounds a length up to a multiple of Width.
func Padded(n int) int { return (n + Width - 1) / Width * Width }

// Broadcast returns v in every lane.
func Broadcast(v float64) Lanes { return Lanes{v, v, v, v, v, v, v, v} }

// A family is the versions of a table of kernels that this processor can run.
type family[T any] struct {
	best     T
	versions map[string]T // by instruction set, for tests and benchmarks
}

// An assembly is a table of kernels for each instruction set.
type assembly[T any] struct{ avx2, avx512 T }

// newFamily takes the widest version that the processor supports as the best.
func newFamily[T any](tables assembly[T], twins T) family[T] {
	f := family[T]{best: twins, versions: map[string]T{"go": twins}}
	if hasAVX2 {
		f.best, f.versions["avx2"] = tables.avx2, tables.avx2
	}
	if hasAVX512 {
		f.best, f.versions["avx512"] = tables.avx512, tables.avx512
	}
	return f
}
