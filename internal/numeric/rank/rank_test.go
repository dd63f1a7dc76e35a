package rank

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestSelectMatchesSorting(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for n := 1; n < 300; n++ {
		values, distinct := make([]float64, n), 1+rng.IntN(2*n)>>rng.IntN(8)
		for k := range values {
			values[k] = float64(rng.IntN(distinct))
		}
		for k, want := range slices.Sorted(slices.Values(values)) {
			if got := Select(slices.Clone(values), k); got != want {
				t.Fatalf("place %d of %v has %v, want %v", k, values, got, want)
			}
		}
	}
}
