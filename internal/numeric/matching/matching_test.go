package matching_test

import (
	"context"
	"slices"
	"testing"

	"github.com/miadmm/admm/internal/numeric/matching"
)

func TestEndedContextLeavesAGreedyPermutation(t *testing.T) {
	profit := []float64{
		5, 4, 0,
		5, 0, 1,
		0, 0, 3,
	}
	ctx, cancel := context.WithCancel(t.Context())
	m := matching.Matcher{Ctx: ctx}
	if got := m.Best(profit, 3); !slices.Equal(got, []int{1, 0, 2}) {
		t.Errorf("the best permutation came out as %v", got)
	}
	cancel()
	if got := m.Best(profit, 3); !slices.Equal(got, []int{0, 2, 1}) {
		t.Errorf("the greedy permutation came out as %v", got)
	}
}
