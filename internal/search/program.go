package search

import (
	"cmp"
	"time"

	"github.com/miadmm/admm/internal/check"
	"github.com/miadmm/admm/internal/finish/alternation"
	"github.com/miadmm/admm/internal/finish/local"
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/prepare/presolve"
	"github.com/miadmm/admm/internal/prepare/propagate"
	"github.com/miadmm/admm/internal/search/heuristic"
	"github.com/miadmm/admm/internal/solver/pdhg"
	"github.com/miadmm/admm/internal/support/work"
)

// A program is a presolved model that the workers search, with what they have posted in its variables.
type program struct {
	*heuristic.Shared
	prior      heuristic.Prior
	heuristics []heuristic.Declaration // that apply

	// The board guards these.
	pool       check.Pool
	relaxed    *heuristic.Relaxation
	estimate   *pdhg.Estimate
	infeasible bool // by its relaxation, which is no proof
}

// makePrograms makes the programs, and reports whether the meter lasted. The first is the whole model.
func (s *search) makePrograms(meter *work.Meter) bool {
	s.programs = nil
	if s.Form.Program == nil {
		s.programs = []*program{{Shared: heuristic.NewShared(s.Setup, nil)}}
	} else if !s.presolve(meter) {
		return false
	}
	whole := s.programs[0]
	whole.prior = heuristic.Prior{Find: 1, Improve: inelasticOdds}
	// With one x and no switch, plugging in does as well as alternation.
	if g := s.Form.Composite; g != nil && s.Method.OnSquares != nil && (g.Switched || g.N > 1 && g.HasCheapProx()) {
		whole.Items = alternation.Recognize(g, meter)
	}
	for _, p := range s.programs {
		p.heuristics = applicable(p.Shared, s.options.heuristics)
	}
	return true
}

func (s *search) presolve(meter *work.Meter) bool {
	defer s.board.postTime(heuristic.StagePresolve, time.Now())
	m, reduction := s.Form.Program, presolve.Identity(s.Form.Program)
	reduces := s.Uses(heuristic.StagePresolve) && s.Form.HasWholeProgram() // presolve has to know the whole cost
	if reduces {
		m = presolve.WithWholeRows(m)
		reduction = cmp.Or(s.reduce(m, meter), reduction) // only the prover may call it infeasible
	}
	if meter.Stopped() {
		return false
	}
	s.addProgram(reduction, meter)
	if reduces {
		s.addInelastic(m, meter)
	}
	return true
}

// reduce returns nil if presolve finds no solution. The search of a part has too little work for the slower reductions.
func (s *search) reduce(m *qp.Model, meter *work.Meter) *presolve.Reduction {
	reduction := presolve.Reduce(m, propagate.NewBox(m), meter)
	if reduction == nil || s.options.budget > 0 {
		return reduction
	}
	defer meter.Restore(meter.Allow(meter.Affordable() / presolveShare))
	return reduction.Further(meter)
}

func (s *search) addProgram(reduction *presolve.Reduction, meter *work.Meter) *program {
	p := &program{Shared: heuristic.NewShared(s.Setup, reduction)}
	p.Landscape, p.Prover = local.NewLandscape(reduction.Model, meter.Affordable()), s.prover
	s.programs = append(s.programs, p)
	return p
}
