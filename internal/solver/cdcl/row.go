package cdcl

import (
	"cmp"
	"math"
	"slices"
)

// A row says that a sum of sides, with positive coefficients, is at most a limit.
type row struct {
	terms  []term // by falling reach
	limit  float64
	leeway float64 // the part of that which is tolerance
}

type term struct {
	side        side
	coef, reach float64 // the latter is the most that it can rise
}

// A rowState is what a push needs of a row.
type rowState struct {
	slack  float64 // the limit, less the sum at the bounds
	reach  float64 // of its first term
	queued bool
}

// A use is a term, as its side lists it.
type use struct {
	row  int32
	coef float64
}

// addRow adds value·x[index] ≤ limit + leeway, in the form that propagates it most cheaply.
func (s *Solver) addRow(index []int32, value []float64, limit, leeway float64) {
	r := s.newRow(index, value, limit+leeway)
	r.leeway = leeway
	slack, reach := s.slackOf(&r), 0.0
	for _, t := range r.terms {
		reach += t.reach
	}
	count := len(r.terms)
	isGeneral := func(t term) bool { return !s.isBinary(t.side) }
	switch {
	case reach <= slack:
	case count < 2 || r.terms[0].reach > slack || slices.ContainsFunc(r.terms, isGeneral):
		s.keepRow(r)
	case reach-r.terms[count-1].reach <= slack:
		s.watch(nogood{literals: s.raised(r.terms)})
	case r.terms[count-1].reach+r.terms[count-2].reach > slack:
		s.addClique(s.raised(r.terms))
	case reach-r.terms[0].reach <= slack && r.terms[0].reach+r.terms[count-1].reach > slack:
		literals := s.raised(r.terms)
		for _, l := range literals[1:] {
			s.watch(nogood{literals: []literal{literals[0], l}})
		}
	default:
		s.keepRow(r)
	}
}

// newRow returns a row in storage that the next call reuses.
func (s *Solver) newRow(index []int32, value []float64, limit float64) row {
	r := row{terms: s.terms[:0], limit: limit}
	for k, j := range index {
		t := term{side: sideOf(j, value[k]), coef: math.Abs(value[k])}
		t.reach = t.coef * (-s.root[t.side.opposite()] - s.root[t.side])
		if t.reach > 0 {
			r.terms = append(r.terms, t)
		} else {
			r.limit -= t.coef * s.root[t.side]
		}
	}
	slices.SortFunc(r.terms, func(a, b term) int { return cmp.Compare(b.reach, a.reach) })
	s.terms = r.terms
	return r
}

func (s *Solver) isBinary(of side) bool { return s.whole[of.variable()] && s.width(of) == 1 }

// raised returns the literals that put binary terms at their greatest.
func (s *Solver) raised(terms []term) []literal {
	literals := make([]literal, len(terms))
	for k, t := range terms {
		literals[k] = literal{t.side, int32(s.root[t.side]) + 1}
	}
	return literals
}

// keepRow is called at the root.
func (s *Solver) keepRow(r row) {
	i := int32(len(s.rows))
	r.terms = slices.Clone(r.terms)
	state := rowState{slack: s.slackOf(&r), queued: true}
	for _, t := range r.terms {
		s.uses[t.side] = append(s.uses[t.side], use{i, t.coef})
		state.reach = max(state.reach, t.reach)
	}
	s.rows, s.states, s.queue = append(s.rows, r), append(s.states, state), append(s.queue, i)
}

// slackOf returns that of a row at the root.
func (s *Solver) slackOf(r *row) float64 {
	slack := r.limit
	for _, t := range r.terms {
		slack -= t.coef * s.root[t.side]
	}
	s.spent += 2 * len(r.terms)
	return slack
}

// takeSlack charges a push to its rows, and queues those that may now push others.
func (s *Solver) takeSlack(p *push) {
	rise := p.to - p.from
	for _, u := range s.uses[p.side] {
		state := &s.states[u.row]
		state.slack -= u.coef * rise
		if state.slack < state.reach && !state.queued {
			state.queued, s.queue = true, append(s.queue, u.row)
		}
	}
	s.spent += 5 + 4*len(s.uses[p.side])
}

func (s *Solver) returnSlack(p *push) {
	rise := p.to - p.from
	for _, u := range s.uses[p.side] {
		s.states[u.row].slack += u.coef * rise
	}
}

// isSlight reports whether a push is too little to pass on, beside both its bound and the width.
// The far bound of a variable that has a huge one would otherwise follow every change.
func (s *Solver) isSlight(of side, to float64) bool {
	const ofBound, ofWidth, noise = 1e-3, 1e-3, 1e-5
	rise := to - s.bound[of]
	return rise < noise || rise < ofBound*math.Abs(to) && rise < ofWidth*s.width(of)
}

// propagateRow holds each term of row i within the slack. It returns false after a conflict.
func (s *Solver) propagateRow(i int32) bool {
	slack := s.states[i].slack
	if slack < 0 {
		s.premises = s.weakened(s.premises[:0], i, none, int32(len(s.pushes)), 0)
		return false
	}
	s.spent += 15
	for _, t := range s.rows[i].terms {
		if t.reach <= slack {
			break
		}
		s.spent += 3
		if t.coef*s.width(t.side) <= slack {
			continue
		}
		other, to := t.side.opposite(), -s.bound[t.side]-slack/t.coef
		if s.whole[other.variable()] {
			to = math.Ceil(to)
		} else {
			to += min(slack, s.rows[i].leeway) / t.coef // a value should not use the tolerance
		}
		if s.isSlight(other, to) || s.isCreeping(other) {
			continue
		}
		s.push(other, to, reason{kind: byRow, index: i})
		if s.closesCycle() {
			return false
		}
	}
	return true
}

// weakened appends the premises by which row i, as it stood before a place, is over its limit when
// one side, which may be none, has the given value. It gives up as much of them as the excess allows.
func (s *Solver) weakened(premises []premise, i int32, except side, place int32, value float64) []premise {
	r := &s.rows[i]
	s.loose = s.loose[:0]
	excess := -r.limit
	for _, t := range r.terms {
		at := s.before(t.side, place)
		switch {
		case t.side == except:
			excess += t.coef * value
		case at == none:
			excess += t.coef * s.root[t.side]
		default:
			excess += t.coef * s.pushes[at].to
			s.loose = append(s.loose, looseTerm{at, t.coef})
		}
	}
	s.spent += 20 + 5*len(r.terms)
	return s.needed(premises, excess)
}

// needed appends the pushes of the loose terms, but for those that an excess over the limit can do without.
func (s *Solver) needed(premises []premise, excess float64) []premise {
	s.spent += 15 * len(s.loose)
	excess *= 1 - 1e-9 // some must be left
	if excess > 0 && len(s.loose) > 1 && s.pushesLeast() < excess {
		slices.SortFunc(s.loose, func(a, b looseTerm) int { return int(b.place - a.place) })
	}
	for _, t := range s.loose {
		at := t.place
		for at != none && !s.isMarked(at) && t.coef*(s.pushes[at].to-s.pushes[at].from) < excess {
			excess -= t.coef * (s.pushes[at].to - s.pushes[at].from)
			at = s.pushes[at].previous
		}
		if at != none {
			premises = append(premises, premise{at, s.pushes[at].to})
		}
	}
	return premises
}

// A looseTerm is one that has risen from the root.
type looseTerm struct {
	place int32
	coef  float64
}

// pushesLeast returns the least that the last push of a loose term added to its row.
func (s *Solver) pushesLeast() float64 {
	least := math.Inf(1)
	for _, t := range s.loose {
		if rise := t.coef * (s.pushes[t.place].to - s.pushes[t.place].from); rise < least {
			least = rise
		}
	}
	return least
}
