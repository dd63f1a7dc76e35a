package heuristic

// Breakout descends on a cost whose products gain weight while they are paid.
var Breakout = Declaration{
	Name:   "breakout",
	Source: "Morris",
	Stage:  "breakout",
	Needs:  OnlyChoices | OnlyOneHots,
	Prior:  Prior{Improve: 8},
	New:    func(w *Workspace) []Heuristic { return one(breakout{w}) },
}

type breakout struct{ w *Workspace }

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
