package activeset

import (
	"math"
	"slices"
)

// A blocker is a basic value that reaches a limit after a step.
type blocker struct {
	index      int32 // -1 if the step is taken in full
	step, rate float64
	reach      float64 // the step at which it passes the limit by its tolerance
}

// ratioTest finds what ends a step of at most full along sign·d. Among blockers that
// tie within their tolerance it takes the largest rate, as Harris proposed.
//
// In the dual phase of a linear program, a step may pass blockers that can be
// flipped to their other limit, while the violation, gap, is not used up. Those
// are returned as well.
func (s *Solver) ratioTest(d *direction, sign, full, gap float64) (best blocker, flips []blocker) {
	all := s.collectBlockers(d, sign, full)
	mayFlip := s.phase.restores == primalFeasibility && s.linear()
	if mayFlip {
		all = s.withinReach(all, gap)
	}
	for passed := 0; passed < len(all); {
		rest := all[passed:]
		reach := math.Inf(1)
		for _, b := range rest {
			if b.reach < reach {
				reach = b.reach
			}
		}
		if reach >= full {
			break
		}
		ties := 0
		best = blocker{}
		for p, b := range rest {
			if b.step <= reach {
				if math.Abs(b.rate) > math.Abs(best.rate) {
					best = b
				}
				gap -= math.Abs(b.rate) * (s.hi[b.index] - s.lo[b.index])
				rest[p], rest[ties] = rest[ties], b
				ties++
			}
		}
		s.meter.Spend(3 * len(rest))
		if !mayFlip || gap <= 0 {
			if best.step <= 1e-12 {
				s.phase.stalls++
			}
			best.step = min(best.step, full)
			return best, all[:passed]
		}
		passed += ties
	}
	return blocker{index: -1, step: full}, nil
}

// withinReach drops the blockers that lie beyond one which alone uses up the gap.
func (s *Solver) withinReach(all []blocker, gap float64) []blocker {
	reach := math.Inf(1)
	for _, b := range all {
		if b.reach < reach && math.Abs(b.rate)*(s.hi[b.index]-s.lo[b.index]) >= gap {
			reach = b.reach
		}
	}
	return slices.DeleteFunc(all, func(b blocker) bool { return b.step > reach })
}

func (s *Solver) collectBlockers(d *direction, sign, full float64) []blocker {
	all := s.blockers[:0]
	for p, k := range d.rate.index {
		speed := sign * d.rate.value[p]
		slacks := [2]float64{s.basicHi[k] - s.basic[k], s.basic[k] - s.basicLo[k]}
		speed, slack := math.Abs(speed), slacks[oneIf(speed < 0)]
		if slack >= full*speed || speed < s.precision.rate || !s.blocks(k) {
			continue
		}
		tolerance := s.dualTolerance / 2
		if s.place[k] == inactive {
			tolerance = s.primalTolerance[k] / 2
		}
		if slack < 0 {
			slack, tolerance = 0, max(0, tolerance+slack)
		}
		all = append(all, blocker{k, slack / speed, d.rate.value[p], (slack + tolerance) / speed})
	}
	return all
}
