package heuristic

import (
	"slices"

	"github.com/miadmm/admm/internal/solver/halves"
	"github.com/miadmm/admm/internal/support/work"
)

type meeting struct {
	w    *Workspace
	size int        // the variables that the next turn frees
	took work.Units // the last turn
	done bool
}

// NewHalves returns the heuristic that frees a few dozen variables of a solution, and tries
// all of their values by meeting in the middle. It is for a model to which that applies.
func NewHalves(w *Workspace) Heuristic {
	const first = 12
	return &meeting{w: w, size: first}
}

func (t *meeting) Ready() bool { return t.w.HasSolution() && !t.done }

func (t *meeting) Run() {
	const growth, turn = 2, 4 // two more variables about double the work; and slices
	w, began := t.w, t.w.Spent()
	if growth*t.took < w.Fit(turn*w.Slice()) {
		t.size = min(t.size+growth, halves.MostVariables)
	}
	base, free := w.pick(), w.Rand.Perm(w.Model.Vars())
	t.done = t.size >= len(free)
	x := slices.Clone(base.Reduced)
	if halves.Improve(w.Model, x, free[:min(t.size, len(free))], nextCost(w.Model, base.Cost), w.Meter) {
		w.Record.Submit(x)
	}
	t.took = w.Spent() - began
}
