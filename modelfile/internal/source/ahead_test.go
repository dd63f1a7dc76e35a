package source

import (
	"bytes"
	"errors"
	"io"
	"math/rand/v2"
	"testing"
	"testing/iotest"
)

func TestReadingAheadKeepsTheBytesAndTheError(t *testing.T) {
	text, broken := make([]byte, 20*ChunkBytes+5), errors.New("broken")
	if _, err := rand.NewChaCha8([32]byte{}).Read(text); err != nil {
		t.Fatal(err)
	}
	a := newReadAhead(io.MultiReader(iotest.HalfReader(bytes.NewReader(text)), iotest.ErrReader(broken)))
	got, err := io.ReadAll(a)
	a.stop()
	if !bytes.Equal(got, text) || !errors.Is(err, broken) {
		t.Errorf("%d bytes of %d, and the error %v", len(got), len(text), err)
	}

	source := bytes.NewReader(text)
	newReadAhead(source).stop()
	if source.Len() == 0 {
		t.Error("it read on after it was stopped")
	}
}
