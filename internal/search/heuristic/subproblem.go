package heuristic

import (
	"math"

	"github.com/miadmm/admm/internal/check"
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/prepare/convexity"
	"github.com/miadmm/admm/internal/prepare/presolve"
	"github.com/miadmm/admm/internal/prepare/propagate"
	"github.com/miadmm/admm/internal/prove/tree"
	"github.com/miadmm/admm/internal/support/work"
)

// A subproblem is branch and bound on a part of the model, for the heuristics that choose one.
type subproblem struct {
	w        *Workspace
	model    *qp.Model        // the reduced one, with its cuts
	box      *propagate.Box   // of that, if it has any
	whole    *tree.Tree       // on it, for parts that are nearly as large
	costs    tree.Pseudocosts // that all of its trees share
	identity *presolve.Reduction
	x        []float64
}

func newSubproblem(w *Workspace) *subproblem {
	return &subproblem{w: w, model: w.Model, costs: tree.NewPseudocosts(w.Model.Vars()), identity: presolve.Identity(w.Model)}
}

// search looks within the finisher's box for solutions that beat base, or with no base for any.
// It reports whether it finished.
func (b *subproblem) search(base *check.Point) bool {
	w := b.w
	b.followCuts()
	var part *presolve.Reduction
	if w.lasting == nil { // presolve allocates
		if part = presolve.Reduce(b.model, b.confinedBox(), w.Meter); part == nil {
			return true
		}
	}
	began := w.Spent()
	limit := w.Allow(4 * w.Slice())
	defer w.Restore(limit)
	t, reduction := b.treeFor(part, base)
	if t == nil {
		return false
	}
	submit := func(x []float64) {
		b.x = reduction.Expand(b.x, x)
		w.Record.Submit(b.x)
	}
	incumbent := math.Inf(1)
	if base != nil {
		incumbent = base.Cost
	}
	if x := t.RunRoot(incumbent, w.Meter); x != nil {
		submit(x)
	}
	if w.Exhausted() {
		return false
	}
	w.Restore(limit)
	w.Allow(max(w.partBudget(), w.Spent()-began))
	for x := t.Run(incumbent, w.Meter); x != nil; x = t.Run(incumbent, w.Meter) {
		submit(x)
	}
	return t.Done()
}

// partBudget is the work for one part. It grows as the root of the search's age, so that a longer run has both more
// parts and larger ones.
func (w *Workspace) partBudget() work.Units {
	const passes = 500
	m := w.Model
	size := m.Size() - m.P.Entries()*9/10 // a part keeps few of the products
	byAge := math.Sqrt(float64(w.Spent())*float64(work.Millisecond)) / 2
	return max(work.Units(byAge), work.Units(passes*size))
}

func (b *subproblem) followCuts() {
	if m := b.w.strongest(); m != b.model {
		b.model, b.box, b.whole = m, propagate.NewBox(m), nil
	}
}

// confinedBox returns one of the model that has the bounds of the finisher's.
func (b *subproblem) confinedBox() *propagate.Box {
	box := b.w.Finisher.Box
	if b.box == nil {
		return box
	}
	b.box.Reset(box.Lo, box.Hi)
	return b.box
}

// treeFor returns a started tree for a part, or nil, and the reduction that it works on.
// Where presolve removes little, it is cheaper to keep one tree, with its active set.
func (b *subproblem) treeFor(part *presolve.Reduction, base *check.Point) (*tree.Tree, *presolve.Reduction) {
	const keepShare = 0.4 // of the model's size
	w := b.w
	options := tree.Options{Widened: w.hasCuts()}
	if base != nil {
		options.Guide = base.Reduced
	}
	if part == nil || float64(part.Model.Size()) > keepShare*float64(b.model.Size()) && !convexity.MayNeedShift(w.Model) {
		if b.whole == nil {
			b.whole = tree.New(b.model, w.relaxing(), w.Meter)
			b.whole.Share(b.costs)
			if w.Relaxed != nil {
				b.whole.Solver().Load(&w.Relaxed.state, w.Meter)
			}
		}
		options.Lo, options.Hi, options.Granularity = w.Finisher.Box.Lo, w.Finisher.Box.Hi, w.Model.Granularity()
		b.whole.Start(options)
		return b.whole, b.identity
	}
	convex := convexity.Convexified(part.Model, w.Meter)
	if convex == nil {
		return nil, nil
	}
	options.Granularity = part.Model.Granularity()
	if base != nil {
		options.Guide = part.Project(base.Reduced)
	}
	t := tree.New(convex, w.relaxing(), w.Meter)
	t.Share(b.costs.OfPart(part.Origins()))
	if base != nil {
		t.Solver().AddTangents(options.Guide, w.Meter)
	}
	t.Start(options)
	return t, part
}
