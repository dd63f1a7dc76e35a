package kernel

import (
	"math/rand/v2"
	"slices"
	"testing"
)

// matchTwins runs each call on a copy of x with every version of a family.
func matchTwins[T any](t *testing.T, f family[T], x []Lanes, calls map[string]func(T, []Lanes)) {
	t.Helper()
	for what, call := range calls {
		want := slices.Clone(x)
		call(f.versions["go"], want)
		for name, k := range f.versions {
			got := slices.Clone(x)
			call(k, got)
			agreeLanes(t, name+" "+what, got, want)
		}
	}
}

func TestLaneKernelsMatchTwins(t *testing.T) {
	rng := rand.New(rand.NewPCG(6, 6))
	gain := &Lanes{1, 1.1, 1.5, 2, 3, 5, 10, 1000}
	for n := range 30 {
		z, mu, w, q := normalLanes(rng, n), normalLanes(rng, n), normals(rng, n), normals(rng, n)
		lo, hi, c := make([]float64, n), make([]float64, n), randomColumns(rng, n, n)
		for i := range lo {
			lo[i] = float64(rng.IntN(3) - 2)
			hi[i] = lo[i] + float64(rng.IntN(4))
		}
		matchTwins(t, lanes, normalLanes(rng, n+1), map[string]func(laneKernels, []Lanes){
			"target":     func(k laneKernels, x []Lanes) { k.target(x[:n], z, mu, w, q) },
			"mix":        func(k laneKernels, x []Lanes) { k.mix(x[:n], z, mu, w, 0.3, -2) },
			"clampRows":  func(k laneKernels, x []Lanes) { k.clampRows(x[:n], z, lo, hi) },
			"harden":     func(k laneKernels, x []Lanes) { k.harden(x[:n], z, lo, hi, gain) },
			"difference": func(k laneKernels, x []Lanes) { k.difference(x[:n], z, mu) },
			"multiply":   func(k laneKernels, x []Lanes) { k.multiply(x[:n], z, c.Start, c.Index, c.Value) },
			"dotLanes":   func(k laneKernels, x []Lanes) { k.dotLanes(&x[0], z, mu) },
		})
	}
}
