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

// Add inserts p, and reports whether it stays. It displaces a solution of equal cost,
// which lets the search drift along a plateau.
func (pl *Pool) Add(p *Point) bool {
	at := slices.IndexFunc(*pl, func(other *Point) bool { return other.Cost > p.Cost-p.Margin })
	switch {
	case at < 0 && len(*pl) == poolSize:
		return false
	case at < 0:
		*pl = append(*pl, p)
	case math.Abs((*pl)[at].Cost-p.Cost) <= p.Margin:
		(*pl)[at] = p
	default:
		*pl = slices.Insert((*pl)[:min(len(*pl), poolSize-1)], at, p)
	}
	return true
}

// Pick returns the best solution more often than not, and otherwise any.
func (pl Pool) Pick(rng *rand.Rand) *Point {
	const best = 0.7
	if rng.Float64() < best {
		return pl[0]
	}
	return pl[rng.IntN(len(pl))]
}
