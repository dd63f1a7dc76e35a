package tree

import (
	"cmp"
	"math"
	"slices"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/solver/activeset"
	"github.com/miadmm/admm/internal/solver/cutting"
	"github.com/miadmm/admm/internal/support/work"
)

// This is the reliability branching of Achterberg, Koch and Martin. Its solves only inform the pseudocosts, and prove nothing.

// strong is what a tree needs for that.
type strong struct {
	candidates []candidate
	state      cutting.State
	// The work of the trials, and of all the visits, which include them.
	trials, visits work.Units
}

// A candidate is a variable that is some fraction of the way from down to up.
type candidate struct {
	j                             int
	at, down, up, fraction, score float64
}

// chooseByStrongBranching tries the most promising variables whose pseudocosts are not reliable, at a node that has just been
// solved with the given bound. It returns the variable to branch on, which is fallback if none is clearly fractional, and its value.
func (v *visit) chooseByStrongBranching(fallback int, bound float64) (j int, at float64) {
	const (
		reliable  = 4   // observations on each side of a variable
		mostTried = 8   // variables, at one node
		share     = 0.5 // of the tree's work, for the trials below the root
	)
	j, at = fallback, v.solver.X()[fallback]
	if v.k > 0 && float64(v.trials) > share*float64(v.visits) || math.IsInf(bound, 0) {
		return j, at
	}
	v.listCandidates()
	began, tried, best := v.meter.Spent(), 0, 0.0
	v.solver.Save(&v.state)
	for _, c := range v.candidates {
		if !v.costs.isReliable(c.j, reliable) && tried < mostTried && !v.meter.Stopped() {
			tried++
			v.try(c, false, bound)
			v.try(c, true, bound)
			c.score, _ = v.rate(c.j, c.down, c.fraction)
		}
		if c.score > best {
			j, at, best = c.j, c.at, c.score
		}
	}
	v.trials += v.meter.Spent() - began
	return j, at
}

// listCandidates lists the variables that are outside their domains, the best by their pseudocosts first.
func (v *visit) listCandidates() {
	v.candidates = v.candidates[:0]
	for j, at := range v.solver.X() {
		if down, up := v.model.Domain[j].Around(at); min(at-down, up-at) > qp.Tolerance {
			c := candidate{j: j, at: at, down: down, up: up, fraction: (at - down) / (up - down)}
			c.score, _ = v.rate(j, down, c.fraction)
			v.candidates = append(v.candidates, c)
		}
	}
	slices.SortStableFunc(v.candidates, func(a, b candidate) int { return cmp.Compare(b.score, a.score) })
}

// try takes some pivots in one branch, learns from the rise of the bound, and restores the solver.
func (v *visit) try(c candidate, up bool, bound float64) {
	const passes = 40 // over the model
	child := node{parent: v.k, j: int32(c.j), up: up, bound: bound, distance: float32(c.fraction)}
	lo, hi := v.lo[c.j], v.hi[c.j]
	if up {
		v.lo[c.j], child.distance = c.up, 1-child.distance
	} else {
		v.hi[c.j] = c.down
	}
	limit := v.meter.Lift() // a trial that is cut short would pass for a poor one
	v.meter.Allow(work.Units(passes * v.model.Size()))
	switch v.solver.Solve(v.lo, v.hi, v.cutoff(), v.meter) {
	case activeset.Optimal, activeset.Stopped:
		v.costs.learn(&child, min(v.solver.Estimate(), v.cutoff()))
	case activeset.Cutoff, activeset.Infeasible:
		v.costs.learn(&child, v.cutoff())
	case activeset.Unbounded, activeset.Failed:
	}
	v.meter.Restore(limit)
	v.lo[c.j], v.hi[c.j] = lo, hi
	v.solver.Load(&v.state, v.meter)
}
