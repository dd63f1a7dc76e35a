package heuristic

import (
	"math"

	"github.com/miadmm/admm/internal/solver/activeset"
	"github.com/miadmm/admm/internal/solver/cutting"
)

// Cuts strengthens the relaxation, for the dives and the neighbourhoods.
var Cuts = Declaration{
	Name:    "mixed-integer rounding cuts",
	Source:  "Marchand and Wolsey",
	Stage:   StageCuts,
	Needs:   Choices | LinearCost,
	Prior:   Prior{Find: 0.5, Improve: 1},
	Workers: One,
	New:     func(w *Workspace) []Heuristic { return one(&strengthen{w: w}) },
}

type strengthen struct {
	w            *Workspace
	strengthener *cutting.Strengthener
	turns        int
	done         bool
}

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
	solver := cutting.New(strong, w.relaxing(), w.Meter)
	solver.Load(state, w.Meter)
	if solver.Solve(strong.Lo, strong.Hi, math.Inf(1), w.Meter) == activeset.Optimal {
		w.Relaxed = w.newRelaxation(strong, solver, w.Relaxed.version+1)
	}
}
