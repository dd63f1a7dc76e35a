package splitting

import (
	"github.com/miadmm/admm/internal/numeric/exact"
	"github.com/miadmm/admm/internal/numeric/kernel"
	"github.com/miadmm/admm/internal/support/work"
)

// A snapshot is how far the relaxation has got. Searches start from it. Its
// big-M pairs have the convex envelope of their cost, so it can be tighter than
// the relaxation of the rows.
type snapshot struct {
	z, y       []float64 // the dual y = ρμ does not depend on ρ
	iterations int       // spent on it since the data last changed
}

// warmEnough iterations settle the relaxation as far as rounding can tell.
const warmEnough = 400

// warmUp gives the first part of a search to the relaxation, which so improves from one search to the next.
func (s *Solver) warmUp(meter *work.Meter) {
	const share = 3
	total := s.run.iterations
	s.relax(total/share, meter)
	s.run.relaxing, s.run.iterations = false, total-total/share
}

// relax iterates with no hardness and no noise, and takes a snapshot unless that has diverged.
func (s *Solver) relax(iterations int, meter *work.Meter) {
	s.theta, s.noise.rng = kernel.Lanes{}, nil
	s.run.relaxing, s.run.iterations = true, iterations
	s.iterate(meter)
	total := 0.0
	for c := range s.z {
		s.relaxed.z[c], s.relaxed.y[c] = s.z[c][0], s.rho*s.mu[c][0]
		total += s.relaxed.z[c] + s.relaxed.y[c]
	}
	s.relaxed.iterations += iterations
	if !exact.Finite(total) {
		clear(s.relaxed.z)
		clear(s.relaxed.y)
	}
}

// restore puts every lane at the snapshot.
func (s *Solver) restore(meter *work.Meter) {
	for c := range s.z {
		s.z[c], s.mu[c] = kernel.Broadcast(s.relaxed.z[c]), kernel.Broadcast(s.relaxed.y[c]/s.rho)
	}
	clear(s.groups.Price)
	meter.Spend(8 * s.size())
}
