package activeset

import "math"

// ray is the move that nothing ended: the nonbasic value of index, at the rate sign.
type ray struct {
	index int32
	sign  float64
}

// iterate moves the nonbasic value of k until its basic value reaches the
// limit that it violates, and exchanges their roles. It returns false if nothing
// ends the move, and leaves the ray in s.first.
func (s *Solver) iterate(k int32) bool {
	lo, hi, _ := s.limits(k)
	sign, target := 1.0, lo
	if s.basic[k] > hi {
		sign, target = -1, hi
	}
	d, e := &s.first, &s.second
	s.computeDirection(d, k)
	gap, origin := math.Abs(target-s.basic[k]), s.nonbasic[k]
	room := math.Inf(1) // for the nonbasic value itself
	if s.place[k] != inactive {
		room = max(sign*(s.lo[k]-s.nonbasic[k]), sign*(s.hi[k]-s.nonbasic[k]))
	}
	b, flips := s.ratioTest(d, sign, min(room, gap/d.self), gap-s.primalTolerance[k])

	switch {
	case math.IsInf(b.step, 1):
		if !s.inverse.fresh() {
			s.factored = false // believe a ray only from a new factorization
			return true
		}
		for p := range d.t.value {
			d.t.value[p] *= sign
		}
		s.ray = ray{k, sign}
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
	s.computeDirection(e, l)
	alpha := e.rateOf(k)
	if math.Abs(alpha+b.rate) > 1e-7*math.Abs(b.rate) && !s.inverse.fresh() || alpha == 0 {
		s.rejectPivot(l) // the two directions disagree on the pivot
		return true
	}
	s.move(k, d, sign*b.step)
	if e.self == 0 {
		s.move(l, e, (target-s.basic[k])/alpha)
	}
	s.updateWeights(l, d, e, alpha)
	s.inverse.update2(&d.t, &e.t, s.schur(k, d.self), s.schur(l, b.rate), s.schur(l, e.self))
	s.exchange(k, -sign)
	s.shiftLimit(k, origin)
	s.exchange(l, sign*b.rate)
	s.pricing.weight[k] = 1
	if e.self != 0 {
		s.finishStep(k, sign, target)
	}
	return true
}

// finishStep moves the value of k, nonbasic by now, the rest of the way to its
// target. Every blocker on the way has curvature, so it can be exchanged alone.
func (s *Solver) finishStep(k int32, sign, target float64) {
	d, e := &s.first, &s.second
	for !s.meter.Stopped() {
		if len(s.inverse.terms) >= maxUpdates {
			s.factored = s.factor()
			if !s.factored {
				return
			}
		}
		s.computeDirection(d, k)
		b, _ := s.ratioTest(d, sign, max(0, sign*(target-s.nonbasic[k])), 0)
		s.move(k, d, sign*b.step)
		l := b.index
		if l < 0 {
			return
		}
		s.computeDirection(e, l)
		if e.self == 0 {
			s.basicLo[l], s.basicHi[l] = math.Inf(-1), math.Inf(1) // its rate was noise; a later phase restores it
			continue
		}
		s.pivot(l, e, sign*b.rate)
		if l == k {
			return
		}
	}
}

// shiftLimit makes the limit that k has just left the value that it had there.
// Earlier steps may have shifted that, and undoing the shift would invite cycling.
func (s *Solver) shiftLimit(k int32, origin float64) {
	switch {
	case s.place[k] == atLower && s.lo[k] < s.hi[k]:
		s.basicLo[k] = origin
	case s.place[k] == atUpper && s.lo[k] < s.hi[k]:
		s.basicHi[k] = origin
	default:
		s.shiftOrList(k, origin)
	}
}

// rejectPivot refactors after an inaccurate pivot or, if the factorization is new,
// stops l from blocking in this phase.
func (s *Solver) rejectPivot(l int32) {
	if s.inverse.fresh() {
		s.basicLo[l], s.basicHi[l] = math.Inf(-1), math.Inf(1)
	} else {
		s.factored = false
	}
}

func (s *Solver) move(k int32, d *direction, distance float64) {
	s.nonbasic[k] += distance
	s.advance(d, distance)
}

// pivot exchanges the roles of the two values of k alone.
func (s *Solver) pivot(k int32, d *direction, toward float64) {
	s.inverse.update1(&d.t, s.schur(k, d.self))
	s.pricing.weight[k] = 1
	s.exchange(k, toward)
}

// schur converts a rate of index k to the entry of the Schur complement.
func (s *Solver) schur(k int32, rate float64) float64 {
	if s.place[k] == inactive {
		return -rate
	}
	return rate
}

// exchange frees an active index, or holds an inactive one at the limit on the given side.
func (s *Solver) exchange(k int32, toward float64) {
	s.swapRoles(k)
	if s.place[k] == inactive {
		s.place[k] = limitToward(toward)
	} else {
		s.place[k] = inactive
	}
	s.setLimits(k)
}

func (s *Solver) swapRoles(k int32) {
	s.nonbasic[k], s.basic[k], s.inKKT[k] = s.basic[k], s.nonbasic[k], !s.inKKT[k]
}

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
		s.addChange(d, b.index, s.flip(b.index))
		if s.place[b.index] == atLower {
			s.basicLo[b.index], s.basicHi[b.index] = s.basicHi[b.index], math.Inf(1)
		} else {
			s.basicLo[b.index], s.basicHi[b.index] = math.Inf(-1), s.basicLo[b.index]
		}
	}
	s.solveDirection(d)
	s.advance(d, 1)
}
