package tactic

type neighbourhood struct {
	w        *Workspace
	brancher *Brancher
	order    ordering
	extent   extent
}

// NewNeighbourhoods returns a tactic for each ordering. It frees the first variables of
// its order, holds the rest of that order at a solution's values, and searches what is left.
func NewNeighbourhoods(b *Brancher) (tactics []Tactic) {
	const firstFree = 60
	share := min(0.3, firstFree/float64(len(b.w.Discrete)+1))
	for _, order := range orderings(b.w) {
		tactics = append(tactics, &neighbourhood{w: b.w, brancher: b, order: order, extent: extent{share: share}})
	}
	return tactics
}

func (n *neighbourhood) Ready() bool { return n.w.HasSolution() && len(n.w.Discrete) > 0 }

func (n *neighbourhood) Run() {
	w, box := n.w, n.w.Finisher.Box
	base := w.pick()
	candidates := n.order(base.Reduced)
	free := min(len(candidates), 1+int(n.extent.share*float64(len(candidates))+w.Rand.Float64()))
	defer box.Undo(box.Mark())
	for _, j := range candidates[free:] {
		if w.Model.Domain[j].Discrete() {
			box.Choose(j, base.Reduced[j])
		} else {
			box.Restrict(j, base.Reduced[j], base.Reduced[j])
		}
	}
	n.extent.adapt(n.brancher.search(base))
}
