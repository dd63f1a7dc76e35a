package heuristic

type complete struct {
	w        *Workspace
	brancher *Brancher
	extent   extent
}

// NewComplete returns a heuristic that keeps the surest choices of ADMM's latest iterate,
// or of the relaxation, and leaves the doubtful ones to branch and bound.
func NewComplete(b *Brancher) Heuristic {
	return &complete{w: b.w, brancher: b, extent: extent{share: 0.2}}
}

func (c *complete) Ready() bool { return c.w.Guide != nil && len(c.w.Discrete) > 0 }

func (c *complete) Run() {
	w, box := c.w, c.w.Finisher.Box
	guide := w.Guide
	if w.Relaxed != nil && w.Rand.IntN(2) == 0 {
		guide = w.Relaxed.x
	}
	defer box.Undo(box.Mark())
	w.Finisher.Rounder.RoundSurest(guide, 1-c.extent.share, w.Rand, w.Meter)
	c.extent.adapt(c.brancher.Search(nil))
}
