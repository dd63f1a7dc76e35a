package cdcl

import (
	"math"
	"slices"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/support/work"
)

// A caller that solves relaxations can make the decisions itself, and leave the propagation and the conflicts to the solver.

// An Assumption is a decision of the caller's: an integer is at least some value, or at most.
type Assumption struct {
	Var    int
	Value  float64
	AtMost bool
}

func (a Assumption) literal() literal {
	if a.AtMost {
		return literal{sideOf(int32(a.Var), -1), -int32(a.Value)}
	}
	return literal{sideOf(int32(a.Var), 1), int32(a.Value)}
}

// assumptions are taken in order, after each backjump too. One that those before it rule out is passed over.
type assumptions struct {
	list    []literal
	taken   int
	atLevel []int // by level: the place of its decision in the list
}

// Decides reports whether variable j may be in an Assumption.
func (s *Solver) Decides(j int) bool { return s.whole[j] }

// Assume adds an assumption after the others, for Settle to take.
func (s *Solver) Assume(a Assumption) { s.assumed.list = append(s.assumed.list, a.literal()) }

// RetractAll takes back all assumptions, and any decisions of Run. What has been learnt stays.
func (s *Solver) RetractAll() {
	s.backtrack(0)
	s.assumed.list, s.assumed.taken = s.assumed.list[:0], 0
}

// Behind returns the assumption whose propagation last moved the lower bound of variable j, or the upper one; or -1.
func (s *Solver) Behind(j int, upper bool) int {
	of := sideOf(int32(j), 1)
	if upper {
		of = of.opposite()
	}
	if at := s.latest[of]; at != none && s.pushes[at].level > 0 {
		return s.assumed.atLevel[s.pushes[at].level-1]
	}
	return -1
}

// Retract takes back an assumption, by its place among them all. Settle then takes the later ones again.
func (s *Solver) Retract(k int) {
	a := &s.assumed
	level, _ := slices.BinarySearch(a.atLevel, k)
	s.backtrack(int32(level))
	a.list[k].least = givenUp
}

// givenUp makes a literal hold whatever the bounds.
const givenUp = math.MinInt32 + 2

// Settle takes the assumptions that do not conflict, and propagates them. It reports whether
// it got through them, before so many conflicts, the end of the meter, or the search being Done.
func (s *Solver) Settle(conflicts int, meter *work.Meter) bool {
	defer s.charge(meter)
	for end := s.conflicts + int32(conflicts); !s.done && s.conflicts <= end && !meter.Exhausted(); s.charge(meter) {
		switch {
		case !s.propagate():
			s.assumed.giveUpLast()
			s.learn()
		case s.isPropagating():
		case !s.assumeNext():
			return true
		}
	}
	return false
}

// assumeNext decides the next assumption that is open, and reports whether there was one.
func (s *Solver) assumeNext() bool {
	for a := &s.assumed; a.taken < len(a.list); a.taken++ {
		s.spent += 5
		if l := a.list[a.taken]; !s.holds(l) && !s.refuted(l) {
			a.atLevel, s.levels = append(a.atLevel, a.taken), append(s.levels, int32(len(s.pushes)))
			s.assert(l, reason{})
			return true
		}
	}
	return false
}

// giveUpLast drops the assumption whose propagation has met a conflict. In a fixed order, taking it again after a backjump can go on for ever.
func (a *assumptions) giveUpLast() {
	if len(a.atLevel) > 0 {
		a.list[a.atLevel[len(a.atLevel)-1]].least = givenUp
	}
}

// undo follows a backtrack to a level.
func (a *assumptions) undo(level int32) {
	if int(level) < len(a.atLevel) {
		a.taken, a.atLevel = a.atLevel[level], a.atLevel[:level]
	}
}

// Bounds sets lo and hi to those that the decisions imply. Where the search has only put its own limit on a variable, that is left out.
func (s *Solver) Bounds(lo, hi []float64) {
	m := s.model
	for j := range lo {
		up := sideOf(int32(j), 1)
		lo[j], hi[j] = s.bound[up], max(s.bound[up], -s.bound[up.opposite()])
		const near = farthest / 100 // a bound further out follows from such a limit
		centre := qp.Clamp(0, m.Lo[j], m.Hi[j])
		if lo[j] < centre-near && m.Lo[j] < centre-farthest && hi[j] > lo[j] {
			lo[j] = m.Lo[j]
		}
		if hi[j] > centre+near && m.Hi[j] > centre+farthest && hi[j] > lo[j] {
			hi[j] = m.Hi[j]
		}
	}
	s.spent += 4 * len(lo)
}
