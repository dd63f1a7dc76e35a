package splitting

import (
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/numeric/sparse"
	"github.com/miadmm/admm/internal/support/work"
)

// Reserve makes room for the factors of so many levels, at most CachedLevels.
func (s *Solver) Reserve(levels int) {
	for system := s.system; system.p.Entries() > 0 && len(system.cache) < min(levels, cap(system.cache)); {
		system.cache = append(system.cache, factor{LDL: system.symbolic.NewLDL()})
	}
}

// Follow is Update for a model with other coefficients too. Each factor keeps its layout, and is
// computed again when it is next used. A coefficient that New did not see is left out.
func (s *Solver) Follow(m *qp.Model, meter *work.Meter) {
	s.model = m
	for c, j := range s.variable {
		index, value := s.system.p.Row(c)
		for k, other := range index {
			value[k] = m.P.At(int(j), int(s.variable[other]))
		}
	}
	for r, i := range s.row {
		index, value := s.system.a.Row(r)
		for k, c := range index {
			value[k] = m.A.At(int(i), int(s.variable[c]))
		}
	}
	s.shiftFollowers(s.system.p)
	s.system.follow()
	meter.Spend(10 * m.Size())
	s.Update()
}

// follow takes up new values in p and a.
func (s *system) follow() {
	s.a.TransposeInto(s.at)
	if s.iterative != nil {
		return
	}
	sparse.SaddleInto(s.kkt, s.p, s.a)
	copy(s.unscaled, s.kkt.Value)
	for k := range s.cache {
		s.cache[k].rho = 0
	}
}
