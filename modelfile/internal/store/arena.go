package store

import "strings"

// An arena makes strings that share large blocks, so that a million names are a few hundred allocations.
type arena struct {
	block strings.Builder
}

// keep returns a copy of text.
func (a *arena) keep(text []byte) string {
	// The blocks outlive the lists that were allocated between them. Few large ones leave
	// gaps that are wide enough for the arrays of a solve.
	const largestBlock = 4 << 20 // bytes, unless one text is longer
	if a.block.Cap()-a.block.Len() < len(text) {
		size := min(2*a.block.Cap(), largestBlock) // so that a small file stays cheap
		a.block.Reset()
		a.block.Grow(max(size, len(text)))
	}
	start := a.block.Len()
	a.block.Write(text)
	return a.block.String()[start:]
}
