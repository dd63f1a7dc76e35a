package activeset

import (
	"math"

	"github.com/miadmm/admm/internal/support/work"
)

// A feasibility is one half of the optimality conditions.
type feasibility bool

const primalFeasibility, dualFeasibility feasibility = false, true

const (
	// stallAfter steps of zero length, the limits are perturbed.
	stallAfter = 25
	// perturbation is large enough to break ties and small enough to be undone in few pivots.
	perturbation = 1e-6
)

// A phase restores the basic values of one side. Those of the other side block
// its steps; any that start outside their limits are kept from getting worse.
type phase struct {
	restores feasibility
	round    int
	stalls   int // steps of zero length
	// isPaused means that the meter ran out, and the next solve is to go on with the same shifts. To begin
	// again would flip each variable that they have left with the wrong sign, which undoes most of a degenerate solve.
	isPaused bool
}

// blocks reports whether the basic value of k limits the steps of this phase.
func (s *Solver) blocks(k int32) bool { return feasibility(s.place[k] == inactive) == s.phase.restores }

// limits returns the true limits of the basic value of k, and their tolerance.
func (s *Solver) limits(k int32) (lo, hi, tolerance float64) {
	switch p := s.place[k]; {
	case p == inactive:
		return s.lo[k], s.hi[k], s.primalTolerance[k]
	case s.lo[k] == s.hi[k]:
		return math.Inf(-1), math.Inf(1), s.dualTolerance
	case p == atLower:
		return 0, math.Inf(1), s.dualTolerance
	case p == atUpper:
		return math.Inf(-1), 0, s.dualTolerance
	}
	return 0, 0, s.dualTolerance
}

// setLimits sets the limits of k for this phase.
func (s *Solver) setLimits(k int32) {
	lo, hi, tolerance := s.limits(k)
	if s.blocks(k) {
		tolerance = 0
	}
	s.basicLo[k], s.basicHi[k] = lo-tolerance, hi+tolerance
	s.shiftOrList(k, s.basic[k])
}

// shiftOrList widens the limits of a blocker to include v, and lists any other index for pricing.
func (s *Solver) shiftOrList(k int32, v float64) {
	switch {
	case !s.blocks(k):
		s.listIfViolated(k)
	case v < s.basicLo[k]:
		s.basicLo[k] = v
	case v > s.basicHi[k]:
		s.basicHi[k] = v
	}
}

// perturbLimits moves the limits of the blockers apart by differing amounts.
func (s *Solver) perturbLimits(amount float64) {
	for k := range int32(len(s.place)) {
		if s.blocks(k) {
			relax := amount * scattered(int(k))
			s.basicLo[k], s.basicHi[k] = s.basicLo[k]-relax, s.basicHi[k]+relax
		}
	}
	s.meter.Spend(4 * len(s.place))
}

// scattered returns a number in [1, 2) that is unlike those of other indices.
func scattered(k int) float64 { return 1 + float64(uint32(k)*2654435761>>16)/(1<<16) }

// violated reports whether a basic value of one side is outside its limits.
func (s *Solver) violated(which feasibility) bool {
	s.meter.Spend(2 * len(s.place))
	for k, p := range s.place {
		if feasibility(p != inactive) == which {
			if lo, hi, tolerance := s.limits(int32(k)); !(s.basic[k] >= lo-tolerance && s.basic[k] <= hi+tolerance) {
				return true
			}
		}
	}
	return false
}

// needs reports whether the next phase is for that side.
func (s *Solver) needs(which feasibility) bool {
	if s.phase.isPaused {
		return s.phase.restores == which
	}
	return s.violated(which)
}

func (s *Solver) begin(restores feasibility, round int) {
	s.phase = phase{restores: restores, round: round}
	s.pricing.begin()
	for k := range int32(len(s.place)) {
		s.setLimits(k)
	}
	s.meter.Spend(6 * len(s.place))
}

// run carries out one phase, for a side that is violated. Optimal means that its side is restored, and Failed
// that the solve should begin a new round.
func (s *Solver) run(restores feasibility, round int, cutoff float64) Status {
	if !s.phase.isPaused {
		s.begin(restores, round)
	}
	s.phase.isPaused = false
	checkEvery := work.Units(15 * s.model.Size()) // an estimate takes about a third of that
	nextCheck := s.meter.Spent() + checkEvery
	for range 1000 + 50*len(s.place) {
		if s.meter.Exhausted() {
			s.phase.isPaused = true
			return Stopped
		}
		if !s.factored || s.inverse.stale() {
			if !s.refactor() {
				return s.restart()
			}
			for k, v := range s.basic {
				s.shiftOrList(int32(k), v)
			}
		}
		if s.phase.stalls >= stallAfter {
			s.phase.stalls = -len(s.place) // perturbing again soon would undo the progress made
			s.perturbLimits(perturbation / float64(1+10*round*round))
		}
		if restores == primalFeasibility && cutoff < math.MaxFloat64 && s.meter.Spent() > nextCheck {
			s.unscale()
			if s.Estimate() >= cutoff {
				return Cutoff
			}
			nextCheck = s.meter.Spent() + checkEvery
		}
		k := s.price()
		if k < 0 {
			return Optimal
		}
		if !s.iterate(k) {
			if restores == primalFeasibility {
				return Infeasible
			}
			return Unbounded
		}
	}
	return Failed
}
