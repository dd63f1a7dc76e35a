package heap

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestPopGivesTheLeastKey(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	var h Heap
	var keys []float64
	for range 2000 {
		if len(keys) == 0 || rng.IntN(5) < 3 {
			key := rng.IntN(50)
			h.Push(Item{float64(key), int32(key)})
			keys = append(keys, float64(key))
			continue
		}
		slices.Sort(keys)
		if got := h.Pop(); got != (Item{keys[0], int32(keys[0])}) {
			t.Fatalf("got %v, want the key %v", got, keys[0])
		}
		keys = keys[1:]
	}
}
