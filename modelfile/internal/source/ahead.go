package source

import (
	"context"
	"slices"

	"github.com/miadmm/admm/modelfile/internal/lex"
)

// ReadAhead has a large regular file read on a second goroutine, until stop is called.
// A pipe is not read ahead, since stop would wait for as long as the pipe blocks.
func (s *Source) ReadAhead() (stop func()) {
	if s.fileBytes > ChunkBytes/4 {
		s.ahead = newReadAhead(s.scanner)
	}
	return s.stopReadingAhead
}

// stopReadingAhead drops the lines that were read ahead, and gives the input back to this goroutine.
func (s *Source) stopReadingAhead() {
	if s.ahead != nil {
		s.ahead.stop()
		s.ahead = nil
	}
}

// Handing over a batch may wake a thread, so a batch is about half a millisecond of parsing.
// Several of them even out the pace of the two goroutines.
const (
	batchLines = 4096
	batchBytes = 2 * ChunkBytes
	batches    = 8
)

// A batch is some lines in order, with the storage of their text and fields.
type batch struct {
	lines    []rawLine
	text     []byte
	fields   [][]byte
	borrowed bool // its last line is too long to copy, and is still in the scanner's buffer
}

// longestCopied is the length past which a line is borrowed, so that the batches stay small whatever the file holds.
const longestCopied = ChunkBytes

// reset empties b, and gives it room if it is new.
func (b *batch) reset() {
	const usualFields = 5 // of a line of MPS with two entries
	b.lines = slices.Grow(b.lines[:0], batchLines)
	b.text = slices.Grow(b.text[:0], batchBytes+longestCopied)
	b.fields = slices.Grow(b.fields[:0], usualFields*batchLines)
	b.borrowed = false
}

// fill replaces the lines of b, and reports whether the scanner may have more.
func (b *batch) fill(scanner *lineScanner) (more bool) {
	b.reset()
	for len(b.lines) < batchLines && len(b.text) < batchBytes && !b.borrowed {
		if !scanner.Scan() {
			return false
		}
		b.lines = b.lines[:len(b.lines)+1]
		line := &b.lines[len(b.lines)-1]
		scanner.describe(line)
		b.borrowed = len(line.text) > longestCopied
		if !b.borrowed {
			line.text, line.fields = b.keep(line.text)
		}
	}
	return true
}

// keep returns a copy of text, and the fields of the copy.
func (b *batch) keep(text []byte) (kept []byte, fields [][]byte) {
	start, first := len(b.text), len(b.fields)
	b.text = append(b.text, text...)
	kept = slices.Clip(b.text[start:])
	b.fields = lex.AppendFields(b.fields, kept)
	return kept, slices.Clip(b.fields[first:])
}

// A readAhead inflates a file and cuts it into lines and fields on a goroutine of its own, while those are parsed.
type readAhead struct {
	ctx         context.Context
	full, empty chan batch
	repaid      chan struct{} // says that a borrowed line is no longer in use
	scanErr     error         // that ended the scanning; set before full is closed

	current batch
	yielded int // of its lines
}

// newReadAhead returns one that is scanning. The input must not block for long. Stop it when done.
func newReadAhead(scanner *lineScanner) *readAhead {
	a := &readAhead{
		ctx:    scanner.input.ctx,
		full:   make(chan batch, batches),
		empty:  make(chan batch, batches),
		repaid: make(chan struct{}, 1),
	}
	for range batches {
		a.empty <- batch{}
	}
	go a.scan(scanner)
	return a
}

func (a *readAhead) scan(scanner *lineScanner) {
	defer close(a.full)
	for b := range a.empty {
		more := b.fill(scanner)
		a.full <- b
		if !more {
			a.scanErr = scanner.Err()
			return
		}
		if b.borrowed {
			<-a.repaid
		}
	}
}

// next returns a line that is valid until the next call, or nil at an error or the end of the file.
func (a *readAhead) next() (*rawLine, error) {
	for a.yielded == len(a.current.lines) {
		if err := a.ctx.Err(); err != nil {
			return nil, err
		}
		if !a.swap() {
			return nil, a.scanErr
		}
	}
	a.yielded++
	return &a.current.lines[a.yielded-1], nil
}

// swap gives up the current batch for the next, and reports whether there is one.
func (a *readAhead) swap() (ok bool) {
	if a.current.borrowed {
		a.repaid <- struct{}{}
	}
	if a.current.lines != nil { // there is no batch before the first, or after the last
		a.empty <- a.current
	}
	a.current, ok = <-a.full
	a.yielded = 0
	return ok
}

// stop waits for the goroutine to end.
func (a *readAhead) stop() {
	close(a.empty)
	close(a.repaid)
	for range a.empty { //nolint:revive // so that the goroutine fills no more of them
	}
	for range a.full { //nolint:revive // what was read ahead is dropped
	}
}
