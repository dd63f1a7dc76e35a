package cutting

import "math"

// A pace decides how many rounds of cuts a solve is worth while some choices are open. They
// then serve only the bound, so they go on for as long as they raise that.
type pace struct {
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

func (p *pace) begin() { p.rounds, p.idle, p.least, p.slow = 0, 0, math.Inf(1), 0 }

func (p *pace) end() { p.rooted = true }

// pruned notes that the last round settled its solve, which is the best gain of all.
func (p *pace) pruned() { p.rest, p.resting = 0, 0 }

// closesIn takes the worst violation that the last round cut off, where the choices are all
// made. It reports whether those fall fast enough to go on. On a short cone a round quarters them.
func (p *pace) closesIn(worst float64) bool {
	const window, fall = 8, 10 // rounds, and the factor
	p.slow++
	if p.rounds > 1 && worst < p.least/fall {
		p.least, p.slow = worst, 0
	}
	return p.slow < window
}

// record takes the cost after a round, and its size. It reports whether another is worthwhile.
func (p *pace) record(cost, size, cutoff float64) bool {
	gain := cost - p.cost
	p.cost = cost
	p.rounds++
	switch {
	case p.rounds == 1:
		p.first = cost
		p.resting = max(p.resting-1, 0)
		return p.resting == 0
	case !p.rooted:
		p.idle++
		if gain > rootShare*size {
			p.idle = 0
		}
		return p.idle < rootIdle || cost-p.first <= rootShare*size && p.rounds < rootWait
	case gain > rootShare*size:
		p.rest = 0
	case p.rounds == 2:
		p.rest = min(2*p.rest+1, longestRest)
		p.resting = p.rest
	}
	if math.IsInf(cutoff, 1) {
		return gain > costShare*size
	}
	return gain > gapShare*(cutoff-cost)
}
