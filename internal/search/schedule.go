package search

import (
	"math"
	"slices"

	"github.com/miadmm/admm/internal/search/heuristic"
	"github.com/miadmm/admm/internal/support/work"
)

// A schedule shares a worker's time among its heuristics, in proportion to their weights.
// Those that have done some good get more.
type schedule struct {
	without []string
	stages  []string // of all heuristics, listed or not
	entries []*entry
	// heaviestFirst is for heuristics whose first turns may not all fit into a time limit. Otherwise they go in their order.
	heaviestFirst bool
}

// An entry is one or more heuristics of a kind, which share its time by the same rule. That makes
// the neighbourhoods an adaptive large neighbourhood search, like Hendel's.
type entry struct {
	account
	stage     string
	arms      []*arm
	freeTurns int // that are still to come, and take nothing from its share; one in vain halves them
}

type arm struct {
	account
	heuristic.Heuristic
}

// leastUnsolved is the weight that any way to a first solution deserves.
const leastUnsolved = 0.5

// add lists some heuristics, unless they have no weight or their stage is switched off. ADMM is replaced instead.
func (s *schedule) add(stage string, weight float64, heuristics ...heuristic.Heuristic) *entry {
	e := &entry{account: account{weight: weight}, stage: stage}
	for _, t := range heuristics {
		e.arms = append(e.arms, &arm{account{weight: 1, unsolved: 1}, t})
	}
	if !slices.Contains(s.stages, stage) {
		s.stages = append(s.stages, stage)
	}
	if weight > 0 && (stage == stageADMM || !slices.Contains(s.without, stage)) {
		s.entries = append(s.entries, e)
	}
	return e.untilSolved(weight)
}

func (e *entry) untilSolved(weight float64) *entry {
	e.unsolved = max(leastUnsolved, weight)
	return e
}

// lead lets an entry have so much time before the others begin.
func (e *entry) lead(time work.Units) { e.clock = -float64(time) / e.weight }

// charge books a turn of one of its heuristics.
func (e *entry) charge(a *arm, used, progress float64, now moment) {
	a.book(used, progress, now)
	if e.freeTurns > 0 {
		e.freeTurns, used = e.freeTurns-1, 0
		if progress == 0 {
			e.freeTurns /= 2
		}
	}
	e.book(used, progress, now)
}

// leadFrom lets the entries from the given one on share so much time before the others begin.
func (s *schedule) leadFrom(first int, time work.Units) {
	total := 0.0
	for _, e := range s.entries[first:] {
		total += e.weight
	}
	for _, e := range s.entries[first:] {
		e.clock -= float64(time) / total
	}
}

// Ready reports whether any of its heuristics is.
func (e *entry) Ready() bool { return slices.ContainsFunc(e.arms, (*arm).Ready) }

// next returns the entry whose turn it is, and its heuristic. They are nil if none is ready.
func (s *schedule) next(now moment) (*entry, *arm) {
	e := firstDue(s.entries, now)
	if e == nil {
		return nil, nil
	}
	return e, firstDue(e.arms, now)
}

// A claimant is an entry or an arm.
type claimant interface {
	*entry | *arm
	Ready() bool
	books() *account
}

// firstDue returns, of those that are ready, the one that a turn would leave furthest behind its
// share, or nil. So the heaviest go first, and a search with little time spends it on them.
func firstDue[C claimant](all []C, now moment) (next C) {
	for _, c := range all {
		if c.Ready() && (next == nil || c.books().due(now) < next.books().due(now)) {
			next = c
		}
	}
	for _, c := range all {
		if next != nil && !c.Ready() {
			c.books().clock = max(c.books().clock, next.books().clock) // waiting to be ready earns no arrears
		}
	}
	return next
}

// A moment is the state of a search. All times here are in about nanoseconds.
type moment struct {
	slice     float64
	firstTurn float64 // what one is taken to last; zero gives each its first at once, in their order
	solved    bool
}

// An account holds the time that something has had, and the good that it did.
type account struct {
	weight, unsolved float64 // with a solution, and until there is one

	streak, record float64 // the credit for progress, with a short and a long memory
	clock          float64 // the time used, divided by the share at the time
}

func (a *account) books() *account { return a }

func (a *account) share(now moment) float64 {
	weight := a.weight
	if !now.solved {
		weight = a.unsolved
	}
	return weight * (1 + a.streak + a.record)
}

// due returns what the clock would read after a first turn.
func (a *account) due(now moment) float64 { return a.clock + now.firstTurn/a.share(now) }

// book takes a turn, and its progress: 0 for none, and 1 for the usual.
func (a *account) book(used, progress float64, now moment) {
	const most = 8                                        // of each credit
	credit := func(sum, reward, memory float64) float64 { // which is in slices of its own time
		return min(most, sum*math.Exp(-used/(memory*now.slice))+reward*progress)
	}
	a.streak, a.record = credit(a.streak, 2, 2), credit(a.record, 0.5, 15)
	a.clock += used / a.share(now)
}
