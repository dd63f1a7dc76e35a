package lex

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"testing"
)

// randomLine has runs of blanks and of letters, with any other bytes among them.
func randomLine(rng *rand.Rand) []byte {
	var line []byte
	for range rng.IntN(24) {
		choices := []byte{' ', ' ', '\t', 'x', 'x', '!', '~', 0x1f, 0x7f, 0x80, byte(rng.IntN(256))}
		c := choices[rng.IntN(len(choices))]
		line = append(line, bytes.Repeat([]byte{c}, 1+rng.IntN(1<<rng.IntN(7)))...)
	}
	return line
}

func TestSplitAgreesWithCutField(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 50_000 {
		line := randomLine(rng)
		var want [][]byte
		for field, rest := CutField(line); len(field) > 0 && len(want) < MostFields; field, rest = CutField(rest) {
			want = append(want, field)
		}
		if got := Split(nil, line); !slices.EqualFunc(got, want, bytes.Equal) {
			t.Fatalf("%q is split as %q; want %q", line, got, want)
		}
	}
}

func TestPlainEndAgreesWithIsPlain(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for range 50_000 {
		line := randomLine(rng)
		from := rng.IntN(len(line) + 1)
		want := from
		for want < len(line) && IsPlain(line[want]) {
			want++
		}
		if got := PlainEnd(line, from); got != want {
			t.Fatalf("%q is plain from %d to %d; want %d", line, from, got, want)
		}
	}
}

func TestIsAgreesWithEqualFold(t *testing.T) {
	for _, keyword := range []string{"N", "up", "'M", "S1", "@[", "`{"} {
		for code := range 1 << 16 {
			word := []byte{byte(code), byte(code >> 8)}[:len(keyword)]
			if Is(word, keyword) != bytes.EqualFold(word, []byte(keyword)) {
				t.Fatalf("Is(%q, %q) is wrong", word, keyword)
			}
		}
	}
}
