package miqp

import (
	"math"
	"math/bits"
	"slices"
	"time"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/propose/splitting"
	"github.com/miadmm/admm/internal/solver/activeset"
	"github.com/miadmm/admm/internal/support/work"
)

// search spends one budget: on the last choices again, ADMM, single changes of
// choice, and branching. Branching goes first if it was enough last time.
func (e *engine) search(budget work.Units) {
	e.box.Reset(e.model.Lo, e.model.Hi)
	e.box.Propagate(true, &e.meter)
	if e.warm {
		e.finish(e.best.x)
	}
	if e.proved {
		e.branch(budget / 3)
	}
	for left := e.iterations; left > 0 && !e.settled() && !e.meter.Exhausted(); left -= burst {
		plan := splitting.Plan{Level: e.levels()[e.turn%len(e.levels())], Iterations: min(left, burst)}
		e.turn++
		for _, x := range e.admm.Search(&e.meter, e.rng, plan)[:polished] {
			e.finish(x)
		}
		if left > burst { // a long solve may end early by proof
			e.branch(burst * e.admm.IterationWork())
		}
	}
	e.descend(e.meter.Left() * 2 / 3)
	e.branch(budget)
	e.warm = true
}

func (e *engine) solved() bool { return !math.IsInf(e.best.cost, 1) }

// settled reports whether more solutions could change nothing.
func (e *engine) settled() bool {
	if e.tree.Ray() {
		return e.solved()
	}
	if !e.tree.Done() {
		return false
	}
	// A tree also ends at its limit of nodes, or with some given up.
	bound := e.tree.Bound()
	return math.IsInf(bound, 1) || e.solved() && e.best.cost-bound <= qp.OptimalGap(e.best.cost)
}

func (e *engine) branch(budget work.Units) {
	defer e.meter.Restore(e.meter.Allow(budget))
	for x := e.tree.Run(e.best.cost, &e.meter); x != nil; x = e.tree.Run(e.best.cost, &e.meter) {
		e.offer(x)
	}
}

// descend moves one discrete variable after another to its neighbouring values,
// until a whole round of them gains nothing.
func (e *engine) descend(budget work.Units) {
	defer e.meter.Restore(e.meter.Allow(budget))
	for idle := 0; idle < len(e.discrete) && e.solved() && !e.settled() && !e.meter.Exhausted(); idle++ {
		e.nextFlip = (e.nextFlip + 1) % len(e.discrete)
		j, before := e.discrete[e.nextFlip], e.best.cost
		d := &e.model.Domain[j]
		lo, hi := d.Piece(e.best.x[j], e.model.Lo[j], e.model.Hi[j])
		if lo > e.box.Lo[j] {
			e.move(j, d.Next(lo, false))
		}
		if hi < e.box.Hi[j] {
			e.move(j, d.Next(hi, true))
		}
		if e.best.cost < before-e.model.Margin(before) {
			idle = 0
		}
	}
}

// move gives variable j of the best point a new value, and lets the others follow as they must.
func (e *engine) move(j int, v float64) {
	defer e.box.Undo(e.box.Mark())
	if e.box.Choose(j, v); e.box.Propagate(false, &e.meter) {
		e.finish(e.best.x)
	}
}

// finish rounds a point with propagation, and finds the best continuous values for its choices.
func (e *engine) finish(guide []float64) {
	if e.meter.Exhausted() || e.triedBefore(guide) {
		return
	}
	defer e.box.Undo(e.box.Mark())
	clean := e.rounder.Round(e.rounded, guide, nil, &e.meter)
	for j, v := range e.rounded {
		e.lo[j], e.hi[j] = e.model.Domain[j].Piece(v, e.model.Lo[j], e.model.Hi[j])
	}
	e.meter.Spend(10 * len(e.rounded))
	pointwise := slices.Equal(e.lo, e.hi)
	if !e.guessed {
		e.polisher.Guess(e.rounded, e.lo, e.hi)
		e.guessed = true
	}
	if clean && !pointwise {
		e.polish()
	}
	if pointwise || !e.solved() {
		e.offer(e.rounded)
	}
}

func (e *engine) polish() {
	status := e.polisher.Solve(e.lo, e.hi, e.best.cost, &e.meter)
	if status == activeset.Optimal && e.model.Cost(e.polisher.X()) < e.best.cost {
		e.polisher.Refine()
	}
	if status != activeset.Cutoff {
		e.offer(e.polisher.X())
	}
}

// triedBefore reports whether the choices nearest to guide, within the box, were met lately.
func (e *engine) triedBefore(guide []float64) bool {
	const mixer = 0x9e3779b97f4a7c15 // odd, with its bits well spread
	hash := uint64(1)
	for _, j := range e.discrete {
		piece, _ := e.model.Domain[j].Piece(qp.Clamp(guide[j], e.box.Lo[j], e.box.Hi[j]), e.model.Lo[j], e.model.Hi[j])
		hash = (bits.RotateLeft64(hash, 29) + math.Float64bits(piece) + 1) * mixer
	}
	e.meter.Spend(10 * len(e.discrete))
	slot := &e.tried[hash>>56]
	seen := *slot == hash && e.solved()
	*slot = hash
	return seen
}

// offer keeps x if it is the best point so far. The first one of a solve is allowed
// the whole tolerance, if it is the caller's start or was a solution.
func (e *engine) offer(x []float64) {
	e.meter.Spend(3 * e.model.Size())
	first := math.IsInf(e.best.violation, 1)
	rounding, allowed := qp.FineRounding, qp.Accepted
	if first && !e.failed {
		rounding, allowed = qp.Rounding, qp.Tolerance
	}
	cost, violation := math.Inf(1), e.model.ViolationAllowing(rounding, x)
	if violation <= allowed {
		cost, violation = e.model.Cost(x), 0
	}
	if first || cost < e.best.cost || violation < e.best.violation {
		e.best = incumbent{append(e.best.x[:0], x...), cost, violation, time.Now()}
	}
}
