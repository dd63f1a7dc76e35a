package search

import (
	"time"

	"github.com/miadmm/admm/internal/check"
	"github.com/miadmm/admm/internal/finish/alternation"
	"github.com/miadmm/admm/internal/finish/local"
	"github.com/miadmm/admm/internal/prepare/presolve"
	"github.com/miadmm/admm/internal/prepare/propagate"
	"github.com/miadmm/admm/internal/search/heuristic"
	"github.com/miadmm/admm/internal/support/work"
)

// A program is a presolved model that the workers search, with what they have posted in its variables.
type program struct {
	*heuristic.Shared
	prior heuristic.Prior

	// The board guards these.
	pool       check.Pool
	relaxed    *heuristic.Relaxation
	infeasible bool // by its relaxation, which is no proof
}

// presolve makes the programs, and reports whether the meter lasted. The first is the whole model.
func (s *search) presolve(meter *work.Meter) bool {
	whole := &program{Shared: heuristic.NewShared(s.Setup, nil), prior: heuristic.Prior{Find: 1, Improve: inelasticOdds}}
	s.programs = []*program{whole}
	if m := s.Form.Program; m != nil {
		defer s.board.postTime(heuristic.StagePresolve, time.Now())
		reduces := s.Uses(heuristic.StagePresolve) && s.Form.HasWholeProgram() // presolve has to know the whole cost
		var reduction *presolve.Reduction
		if reduces {
			m = presolve.WithWholeRows(m)
			reduction = presolve.Reduce(m, propagate.NewBox(m), meter)
		}
		if meter.Stopped() {
			return false
		}
		if reduction == nil {
			reduction = presolve.Identity(s.Form.Program) // only the prover may call it infeasible
		}
		whole.Shared = s.share(reduction, meter)
		if reduces {
			s.addInelastic(m, meter)
		}
	}
	// With one x and no switch, plugging in does as well as alternation.
	if g := s.Form.Composite; s.Method.OnSquares != nil && (g.Switched || g.N > 1 && g.HasCheapProx()) {
		whole.Items = alternation.Recognize(g, meter)
	}
	return true
}

func (s *search) share(reduction *presolve.Reduction, meter *work.Meter) *heuristic.Shared {
	shared := heuristic.NewShared(s.Setup, reduction)
	shared.Landscape = local.NewLandscape(reduction.Model, meter.Affordable())
	shared.Prover = s.prover
	return shared
}
