package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
)

func normals(rng *rand.Rand, n int) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = rng.NormFloat64()
	}
	return v
}

func normalLanes(rng *rand.Rand, n int) []Lanes {
	v := make([]Lanes, n)
	for i := range v {
		v[i] = Lanes(normals(rng, Width))
	}
	return v
}

// agree fails unless got and want differ by no more than rounding explains.
func agree(t *testing.T, what string, got, want []float64) {
	t.Helper()
	for i := range want {
		if got[i] != want[i] && !(math.Abs(got[i]-want[i]) <= 1e-11*(1+math.Abs(want[i]))) {
			t.Fatalf("%s: element %d of %d is %v, want %v", what, i, len(want), got[i], want[i])
		}
	}
}

func agreeLanes(t *testing.T, what string, got, want []Lanes) {
	t.Helper()
	for i := range want {
		agree(t, what, got[i][:], want[i][:])
	}
}

func TestVectorKernelsMatchTwins(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for name, k := range vector.versions {
		for n := range 100 {
			// The extra element shows a write past the end.
			x, got := normals(rng, n), normals(rng, n+1)
			want := slices.Clone(got)
			sum := 0.0
			for i, v := range x {
				want[i] += 0.7 * v
				sum += v * want[i]
			}
			k.axpy(got[:n], 0.7, x)
			agree(t, name+" axpy", got, want)
			agree(t, name+" dot", []float64{k.dot(x, want[:n])}, []float64{sum})
		}
	}
}

func TestAddOuterAddsToTheUpperTriangle(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for name, k := range vector.versions {
		for n := 0; n <= 5*Width; n += Width {
			x, got := normals(rng, n), normals(rng, n*n+1)
			want := slices.Clone(got)
			k.addOuter(got[:n*n], 0.7, x)
			for at := range n * n {
				if want[at] += 0.7 * x[at/n] * x[at%n]; at%n < at/n {
					want[at] = got[at]
				}
			}
			agree(t, name, got, want)
		}
	}
}

func BenchmarkAddOuter(b *testing.B) {
	const n = 24
	x, dst := normals(rand.New(rand.NewPCG(1, 1)), n), make([]float64, n*n)
	b.Run("ours", func(b *testing.B) {
		for b.Loop() {
			AddOuter(dst, 1e-9, x)
		}
	})
	b.Run("gonum", func(b *testing.B) {
		for b.Loop() {
			blas64.Syr(1e-9, blas64.Vector{N: n, Inc: 1, Data: x}, blas64.Symmetric{Uplo: blas.Upper, N: n, Stride: n, Data: dst})
		}
	})
}
