package source

import "context"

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

// batches even out the pace of the two goroutines.
const batches = 8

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
		if b.borrowed != nil {
			<-a.repaid
		}
	}
}

// next sets a line that is valid until the next call. It reports false at an error or the end of the file.
func (a *readAhead) next(line *rawLine) (ok bool, err error) {
	for a.yielded == len(a.current.lines) {
		if err := a.ctx.Err(); err != nil {
			return false, err
		}
		if !a.swap() {
			return false, a.scanErr
		}
	}
	a.current.describe(line, a.yielded)
	a.yielded++
	return true, nil
}

// swap gives up the current batch for the next, and reports whether there is one.
func (a *readAhead) swap() (ok bool) {
	if a.current.borrowed != nil {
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
