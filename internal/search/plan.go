package search

import (
	"context"
	"slices"

	"github.com/miadmm/admm/internal/model"
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/propose/splitting"
	"github.com/miadmm/admm/internal/search/tactic"
	"github.com/miadmm/admm/internal/support/work"
)

// The stages that are not tactics of a plan, or not only that.
const (
	stageStart    = "start"
	stageSweep    = "sweep"
	stagePresolve = "presolve"
	stageADMM     = "admm"
	stageRepair   = "repair"
	stageAnneal   = "anneal"
	stageProof    = "proof"
)

// Stages returns the names of those that Options.Without can switch off.
func Stages() []string {
	form := &model.Model{Program: qp.NewBuilder().Model(work.NewMeter(context.Background()))}
	s := &search{form: form, team: 1}
	s.presolve(work.NewMeter(context.Background()))
	stages := append(s.newWorker(context.Background(), 0, false).schedule.stages, stageSweep, stagePresolve)
	return slices.DeleteFunc(stages, func(stage string) bool { return stage == stageStart })
}

// plan lists a worker's tactics, in the order of their first turns. The weights were
// tuned on the suites of docs/benchmarks.md, and depend only on the model's structure.
func (s *search) plan(w *tactic.Workspace) schedule {
	plan := schedule{without: s.Without}
	switch {
	case s.form.Terms:
		plan.add(stageADMM, 4, tactic.NewRestart(w, s.Method, true))
		if w.Model != nil {
			plan.add(stageRepair, 1, tactic.NewRepair(w))
			s.planProof(&plan, w, 0.2)
		}
		return plan
	case s.form.Composite != nil && s.form.Composite.Alternates():
		// A restart is then far cheaper than anything on the program, and often finds the optimum.
		const weight = 12
		plan.add(stageADMM, weight, tactic.NewRestart(w, s.Method, true)).lead(cycleWork(w.First))
	case !s.splits():
		plan.add(stageADMM, 1, tactic.NewRestart(w, s.Method, false))
	}
	s.planProgram(&plan, w)
	return plan
}

// splits reports whether the vector form of ADMM is the method that the caller chose.
func (s *search) splits() bool { return s.form.Composite == nil || s.Method.Splits }

// planProgram adds the tactics for a quadratic program.
func (s *search) planProgram(plan *schedule, w *tactic.Workspace) {
	// Relaxations say little about a cost that is quadratic in discrete variables
	// alone, and annealing is at its best there. It then goes before the later levels
	// of ρ, whose factors can take a second.
	relaxing, annealing, early := 1.0, 0.15, splitting.Levels
	annealer, splitter, brancher := tactic.NewAnnealer(w), tactic.NewSplitter(w), tactic.NewBrancher(w)
	if w.Pointwise && w.Model.P.Entries() > 0 {
		relaxing, annealing, early = 0.05, 1.5, 2
		if s.uses(stageAnneal) {
			splitter.Annealer = annealer
		}
	}
	splitter.Blind, splitter.Iterative = !s.uses(stageADMM), s.scattered
	if s.budget > 0 {
		// One long run is the most that a short search can be sure of.
		const share, length, finished = 6, 200, 1
		w.First, splitter.Length, splitter.Finished = s.budget/share, length, finished
	}

	// The likeliest levels go first, and neighbouring workers begin with different ones.
	levels := [...][]int{{2, 3, 1, 4, 0}, {3, 2, 4, 0, 1}}[w.ID%2]
	levels = slices.Concat(levels[s.firstLevel:], levels[:s.firstLevel])
	first := 1
	if !s.splits() {
		levels, first, early = nil, 0, 0
	}
	addADMM := func(levels []int) {
		for _, level := range levels {
			plan.add(stageADMM, 1.0/splitting.Levels, splitter.At(level))
		}
	}

	plan.add(stageRepair, 1, tactic.NewRepair(w))
	addADMM(levels[:first])
	plan.add(stageStart, only(w.ID == 0, 1), tactic.NewAdopt(w, s.Start))
	addADMM(levels[first:early])
	plan.add("dive", relaxing/2, tactic.NewDive(w)).untilSolved(3 * relaxing) // it finds what rounding cannot
	plan.add("neighbourhood", relaxing/2, tactic.NewComplete(brancher))
	plan.add("breakout", only(w.Pointwise && w.Landscape.Independent(), annealing), tactic.NewBreakout(w))
	for _, heat := range tactic.Heats {
		plan.add(stageAnneal, only(w.Pointwise, annealing), annealer.At(heat))
	}
	plan.add("exchange", only(!w.Pointwise, 2.5), tactic.NewExchange(w))
	addADMM(levels[early:])
	for _, order := range tactic.Orderings(w) {
		plan.add("neighbourhood", relaxing, tactic.NewNeighbourhood(brancher, order))
	}
	s.planProof(plan, w, max(relaxing, 0.2))
}

// planProof gives the proof to the last worker.
func (s *search) planProof(plan *schedule, w *tactic.Workspace, weight float64) {
	if s.fewChoices {
		weight = 100 // the proof is then the quickest way to the optimum too
	}
	plan.add(stageProof, only(w.ID == s.team-1, weight), s.prover.In(w)).unsolved = weight
}

// only returns the weight of a tactic that may not apply.
func only(applies bool, weight float64) float64 {
	if !applies {
		return 0
	}
	return weight
}

// cycleWork returns about that of a cycle of restarts, within reason, given that of a first turn.
func cycleWork(turn work.Units) work.Units {
	const turns, longest = 40, 100 * work.Millisecond
	return min(turns*turn, longest)
}
