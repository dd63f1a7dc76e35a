package search

import (
	"slices"

	"github.com/miadmm/admm/internal/search/heuristic"
)

// applicable returns the given heuristics that are correct for a model and switched on, each with its Scope in its Prior.
func applicable(s *heuristic.Shared, declarations []*heuristic.Declaration) (found []heuristic.Declaration) {
	features := s.Features()
	for _, d := range declarations {
		// Without its stage, ADMM still runs, and proposes random points.
		isOn := s.Uses(d.Name) && (s.Uses(d.Stage) || d.Stage == heuristic.StageADMM)
		if !isOn || !features.Has(d.Needs) {
			continue
		}
		scoped := *d
		if d.Scope != nil {
			scoped.Prior = d.Prior.Times(d.Scope(s))
		}
		found = append(found, scoped)
	}
	return found
}

// armsFor returns an arm for each of some applicable heuristics that falls to the worker of a workspace.
func armsFor(w *heuristic.Workspace, declarations []heuristic.Declaration, team int) (arms bandit) {
	deal := dealer{team: team, hasQuota: w.HasQuota}
	for _, d := range declarations {
		prior := d.Prior.Times(deal.factor(d.Workers, d.Prior, w.ID))
		if !(prior.Find+prior.Improve > 0) {
			continue
		}
		a := &arm{space: w, prior: prior, keepsSolver: d.KeepsSolver && !w.Lasts}
		for _, variant := range d.New(w) {
			a.below = append(a.below, &arm{space: w, prior: heuristic.Prior{Find: 1, Improve: 1}, variant: variant, stage: d.Stage, above: a})
		}
		arms = append(arms, a)
	}
	return arms
}

// A dealer gives each heuristic that only some workers run to the even workers or to the odd ones, whichever have less so far.
type dealer struct {
	team     int
	hasQuota bool       // each worker then has a share of it to run, so none goes without ADMM
	load     [2]float64 // the sum of the priors that each side has been dealt
}

// factor deals a heuristic, and returns what its prior is multiplied by on a worker.
func (d *dealer) factor(workers heuristic.Workers, prior heuristic.Prior, id int) float64 {
	if workers == heuristic.Every || d.team == 1 || workers == heuristic.Half && d.hasQuota {
		return 1
	}
	side := 0
	if d.load[1] < d.load[0] && workers != heuristic.First {
		side = 1
	}
	if prior.Find < heuristic.AtOnce { // or it is soon over
		d.load[side] += prior.Find + prior.Improve
	}
	switch {
	case workers == heuristic.Half && id%2 == side:
		return 2
	case workers != heuristic.Half && id == side:
		return float64(d.team)
	}
	return 0
}

// Stages returns those that Options.Without can switch off on a model with some features.
func Stages(features heuristic.Features) (stages []string) {
	if features.Has(heuristic.WholeCost) {
		stages = append(stages, heuristic.StageSweep, heuristic.StagePresolve, heuristic.StagePerspective)
	}
	if features.Has(heuristic.Prox) {
		stages = append(stages, heuristic.StageDual)
	}
	for _, d := range heuristic.All {
		if features.Has(d.Needs) && d.Stage != heuristic.StageStart && !slices.Contains(stages, d.Stage) {
			stages = append(stages, d.Stage)
		}
	}
	return stages
}
