package check

import (
	"math"
	"math/rand/v2"
	"slices"
)

// poolSize solutions give recombination enough variety while staying good.
const poolSize = 12

// A Pool holds the best solutions, in order, no two of one cost.
type Pool []*Point

// Admits reports whether a point with the given score would stay.
func (pl Pool) Admits(s Score) bool {
	return s.Feasible && (len(pl) < poolSize || pl[len(pl)-1].Cost > s.Cost-s.Margin)
}

// Add inserts p, if it has a place. It displaces a solution of equal cost, which lets
// the search drift along a plateau.
func (pl *Pool) Add(p *Point) {
	if !p.Pooled() || !pl.Admits(p.Score) {
		return
	}
	at := slices.IndexFunc(*pl, func(other *Point) bool { return other.Cost > p.Cost-p.Margin })
	switch {
	case at < 0:
		*pl = append(*pl, p)
	case math.Abs((*pl)[at].Cost-p.Cost) <= p.Margin:
		(*pl)[at] = p
	default:
		*pl = slices.Insert((*pl)[:min(len(*pl), poolSize-1)], at, p)
	}
}

// Pick returns the best solution more often than not, and otherwise any.
func (pl Pool) Pick(rng *rand.Rand) *Point {
	const best = 0.7
	if rng.Float64() < best {
		return pl[0]
	}
	return pl[rng.IntN(len(pl))]
}
