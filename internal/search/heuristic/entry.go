package heuristic

import (
	"math"
	"slices"

	"github.com/miadmm/admm/internal/check"
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/solver/activeset"
	"github.com/miadmm/admm/internal/solver/cutting"
)

// BasisEntry is local search on the ordered sets. A member that is held at zero is let in if its reduced cost favours
// that, and those that are not zero can stay so. To leave a local minimum, it relaxes a few sets and rounds them again.
var BasisEntry = Declaration{
	Name:   "restricted basis entry",
	Source: "Miller, separable programming",
	Stage:  "entry",
	Needs:  Indicators,
	Prior:  Prior{Improve: 5},
	Scope:  indicated,
	New: func(w *Workspace) []Heuristic {
		return one(&entry{convexSolver: convexSolver{w: w}})
	},
}

type entry struct {
	convexSolver
	descended *check.Point // the best solution that a descent has begun at
}

func (e *entry) Ready() bool { return e.w.HasSolution() && !e.unusable }

func (e *entry) Run() {
	w := e.w
	if e.solver == nil && !e.setUp(cutting.Options{}) {
		return
	}
	for end := w.Spent() + 2*w.Slice(); w.Spent() < end && !w.Stopped(); {
		e.try()
	}
}

// try descends once: from the best solution if that is new, and otherwise from a kick.
func (e *entry) try() {
	const longest = 50 // slices
	w := e.w
	defer w.Restore(w.Allow(longest * w.Slice()))
	if best := w.Record.Pool[0]; e.descended == nil || best.Beats(e.descended.Score) {
		copy(e.x, best.Reduced)
		e.descended = best
	} else if !e.kick(w.pick().Reduced) {
		return
	}
	if cost := e.descend(); cost < w.Record.Pool[len(w.Record.Pool)-1].Cost {
		w.Record.Submit(e.x)
	}
}

// kick sets x to the minimum near a solution without the indicators of some neighbouring sets, whose indices it then fits
// to that. A few of those have to leave their values, or the minimum would often be the same.
func (e *entry) kick(from []float64) bool {
	const mostForced = 3
	const fromFirst = 8 // one in so many that are at their first value is forced: most are, as flows that are not in use
	w := e.w
	copy(e.x, from)
	e.holdChoices()
	indices := slices.DeleteFunc(w.orderer().connected(from), func(j int) bool { return !e.isIndex(j) })
	free, forced := int(w.between(2, 2+float64(len(indices)))), w.Rand.IntN(mostForced+1)
	for _, j := range indices[:min(free, len(indices))] {
		e.lo[j], e.hi[j] = w.Model.Lo[j], w.Model.Hi[j]
		if forced > 0 && (from[j] > e.lo[j] || w.Rand.IntN(fromFirst) == 0) {
			e.exclude(j, from[j])
			forced--
		}
	}
	if !e.solve() {
		return false
	}
	copy(e.x, e.solver.X())
	w.Finisher.FitIndices(e.x)
	return true
}

func (e *entry) isIndex(j int) bool {
	_, found := slices.BinarySearchFunc(e.disjunctions, j, func(d qp.Disjunction, j int) int { return d.Index - j })
	return found
}

// exclude cuts the range of index j at a random place, and keeps the part that does not hold a value.
func (e *entry) exclude(j int, value float64) {
	below := e.lo[j] + math.Floor((e.hi[j]-e.lo[j])*e.w.Rand.Float64())
	if value <= below {
		e.lo[j] = min(below+1, e.hi[j])
	} else {
		e.hi[j] = below
	}
}

// descend moves x to a local minimum, and returns its cost. That is +Inf if the choices of x have no solution.
func (e *entry) descend() float64 {
	cost := math.Inf(1)
	for e.holdChoices(); e.solve(); e.holdChoices() {
		before := cost
		copy(e.x, e.solver.X())
		cost = e.convex.Cost(e.x)
		if cost > before-e.convex.Margin(cost) || !e.letIn() {
			break
		}
	}
	return cost
}

// holdChoices sets the bounds to those that keep the choices of x.
func (e *entry) holdChoices() {
	m := e.convex
	for j, v := range e.x {
		e.lo[j], e.hi[j] = m.Domain[j].Piece(v, m.Lo[j], m.Hi[j])
	}
	e.w.Spend(10 * len(e.x))
}

func (e *entry) solve() bool {
	return e.convex.ConfineByIndicators(e.lo, e.hi) && e.solver.Solve(e.lo, e.hi, math.Inf(1), e.w.Meter) == activeset.Optimal
}

// letIn moves each index of x, among the values that suit x, to where it frees the most promising variable. It reports whether any moved.
func (e *entry) letIn() (moved bool) {
	m := e.convex
	e.solver.Estimate()
	reduced := e.solver.Reduced()
	for _, d := range e.disjunctions {
		j, support := d.Index, e.w.Finisher.Support(d, e.x)
		first, last := max(support.First, m.Lo[j]), min(support.Last, m.Hi[j])
		to, steepest := e.x[j], 0.0
		for _, c := range d.Indicators {
			slope := reduced[c.Of] * e.solver.Unit(c.Of)
			mayMove := slope < 0 && m.Hi[c.Of] > 0 || slope > 0 && m.Lo[c.Of] < 0
			if mayMove && c.Applies(e.x) && c.First <= last && first <= c.Last && math.Abs(slope) > steepest {
				to, steepest = qp.Clamp(e.x[j], c.First, c.Last), math.Abs(slope)
			}
		}
		moved = moved || to != e.x[j]
		e.x[j] = to
	}
	e.w.Spend(10 * len(m.Indicators))
	return moved
}
