package heuristic

import "math"

type neighbourhood struct {
	w        *Workspace
	brancher *Brancher
	order    ordering
	extent   extent
}

// NewNeighbourhoods returns a heuristic for each ordering. It frees the first variables of
// its order, holds the rest of that order at a solution's values, and searches what is left.
func NewNeighbourhoods(w *Workspace, brancher *Brancher) (heuristics []Heuristic) {
	for _, order := range orderings(w) {
		heuristics = append(heuristics, &neighbourhood{w: w, brancher: brancher, order: order})
	}
	return heuristics
}

func (n *neighbourhood) Ready() bool { return n.w.HasSolution() && len(n.w.Discrete) > 0 }

func (n *neighbourhood) Run() {
	w, box := n.w, n.w.Finisher.Box
	base := w.pick()
	candidates := n.order(base.Reduced)
	if n.extent.share == 0 {
		const firstFree, firstShare = 60, 0.3 // the most choices that a first part frees, as a count and as a share
		n.extent.share = min(firstShare, firstFree/float64(min(len(candidates), len(w.Discrete))+1))
	}
	free := min(len(candidates), 1+int(n.extent.share*float64(len(candidates))+w.Rand.Float64()))
	defer box.Undo(box.Mark())
	for _, j := range candidates[free:] {
		if w.Model.Domain[j].Discrete() {
			box.Choose(j, base.Reduced[j])
		} else {
			box.Restrict(j, base.Reduced[j], base.Reduced[j])
		}
	}
	n.extent.adapt(n.brancher.Search(base))
}

// An extent is the share of the candidates that a part frees. It grows when the tree
// finishes with effort to spare and shrinks otherwise, by ever smaller steps.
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
