package activeset

import "math"

// driven is the move that nothing ended: the independent value of index, at the rate sign.
type driven struct {
	index int32
	sign  float64
}

// drive moves the independent value of k until its dependent value reaches the
// limit that it violates, and exchanges their roles. It returns false if nothing
// ends the move, and leaves the ray in s.first.
func (s *Solver) drive(k int32) bool {
	lo, hi, _ := s.limits(k)
	sign, target := 1.0, lo
	if s.dep[k] > hi {
		sign, target = -1, hi
	}
	d, e := &s.first, &s.second
	s.direct(d, k)
	gap, origin := math.Abs(target-s.dep[k]), s.ind[k]
	room := math.Inf(1) // for the independent value itself
	if s.place[k] != loose {
		room = max(sign*(s.lo[k]-s.ind[k]), sign*(s.hi[k]-s.ind[k]))
	}
	b, flips := s.block(d, sign, min(room, gap/d.self), gap-s.slop[k])

	switch {
	case math.IsInf(b.step, 1):
		if !s.h.fresh() {
			s.factored = false // believe a ray only from a new factorization
			return true
		}
		for p := range d.t.value {
			d.t.value[p] *= sign
		}
		s.driven = driven{k, sign}
		return false
	case b.index < 0:
		s.move(k, d, sign*b.step)
		if b.step == room {
			s.place[k] = limitToward(sign)
			s.setLimits(k)
		} else {
			s.pivot(k, d, -sign)
		}
		return true
	}

	s.applyFlips(flips)
	l := b.index
	s.direct(e, l)
	alpha := e.rateOf(k)
	if math.Abs(alpha+b.rate) > 1e-7*math.Abs(b.rate) && !s.h.fresh() || alpha == 0 {
		s.distrust(l) // the two directions disagree on the pivot
		return true
	}
	s.move(k, d, sign*b.step)
	if e.self == 0 {
		s.move(l, e, (target-s.dep[k])/alpha)
	}
	s.reweigh(l, d, e, alpha)
	s.h.update2(&d.t, &e.t, s.schur(k, d.self), s.schur(l, b.rate), s.schur(l, e.self))
	s.exchange(k, -sign)
	s.keepShift(k, origin)
	s.exchange(l, sign*b.rate)
	s.pricing.weight[k] = 1
	if e.self != 0 {
		s.finish(k, sign, target)
	}
	return true
}

// finish moves the value of k, independent by now, the rest of the way to its
// target. Every blocker on the way has curvature, so it can be exchanged alone.
func (s *Solver) finish(k int32, sign, target float64) {
	d, e := &s.first, &s.second
	for !s.meter.Stopped() {
		if len(s.h.terms) >= maxUpdates {
			if s.factored = s.h.factor(s.in, s.meter); !s.factored {
				return
			}
		}
		s.direct(d, k)
		b, _ := s.block(d, sign, max(0, sign*(target-s.ind[k])), 0)
		s.move(k, d, sign*b.step)
		l := b.index
		if l < 0 {
			return
		}
		if s.direct(e, l); e.self == 0 {
			s.floor[l], s.top[l] = math.Inf(-1), math.Inf(1) // its rate was noise; a later phase mends it
			continue
		}
		if s.pivot(l, e, sign*b.rate); l == k {
			return
		}
	}
}

// keepShift makes the limit that k has just left the value that it had there.
// Earlier steps may have shifted that, and undoing the shift would invite cycling.
func (s *Solver) keepShift(k int32, origin float64) {
	switch {
	case s.place[k] == atLower && s.lo[k] < s.hi[k]:
		s.floor[k] = origin
	case s.place[k] == atUpper && s.lo[k] < s.hi[k]:
		s.top[k] = origin
	default:
		s.admit(k, origin)
	}
}

// distrust refactors after an inaccurate pivot or, if the factorization is new,
// stops l from blocking in this phase.
func (s *Solver) distrust(l int32) {
	if s.h.fresh() {
		s.floor[l], s.top[l] = math.Inf(-1), math.Inf(1)
	} else {
		s.factored = false
	}
}

func (s *Solver) move(k int32, d *direction, distance float64) {
	s.ind[k] += distance
	s.advance(d, distance)
}

// pivot exchanges the roles of the two values of k alone.
func (s *Solver) pivot(k int32, d *direction, toward float64) {
	s.h.update1(&d.t, s.schur(k, d.self))
	s.pricing.weight[k] = 1
	s.exchange(k, toward)
}

// schur converts a rate of index k to the entry of the Schur complement.
func (s *Solver) schur(k int32, rate float64) float64 {
	if s.place[k] == loose {
		return -rate
	}
	return rate
}

// exchange looses a held index, or holds a loose one at the limit on the given side.
func (s *Solver) exchange(k int32, toward float64) {
	s.flipRoles(k)
	if s.place[k] == loose {
		s.place[k] = limitToward(toward)
	} else {
		s.place[k] = loose
	}
	s.setLimits(k)
}

func (s *Solver) flipRoles(k int32) { s.ind[k], s.dep[k], s.in[k] = s.dep[k], s.ind[k], !s.in[k] }

func limitToward(sign float64) place {
	if sign > 0 {
		return atUpper
	}
	return atLower
}

// applyFlips moves the blockers that a long step passes to their other limit.
func (s *Solver) applyFlips(flips []blocker) {
	if len(flips) == 0 {
		return
	}
	d := &s.second
	d.t.reset()
	for _, b := range flips {
		s.nudge(d, b.index, s.flip(b.index))
		if s.place[b.index] == atLower {
			s.floor[b.index], s.top[b.index] = s.top[b.index], math.Inf(1)
		} else {
			s.floor[b.index], s.top[b.index] = math.Inf(-1), s.floor[b.index]
		}
	}
	s.respond(d)
	s.advance(d, 1)
}
