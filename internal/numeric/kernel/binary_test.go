package kernel

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestBinaryKernelsMatchTwins(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	calls := map[string]func(k binaryKernels, dst []float64, in [5][]float64) int{
		"chooseBinary": func(k binaryKernels, dst []float64, in [5][]float64) int {
			return k.chooseBinary(dst, in[0], in[1], in[2], in[3], in[4], 0.3)
		},
		"addResidual": func(k binaryKernels, dst []float64, in [5][]float64) int {
			return k.addResidual(dst, in[0], in[1], in[2], in[3], in[4], 0.3)
		},
		"offsetLess": func(k binaryKernels, dst []float64, in [5][]float64) int {
			return k.offsetLess(dst, in[0], in[1], in[2], in[3])
		},
		"addProduct": func(k binaryKernels, dst []float64, in [5][]float64) int { return k.addProduct(dst, in[0], in[1], 0.3) },
	}
	for version, k := range binary.versions {
		for name, call := range calls {
			for n := range 40 {
				in := [5][]float64{normals(rng, n), normals(rng, n), normals(rng, n), normals(rng, n), normals(rng, n)}
				got := normals(rng, n+1)
				want := slices.Clone(got)
				done := call(k, got[:n], in)
				if done > n || done <= n-Width {
					t.Fatalf("%s %s did %d of %d", version, name, done, n)
				}
				call(binary.versions["go"], want[:done], in)
				agree(t, version+" "+name, got, want)
			}
		}
	}
}
