package search

import (
	"math"
	"slices"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/prove/tree"
	"github.com/miadmm/admm/internal/solver/activeset"
)

// A diver rounds one variable at a time, solving the relaxation again after each.
// A dive may span several turns.
type diver struct {
	model    *qp.Model
	tree     *tree.Tree
	dives    int
	underWay bool
	hopeless bool // the relaxation has no optimum
}

// canDive lets the first worker solve the relaxation, and the others wait for it.
func (w *worker) canDive() bool {
	return len(w.discrete) > 0 && !w.diver.hopeless && (w.id == 0 || w.relaxed != nil)
}

func (w *worker) dive() {
	defer w.meter.Restore(w.meter.Allow(4 * w.slice()))
	d := &w.diver
	if d.tree == nil {
		d.model = w.model
		if mayBeIndefinite(w.model) {
			d.model = w.model.WithLinearCost(w.slopeAtGuide())
		}
		d.tree = newTree(d.model, w.meter)
	}
	if w.relaxed == nil && !w.relax() {
		return
	}
	if !d.underWay {
		d.tree.Solver().Load(&w.relaxed.active)
		d.tree.Start(w.nextDive())
		d.underWay = true
	}
	incumbent := math.Inf(1)
	if d.model == w.model && d.dives%2 == 0 {
		incumbent = w.incumbent() // every other dive may end worse, for variety
	}
	x := d.tree.Run(incumbent, w.meter)
	if x != nil {
		w.submit(x)
	}
	const nodesPerVariable, spareNodes = 3, 200
	d.underWay = x == nil && !d.tree.Done() && d.tree.Nodes() < nodesPerVariable*min(len(w.discrete), w.model.Rows())+spareNodes
}

// slopeAtGuide returns a linear cost that stands in for an indefinite one.
func (w *worker) slopeAtGuide() []float64 {
	slope := slices.Clone(w.model.Q)
	for j, v := range w.restarts.guide {
		w.model.P.AddRow(slope, v/2, j)
	}
	for j := range slope {
		slope[j] += w.model.P.At(j, j) / 2
	}
	return slope
}

// relax works on the relaxation, and reports whether it is solved.
func (w *worker) relax() bool {
	solver := w.diver.tree.Solver()
	status := solver.Solve(w.model.Lo, w.model.Hi, math.Inf(1), w.meter)
	if status != activeset.Optimal {
		w.diver.hopeless = status != activeset.Stopped
		return false
	}
	solver.Estimate()
	w.relaxed = &relaxation{x: slices.Clone(solver.X()), reduced: slices.Clone(solver.Reduced())}
	solver.Save(&w.relaxed.active)
	return true
}

func (w *worker) nextDive() tree.Options {
	rules := [...]tree.Dive{tree.DiveUp, tree.DiveNearest, tree.DiveGuided, tree.DiveCheapest, tree.DiveGuided}
	options := tree.Options{Dive: rules[(w.diver.dives+w.id)%len(rules)], Rand: w.rng}
	if !w.hasSolution() {
		// A dive that went wrong early never gets out by backtracking. Limits of 3 and 10 did equally well.
		const firstDeadEnds = 5
		options.DeadEnds = firstDeadEnds * (1 + w.diver.dives/len(rules))
	}
	w.diver.dives++
	if options.Dive == tree.DiveGuided {
		if w.hasSolution() && w.rng.IntN(2) == 0 {
			options.Guide = w.pool[0].x
		} else if w.restarts.guide != nil {
			options.Guide = w.model.Snap(slices.Clone(w.restarts.guide))
		}
	}
	return options
}
