package search

import (
	"math"

	"github.com/miadmm/admm/internal/prepare/presolve"
	"github.com/miadmm/admm/internal/prove/tree"
	"github.com/miadmm/admm/internal/support/work"
)

// An extent is the share of the candidates that a neighbourhood frees. It grows
// when the tree finishes with effort to spare and shrinks otherwise, by ever smaller steps.
type extent struct {
	share float64
	easy  bool // the last verdict
	turns int  // how often the verdict has changed
}

func (e *extent) adapt(easy bool) {
	const first, last = 0.7, 0.1 // the logarithm of the step
	if easy != e.easy {
		e.easy, e.turns = easy, e.turns+1
	}
	step := max(last, first/math.Sqrt(float64(e.turns+1)))
	if !easy {
		step = -step
	}
	e.share = min(1, max(1e-4, e.share*math.Exp(step)))
}

func (w *worker) hasNeighbours() bool { return w.hasSolution() && len(w.discrete) > 0 }

// explore returns a tactic that frees the first variables of an order, holds the
// rest of that order at a solution's values, and searches what is left.
func (w *worker) explore(order ordering) func() {
	const firstFree = 60
	size := extent{share: min(0.3, firstFree/float64(len(w.discrete)+1))}
	return func() {
		base := w.pool.pick(w.rng)
		candidates := order(base.x)
		free := min(len(candidates), 1+int(size.share*float64(len(candidates))+w.rng.Float64()))
		defer w.box.Undo(w.box.Mark())
		for _, j := range candidates[free:] {
			if w.model.Domain[j].Discrete() {
				w.box.Choose(j, base.x[j])
			} else {
				w.box.Restrict(j, base.x[j], base.x[j])
			}
		}
		sub := presolve.Reduce(w.model, w.box, w.meter)
		size.adapt(sub == nil || w.searchByTree(sub, base))
	}
}

// searchByTree is branch and bound on a neighbourhood. With no base, any solution will
// do. It reports whether it finished.
func (w *worker) searchByTree(sub *presolve.Reduction, base *point) bool {
	began := w.meter.Spent()
	limit := w.meter.Allow(4 * w.slice())
	defer w.meter.Restore(limit)
	t, expand := w.treeFor(sub, base)
	if t == nil {
		return false
	}
	incumbent := math.Inf(1)
	if base != nil {
		incumbent = base.cost
	}
	if x := t.RunRoot(incumbent, w.meter); x != nil {
		w.submit(expand(x))
	}
	if w.meter.Exhausted() {
		return false
	}
	w.meter.Restore(limit)
	w.meter.Allow(max(w.neighbourhoodBudget(), w.meter.Spent()-began))
	for x := t.Run(incumbent, w.meter); x != nil; x = t.Run(incumbent, w.meter) {
		w.submit(expand(x))
	}
	return t.Done()
}

// treeFor returns a started tree for the neighbourhood that the worker's box
// describes, or nil, and the map from its points to the reduced model's. Where
// presolve removes little, it is cheaper to keep one tree, with its active set.
func (w *worker) treeFor(sub *presolve.Reduction, base *point) (*tree.Tree, func([]float64) []float64) {
	const keepShare = 0.4 // of the model's size
	var options tree.Options
	if base != nil {
		options.Guide = base.x
	}
	if float64(sub.Model.Size()) > keepShare*float64(w.model.Size()) && !mayBeIndefinite(w.model) {
		if w.neighbours.tree == nil {
			w.neighbours.tree = newTree(w.model, w.meter)
			if w.relaxed != nil {
				w.neighbours.tree.Solver().Load(&w.relaxed.active)
			}
		}
		options.Lo, options.Hi, options.Grain = w.box.Lo, w.box.Hi, w.model.Grain()
		w.neighbours.tree.Start(options)
		return w.neighbours.tree, func(x []float64) []float64 { return x }
	}
	convex := convexify(sub.Model, w.meter)
	if convex == nil {
		return nil, nil
	}
	if options.Grain = sub.Model.Grain(); base != nil {
		options.Guide = sub.Project(base.x)
	}
	t := newTree(convex, w.meter)
	t.Start(options)
	return t, sub.Expand
}

// neighbourhoodBudget grows as the root of the search's age, so that a longer run
// has both more neighbourhoods and larger ones.
func (w *worker) neighbourhoodBudget() work.Units {
	const passes = 500
	size := w.model.Size() - w.model.P.Entries()*9/10 // a neighbourhood keeps few of the products
	return max(work.Units(math.Sqrt(float64(w.meter.Spent())*float64(work.Millisecond))/2), work.Units(passes*size))
}

func (w *worker) hasGuide() bool { return w.restarts.guide != nil && len(w.discrete) > 0 }

// completeGuide returns a tactic that keeps the surest choices of ADMM's latest
// iterate, or of the relaxation, and leaves the doubtful ones to branch and bound.
func (w *worker) completeGuide() func() {
	size := extent{share: 0.2}
	return func() {
		guide := w.restarts.guide
		if w.relaxed != nil && w.rng.IntN(2) == 0 {
			guide = w.relaxed.x
		}
		defer w.box.Undo(w.box.Mark())
		w.rounder.RoundSurest(guide, 1-size.share, w.rng, w.meter)
		sub := presolve.Reduce(w.model, w.box, w.meter)
		size.adapt(sub == nil || w.searchByTree(sub, nil))
	}
}
