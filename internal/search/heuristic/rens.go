package heuristic

// RENS keeps the surest choices of ADMM's latest iterate, or of the relaxation, and leaves
// the doubtful ones to branch and bound.
var RENS = Declaration{
	Name:        "RENS",
	Source:      "Berthold, the relaxation enforced neighbourhood search",
	Stage:       stageNeighbourhood,
	Needs:       Choices,
	Prior:       Prior{Find: 2, Improve: 1},
	Scope:       relaxable,
	KeepsSolver: true,
	New:         func(w *Workspace) []Heuristic { return one(&rens{w: w, free: freeShare{share: 0.2}}) },
}

type rens struct {
	w    *Workspace
	free freeShare
}

func (r *rens) Ready() bool { return r.w.Guide != nil || r.w.Relaxed != nil }

func (r *rens) Run() {
	w, box := r.w, r.w.Finisher.Box
	guide := w.Guide
	if guide == nil || w.Relaxed != nil && w.Rand.IntN(2) == 0 {
		guide = w.Relaxed.x
	}
	defer box.Undo(box.Mark())
	w.Finisher.Rounder.RoundSurest(guide, 1-r.free.share, w.Rand, w.Meter)
	r.free.adapt(w.subproblem.search(nil))
}
