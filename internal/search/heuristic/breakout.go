package heuristic

import (
	"math"
	"slices"
)

// Breakout descends on a cost whose products gain weight while they are paid.
var Breakout = Declaration{
	Name:   "breakout",
	Source: "Morris",
	Stage:  "breakout",
	Needs:  OnlyChoices,
	Prior:  Prior{Improve: 16},
	Scope:  oneHot,
	New:    func(w *Workspace) []Heuristic { return one(breakout{w}) },
}

// oneHot is the Scope of breakout, which weighs products and knows only one-hot rows. Its points seldom meet many others.
func oneHot(s *Shared) float64 {
	if s.Model.Linear() {
		return 0
	}
	return math.Pow(s.Landscape.OneHotShare(), 8)
}

type breakout struct{ w *Workspace }

func (b breakout) Ready() bool { return b.w.HasSolution() }

func (b breakout) Run() {
	w, walker := b.w, b.w.Finisher.Walker
	limit := w.Allow(4 * w.Slice())
	walker.Place(w.pick().Reduced)
	walker.Breakout(w.Meter)
	w.Restore(limit)
	w.Finisher.Finish(slices.Clone(walker.X()))
}
