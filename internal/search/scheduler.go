package search

import (
	"cmp"
	"math"
	"time"

	"github.com/miadmm/admm/internal/check"
	"github.com/miadmm/admm/internal/search/heuristic"
	"github.com/miadmm/admm/internal/support/work"
)

// A scheduler gives turns to heuristics by a bandit, and rewards them for what they add to the record. Each worker
// of a search has one, and so does a resolver. The idea is that of the scheduler of SCIP, by Chmiela and others.
type scheduler struct {
	bandit      bandit
	exploration float64    // what the priors are worth, for each unit of the rewards
	memory      work.Units // the greatest age that it counts with
	timed       bool       // it books time in place of work, since it need not be repeatable
	board       *board     // if not nil, it is told the time of each turn

	age  float64 // the work of all turns so far, up to the memory
	gain float64 // the usual fall in cost, of the recent turns that had one
}

// step gives one turn, and reports whether any heuristic was ready for it.
func (s *scheduler) step() bool {
	turn, played := s.play(s.bandit)
	if played {
		s.age = min(s.age+turn.work, float64(s.memory))
		s.bandit.fade(math.Pow(s.age/(s.age+turn.work), forgetting))
	}
	return played
}

// play follows the choices of the bandits down to a variant, and books its turn at every level.
func (s *scheduler) play(b bandit) (turn account, played bool) {
	a := b.choose(s.exploration)
	if a == nil {
		return account{}, false
	}
	_, books := a.aim()
	if a.variant != nil {
		turn = s.run(a)
	} else {
		turn, _ = s.play(a.below)
	}
	a.book(turn, books)
	if record := a.space.Record; record.Proof.Settles(record.Best.Score) {
		b.favour(a)
	}
	return turn, true
}

// run gives a variant its turn. A heuristic's slices grow with the work that it has had, so that
// a short search tries many things, and a long one tries thoroughly what has paid.
func (s *scheduler) run(a *arm) (turn account) {
	w, record := a.space, a.space.Record
	best, bound := record.Best.Score, record.Proof.Bound
	spent, began := w.Spent(), time.Now()

	w.Grown = work.Units(min(a.above.total/slicesInOwnWork, s.age/slicesInAge))
	record.Stage = a.stage
	a.variant.Run()
	w.Spend(int(leastTurn))

	turn.reward = s.reward(w, best, bound)
	turn.work = float64(w.Spent() - spent)
	if s.timed {
		turn.work = float64(time.Since(began) + time.Duration(leastTurn))
	}
	if s.board != nil {
		s.board.postTime(a.stage, began)
	}
	return turn
}

// reward rates what a turn has added to an earlier best point and bound.
// The rise of the bound at the root earns nothing: it is quick until the relaxation is solved, however far off a proof is.
// Only the worker that has the prover sees the bound rise within a turn, so no other asks it.
func (s *scheduler) reward(w *heuristic.Workspace, best check.Score, bound float64) float64 {
	switch r := w.Record; {
	case r.Proof.Bound > bound && r.Proof.Bound-bound > briskProof*(r.Best.Cutoff()-bound) && w.Prover.HasSolvedRoot():
		return 1
	case r.Solved() && !best.Feasible:
		return 1
	case r.Solved() && r.Best.Cost < best.Cost-best.Margin:
		return s.rewardGain(best.Cost - r.Best.Cost)
	case !r.Solved() && r.Best.Violation < best.Violation:
		return min(1, halvedViolation*math.Log2(best.Violation/r.Best.Violation))
	}
	return 0
}

// rewardGain rates a fall in cost against the usual one, which it updates.
func (s *scheduler) rewardGain(gain float64) float64 {
	gain = min(gain, math.MaxFloat32)
	s.gain = cmp.Or(s.gain, gain)
	s.gain *= math.Pow(gain/s.gain, gainLearning)
	return min(mostReward, math.Pow(gain/s.gain, gainPower))
}
