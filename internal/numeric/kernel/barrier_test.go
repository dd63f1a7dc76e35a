package kernel

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestBarrierKernelsMatchTwin(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	spread := func() float64 { return math.Pow(10, 2*rng.NormFloat64()) }
	for name, kernel := range barrier.versions {
		for n := range 100 {
			b, rho := Barrier{-rng.Float64(), 0.1 + rng.Float64(), spread(), spread()}, spread()
			v, got, slope := normals(rng, n), make([]float64, n+1), make([]float64, n+1)
			want, wantSlope := make([]float64, n+1), make([]float64, n+1)
			for k := range v {
				v[k] *= spread()
				want[k], wantSlope[k] = b.Prox(v[k], rho)
			}
			b.proxAll(kernel, got, slope, v, rho)
			agree(t, name+" prox", got, want)
			agree(t, name+" slope", slope, wantSlope)
			b.proxAll(kernel, v, nil, v, rho)
			agree(t, name+" in place", v, want[:n])
		}
		v := normals(rng, 64)
		v[3] = math.NaN()
		if (Barrier{-1, 1, 1, 1}).proxAll(kernel, v, nil, v, 1); !math.IsNaN(v[3]) || math.IsNaN(v[4]) {
			t.Errorf("%s: a NaN gave %v, and its neighbour %v", name, v[3], v[4])
		}
	}
}

func BenchmarkBarrier(b *testing.B) {
	v, dst, slope := normals(rand.New(rand.NewPCG(1, 1)), 2048), make([]float64, 2048), make([]float64, 2048)
	for name, kernel := range barrier.versions {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				Barrier{-0.5, 2.5, 1, 2}.proxAll(kernel, dst, slope, v, 0.5)
			}
		})
	}
}
