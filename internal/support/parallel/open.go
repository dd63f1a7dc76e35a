package parallel

import (
	"runtime"
	"sync/atomic"
	"time"
)

// An OpenLoop runs the loops of one goroutine, and lets others take part when they have nothing better to do.
// Nobody is woken, so it suits loops of some microseconds. A nil OpenLoop works alone.
type OpenLoop struct {
	body   Pieces
	left   atomic.Uint64 // the first piece that nobody has taken, in the high half, and the end of those in the low
	undone atomic.Int64
	isOpen atomic.Bool
}

// Pieces are the independent parts of a loop.
type Pieces interface {
	// DoPiece does part k.
	DoPiece(k int)
}

// SetOpen says whether loops are about to follow each other closely.
func (l *OpenLoop) SetOpen(isOpen bool) {
	if l != nil {
		l.isOpen.Store(isOpen)
	}
}

// IsOpen reports whether Help would be of use.
func (l *OpenLoop) IsOpen() bool { return l != nil && l.isOpen.Load() }

// Run does pieces 0 to n-1, from the first on.
func (l *OpenLoop) Run(body Pieces, n int) {
	if !l.IsOpen() {
		for k := range n {
			body.DoPiece(k)
		}
		return
	}
	l.body = body
	l.undone.Store(int64(n))
	l.left.Store(uint64(n))
	for l.undone.Load() > 0 {
		if !l.take(true) {
			runtime.Gosched()
		}
	}
}

// Help takes pieces from the last on, so that each goroutine meets much the same data every time.
// It returns after a while, or once the loop has been closed for some of that.
func (l *OpenLoop) Help(while time.Duration) {
	const patience = 300 * time.Microsecond
	for began, busy := time.Now(), time.Now(); time.Since(began) < while && time.Since(busy) < patience; {
		if l.IsOpen() {
			busy = time.Now()
		}
		if !l.take(false) {
			runtime.Gosched()
		}
	}
}

// take does the first piece that is left, or the last, and reports whether there was one.
func (l *OpenLoop) take(fromFirst bool) bool {
	for {
		left := l.left.Load()
		first, end := left>>32, left&(1<<32-1)
		piece, rest := end-1, left-1
		if fromFirst {
			piece, rest = first, left+1<<32
		}
		if first == end {
			return false
		}
		if l.left.CompareAndSwap(left, rest) {
			l.do(int(piece))
			return true
		}
	}
}

func (l *OpenLoop) do(piece int) {
	defer l.undone.Add(-1) // so that a panic leaves nobody waiting
	l.body.DoPiece(piece)
}
