package micp

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestFirstRepeatedNameAgreesWithASearch(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for count := range 300 {
		var m Model
		var names []string
		want := noVar
		for range count {
			name := fmt.Sprint("x", rng.IntN(count*count))
			if rng.IntN(10) == 0 {
				name = ""
			}
			v := m.Binary(name)
			if want == noVar && name != "" && slices.Contains(names, name) {
				want = v
			}
			names = append(names, name)
		}
		if got := m.firstRepeatedName(); got != want {
			t.Fatalf("got %d, want %d, among %q", got, want, names)
		}
	}
}
