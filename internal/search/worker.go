package search

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/miadmm/admm/internal/finish/local"
	"github.com/miadmm/admm/internal/prepare/propagate"
	"github.com/miadmm/admm/internal/support/work"
)

// A worker runs tactics on one goroutine at a time, with its own copy of the board.
type worker struct {
	*search
	id, team int
	timed    bool // whether it runs against the clock, and so need not be repeatable
	meter    *work.Meter
	rng      *rand.Rand
	tactics  []*tactic
	stage    Stage // of the running tactic

	best    *point
	pool    pool
	relaxed *relaxation
	adopted *point // the last point from outside the reduced model that was brought in
	outbox  []*point
	proved  *proof
	closing bool // this turn closed much of the gap

	box     *propagate.Box // the propagated bounds of the reduced model, between uses
	rounder *propagate.Rounder
	walker  *local.Walker
	tried   map[uint64]struct{} // hashes of the roundings already polished

	repairs    int
	restarts   restarts
	diver      diver
	annealer   annealer
	exchanger  exchanger
	neighbours neighbours
}

func (s *search) newWorker(ctx context.Context, id, team int, timed bool) *worker {
	w := &worker{
		search: s, id: id, team: team, timed: timed, meter: work.NewMeter(ctx), rng: rand.New(rand.NewPCG(s.Seed, uint64(id))),
		box: propagate.NewBox(s.model), tried: map[uint64]struct{}{},
	}
	w.box.Propagate(true, w.meter)
	w.rounder, w.walker = propagate.NewRounder(w.box), s.landscape.NewWalker(w.rng.Uint64())
	w.plan()
	return w
}

// read brings the worker's copy of the board up to date.
func (w *worker) read() {
	b := w.board
	b.mutex.Lock()
	w.best, w.pool = b.best, append(w.pool[:0], b.pool...)
	if w.relaxed == nil {
		w.relaxed = b.relaxed
	}
	b.mutex.Unlock()
	w.adopt()
}

// adopt brings the caller's start, and later the prover's solutions, into the
// reduced model, where presolve may have ruled them out as they stand.
func (w *worker) adopt() {
	var guide []float64
	switch {
	case w.id != 0:
	case w.best.x == nil && w.best.feasible() && w.best != w.adopted:
		guide = w.best.full
	case w.adopted == nil:
		guide = w.Start
	}
	w.adopted = w.best
	if guide != nil {
		w.stage = w.best.stage
		w.finish(w.reduction.Project(guide))
	}
}

// flush posts what the worker has found since it last did.
func (w *worker) flush() {
	for _, p := range w.outbox {
		w.board.post(p)
	}
	w.outbox = w.outbox[:0]
	if w.proved != nil {
		w.board.postProof(*w.proved)
		w.proved = nil
	}
	if w.id == 0 {
		w.board.mutex.Lock()
		w.board.relaxed = w.relaxed
		w.board.mutex.Unlock()
	}
}

// submit offers a point of the reduced model, and returns it as judged.
func (w *worker) submit(x []float64) *point {
	p := judge(w.original, w.original.Snap(w.reduction.Expand(x)), w.stage)
	p.x = slices.Clone(x)
	w.meter.Spend(2*w.original.A.Entries() + 20*len(p.full) + w.original.P.Entries()/4)
	w.record(p)
	return p
}

func (w *worker) record(p *point) {
	better := p.betterThan(w.best)
	if better {
		w.best = p
	}
	pooled := p.feasible() && p.x != nil
	if pooled {
		w.pool.add(p)
	}
	if better || pooled {
		w.outbox = append(w.outbox, p)
	}
	if w.timed {
		w.flush()
	}
}

// incumbent returns the cost of the best solution, or +Inf.
func (w *worker) incumbent() float64 {
	if !w.best.feasible() {
		return math.Inf(1)
	}
	return w.best.cost
}

func (w *worker) hasSolution() bool { return len(w.pool) > 0 }

// large reports whether a run of ADMM, or a polish, is likely to take a second.
func (w *worker) large() bool {
	const size = 50_000 // variables and rows
	return w.model.Vars()+w.model.Rows() >= size
}

// slice returns the work for one turn of a tactic. It grows with the search's age,
// so that short runs try many things and long runs try them thoroughly.
func (w *worker) slice() work.Units {
	const share = 20
	return max(w.meter.Spent()/share, w.firstSlice())
}

func (w *worker) firstSlice() work.Units {
	const passes = 100
	return max(work.Units(passes*w.model.Size()), 200*work.Microsecond)
}

// fit shortens the budget of a tactic that is worthless unless it runs to its end.
func (w *worker) fit(budget work.Units) work.Units {
	return min(budget, w.meter.Affordable()/3*2+work.Millisecond)
}

// improvedOn reports whether the best point is now clearly better than before.
func (w *worker) improvedOn(before *point) bool {
	return w.best.feasible() && (!before.feasible() || w.best.cost < before.cost-10*before.margin)
}
