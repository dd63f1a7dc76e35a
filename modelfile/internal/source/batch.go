package source

import (
	"math"
	"slices"

	"github.com/miadmm/admm/modelfile/internal/lex"
)

// Handing over a batch may wake a thread, so a batch is about half a millisecond of parsing.
const (
	batchLines = 4096
	batchBytes = 2 * ChunkBytes
)

// longestCopied is the length past which a line is borrowed, so that a batch stays small whatever the file holds.
const longestCopied = math.MaxUint16

// A batch is some lines in order, with the edges of their fields. It is packed tightly,
// since every byte of it travels from the cache of one core to that of another.
type batch struct {
	lines    []batchLine
	text     []byte
	edges    []uint16
	borrowed []byte // the last line, in the scanner's own buffer, if it is too long to copy
}

// A batchLine starts where the line before it ends.
type batchLine struct {
	textEnd, edgesEnd int32
	plain, unfinished bool
}

// fill replaces the lines of b, and reports whether the scanner may have more.
func (b *batch) fill(scanner *lineScanner) (more bool) {
	b.lines = slices.Grow(b.lines[:0], batchLines)
	b.text = slices.Grow(b.text[:0], batchBytes+longestCopied)
	b.edges = slices.Grow(b.edges[:0], 2*lex.MostFields*batchLines)
	b.borrowed = nil
	for len(b.lines) < batchLines && len(b.text) < batchBytes && b.borrowed == nil {
		if !scanner.Scan() {
			return false
		}
		if text := scanner.Bytes(); len(text) > longestCopied {
			b.borrowed = text
		} else {
			b.text = append(b.text, text...)
			b.edges = lex.AppendEdges(b.edges, text)
		}
		b.lines = append(b.lines, batchLine{int32(len(b.text)), int32(len(b.edges)), scanner.plain, scanner.unfinished})
	}
	return true
}

// describe sets line to line i of b.
func (b *batch) describe(line *rawLine, i int) {
	var before batchLine
	if i > 0 {
		before = b.lines[i-1]
	}
	at := &b.lines[i]
	line.text = b.text[before.textEnd:at.textEnd:at.textEnd]
	line.edges = b.edges[before.edgesEnd:at.edgesEnd]
	line.plain, line.unfinished = at.plain, at.unfinished
	if b.borrowed != nil && i == len(b.lines)-1 {
		line.text, line.edges = b.borrowed, nil
	}
}
