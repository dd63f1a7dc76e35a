package search

import (
	"cmp"
	"sync"
	"time"

	"github.com/miadmm/admm/internal/check"
	"github.com/miadmm/admm/internal/search/heuristic"
	"github.com/miadmm/admm/internal/solver/pdhg"
	"github.com/miadmm/admm/internal/support/fault"
)

// A board is where workers post what they find, and read what others found.
type board struct {
	mutex      sync.Mutex
	best       *check.Point
	proof      check.Proof
	iterations int
	tally      Tally
	err        error
	progress   Progress
	criteria   check.Criteria
	stall      *time.Timer // runs from the last better solution, if the criteria ask for that
	stop       func()
}

func newBoard(progress Progress, criteria check.Criteria, stop func()) *board {
	return &board{proof: check.Unproved, progress: progress, criteria: criteria, stop: stop}
}

// close releases the timer.
func (b *board) close() {
	if b.stall != nil {
		b.stall.Stop()
	}
}

// post takes a point that is from no program.
func (b *board) post(p *check.Point) { b.postTo(nil, p) }

func (b *board) postTo(program *program, p *check.Point) {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	if program != nil {
		program.pool.Add(p)
	}
	if b.best != nil && !p.Beats(b.best.Score) {
		return
	}
	b.best = p
	if p.Feasible {
		b.tally.of(p.Stage).Solutions++
	}
	if p.Feasible && b.criteria.Stall > 0 {
		b.close()
		b.stall = time.AfterFunc(b.criteria.Stall, b.stop)
	}
	if p.Feasible && b.progress != nil && b.err == nil {
		b.announce(p)
	}
	b.stopIfSettled()
}

func (b *board) announce(p *check.Point) {
	defer fault.Catch(&b.err)
	defer fault.Blame("Progress")
	b.progress(p, b.proof)
}

func (b *board) postProof(p check.Proof) {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	b.proof = b.proof.And(p)
	b.stopIfSettled()
}

func (b *board) postIterations(iterations int) {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	b.iterations += iterations
}

// postRelaxation keeps what a workspace knows of its program's relaxation.
func (b *board) postRelaxation(program *program, w *heuristic.Workspace) {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	program.relaxed = heuristic.Later(program.relaxed, w.Relaxed)
	program.estimate = pdhg.Later(program.estimate, w.Estimate)
	program.infeasible = program.infeasible || w.Infeasible
}

// postTime gives a stage the time since it began.
func (b *board) postTime(stage string, began time.Time) {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	b.tally.of(stage).Time += time.Since(began)
}

func (b *board) stopIfSettled() {
	if b.err != nil || b.proof.Settles(b.best.Score) || b.criteria.AreMet(b.best, b.proof) {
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

func (b *board) copyTo(w *heuristic.Workspace, program *program) {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	r := w.Record
	r.Best, r.Pool, r.Proof = b.best, append(r.Pool[:0], program.pool...), b.proof
	w.Relaxed = heuristic.Later(w.Relaxed, program.relaxed)
	w.Estimate = pdhg.Later(w.Estimate, program.estimate)
	w.Infeasible = w.Infeasible || program.infeasible
	w.Iterations, r.Iteration = b.iterations, b.iterations
}
