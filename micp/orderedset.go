package micp

import (
	"math"
	"slices"

	"github.com/miadmm/admm/internal/model/qp"
)

// orderedSet returns what is at most zero where the members are in one window of neighbours. A set with a
// discrete member gets binaries and rows, which the searches on discrete variables can follow.
func (f *flat) orderedSet(set *Piece) (excess Expr) {
	members := set.Args
	if len(members) <= set.width() {
		return excess
	}
	isDiscrete := func(member Expr) bool { return f.Variables[member.Terms[0].Var].Kind != Continuous }
	if f.purpose == forSearch && !slices.ContainsFunc(members, isDiscrete) {
		return f.indexedSet(set)
	}
	if set.Op == OpSOS1 {
		for _, member := range members {
			excess.Add(1, f.nonzero(member, notUnder))
		}
		return excess.Minus(Const(1))
	}
	windows := f.oneOf(len(members)-1, func(x []float64) int {
		first, _ := bestWindow(members, 2, x)
		return first
	})
	for k, member := range members {
		f.zeroUnless(Sum(windows[max(0, k-1):min(k+1, len(windows))]...), member)
	}
	return excess
}

// indexedSet gives a set one integer, the place of its window, and an indicator for each member. A branch on
// that is the branch of Beale and Tomlin. Of an SOS1 it returns the bound inequality, with no coefficients yet.
func (f *flat) indexedSet(set *Piece) (excess Expr) {
	members, width := set.Args, set.width()
	index := f.Integer("", 0, float64(len(members)-width))
	for k, member := range members {
		v := member.Terms[0].Var
		f.indicators = append(f.indicators, qp.Indicator{Of: int32(v), Index: int32(index), First: float64(k + 1 - width), Last: float64(k)})
		if set.Op == OpSOS1 {
			excess.Terms = append(excess.Terms, Term{0, v})
		}
	}
	f.lifts = append(f.lifts, func(x []float64) {
		first, _ := bestWindow(members, width, x)
		x[index] = float64(first)
	})
	if set.Op == OpSOS1 {
		excess.Constant = -1
		f.boundInequalities[f.origin] = true
	}
	return excess
}

// deriveBoundInequality makes a row Σ x/u ≤ 1, over the members x of an SOS1 that have a bound u of use in the box.
func (c *compiled) deriveBoundInequality(i Row) {
	terms := c.Constraints[i].Expr.Terms
	for k, t := range terms {
		bound := c.box.Hi[t.Var]
		if bound <= 0 {
			bound = c.box.Lo[t.Var]
		}
		size, usual := math.Abs(bound), c.estimates[t.Var]
		isNoise := size <= 1/qp.Horizon || qp.IsLoose(usual, size) // of propagation, on a member that has to be zero
		terms[k].Coef = 0
		if size < qp.Horizon && !qp.IsLoose(size, usual) && !isNoise {
			terms[k].Coef = math.Nextafter(1/bound, 0)
		}
	}
}
