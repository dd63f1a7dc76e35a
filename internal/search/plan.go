package search

import (
	"context"
	"slices"

	"github.com/miadmm/admm/internal/model"
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/prepare/lower"
	"github.com/miadmm/admm/internal/propose/splitting"
	"github.com/miadmm/admm/internal/search/heuristic"
	"github.com/miadmm/admm/internal/solver/halves"
	"github.com/miadmm/admm/internal/support/work"
)

// The stages that are not heuristics of a plan, or not only that.
const (
	stageStart       = "start"
	stageSweep       = "sweep"
	stagePresolve    = "presolve"
	stagePerspective = "perspective"
	stageCuts        = "cuts"
	stageADMM        = "admm"
	stageRepair      = "repair"
	stageWedelin     = "wedelin"
	stageAnneal      = "anneal"
	stageProof       = "proof"
	stageFlip        = "flip"
)

// Stages returns the names of those that Options.Without can switch off.
func Stages() []string {
	form := &model.Model{Program: qp.NewBuilder().Model(work.NewMeter(context.Background()))}
	s := &search{form: form, team: 1, board: newBoard(nil, nil)}
	s.presolve(work.NewMeter(context.Background()))
	stages := append(s.newWorker(context.Background(), 0, false).schedule.stages, stageSweep, stagePresolve, stagePerspective)
	return slices.DeleteFunc(stages, func(stage string) bool { return stage == stageStart })
}

// plan lists a worker's heuristics, in the order of their first turns. A weight is a share of
// the time, and 1 is usual. They were tuned on the suites of docs/benchmarks.md, and depend
// only on the model's structure.
func (s *search) plan(w *heuristic.Workspace) schedule {
	plan := schedule{without: s.Without}
	s.planComposite(&plan, w)
	if s.form.HasWholeProgram() {
		s.planProgram(&plan, w)
	}
	return plan
}

// planComposite adds the heuristics that work on the caller's own f and g.
func (s *search) planComposite(plan *schedule, w *heuristic.Workspace) {
	switch g := s.form.Composite; {
	case w.Items != nil:
		s.planItems(plan, w)
	case !s.form.HasWholeProgram():
		plan.add(stageADMM, 4, heuristic.NewRestart(w, s.Method, true))
	case g != nil && g.HasCheapProx():
		// A restart is then far cheaper than anything on the program, and often finds the optimum.
		plan.add(stageADMM, 12, heuristic.NewRestart(w, s.Method, true)).lead(max(cycleWork(w.First), lower.BreakEven(g)))
	case !s.splits():
		plan.add(stageADMM, 1, heuristic.NewRestart(w, s.Method, false))
	}
	constrained := !s.form.HasWholeProgram() && w.Model != nil
	plan.add(stageRepair, only(constrained, 1), heuristic.NewRepair(w, constrained && s.hurries(w)))
	s.planProof(plan, w, only(constrained, 0.2))
}

// planProgram adds the heuristics for a model that is all in its program.
func (s *search) planProgram(plan *schedule, w *heuristic.Workspace) {
	annealer, brancher, dive := heuristic.NewAnnealer(w), heuristic.NewBrancher(w), heuristic.NewDive(w)
	mix := s.mixFor(w)
	plan.heaviestFirst = w.Items == nil && mix.heaviestFirst
	plan.add(stageRepair, mix.repairing, heuristic.NewRepair(w, mix.hurries)).lead(mix.repairLead)
	admm := plan.add(stageADMM, only(s.splits(), mix.proposing.then), s.levelsOfRho(w, annealer, mix.thorough)...)
	admm.untilSolved(mix.proposing.first).freeTurns = mix.freeProposals
	plan.add(stageStart, only(w.ID == 0, atOnce), heuristic.NewAdopt(w, s.Start))
	plan.add("learn", mix.learning, heuristic.NewLearn(w)).lead(mix.learningLead)
	plan.add(stageWedelin, mix.ascending.then, heuristic.NewWedelin(w)...).untilSolved(mix.ascending.first)
	plan.add("dive", mix.rooting.then, dive.Root()).untilSolved(mix.rooting.first)
	plan.add("dive", mix.diving.then, dive).untilSolved(mix.diving.first) // it finds what rounding cannot
	plan.add(stageCuts, only(w.ID == 0, mix.cutting), heuristic.NewStrengthen(w)).untilSolved(1)
	plan.add("neighbourhood", mix.relaxing/2, heuristic.NewComplete(brancher))
	plan.add("breakout", only(w.Pointwise && w.Landscape.Independent(), 1.1*mix.annealing), heuristic.NewBreakout(w))
	plan.add(stageAnneal, only(w.Pointwise, mix.annealing), annealer.AtEachHeat()...)
	plan.add("halves", only(halves.Applies(w.Model), 3), heuristic.NewHalves(w))
	plan.add("penalty", mix.penalizing.then, heuristic.NewPenalty(w)).untilSolved(mix.penalizing.first)
	plan.add("entry", mix.entering, heuristic.NewEntry(w))
	plan.add("exchange", only(!w.Pointwise, mix.exchanging), heuristic.NewExchange(w))
	plan.add("neighbourhood", 5*mix.relaxing, heuristic.NewNeighbourhoods(w, brancher)...)
	s.planProof(plan, w, max(mix.relaxing, mix.proving, 0.2))
}

// atOnce is the weight of a heuristic that should not wait once it is ready.
const atOnce = 100

// splits reports whether the vector form of ADMM is the method that the caller chose.
func (s *search) splits() bool { return !s.form.HasProx() || s.Method.Splits }

// levelsOfRho returns the heuristics of that form. The likeliest levels go first, and
// neighbouring workers begin with different ones.
func (s *search) levelsOfRho(w *heuristic.Workspace, annealer *heuristic.Annealer, thorough bool) (levels []heuristic.Heuristic) {
	splitter := heuristic.NewSplitter(w)
	splitter.Blind, splitter.Iterative = !s.uses(stageADMM), s.scattered
	if s.character == annealed && s.uses(stageAnneal) {
		splitter.Annealer = annealer
	}
	splitter.Patient, splitter.Thorough = s.character != logical, thorough
	if s.budget > 0 {
		splitter.Length, splitter.Finished = windowRun, 1
	}
	order := [...][splitting.Levels]int{{2, 3, 1, 4, 0}, {3, 2, 4, 0, 1}}[w.ID%2]
	for k := range order {
		levels = append(levels, splitter.At(order[(s.firstLevel+k)%len(order)]))
	}
	return levels
}

// planProof gives the proof to the last worker.
func (s *search) planProof(plan *schedule, w *heuristic.Workspace, weight float64) {
	if s.fewChoices && weight > 0 {
		weight = atOnce // the proof is then the quickest way to the optimum too
	}
	first := 2 * weight
	if s.form.Program != nil && heuristic.IsSmall(s.form.Program) {
		weight, first = 2*weight, 30*weight // nodes are so cheap that the whole tree is the surest way to a solution
	}
	plan.add(stageProof, only(w.ID == s.team-1, weight), s.prover.In(w)).unsolved = first
}

// only returns the weight of a heuristic that may not apply.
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
