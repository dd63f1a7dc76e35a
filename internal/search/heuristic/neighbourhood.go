package heuristic

import "math"

// Neighbourhoods hold most of a solution, and search the rest by branch and bound. There is a
// variant for each way to choose the rest, in ordering.go, so the scheduler makes the search adaptive.
var Neighbourhoods = Declaration{
	Name:        "large neighbourhood search",
	Source:      "Hendel, with RINS of Danna, Rothberg and Le Pape and the crossover of Rothberg",
	Stage:       stageNeighbourhood,
	Needs:       Choices,
	Prior:       Prior{Improve: 4},
	Scope:       relaxable,
	InPlace:     true,
	KeepsSolver: true,
	New: func(w *Workspace) (variants []Heuristic) {
		for _, order := range orderings(w) {
			variants = append(variants, &neighbourhood{w: w, order: order})
		}
		return variants
	},
}

const stageNeighbourhood = "neighbourhood"

// A neighbourhood frees the first variables of its order, and holds the others of that order.
type neighbourhood struct {
	w     *Workspace
	order ordering
	free  freeShare
}

func (n *neighbourhood) Ready() bool { return n.w.HasSolution() }

func (n *neighbourhood) Run() {
	w, box := n.w, n.w.Finisher.Box
	base := w.pick()
	candidates := n.order(w.orderer(), base.Reduced)
	if n.free.share == 0 {
		const firstFree, firstShare = 60, 0.3 // the most choices that a first part frees, as a count and as a share
		n.free.share = min(firstShare, firstFree/float64(min(len(candidates), len(w.Discrete))+1))
	}
	free := min(len(candidates), 1+int(n.free.share*float64(len(candidates))+w.Rand.Float64()))
	defer box.Undo(box.Mark())
	for _, j := range candidates[free:] {
		if w.Model.Domain[j].Discrete() {
			box.Choose(j, base.Reduced[j])
		} else {
			box.Restrict(j, base.Reduced[j], base.Reduced[j])
		}
	}
	n.free.adapt(w.subproblem.search(base))
}

// A freeShare is the share of the candidates that a neighbourhood frees. It grows when the tree
// finishes with effort to spare and shrinks otherwise, by ever smaller steps.
type freeShare struct {
	share float64
	easy  bool // the last verdict
	turns int  // how often the verdict has changed
}

func (e *freeShare) adapt(easy bool) {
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
