package splitting

import (
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/numeric/kernel"
)

// relaxation is the over-relaxation α, which rounds better on the benchmark suites than the 1.6 of convex solvers.
const relaxation = 1.3

// steps are the three steps of (3). The coordinates that the loop sees are the
// blocks, since a projection on a row does not separate further.
type steps Solver

// Len implements loop.Steps.
func (s *steps) Len() int { return int(blocks) }

// Prox minimizes the cost plus ρ/2·‖(x, Ax) − z + μ‖² in the weighted norm. It
// leaves in s.x the point to project: α(x, Ax) + (1−α)z + μ, with noise.
func (s *steps) Prox() error {
	n := s.vars()
	kernel.Target(s.x[:n], s.z, s.mu, s.weight, s.q)
	kernel.Difference(s.x[n:], s.z[n:], s.mu[n:])
	s.system.solve(s.x, s.run.meter)
	kernel.Mix(s.x[:n], s.z, s.mu, s.mixing, 1-relaxation, 1)
	// The solve gives the rows' multipliers ν, and Ax = z − μ + ν/weight.
	kernel.Mix(s.x[n:], s.z[n:], s.mu[n:], s.mixing[n:], 1, 1-relaxation)
	s.noise.add(s.x[s.start[integers]:s.start[followers]])
	return nil
}

// UpdateZ projects the blocks lo to hi-1.
func (s *steps) UpdateZ(lo, hi int) {
	l := &s.layout
	for b := block(lo); b < block(hi); b++ {
		z, v := part(l, s.z, b), part(l, s.x, b)
		switch {
		case b == followers: // they have moved with their binaries, so each variable is within its bounds
			s.projectDisjunctions()
		case len(z) == 0:
		case b == choices:
			s.projectChoices()
		case b == arguments:
			s.terms.prox(z, v, part(l, s.weight, b), s.rho)
		case b == gapped:
			s.projectGapped()
		case b == integers:
			gain := s.gain()
			kernel.Harden(z, v, part(l, s.lo, b), part(l, s.hi, b), gain)
		default:
			kernel.ClampRows(z, v, part(l, s.lo, b), part(l, s.hi, b))
		}
	}
}

// UpdateDual adds the residual to μ, which leaves what the projection took off.
func (s *steps) UpdateDual(lo, hi int) {
	from, to := s.start[lo], s.start[hi]
	kernel.Difference(s.mu[from:to], s.x[from:to], s.z[from:to])
}

// gain returns the slope of the projection within a gap of a domain.
func (s *steps) gain() *kernel.Lanes {
	for l, theta := range s.theta {
		s.run.spare[l] = 1 / (1 - theta)
	}
	return &s.run.spare
}

func (s *steps) projectGapped() {
	gain := s.gain()
	for c := s.start[gapped]; c < s.start[gapped+1]; c++ {
		domain := &s.model.Domain[s.variable[c]]
		shake := s.noise.row()
		for l, v := range &s.x[c] {
			v = qp.Clamp(v, s.lo[c], s.hi[c])
			down, up := domain.Around(v)
			middle := (down + up) / 2
			v += (up - down) * shake[l] * s.noise.size[l]
			s.z[c][l] = qp.Clamp(middle+gain[l]*(v-middle), down, up)
		}
	}
}

func (s *steps) projectChoices() {
	l := &s.layout
	z, toFollow := part(l, s.z, choices), part(l, s.x, followers)
	s.switches.Weigh(s.center, s.slope, part(l, s.x, choices), z, toFollow, &s.theta)
	s.groups.Charge(s.center, s.slope)
	s.groups.Balance(s.center, s.slope)
	if s.structure.crossing < len(s.structure.groups) {
		s.groups.Balance(s.center, s.slope)
	}
	kernel.ClampRows(z, s.center, part(l, s.lo, choices), part(l, s.hi, choices))
	if len(toFollow) > 0 {
		s.switches.Follow(part(l, s.z, followers), toFollow, z, &s.theta)
	}
}
