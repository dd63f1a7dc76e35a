package source

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/miadmm/admm/modelfile/internal/budget"
	"github.com/miadmm/admm/modelfile/internal/lex"
)

// mixedText fills every batch more than once. It has every line end, and some lines that are too long to copy.
func mixedText() string {
	rng := rand.New(rand.NewPCG(1, 1))
	words := []string{"x", " ", "  ", "\t", "-1.5", "row_12", "é", "\u00a0", "\xe9"}
	var text strings.Builder
	for range 2 * batches * batchLines {
		for range rng.IntN(20) {
			text.WriteString(words[rng.IntN(len(words))])
		}
		if rng.IntN(2*batchLines) == 0 {
			text.WriteString(strings.Repeat("long ", ChunkBytes/2) + "\n" + strings.Repeat("next ", ChunkBytes/2))
		}
		text.WriteString([]string{"\n", "\r\n", "\r"}[rng.IntN(3)])
	}
	return text.String() + "last"
}

func newSource(ctx context.Context, t *testing.T, r io.Reader, limits budget.Limits, ahead bool) *Source {
	t.Helper()
	s, err := New(ctx, r, limits, func([]byte) bool { return false })
	if err != nil {
		t.Fatal(err)
	}
	if ahead {
		s.ahead = newReadAhead(s.scanner)
	}
	t.Cleanup(s.stopReadingAhead)
	return s
}

// transcript returns all that a parser can learn of a source.
func transcript(t *testing.T, s *Source) (entries []string) {
	for s.Next() {
		if got, want := s.Fields(nil, len(s.Line)), lex.Split(nil, s.Line); !slices.EqualFunc(got, want, bytes.Equal) {
			t.Fatalf("line %d has the fields %q; want %q", s.LineNumber, got, want)
		}
		entries = append(entries, fmt.Sprint(s.LineNumber, s.Guessed, s.Unfinished(), string(s.Line)))
		if s.LineNumber%100 == 0 {
			line, _, _ := s.LineAhead(2)
			entries = append(entries, string(line))
		}
	}
	return append(entries, fmt.Sprint(s.Next(), s.Next(), s.Err(), s.FinalWarnings()))
}

func TestReadingAheadKeepsTheLinesAndTheError(t *testing.T) {
	text := mixedText()
	for name, c := range map[string]struct {
		end    error
		limits budget.Limits
	}{
		"whole":      {end: io.EOF},
		"broken":     {end: errors.New("broken")},
		"long line":  {io.EOF, budget.Limits{LineBytes: 2 * ChunkBytes}},
		"much text":  {io.EOF, budget.Limits{TextBytes: 1 << 20}},
		"no content": {io.EOF, budget.Limits{PaddingBytes: 1 << 20}},
	} {
		read := func(ahead bool) []string {
			r := io.MultiReader(iotest.HalfReader(strings.NewReader(text)), iotest.ErrReader(c.end))
			return transcript(t, newSource(t.Context(), t, r, c.limits, ahead))
		}
		if got, want := read(true), read(false); !slices.Equal(got, want) {
			t.Errorf("%s: %d entries end in %q; want %d that end in %q", name, len(got), got[len(got)-1], len(want), want[len(want)-1])
		}
	}
}

func TestReadingAheadStops(t *testing.T) {
	r := strings.NewReader(mixedText())
	newSource(t.Context(), t, r, budget.Limits{}, true).stopReadingAhead()
	if r.Len() == 0 {
		t.Error("it read on after it was stopped")
	}
}

func TestCancellingEndsTheLinesThatWereReadAhead(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	s := newSource(ctx, t, strings.NewReader(mixedText()), budget.Limits{}, true)
	for s.Next() {
		cancel()
	}
	if !errors.Is(s.Err(), context.Canceled) || s.LineNumber > batchLines {
		t.Errorf("got %v at line %d", s.Err(), s.LineNumber)
	}
}

func TestSkippingTheRestFindsAnErrorButNoLongLine(t *testing.T) {
	for _, end := range []error{io.EOF, errors.New("broken")} {
		r := io.MultiReader(strings.NewReader("short\n"+strings.Repeat("long ", ChunkBytes)), iotest.ErrReader(end))
		s := newSource(t.Context(), t, r, budget.Limits{LineBytes: 100}, true)
		s.Next()
		if err := s.SkipRest(); errors.Is(end, io.EOF) != (err == nil) {
			t.Errorf("got %v from input that ends in %v", err, end)
		}
	}
}
