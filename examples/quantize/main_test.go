package main

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestRoundingTogetherHalvesTheChange(t *testing.T) {
	inputs, w := draw(rand.New(rand.NewPCG(1, 1)))
	z, err := quantize(t.Context(), inputs, w)
	if err != nil {
		t.Fatal(err)
	}
	if slices.ContainsFunc(z, func(v float64) bool { return !slices.Contains(levels, v) }) {
		t.Errorf("%v are not all levels", z)
	}
	if got, baseline := change(inputs, w, z), change(inputs, w, nearest(w)); got > baseline/2 {
		t.Errorf("the change is %v, and the baseline's is %v", got, baseline)
	}
}
