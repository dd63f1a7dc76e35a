package activeset

import (
	"math"

	"github.com/miadmm/admm/internal/support/work"
)

// A side is one half of the optimality conditions.
type side bool

const primalValues, dualValues side = false, true

const (
	// stallAfter steps of zero length, the limits are spread apart.
	stallAfter = 25
	// spread is large enough to break ties and small enough to be undone in few pivots.
	spread = 1e-6
)

// A phase mends the dependent values of one side. Those of the other side block
// its steps; any that start outside their limits are kept from getting worse.
type phase struct {
	mends  side
	stalls int // steps of zero length
}

// blocks reports whether the dependent value of k limits the steps of this phase.
func (s *Solver) blocks(k int32) bool { return side(s.place[k] == loose) == s.phase.mends }

// limits returns the true limits of the dependent value of k, and their tolerance.
func (s *Solver) limits(k int32) (lo, hi, tolerance float64) {
	switch p := s.place[k]; {
	case p == loose:
		return s.lo[k], s.hi[k], s.slop[k]
	case s.lo[k] == s.hi[k]:
		return math.Inf(-1), math.Inf(1), s.dualSlop
	case p == atLower:
		return 0, math.Inf(1), s.dualSlop
	case p == atUpper:
		return math.Inf(-1), 0, s.dualSlop
	}
	return 0, 0, s.dualSlop
}

// setLimits sets the limits of k for this phase.
func (s *Solver) setLimits(k int32) {
	lo, hi, tolerance := s.limits(k)
	if s.blocks(k) {
		tolerance = 0
	}
	s.floor[k], s.top[k] = lo-tolerance, hi+tolerance
	s.admit(k, s.dep[k])
}

// admit widens the limits of a blocker to include v, and watches any other index.
func (s *Solver) admit(k int32, v float64) {
	switch {
	case !s.blocks(k):
		s.watch(k)
	case v < s.floor[k]:
		s.floor[k] = v
	case v > s.top[k]:
		s.top[k] = v
	}
}

// spreadLimits moves the limits of the blockers apart by differing amounts.
func (s *Solver) spreadLimits(amount float64) {
	for k := range int32(len(s.place)) {
		if s.blocks(k) {
			relax := amount * (1 + float64(uint32(k)*2654435761>>16)/(1<<16)) // a fixed scatter in [1, 2)
			s.floor[k], s.top[k] = s.floor[k]-relax, s.top[k]+relax
		}
	}
	s.meter.Spend(4 * len(s.place))
}

// violated reports whether a dependent value of one side is outside its limits.
func (s *Solver) violated(which side) bool {
	s.meter.Spend(2 * len(s.place))
	for k, p := range s.place {
		if side(p != loose) == which {
			if lo, hi, tolerance := s.limits(int32(k)); !(s.dep[k] >= lo-tolerance && s.dep[k] <= hi+tolerance) {
				return true
			}
		}
	}
	return false
}

// run carries out one phase. Optimal means that its side is mended, and Failed
// that the solve should begin a new round.
func (s *Solver) run(mends side, round int, cutoff float64) Status {
	if !s.violated(mends) {
		return Optimal
	}
	s.phase = phase{mends: mends}
	s.pricing.begin()
	for k := range int32(len(s.place)) {
		s.setLimits(k)
	}
	s.meter.Spend(6 * len(s.place))
	checkEvery := work.Units(10 * s.model.Size())
	nextCheck := s.meter.Spent() + checkEvery
	for range 1000 + 50*len(s.place) {
		if s.meter.Exhausted() {
			return Stopped
		}
		if !s.factored || s.h.stale() {
			if !s.recompute() {
				return s.recover()
			}
			for k, v := range s.dep {
				s.admit(int32(k), v)
			}
		}
		if s.phase.stalls >= stallAfter {
			s.phase.stalls = -len(s.place) // spreading again soon would undo the progress made
			s.spreadLimits(spread / float64(1+10*round*round))
		}
		if mends == primalValues && cutoff < math.MaxFloat64 && s.meter.Spent() > nextCheck {
			if s.unscale(); s.Estimate() >= cutoff {
				return Cutoff
			}
			nextCheck = s.meter.Spent() + checkEvery
		}
		k := s.choose()
		if k < 0 {
			return Optimal
		}
		if !s.drive(k) {
			if mends == primalValues {
				return Infeasible
			}
			return Unbounded
		}
	}
	return Failed
}
