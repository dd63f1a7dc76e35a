package search

import (
	"math"
	"time"

	"github.com/miadmm/admm/internal/propose/splitting"
	"github.com/miadmm/admm/internal/support/work"
)

// A tactic is one way to spend a turn. Tactics share a worker's time in proportion
// to their weights, raised while they have recently improved the best solution or its gap.
type tactic struct {
	stage  Stage
	weight float64
	ready  func() bool
	run    func()

	credit float64 // recent improvements
	clock  float64 // time used, divided by the weight at the time
}

// plan lists the worker's tactics, in the order of their first turns. The weights were
// tuned on the suites of docs/benchmarks.md, and depend only on the model's structure.
func (w *worker) plan() {
	add := func(stage Stage, weight float64, ready func() bool, run func()) {
		if stage == ADMM || !w.off.has(stage) {
			w.tactics = append(w.tactics, &tactic{stage: stage, weight: weight, ready: ready, run: run})
		}
	}
	always := func() bool { return true }

	// Relaxations say little about a cost that is quadratic in discrete variables
	// alone, and annealing is at its best there. It then goes before the later levels
	// of ρ, whose factors can take a second.
	relaxing, annealing, early := 1.0, 0.15, splitting.Levels
	if w.pointwise && w.model.P.Entries() > 0 {
		relaxing, annealing, early = 0.05, 1.5, 2
	}

	// On a large model one worker repairs without waiting for ADMM.
	add(Repair, 1, func() bool {
		return !w.hasSolution() && (w.restarts.guide != nil || w.id == 0 && w.large())
	}, w.seekFeasibility)

	// The likeliest levels go first, and neighbouring workers begin with different ones.
	levels := [...][]int{{2, 3, 1, 4, 0}, {3, 2, 4, 0, 1}}[w.id%2]
	addADMM := func(levels []int) {
		for _, level := range levels {
			add(ADMM, 1.0/splitting.Levels, always, func() { w.restart(level) })
		}
	}
	addADMM(levels[:early])
	add(Dive, relaxing/2, w.canDive, w.dive)
	add(Neighbourhood, relaxing/2, w.hasGuide, w.completeGuide())
	if w.pointwise {
		if w.landscape.Independent() {
			add(Breakout, annealing, w.hasSolution, w.breakOut)
		}
		for _, heat := range heats {
			add(Anneal, annealing, w.hasSolution, func() { w.anneal(w.pool.pick(w.rng).x, heat) })
		}
	} else {
		add(Exchange, 2.5, w.canExchange, w.exchange)
	}
	addADMM(levels[early:])
	for _, order := range w.neighbourhoodOrders() {
		add(Neighbourhood, relaxing, w.hasNeighbours, w.explore(order))
	}
	if w.id == w.team-1 {
		add(Proof, max(relaxing, 0.2), func() bool { return !w.prover.proof.final }, w.prove)
	}
}

// step gives a turn to the ready tactic that is furthest behind its share.
func (w *worker) step() {
	var next *tactic
	for _, t := range w.tactics {
		if t.ready() && (next == nil || t.clock < next.clock) {
			next = t
		}
	}
	for _, t := range w.tactics {
		t.clock = max(t.clock, next.clock) // waiting to be ready earns no arrears
	}

	before, spent, began := w.best, w.meter.Spent(), time.Now()
	w.stage, w.closing = next.stage, false
	next.run()
	w.meter.Spend(int(10 * work.Microsecond))
	used := float64(w.meter.Spent() - spent)
	if w.timed {
		used = float64(time.Since(began))
		w.flush()
	}

	const maxCredit, memory = 8, 2 // memory is in slices of the tactic's own time
	next.credit *= math.Exp(-used / float64(memory*w.slice()))
	if w.improvedOn(before) || w.closing {
		next.credit = min(maxCredit, next.credit+2)
	}
	next.clock += used / (w.weightOf(next) * (1 + next.credit))
}

// weightOf raises the tactics that can find a first solution, until there is one.
func (w *worker) weightOf(t *tactic) float64 {
	const least, diving = 0.5, 6 // dives find those that rounding cannot
	switch {
	case w.hasSolution() || t.stage == Proof:
		return t.weight
	case t.stage == Dive:
		return max(least, diving*t.weight)
	}
	return max(least, t.weight)
}

// prove gives the prover a turn. Its budget is that of the original model's size.
func (w *worker) prove() {
	defer w.meter.Restore(w.meter.Allow(max(w.slice(), work.Units(100*w.original.Size()))))
	before := w.prover.proof.bound
	proof := w.prover.advance(w.incumbent(), w.meter, w.record)
	w.proved = &proof

	const brisk = 0.04 // of the gap in one turn: at that pace, a proof is within reach
	w.closing = proof.bound-before > brisk*(w.incumbent()-before)
}
