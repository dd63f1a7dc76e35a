package source

import "io"

// ReadAhead has a large regular file read on a second goroutine, until stop is called.
// A pipe is not read ahead, since stop would wait for as long as the pipe blocks.
func (s *Source) ReadAhead() (stop func()) {
	if s.fileBytes <= ChunkBytes/4 {
		return func() {}
	}
	ahead := newReadAhead(s.input.r)
	s.input.r = ahead
	return ahead.stop
}

// A readAhead reads on a goroutine of its own, so that a file is inflated while it is parsed.
type readAhead struct {
	full, empty chan []byte
	err         error  // that ended the reading; set before full is closed
	chunk, rest []byte // the one in use, and what is left of it
}

// newReadAhead returns one that is reading r, which must not block for long. Stop it when done.
func newReadAhead(r io.Reader) *readAhead {
	const chunks = 8
	a := &readAhead{full: make(chan []byte, chunks), empty: make(chan []byte, chunks)}
	for range chunks {
		a.empty <- nil
	}
	go a.fill(r)
	return a
}

func (a *readAhead) fill(r io.Reader) {
	defer close(a.full)
	for chunk := range a.empty {
		if chunk == nil {
			chunk = make([]byte, ChunkBytes)
		}
		n, err := r.Read(chunk[:ChunkBytes])
		a.full <- chunk[:n]
		if err != nil {
			a.err = err
			return
		}
	}
}

func (a *readAhead) Read(p []byte) (int, error) {
	for len(a.rest) == 0 {
		next, ok := <-a.full
		if !ok {
			return 0, a.err
		}
		if a.chunk != nil {
			a.empty <- a.chunk
		}
		a.chunk, a.rest = next, next
	}
	n := copy(p, a.rest)
	a.rest = a.rest[n:]
	return n, nil
}

// stop waits for the goroutine to end.
func (a *readAhead) stop() {
	close(a.empty)
	for range a.full { //nolint:revive // what was read ahead is dropped
	}
}
