package search

import (
	"math"
	"math/rand/v2"
	"slices"
)

// poolSize solutions give recombination enough variety while staying good.
const poolSize = 12

// A pool holds the best solutions, in order, no two of one cost.
type pool []*point

// add inserts p. It displaces a solution of equal cost, which lets the search
// drift along a plateau.
func (pl *pool) add(p *point) {
	at := slices.IndexFunc(*pl, func(other *point) bool { return other.cost > p.cost-p.margin })
	switch {
	case at < 0:
		*pl = append(*pl, p)
	case math.Abs((*pl)[at].cost-p.cost) <= p.margin:
		(*pl)[at] = p
	default:
		*pl = slices.Insert(*pl, at, p)
	}
	*pl = (*pl)[:min(len(*pl), poolSize)]
}

// pick returns the best solution more often than not, and otherwise any.
func (pl *pool) pick(rng *rand.Rand) *point {
	const best = 0.7
	if rng.Float64() < best {
		return (*pl)[0]
	}
	return (*pl)[rng.IntN(len(*pl))]
}
