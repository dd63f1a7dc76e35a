package cdcl

import "math/bits"

// Rows such as x ≥ y + 1 and y ≥ x + 1 push each other's bounds in small steps, for as long as
// those are apart. Following the pushes back finds the cycle, which is a conflict whatever the bounds.

// mostRepeats at one level end the pushes that are on no such cycle. A timetable can need over 30.
const mostRepeats = 300

// longestInCycle is the most terms of a row that is followed back. One visit to a dense row can push them all.
const longestInCycle = 100

func (s *Solver) isCreeping(of side) bool {
	at := s.latest[of]
	return at != none && s.pushes[at].repeats >= mostRepeats && s.pushes[at].level == s.level()
}

// closesCycle reports whether the last push follows from an earlier one of its own side, by
// rows that pass on all of a rise. It looks at repeats 1, 2, 4 and so on. The premises are then the other terms of those rows.
func (s *Solver) closesCycle() bool {
	at := int32(len(s.pushes) - 1)
	last := &s.pushes[at]
	if bits.OnesCount32(uint32(last.repeats)) != 1 {
		return false
	}
	s.premises = s.premises[:0]
	for gain := 1.0; at >= last.previous && s.pushes[at].reason.kind == byRow; {
		if len(s.rows[s.pushes[at].reason.index].terms) > longestInCycle {
			return false
		}
		cause, ratio := s.causeOf(at)
		if cause == none || s.isWhole(at) && (ratio != 1 || !s.isWhole(cause)) {
			return false // rounding may add less the next time round
		}
		at, gain = cause, gain*ratio
		if s.pushes[at].side == last.side {
			return gain >= 1-1e-9
		}
	}
	return false
}

func (s *Solver) isWhole(place int32) bool { return s.whole[s.pushes[place].side.variable()] }

// causeOf returns the latest push behind one by a row, or none, and the share of its rise that the
// row passes on. It adds the others to the premises.
func (s *Solver) causeOf(place int32) (cause int32, ratio float64) {
	p := &s.pushes[place]
	terms := s.rows[p.reason.index].terms
	cause = none
	var own, causing float64
	for _, t := range terms {
		at := s.before(t.side, place)
		if t.side == p.side.opposite() {
			own = t.coef
			continue
		}
		if at > cause {
			at, cause, causing = cause, at, t.coef
		}
		if at != none {
			s.premises = append(s.premises, premise{at, s.pushes[at].to})
		}
	}
	s.spent += 10 + 5*len(terms)
	return cause, causing / own
}
