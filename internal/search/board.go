package search

import (
	"cmp"
	"math"
	"sync"
	"time"

	"github.com/miadmm/admm/internal/model"
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/solver/activeset"
	"github.com/miadmm/admm/internal/support/fault"
)

// A point is a candidate, judged on the original model. It never changes.
type point struct {
	full            []float64 // in the original model
	x               []float64 // in the reduced model; nil if it came from outside that
	cost, violation float64
	margin          float64 // of the cost
	stage           Stage
	found           time.Time
}

// judge evaluates full, which it keeps. The caller's own point is allowed the whole tolerance.
func judge(m *qp.Model, full []float64, stage Stage) *point {
	rounding := qp.FineRounding
	if stage == start {
		rounding = qp.Rounding
	}
	p := &point{full: full, cost: m.Cost(full), violation: m.ViolationAllowing(rounding, full), stage: stage, found: time.Now()}
	p.margin = m.Margin(p.cost)
	if math.IsNaN(p.cost) || math.IsInf(p.cost, 0) {
		p.violation = math.Inf(1)
	}
	return p
}

func (p *point) feasible() bool {
	return p.violation <= qp.Accepted || p.stage == start && p.violation <= qp.Tolerance
}

func (p *point) betterThan(other *point) bool {
	switch {
	case other == nil:
		return true
	case other.feasible():
		return p.feasible() && p.cost < other.cost-other.margin/100
	}
	return p.feasible() || p.violation < other.violation
}

// A relaxation is the solved convex relaxation of the reduced model.
type relaxation struct {
	x, reduced []float64
	active     activeset.ActiveSet
}

// A board is where workers post what they find, and read what others found.
type board struct {
	mutex    sync.Mutex
	best     *point
	pool     pool
	relaxed  *relaxation
	proof    proof
	err      error
	progress func(cost float64, stage Stage)
	stop     func()
}

func newBoard(progress func(float64, Stage), stop func()) *board {
	return &board{proof: proof{bound: math.Inf(-1)}, progress: progress, stop: stop}
}

func (b *board) post(p *point) {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	if p.feasible() && p.x != nil {
		b.pool.add(p)
	}
	if !p.betterThan(b.best) {
		return
	}
	b.best = p
	if p.feasible() && b.progress != nil && b.err == nil {
		b.announce(p)
	}
	if b.err != nil {
		b.stop()
	}
	b.stopIfProved()
}

func (b *board) announce(p *point) {
	defer fault.Catch(&b.err)
	defer fault.Blame("the progress function")
	b.progress(p.cost, p.stage)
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

func (b *board) postProof(p proof) {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	b.proof = p
	b.stopIfProved()
}

func (b *board) bestCost() float64 {
	if !b.best.feasible() {
		return math.Inf(1)
	}
	return b.best.cost
}

// bound returns what the proof says, unless the best solution contradicts it.
func (b *board) bound() float64 {
	if !b.best.feasible() {
		return b.proof.bound
	}
	return qp.Reconcile(b.proof.bound, b.best.cost)
}

// stopIfProved ends the search when nothing better can be found. While the proof
// is still under way it asks for a closer gap than Optimal does, so that a model
// with a small cost is not cut short.
func (b *board) stopIfProved() {
	status := b.status()
	if status == model.Infeasible || status == model.Unbounded ||
		status == model.Optimal && (b.proof.final || b.best.cost-b.bound() <= b.best.margin) {
		b.stop()
	}
}

func (b *board) status() model.Status {
	switch feasible := b.best.feasible(); {
	case feasible && b.proof.ray:
		return model.Unbounded
	case feasible && b.best.cost-b.bound() <= qp.Accepted*max(1, math.Abs(b.best.cost)):
		return model.Optimal
	case feasible:
		return model.Feasible
	case math.IsInf(b.proof.bound, 1):
		return model.Infeasible
	}
	return model.Unknown
}

func (b *board) outcome() (Outcome, error) {
	return Outcome{Status: b.status(), X: b.best.full, Bound: b.bound(), Found: b.best.found}, b.err
}
