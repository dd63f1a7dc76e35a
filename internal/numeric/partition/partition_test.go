package partition

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestPartitionMatchesRelabelling(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for n := 1; n < 60; n++ {
		links, labels := NewLinks(n), []int32(NewLinks(n))
		for range rng.IntN(n) {
			a, b := rng.Int32N(int32(n)), rng.Int32N(int32(n))
			links.Join(a, b)
			for k, old := 0, labels[b]; k < n; k++ {
				if labels[k] == old {
					labels[k] = labels[a]
				}
			}
		}
		p := links.Partition()
		for k, label := range labels {
			var want []int32
			for other := range int32(n) {
				if labels[other] == label {
					want = append(want, other)
				}
			}
			if got := p.Members(int(p.Of[k])); !slices.Equal(got, want) || got[p.Place[k]] != int32(k) {
				t.Fatalf("%d is at place %d of %v, want among %v", k, p.Place[k], got, want)
			}
		}
	}
}
