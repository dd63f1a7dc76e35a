package cdcl

import (
	"slices"

	"github.com/miadmm/admm/internal/numeric/heap"
	"github.com/miadmm/admm/internal/support/work"
)

// A premise is a push, and as much of its bound as is needed.
type premise struct {
	place int32
	value float64
}

// analysis is the work space in which a conflict becomes a nogood.
type analysis struct {
	premises   []premise // of the conflict, and then of each push that is explained
	loose      []looseTerm
	open       heap.Heap // the marked pushes that are still to be looked at, the latest first
	marks      []mark    // by place
	marked     []int32
	kept       []int32 // the places of the nogood, the latest first
	sideKept   []int32 // by side: the last conflict whose nogood it was in
	sideCovers []int32 // and the last in which it stood for a weaker bound of its own too, and so had to stay
	spans      []int32 // by level: the last conflict whose nogood had a literal there
}

func newAnalysis(vars int) analysis {
	return analysis{sideKept: make([]int32, 2*vars), sideCovers: make([]int32, 2*vars)}
}

type mark struct {
	state markState
	value float64 // that is needed of the push
}

type markState uint8

const (
	unmarked  markState = iota
	implied             // by the nogood, up to its value
	essential           // not known to be
)

func (a *analysis) isMarked(place int32) bool {
	return int(place) < len(a.marks) && a.marks[place].state == implied
}

func (a *analysis) setMark(place int32, m mark) {
	if a.marks[place].state == unmarked {
		a.marked = append(a.marked, place)
	}
	a.marks[place] = m
}

func (s *Solver) appendLiteral(premises []premise, l literal) []premise {
	if at := s.reaching(l.side, float64(l.least)); at != none {
		return append(premises, premise{at, float64(l.least)})
	}
	return premises
}

// appendOthers appends the literals of a reason that is not a row, but for that on one side.
func (s *Solver) appendOthers(premises []premise, why reason, except side) []premise {
	if why.kind == byLiteral {
		return s.appendLiteral(premises, why.literal)
	}
	n := &s.nogoods[why.index]
	n.used = s.conflicts
	for _, l := range n.literals {
		if l.side != except {
			premises = s.appendLiteral(premises, l)
		}
	}
	s.spent += 8 * len(n.literals)
	return premises
}

// explain appends the premises of one that is not a decision.
func (s *Solver) explain(premises []premise, of premise) []premise {
	p := &s.pushes[of.place]
	if p.reason.kind != byRow {
		return s.appendOthers(premises, p.reason, p.side.opposite())
	}
	contrary := -of.value
	if s.whole[p.side.variable()] {
		contrary++
	}
	return s.weakened(premises, p.reason.index, p.side.opposite(), of.place, contrary)
}

// analyze turns the premises of a conflict into a nogood with one literal at its last level, the
// first unique implication point. Continuous bounds, which have no negation, give way to their
// reasons. The nogood is empty if the conflict rests on no decision.
func (s *Solver) analyze() nogood {
	if missing := len(s.pushes) - len(s.marks); missing > 0 {
		s.marks = append(s.marks, make([]mark, missing)...)
	}
	s.kept = s.kept[:0]
	s.markPremises()
	end, isCutShort := s.spent+longestAnalysis*s.model.Size()+int(work.Millisecond), false
	for len(s.open) > 0 {
		if s.spent > end && !isCutShort {
			s.markDecisions()
			isCutShort = true
			continue
		}
		at := s.open.Pop().Index
		p := &s.pushes[at]
		isAlone := len(s.open) == 0 || s.pushes[s.open[0].Index].level < p.level
		switch {
		case p.level == 0:
		case s.sideKept[p.side] == s.conflicts:
			s.sideCovers[p.side] = s.conflicts
		case s.whole[p.side.variable()] && (isAlone || len(s.kept) > 0):
			s.kept, s.sideKept[p.side] = append(s.kept, at), s.conflicts
		default:
			s.premises = s.explain(s.premises[:0], premise{at, s.marks[at].value})
			s.markPremises()
		}
	}
	n := s.minimized()
	s.spent += 70 * len(s.marked)
	for _, at := range s.marked {
		s.marks[at].state = unmarked
	}
	s.marked = s.marked[:0]
	return n
}

// longestAnalysis is in passes over the model. Continuous bounds that creep through dense rows can take thousands.
const longestAnalysis = 30

// markDecisions replaces the pushes that are still open by all the decisions up to them.
func (s *Solver) markDecisions() {
	level := s.pushes[s.open[0].Index].level
	s.open, s.premises = s.open[:0], s.premises[:0]
	for _, at := range s.levels[:level] {
		s.setMark(at, mark{implied, s.pushes[at].to})
		s.open.Push(heap.Item{Key: -float64(at), Index: at})
	}
}

func (s *Solver) markPremises() {
	for _, p := range s.premises {
		if m := &s.marks[p.place]; m.state == implied {
			m.value = max(m.value, p.value)
			continue
		}
		s.setMark(p.place, mark{implied, p.value})
		s.open.Push(heap.Item{Key: -float64(p.place), Index: p.place})
		s.order.bump(s.pushes[p.place].side.variable())
	}
}

// minimized returns the nogood of the pushes kept, without those that the others imply.
func (s *Solver) minimized() nogood {
	s.spans = slices.Grow(s.spans, len(s.levels)+1)[:len(s.levels)+1]
	for _, at := range s.kept {
		s.spans[s.pushes[at].level] = s.conflicts
	}
	n, level := nogood{literals: make([]literal, 0, len(s.kept)), used: s.conflicts}, int32(none)
	for k, at := range s.kept {
		p, value := &s.pushes[at], s.marks[at].value
		if k > 0 && s.sideCovers[p.side] != s.conflicts && s.follows(premise{at, value}, 0) {
			continue
		}
		n.literals = append(n.literals, literal{p.side, int32(value)})
		if p.level != level {
			n.glue, level = n.glue+1, p.level
		}
	}
	return n
}

// follows reports whether the reason for a premise rests on the nogood alone.
func (s *Solver) follows(of premise, depth int) bool {
	const deepest, longest = 30, 100 // beyond these, looking costs more than it saves
	p := &s.pushes[of.place]
	if p.reason.kind == byDecision || s.spans[p.level] != s.conflicts || depth > deepest ||
		p.reason.kind == byRow && len(s.rows[p.reason.index].terms) > longest {
		return false
	}
	first := len(s.premises)
	s.premises = s.explain(s.premises, of)
	ok := true
	for k := first; ok && k < len(s.premises); k++ {
		ok = s.isImplied(s.premises[k], depth+1)
	}
	s.premises = s.premises[:first]
	return ok
}

func (s *Solver) isImplied(p premise, depth int) bool {
	if m := s.marks[p.place]; m.state != unmarked {
		return m.state == implied && m.value >= p.value
	}
	ok := s.follows(p, depth)
	if ok {
		s.setMark(p.place, mark{implied, p.value})
	} else {
		s.setMark(p.place, mark{state: essential})
	}
	return ok
}
