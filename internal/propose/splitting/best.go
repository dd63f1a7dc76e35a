package splitting

import (
	"math"

	"github.com/miadmm/admm/internal/numeric/exact"
	"github.com/miadmm/admm/internal/numeric/kernel"
)

// The iterates cycle, and the last is often not the best. Judging one costs
// about two iterations, so only some in the hard part of a search are judged.
const (
	judgeEvery = 8
	judgeFrom  = 0.5 // of the continuation
)

// In units of ρ. These rank the lanes best on dense and benchmark models.
const (
	rowPenalty      = 0.1
	fractionPenalty = 1.5
)

// A record is each lane's best iterate so far.
type record struct {
	z     []kernel.Lanes // of the variables
	merit kernel.Lanes
	now   kernel.Lanes
	cost  []float64 // the linear cost, without the shift
}

// merit sets s.best.now to an estimate of what each lane's z will cost once it
// is made feasible: its Lagrangian, with penalties on the rows and on fractions. It overwrites s.x.
func (s *Solver) merit() {
	n, merit := s.vars(), &s.best.now
	multiply(s.x[:n], s.system.p, s.z)
	kernel.DotLanes(merit, s.x[:n], s.z)
	for l := range merit {
		merit[l] /= -2
	}
	kernel.Combine(merit, s.z[:n], s.best.cost) // subtracts, hence the signs
	var penalty kernel.Lanes
	multiply(s.x[n:], s.system.a, s.z)
	for c := n; c < s.size(); c++ {
		w, ax, z, mu := s.weight[c], &s.x[c], &s.z[c], &s.mu[c]
		for l := range penalty {
			r := ax[l] - z[l]
			penalty[l] += w * r * (mu[l] + rowPenalty*r)
		}
	}
	for c := s.start[gapped]; c < s.start[gapped+1]; c++ {
		for l, z := range &s.z[c] {
			down, up := s.model.Domain[s.variable[c]].Around(z)
			penalty[l] += fractionPenalty * s.weight[c] * (z - down) * (up - z)
		}
	}
	for c := s.start[integers]; c < s.start[followers]; c++ {
		for l, z := range &s.z[c] {
			fraction := z - math.Floor(z)
			penalty[l] += fractionPenalty * fraction * (1 - fraction)
		}
	}
	costs := s.terms.costs(part(&s.layout, s.z, arguments))
	for l := range merit {
		merit[l] = s.rho*penalty[l] - merit[l] + costs[l]
	}
	s.run.meter.Spend(s.system.p.Entries() + s.system.a.Entries() + 12*s.size())
}

// judge records the lanes whose iterate is their best.
func (s *Solver) judge() {
	s.merit()
	for l, merit := range s.best.now {
		if merit < s.best.merit[l] || math.IsInf(s.best.merit[l], 1) {
			s.best.merit[l] = merit
			if !exact.Finite(merit) {
				s.best.merit[l] = math.MaxFloat64 // a lane that has diverged comes last
			}
			for c := range s.best.z {
				s.best.z[c][l] = s.z[c][l]
			}
			s.run.meter.Spend(s.vars())
		}
	}
}
