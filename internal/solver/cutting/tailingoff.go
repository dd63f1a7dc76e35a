package cutting

import "math"

// A tailingOff watches for rounds of cuts that gain little. It decides how many a solve is worth
// while some choices are open. They then serve only the bound, so they go on for as long as they raise that.
type tailingOff struct {
	rooted bool // the first solve has ended
	// After a round that gained nothing, so many solves go without, and more after each such.
	rest, resting int

	// Of the solve under way.
	rounds, idle int
	first, cost  float64
	least        float64 // of the worst violations
	slow         int     // rounds since that last fell far
}

const (
	// The first solve is worth rounds until so many in a row gain under a share of its cost.
	// Before any gain it waits longer, since the tangents may not yet reach the cost.
	rootShare, rootIdle, rootWait = 1e-4, 3, 15
	// A later one is worth another round after one that gains this share of the way to the
	// cutoff, or else of its cost.
	gapShare, costShare = 0.1, 0.01
	longestRest         = 16
)

func (t *tailingOff) begin() { t.rounds, t.idle, t.least, t.slow = 0, 0, math.Inf(1), 0 }

func (t *tailingOff) end() { t.rooted = true }

// pruned notes that the last round settled its solve, which is the best gain of all.
func (t *tailingOff) pruned() { t.rest, t.resting = 0, 0 }

// closesIn takes the worst violation that the last round cut off, where the choices are all
// made. It reports whether those fall fast enough to go on. On a short cone a round quarters them.
func (t *tailingOff) closesIn(worst float64) bool {
	const window, fall = 8, 10 // rounds, and the factor
	t.slow++
	if t.rounds > 1 && worst < t.least/fall {
		t.least, t.slow = worst, 0
	}
	return t.slow < window
}

// record takes the cost after a round, and its size. It reports whether another is worthwhile.
func (t *tailingOff) record(cost, size, cutoff float64) bool {
	gain := cost - t.cost
	t.cost = cost
	t.rounds++
	switch {
	case t.rounds == 1:
		t.first = cost
		t.resting = max(t.resting-1, 0)
		return t.resting == 0
	case !t.rooted:
		t.idle++
		if gain > rootShare*size {
			t.idle = 0
		}
		return t.idle < rootIdle || cost-t.first <= rootShare*size && t.rounds < rootWait
	case gain > rootShare*size:
		t.rest = 0
	case t.rounds == 2:
		t.rest = min(2*t.rest+1, longestRest)
		t.resting = t.rest
	}
	if math.IsInf(cutoff, 1) {
		return gain > costShare*size
	}
	return gain > gapShare*(cutoff-cost)
}
