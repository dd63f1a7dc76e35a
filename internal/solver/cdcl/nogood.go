package cdcl

import (
	"cmp"
	"slices"
)

// A nogood is a set of literals that cannot all hold. The first two are watched.
type nogood struct {
	literals []literal
	resume   int32 // where the last search for another to watch ended
	glue     int32 // its literal block distance: the levels that it spanned when it was learnt; zero if it is the model's
	used     int32 // the last conflict in which it took part
}

// A watcher is woken when its side reaches a value.
type watcher struct {
	least  int32
	nogood int32   // or none, if that is only the literal watched and the other
	other  literal // of the nogood, which is at rest while this is refuted
}

// watch adds a nogood of two or more literals, and returns the reason that refutes its first.
func (s *Solver) watch(n nogood) reason {
	a, b := n.literals[0], n.literals[1]
	index, why := int32(none), reason{kind: byLiteral, literal: b}
	if len(n.literals) > 2 {
		index, n.resume = int32(len(s.nogoods)), 2
		s.nogoods, why = append(s.nogoods, n), reason{kind: byNogood, index: index}
	}
	s.watchers[a.side] = append(s.watchers[a.side], watcher{a.least, index, b})
	s.watchers[b.side] = append(s.watchers[b.side], watcher{b.least, index, a})
	return why
}

// wake visits the nogoods that watch a literal which a push has made hold. It returns false after a conflict.
func (s *Solver) wake(of side, from, to float64) bool {
	watchers := s.watchers[of]
	s.spent += 15 + 4*len(watchers)
	kept := 0
	for k, w := range watchers {
		if least := float64(w.least); !s.refuted(w.other) && from < least && least <= to {
			woken := literal{of, w.least}
			why := reason{kind: byLiteral, literal: woken}
			if w.nogood != none {
				if s.rewatch(&w, woken) {
					continue
				}
				why = reason{kind: byNogood, index: w.nogood}
			}
			if !s.refute(w.other, why) {
				s.watchers[of] = append(watchers[:kept], watchers[k:]...)
				return false
			}
		}
		watchers[kept] = w
		kept++
	}
	s.watchers[of] = watchers[:kept]
	return true
}

// rewatch moves a watcher to a literal that does not hold, and reports whether it did. If not,
// its other literal is the only one that may not.
func (s *Solver) rewatch(w *watcher, woken literal) bool {
	n := &s.nogoods[w.nogood]
	literals := n.literals
	if literals[0] == woken {
		literals[0], literals[1] = literals[1], woken
	}
	w.other = literals[0]
	s.spent += 20
	if s.refuted(w.other) {
		return false
	}
	k := int(n.resume)
	for range len(literals) - 2 {
		if l := literals[k]; !s.holds(l) {
			literals[1], literals[k], n.resume = l, woken, int32(k)
			s.watchers[l.side] = append(s.watchers[l.side], watcher{l.least, w.nogood, w.other})
			return true
		}
		s.spent += 2
		k++
		if k == len(literals) {
			k = 2
		}
	}
	return false
}

// refute asserts the negation of l. If l holds, that is a conflict, and it returns false.
func (s *Solver) refute(l literal, why reason) bool {
	switch {
	case s.holds(l):
		s.premises = s.appendLiteral(s.appendOthers(s.premises[:0], why, l.side), l)
		return false
	case !s.refuted(l):
		s.assert(l.negation(), why)
	}
	return true
}

// addClique adds binary literals of which at most one holds.
func (s *Solver) addClique(literals []literal) {
	for _, l := range literals {
		s.cliquesOf[l.side] = append(s.cliquesOf[l.side], int32(len(s.cliques)))
	}
	s.cliques = append(s.cliques, literals)
}

// exclude refutes the rivals of a binary side that has been pushed. It returns false after a conflict.
func (s *Solver) exclude(of side) bool {
	for _, c := range s.cliquesOf[of] {
		why := reason{kind: byLiteral, literal: literal{of, int32(s.bound[of])}}
		s.spent += 2 * len(s.cliques[c])
		for _, l := range s.cliques[c] {
			if !s.refuted(l) && l.side != of && !s.refute(l, why) {
				return false
			}
		}
	}
	return true
}

// learnUnit takes a nogood of at most one literal, which is open at the root.
func (s *Solver) learnUnit(literals []literal) {
	s.backtrack(0)
	if len(literals) == 0 {
		s.done = true
	} else {
		s.assert(literals[0].negation(), reason{})
	}
}

// forget drops half of the nogoods that were learnt, at the root. It keeps those that span
// few levels, as Audemard and Simon propose, and those that were used lately.
func (s *Solver) forget() {
	const lasting, good, lately = 2, 6, 10_000 // glue, glue and conflicts
	worth := func(n nogood) int32 {
		switch {
		case n.glue <= lasting:
			return s.conflicts + 2*lately
		case n.glue <= good:
			return n.used + lately
		}
		return n.used
	}
	all := s.nogoods
	slices.SortStableFunc(all, func(a, b nogood) int { return cmp.Compare(worth(b), worth(a)) })
	lasts := 0
	for lasts < len(all) && all[lasts].glue <= lasting {
		lasts++
	}
	for of, watchers := range s.watchers {
		s.watchers[of] = slices.DeleteFunc(watchers, func(w watcher) bool { return w.nogood != none })
	}
	s.nogoods = nil
	for _, n := range all[:(lasts+len(all))/2] {
		s.spent += 200 + 6*len(n.literals)
		if slices.ContainsFunc(n.literals, s.refuted) {
			continue
		}
		n.literals = slices.DeleteFunc(n.literals, s.holds)
		if len(n.literals) > 1 {
			s.watch(n)
		} else {
			s.learnUnit(n.literals)
		}
	}
	s.spent += 5 * len(s.watchers)
}
