package search

import (
	"github.com/miadmm/admm/internal/finish/alternation"
	"github.com/miadmm/admm/internal/prepare/lower"
	"github.com/miadmm/admm/internal/search/heuristic"
	"github.com/miadmm/admm/internal/support/work"
)

// The stages of a model that alternation suits. stageDual is μ: without it, ADMM holds that at zero.
const (
	stageDual    = "dual"
	stageSeed    = "seed"
	stageReseat  = "reseat"
	stageCross   = "cross"
	stageKick    = "kick"
	stageSharpen = "sharpen"
)

// ItemStages is Stages for such a model.
func ItemStages() []string {
	return []string{stageDual, stageADMM, stageSeed, stageReseat, stageCross, stageKick, stageSharpen}
}

// findItems looks for the structure that alternation needs. With one x and no switch, plugging in does as well.
func (s *search) findItems(meter *work.Meter) {
	if g := s.form.Composite; s.Method.OnSquares != nil && (g.Switched || g.N > 1 && g.HasCheapProx()) {
		s.shared.Items = alternation.Recognize(g, meter)
	}
}

// planItems adds the heuristics for a model that has that structure. If it has a program too, they go before that.
func (s *search) planItems(plan *schedule, w *heuristic.Workspace) {
	items, a := w.Items, heuristic.NewAlternator(w, s.Start != nil)
	seeding, roaming, tempering := 0.3, 3.0, 2.0
	switch {
	case items.IsClustering(): // as in a clustering, where the large moves do nearly all
		roaming, tempering = 0.1, 0.5
	case !items.IsSquares(): // outliers may then mislead (7)
		seeding, roaming = 1.5, 1.5
	}
	several, walks := items.Parts() > 1, s.Method.Rho == 0 && s.uses(stageADMM)
	first := len(plan.entries)
	plan.add(stageSeed, seeding, a.Seed())
	plan.add(stageADMM, only(walks, roaming), a.Roam(s.Method))
	plan.add(stageSharpen, 0.3, a.Sharpen())
	plan.add(stageReseat, only(several, 1.7), a.Relocate())
	plan.add(stageCross, only(several, 1), a.Cross())
	plan.add(stageKick, min(1.5, 8*items.Leverage()), a.Transfer())
	plan.add(stageADMM, only(walks, tempering), a.Temper(s.Method))
	s.planRestartBesideItems(plan, w)
	if s.form.HasWholeProgram() {
		plan.leadFrom(first, max(cycleWork(w.First), lower.BreakEven(s.form.Composite)))
	}
}

// planRestartBesideItems keeps the method on the true f, by how much alternation may miss of that.
func (s *search) planRestartBesideItems(plan *schedule, w *heuristic.Workspace) {
	items, restart := w.Items, heuristic.NewRestart(w, s.Method, true)
	weight := 0.2
	switch {
	case items.Guarded || !s.form.Composite.Switched && !items.IsSquares():
		weight = 12
	case !items.HasKernel() || s.Method.Rho > 0:
		weight, restart.Brief = 4, true
	default:
		restart.Brief = true
	}
	e := plan.add(stageADMM, only(s.uses(stageADMM), weight), restart)
	if restart.Brief {
		e.lead(-w.First) // its set-up is long on a large model
	} else if s.Quota != heuristic.Unlimited {
		e.lead(w.First) // or the walks might leave it none
	}
}
