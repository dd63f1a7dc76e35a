package heuristic

import (
	"github.com/miadmm/admm/internal/prepare/presolve"
	"github.com/miadmm/admm/internal/prepare/propagate"
)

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

// RENSOfCuts does so once for each relaxation with new cuts, and keeps every choice that this has made. Such a
// relaxation is often nearly a solution, and far better than the neighbours of any that was found without it.
var RENSOfCuts = Declaration{
	Name:    "RENS after cuts",
	Source:  RENS.Source,
	Stage:   StageCuts,
	Needs:   Choices | LinearCost,
	Prior:   Prior{Find: 16, Improve: 64},
	Workers: First,
	New:     func(w *Workspace) []Heuristic { return one(&rensOfCuts{w: w}) },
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

type rensOfCuts struct {
	w    *Workspace
	used *Relaxation
}

func (r *rensOfCuts) Ready() bool { return r.w.hasCuts() && r.w.Relaxed != r.used }

func (r *rensOfCuts) Run() {
	w := r.w
	r.used = w.Relaxed
	strong := r.used.model
	box := propagate.NewBox(strong)
	for _, j := range w.Discrete {
		if v := r.used.x[j]; !w.differs(j, strong.Domain[j].Nearest(v), v) {
			box.Choose(j, v)
		}
	}
	w.Spend(10 * strong.Size())
	if part := presolve.Reduce(strong, box, w.Meter); part != nil {
		w.searchPart(part, nil, w.nestedBudget(part, w.Spent()), StageFirstOrder, StageCuts)
	}
}
