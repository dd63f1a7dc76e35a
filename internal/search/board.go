package search

import (
	"cmp"
	"sync"
	"time"

	"github.com/miadmm/admm/internal/check"
	"github.com/miadmm/admm/internal/search/heuristic"
	"github.com/miadmm/admm/internal/support/fault"
)

// A board is where workers post what they find, and read what others found.
type board struct {
	mutex      sync.Mutex
	best       *check.Point
	pool       check.Pool
	relaxed    *heuristic.Relaxation
	proof      check.Proof
	iterations int
	tally      tally
	err        error
	progress   func(*check.Point)
	stop       func()
}

func newBoard(progress func(*check.Point), stop func()) *board {
	return &board{proof: check.Unproved, progress: progress, stop: stop}
}

func (b *board) post(p *check.Point) {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	b.pool.Add(p)
	if b.best != nil && !p.Beats(b.best.Score) {
		return
	}
	b.best = p
	if p.Feasible {
		b.tally.of(p.Stage).Solutions++
	}
	if p.Feasible && b.progress != nil && b.err == nil {
		b.announce(p)
	}
	b.stopIfSettled()
}

func (b *board) announce(p *check.Point) {
	defer fault.Catch(&b.err)
	defer fault.Blame("Progress")
	b.progress(p)
}

func (b *board) postProof(p check.Proof) {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	b.proof = b.proof.And(p)
	b.stopIfSettled()
}

// postWork adds iterations to the count, and keeps a relaxation if it is the latest.
func (b *board) postWork(iterations int, relaxed *heuristic.Relaxation) {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	b.iterations += iterations
	b.relaxed = heuristic.Later(b.relaxed, relaxed)
}

// postTime gives a stage the time since it began.
func (b *board) postTime(stage string, began time.Time) {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	b.tally.of(stage).Time += time.Since(began)
}

// forgetReduced drops all that is in the terms of a reduced program, while no worker runs.
func (b *board) forgetReduced() {
	best := *b.best
	best.Reduced = nil
	b.best, b.pool, b.relaxed = &best, nil, nil
}

func (b *board) stopIfSettled() {
	if b.err != nil || b.proof.Settles(b.best.Score) {
		b.stop()
	}
}

// fail ends the search with an error, unless that is nil.
func (b *board) fail(err error) {
	if err == nil {
		return
	}
	b.mutex.Lock()
	defer b.mutex.Unlock()
	b.err = cmp.Or(b.err, err)
	b.stop()
}

func (b *board) copyTo(w *heuristic.Workspace) {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	r := w.Record
	r.Best, r.Pool, r.Proof = b.best, append(r.Pool[:0], b.pool...), b.proof
	w.Relaxed = heuristic.Later(w.Relaxed, b.relaxed)
	w.Iterations, r.Iteration = b.iterations, b.iterations
}
