// Package cdcl searches for integers that satisfy linear rows, by conflict-driven clause learning.
// It fixes a variable, propagates the bounds, and from each conflict learns a nogood that keeps
// it from the same mistake, as in the lazy clause generation of Ohrimenko, Stuckey and Codish.
//
// Its literals are bounds, so a general integer needs no encoding in binaries.
//
// It solves no relaxation, though a caller that does may make the decisions: see [Solver.Assume]. It
// knows other variables only by their bounds. It trusts tolerances, so its points have yet to be finished and
// checked, and its failure proves nothing.
package cdcl

import (
	"math"
	"math/bits"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/support/work"
)

// A Solver is a search that can be paused and resumed. It belongs to one goroutine.
type Solver struct {
	model *qp.Model
	whole []bool // by variable: it is an integer, and may be decided
	trail
	constraints
	analysis
	decisions
	assumed assumptions

	woken, charged int     // the pushes that the nogoods have seen, and the rows
	queue          []int32 // of rows, from next on
	next           int

	costRow       int32   // or none
	costOffset    float64 // the limit of that row, for a cost of zero
	limit, wanted float64 // on the cost: that of its row, and the caller's

	conflicts, restarts int32
	restartAt, forgetAt int32 // conflicts
	done                bool
	x                   []float64
	terms               []term // scratch
	spent               int    // work not yet charged to a meter
}

// constraints are the rows of the model, each in its cheapest form, and what has been learnt.
type constraints struct {
	rows      []row
	states    []rowState
	uses      [][]use // by side
	nogoods   []nogood
	watchers  [][]watcher // by side
	cliques   [][]literal
	cliquesOf [][]int32 // by side
}

// Below confines the search, for good, to points whose linear cost is at most limit.
func (s *Solver) Below(limit float64) {
	s.backtrack(0)
	s.wanted = min(s.wanted, limit)
}

// Done reports whether there is no point left to find.
func (s *Solver) Done() bool { return s.done }

// Run returns a point at which the integers are fixed and propagation finds no conflict, in storage
// that the next run reuses. Any other variable is at the bound that its cost favours. The caller then rules
// the point out, by Below, Reject or RejectBy. Run returns nil when the meter runs out or the search is Done.
func (s *Solver) Run(meter *work.Meter) []float64 {
	defer s.charge(meter)
	for !s.done && !meter.Exhausted() {
		switch {
		case !s.propagate():
			s.learn()
		case s.isPropagating():
		case s.wanted < s.limit:
			s.limitCost()
		case s.conflicts > s.restartAt:
			s.restart()
		case !s.decide():
			return s.point()
		}
		s.charge(meter)
	}
	return nil
}

// Reject rules out the integers of the point that Run has just returned.
func (s *Solver) Reject() {
	s.premises = s.premises[:0]
	for _, at := range s.levels {
		s.premises = append(s.premises, premise{at, s.pushes[at].to})
	}
	s.learn()
}

// RejectBy is Reject for a point x̂ that breaks a cut. Every useful x satisfies slopeᵀ(x − x̂) ≤ −excess, over the discrete
// variables. Only as many of their bounds as the cut needs go into the nogood, which is the combinatorial Benders cut of Codato and Fischetti.
func (s *Solver) RejectBy(slope []float64, excess float64) {
	s.loose = s.loose[:0]
	for j, d := range slope {
		if d == 0 || !s.model.Domain[j].Discrete() {
			continue
		}
		if at := s.latest[sideOf(int32(j), d)]; at != none {
			s.loose = append(s.loose, looseTerm{at, math.Abs(d)})
		}
	}
	s.spent += 2 * len(slope)
	s.premises = s.needed(s.premises[:0], excess)
	s.learn()
}

func (s *Solver) charge(meter *work.Meter) {
	meter.Spend(s.spent)
	s.spent = 0
}

func (s *Solver) isPropagating() bool { return s.charged < len(s.pushes) || s.next < len(s.queue) }

// propagate pushes bounds, the cheapest ways first, until nothing more follows or it is time to
// look at the meter. It returns false after a conflict, and leaves its premises.
func (s *Solver) propagate() bool {
	for s.isPropagating() && s.spent < int(100*work.Microsecond) {
		switch {
		case s.woken < len(s.pushes):
			p := s.pushes[s.woken]
			s.woken++
			if !s.wake(p.side, p.from, p.to) || !s.exclude(p.side) {
				return false
			}
		case s.charged < len(s.pushes):
			for ; s.charged < len(s.pushes); s.charged++ {
				s.takeSlack(&s.pushes[s.charged])
			}
			s.settleIfLong()
		case !s.propagateRow(s.dequeue()):
			return false
		}
	}
	if s.level() == 0 && !s.isPropagating() {
		s.settleRoot()
	}
	return true
}

// settleIfLong empties the trail of the root, but for leaving it time to show a cycle.
func (s *Solver) settleIfLong() {
	if s.level() == 0 && len(s.pushes) > 2*len(s.bound) {
		s.settleRoot()
	}
}

func (s *Solver) settleRoot() {
	s.settle()
	s.woken, s.charged = 0, 0
}

func (s *Solver) dequeue() int32 {
	i := s.queue[s.next]
	s.next, s.states[i].queued = s.next+1, false
	if 2*s.next >= len(s.queue) {
		s.queue, s.next = append(s.queue[:0], s.queue[s.next:]...), 0
	}
	return i
}

// limitCost gives the row of the cost the caller's limit, at the root.
func (s *Solver) limitCost() {
	if s.costRow == none {
		s.costRow = int32(len(s.rows))
		s.keepRow(s.newCostRow())
		s.costOffset = s.rows[s.costRow].limit
	}
	s.rows[s.costRow].limit = s.wanted + s.costOffset
	s.states[s.costRow].slack = s.slackOf(&s.rows[s.costRow])
	s.queue = append(s.queue, s.costRow)
	s.limit = s.wanted
}

// farthestJump is the most levels that a conflict undoes. Beyond it, only the last is undone, as Nadel and Ryvchin
// propose, since the rest would mostly be made again. On a timetable that makes a conflict 20 times as cheap.
const farthestJump = 30

// learn goes back from a conflict to where its nogood forces something.
func (s *Solver) learn() {
	s.conflicts++
	s.keepIfFurthest()
	n := s.analyze()
	s.order.age()
	if len(n.literals) < 2 {
		s.learnUnit(n.literals)
		return
	}
	last, level := s.levelOf(n.literals[0]), s.levelOf(n.literals[1])
	if last-level > farthestJump {
		level = last - 1
	}
	s.backtrack(level)
	s.assert(n.literals[0].negation(), s.watch(n))
}

// backtrack undoes all after so many decisions.
func (s *Solver) backtrack(level int32) {
	if level >= s.level() {
		return
	}
	s.assumed.undo(level)
	end := int(s.levels[level])
	for at := len(s.pushes) - 1; at >= end; at-- {
		p := &s.pushes[at]
		if at < s.charged {
			s.returnSlack(p)
		}
		s.reopen(p.side)
		s.bound[p.side], s.latest[p.side] = p.from, p.previous
	}
	s.spent += 20 * (len(s.pushes) - end)
	s.pushes, s.levels = s.pushes[:end], s.levels[:level]
	s.woken, s.charged = min(s.woken, end), min(s.charged, end)
	for _, i := range s.queue[s.next:] {
		s.states[i].queued = false
	}
	s.queue, s.next = s.queue[:0], 0
}

// restart goes back to the root, and at times drops nogoods there.
func (s *Solver) restart() {
	const shortestRun = 50 // conflicts
	s.backtrack(0)
	s.restarts++
	s.restartAt = s.conflicts + shortestRun*luby(s.restarts)
	s.rephase()
	if s.conflicts >= s.forgetAt {
		const fewest, growth = 1000, 10 // conflicts from one time to the next, and times the root of all so far
		s.forgetAt = s.conflicts + fewest + int32(growth*math.Sqrt(float64(s.conflicts)))
		s.forget()
		for i := range s.rows {
			s.states[i].slack = s.slackOf(&s.rows[i]) // which has drifted
		}
	}
}

// luby returns term k, from 1, of the sequence 1, 1, 2, 1, 1, 2, 4, … of Luby, Sinclair and Zuckerman.
func luby(k int32) int32 {
	half := int32(1) << (bits.Len32(uint32(k)) - 1)
	if k == 2*half-1 {
		return half
	}
	return luby(k - half + 1)
}

func (s *Solver) point() []float64 {
	for j, q := range s.model.Q {
		up := sideOf(int32(j), 1)
		s.x[j] = s.bound[up]
		if q < 0 {
			s.x[j] = -s.bound[up.opposite()]
		}
	}
	s.spent += 2 * len(s.x)
	return s.x
}
