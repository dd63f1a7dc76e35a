package lex

import (
	"math"
	"math/rand/v2"
	"strconv"
	"testing"
)

func TestShortDecimalsAgreeWithStrconv(t *testing.T) {
	const characters = "00112233445566778899990000...-+e"
	rng := rand.New(rand.NewPCG(1, 1))
	taken := 0
	for range 500_000 {
		var field []byte
		for range rng.IntN(20) {
			field = append(field, characters[rng.IntN(len(characters))])
		}
		got, ok := parseShortDecimal(field)
		if !ok {
			continue
		}
		taken++
		if want, err := strconv.ParseFloat(string(field), 64); err != nil || math.Float64bits(got) != math.Float64bits(want) {
			t.Fatalf("%s is read as %v; strconv gives %v, %v", field, got, want, err)
		}
	}
	if taken < 100_000 {
		t.Errorf("only %d fields were short decimals", taken)
	}
}
