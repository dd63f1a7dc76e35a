package heuristic

import (
	"math"

	"github.com/miadmm/admm/internal/solver/activeset"
	"github.com/miadmm/admm/internal/solver/cutting"
)

type strengthen struct {
	w            *Workspace
	strengthener *cutting.Strengthener
	turns        int
	done         bool
}

// NewStrengthen returns the heuristic that adds cuts to the relaxation of a linear program, for the dives and the neighbourhoods.
func NewStrengthen(w *Workspace) Heuristic { return &strengthen{w: w} }

func (s *strengthen) Ready() bool { return s.w.Relaxed != nil && !s.done }

func (s *strengthen) Run() {
	const turnsToPass = 3 // between passing the cuts on, since each worker then builds new trees
	w := s.w
	if s.strengthener == nil {
		s.strengthener = cutting.NewStrengthener(w.Model, &w.Relaxed.state, false, w.Meter)
	}
	limit := w.Allow(4 * w.Slice())
	s.done = s.strengthener.Advance(w.Meter)
	w.Restore(limit)
	s.turns++
	switch {
	case !s.done && s.turns%turnsToPass != 0:
	case s.strengthener.Pays(w.Model.Cost(w.Relaxed.x), w.Record.Best.Cutoff()):
		s.passOn()
	case w.Relaxed.version == 0:
		s.done = true
	}
}

func (s *strengthen) passOn() {
	w := s.w
	strong, state := s.strengthener.Result()
	solver := cutting.New(strong, w.Relaxation, w.Meter)
	solver.Load(state, w.Meter)
	if solver.Solve(strong.Lo, strong.Hi, math.Inf(1), w.Meter) == activeset.Optimal {
		w.Relaxed = w.newRelaxation(strong, solver, w.Relaxed.version+1)
	}
}
