package heuristic

type breakout struct{ w *Workspace }

// NewBreakout returns the breakout method, for choices that interact only through the cost.
func NewBreakout(w *Workspace) Heuristic { return breakout{w} }

func (b breakout) Ready() bool { return b.w.HasSolution() }

func (b breakout) Run() {
	const slices = 4
	w, walker := b.w, b.w.Finisher.Walker
	limit := w.Allow(slices * w.Slice())
	walker.Place(w.pick().Reduced)
	walker.Breakout(w.Meter)
	w.Restore(limit)
	w.Record.Submit(walker.X())
}
