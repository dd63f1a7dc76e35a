package cdcl

import (
	"math"
	"math/rand/v2"

	"github.com/miadmm/admm/internal/model/qp"
)

// A Hint says how a search begins.
type Hint struct {
	// Point has the values to try first. Those furthest above their lower bounds are tried soonest.
	Point []float64
	// SolutionGuided is for improving on a solution. It puts the variables that have a cost before those,
	// each at its cheapest, and goes back to these values at each restart. Otherwise the search
	// keeps to the values with which it has got furthest.
	SolutionGuided bool
	// OnlyDiscrete leaves the continuous variables to propagation, even those that seem to be whole.
	OnlyDiscrete bool
}

// decisions are the order of the variables, and by variable the values to try.
type decisions struct {
	order          order
	solutionGuided bool
	onlyDiscrete   bool
	phase          []float64 // the value that it had last
	target         []float64 // that of the hint if solutionGuided, and otherwise that of the furthest trail
	furthest       int32     // the pushes of that
}

func newDecisions(vars int) decisions {
	return decisions{order: newOrder(vars), phase: make([]float64, vars), target: make([]float64, vars)}
}

// Follow starts the search again from a hint. It keeps what it has learnt.
func (s *Solver) Follow(hint Hint, rng *rand.Rand) {
	const noise, general = 0.1, 1e-3 // of a rank, which is under 1; the latter lets the binaries decide the other integers
	s.backtrack(0)
	s.order.clear()
	m := s.model
	for j, v := range hint.Point {
		if !s.whole[j] {
			continue
		}
		up := sideOf(int32(j), 1)
		value, rank := math.Round(v), qp.Clamp((v-s.root[up])/(1+s.width(up))/2, 0, 0.5)+noise*rng.Float64()
		if !m.Binary(j) {
			rank *= general
		}
		if hint.SolutionGuided && m.Q[j] != 0 {
			value, rank = math.Copysign(math.Inf(1), -m.Q[j]), rank+1
		}
		s.target[j], s.order.activity[j] = value, rank
		s.order.insert(int32(j))
	}
	copy(s.phase, s.target)
	s.solutionGuided, s.onlyDiscrete, s.furthest = hint.SolutionGuided, hint.OnlyDiscrete, 0
	s.spent += 40 * len(hint.Point)
}

// decide narrows the most active open integer towards its value, and reports whether there was one.
func (s *Solver) decide() bool {
	values := s.target
	if s.solutionGuided {
		values = s.phase
	}
	for ; len(s.order.heap) > 0; s.order.pop() {
		j := s.order.heap[0]
		up := sideOf(j, 1)
		s.spent += 60
		if s.width(up) == 0 || s.onlyDiscrete && !s.model.Domain[j].Discrete() {
			continue
		}
		l := literal{up, int32(qp.Clamp(values[j], s.bound[up], -s.bound[up.opposite()]))}
		if s.holds(l) {
			l = literal{up.opposite(), -l.least}
		}
		s.levels = append(s.levels, int32(len(s.pushes)))
		s.assert(l, reason{})
		return true
	}
	return false
}

// reopen is called before a push of a side is undone. An integer that it had fixed keeps that value as its phase.
func (s *Solver) reopen(of side) {
	if j := of.variable(); s.whole[j] && s.width(of) == 0 {
		s.phase[j] = s.bound[sideOf(j, 1)]
		s.order.insert(j)
	}
}

// keepIfFurthest makes the values before the level of a conflict the target, if no trail was longer.
func (s *Solver) keepIfFurthest() {
	if s.solutionGuided || s.level() == 0 || s.levels[s.level()-1] <= s.furthest {
		return
	}
	s.furthest = s.levels[s.level()-1]
	for _, p := range s.pushes[:s.furthest] {
		j := p.side.variable()
		s.target[j] = s.bound[sideOf(j, 1)]
	}
	s.spent += 3 * int(s.furthest)
}

// rephase follows a restart.
func (s *Solver) rephase() {
	const targetLife = 16 // restarts
	switch {
	case s.solutionGuided:
		copy(s.phase, s.target)
	case s.restarts%targetLife == 0:
		s.furthest = 0
		copy(s.target, s.phase)
	}
}
