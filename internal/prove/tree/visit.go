package tree

import (
	"math"
	"slices"

	"github.com/miadmm/admm/internal/finish/polish"
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/numeric/exact"
	"github.com/miadmm/admm/internal/solver/activeset"
	"github.com/miadmm/admm/internal/support/work"
)

// A visit is the work on one node.
type visit struct {
	*Tree
	k       int32
	meter   *work.Meter
	bound   float64 // the best known for the node
	found   bool    // a better solution, which is in leaf
	refused bool    // the Judge turned down the last that seemed to be one
}

// visit solves node k and closes or branches it, unless the meter runs out first.
// It reports whether it found a better solution.
func (t *Tree) visit(k int32, meter *work.Meter) (found bool) {
	defer func(began work.Units) { t.visits += meter.Spent() - began }(meter.Spent())
	if t.nodes[k].bound >= t.cutoff() || !t.moveTo(k, meter) {
		t.closeInConflict(k)
		return false
	}
	if meter.Stopped() {
		return false
	}
	if t.options.PrunesByLastDuals && k > 0 && t.solver.BoundByLastDuals(t.box.Lo, t.box.Hi) >= t.cutoff() {
		t.costs.learn(&t.nodes[k], t.cutoff())
		t.close(k)
		return false
	}
	if !t.loadBounds(meter) {
		t.closeInConflict(k)
		return false
	}
	v := visit{Tree: t, k: k, meter: meter, bound: t.nodes[k].bound}
	handled := v.handle(t.solver.Solve(t.lo, t.hi, t.cutoff(), meter), t.options.Certify)
	if !handled && t.options.Certify {
		handled = v.handle(t.solver.Sharpen(), false)
	}
	if !handled {
		t.splitBlindly(k, v.bound)
	}
	return v.found
}

// loadBounds sets those of the relaxation. Continuous variables keep their own: the
// rows imply the tighter ones of the box, which would only add degeneracy. It reports
// whether the indicators that apply may hold.
func (t *Tree) loadBounds(meter *work.Meter) bool {
	for _, c := range t.model.Indicators { // a certificate reads the box, whose propagation may have been cut short
		if c.AppliesWithin(t.box.Lo, t.box.Hi) && !t.box.Restrict(int(c.Of), 0, 0) {
			return false
		}
	}
	for j := range t.lo {
		if t.model.Domain[j].Discrete() {
			t.lo[j], t.hi[j] = t.box.Lo[j], t.box.Hi[j]
		} else {
			t.lo[j], t.hi[j] = t.model.Lo[j], t.model.Hi[j]
		}
	}
	meter.Spend(500 + 12*len(t.lo))
	return t.model.ConfineByIndicators(t.lo, t.hi)
}

// handle acts on how the relaxation ended, and reports whether that stood up to the
// checks that the options ask for. If it needs a bound, an optimum without one does not.
func (v *visit) handle(status activeset.Status, needsBound bool) bool {
	trusted, lo, hi := !v.options.Certify, v.box.Lo, v.box.Hi
	switch {
	case status == activeset.Stopped && !trusted && v.k == 0 && v.solver.Cuts():
		v.nodes[0].bound = max(v.bound, v.solver.Bound(lo, hi)) // its rounds are many, and any multipliers give a bound
	case status == activeset.Stopped:
	case status == activeset.Optimal && trusted:
		return v.expand(v.solver.Estimate())
	case status == activeset.Optimal:
		bound := v.solver.Bound(lo, hi)
		return (!needsBound || bound > math.Inf(-1)) && v.expand(bound)
	case status == activeset.Cutoff && (trusted || v.solver.Bound(lo, hi) >= v.cutoff()),
		status == activeset.Infeasible && (trusted || v.solver.ProvesInfeasible(lo, hi)):
		v.costs.learn(&v.nodes[v.k], v.cutoff())
		v.closeInConflict(v.k)
	case status == activeset.Unbounded && v.solver.ProvesRay():
		return v.followRay()
	default:
		return false
	}
	return true
}

// expand deals with a node whose relaxation is solved, and has the given bound. It
// returns false if that leaves nothing to branch on, and yet does not settle the node.
func (v *visit) expand(own float64) bool {
	x, bound := v.solver.X(), own
	if !v.options.Certify && math.IsInf(bound, -1) {
		bound = v.model.Cost(x)
	}
	v.costs.learn(&v.nodes[v.k], bound)
	if bound >= v.cutoff() {
		v.close(v.k)
		return true
	}
	v.bound = max(v.bound, bound)

	j, at := v.chooseBranch(x, qp.Tolerance)
	if j < 0 {
		v.solver.Refine()
		v.tryLeaf(x)
		if v.interrupted = v.refused && v.Interrupt != nil && v.Interrupt(); v.interrupted {
			if v.k == 0 { // it may stay open for many rounds of rows
				v.nodes[0].bound = v.bound
			}
			return true
		}
		if v.incumbent-v.bound <= qp.Tolerance/2*max(v.model.CostUnit(), v.model.Magnitude(v.bound)) && !math.IsInf(v.bound, 0) {
			v.abandon(v.k, v.bound)
			return true
		}
		j, at = v.chooseBranch(x, 0) // a tiny fraction can matter beside a large coefficient
	}
	if j < 0 {
		return false
	}
	v.fixByReducedCost(own)
	if v.options.Reliable && v.disjunctions == nil && !v.solver.Cuts() {
		j, at = v.chooseByStrongBranching(j, own)
	}
	v.branch(v.k, j, at, v.bound)
	return true
}

// chooseBranch returns a variable to branch on, or -1, and the value at which to part it. Indicators
// come first, since the relaxation knows nothing of them.
func (v *visit) chooseBranch(x []float64, tolerance float64) (j int, at float64) {
	if j, at = v.chooseIndex(x, tolerance); j >= 0 {
		return j, at
	}
	if j = v.chooseVariable(x, tolerance); j >= 0 {
		return j, x[j]
	}
	return -1, 0
}

// tryLeaf rounds a nearly discrete point, and keeps that if it is a better solution. It reports whether
// that is a solution at all.
func (v *visit) tryLeaf(x []float64) (feasible bool) {
	copy(v.rounded, x)
	v.model.Snap(v.rounded)
	if v.disjunctions != nil {
		v.moveFreeIndices(v.rounded, qp.Tolerance)
		v.model.ApplyIndicators(v.rounded)
	}
	polished := !v.solver.Converged() || v.options.Widened && !slices.Equal(v.rounded, x)
	if polished {
		v.polishLeaf()
	}
	feasible = v.offerLeaf()
	if v.refused && !polished && !v.model.Pointwise() {
		v.polishLeaf()
		feasible = v.offerLeaf()
	}
	return feasible
}

// offerLeaf keeps the rounded point if it is a better solution, and reports whether it is a solution at all.
func (v *visit) offerLeaf() bool {
	v.meter.Spend(3 * v.model.Size())
	cost := v.model.Cost(v.rounded)
	if v.model.Violation(v.rounded) > qp.Accepted {
		return false
	}
	if cost < v.incumbent && cost > math.Inf(-1) {
		if v.refused = v.Judge != nil && !v.Judge.Accepts(v.rounded); v.refused {
			return false
		}
		v.leaf, v.rounded = v.rounded, v.leaf
		v.incumbent, v.found = cost, true
	}
	return true
}

// polishLeaf finishes a point that cuts did not, or that they moved.
func (v *visit) polishLeaf() {
	polisher := polish.NewCold(v.model, v.model.Discrete(), v.box, v.meter)
	if x := polisher.Polish(v.rounded, v.incumbent); x != nil {
		copy(v.rounded, x)
	}
}

// fixByReducedCost confines, below the current node, each discrete variable to
// the values that its reduced cost does not price out.
func (t *Tree) fixByReducedCost(bound float64) {
	room := t.cutoff() - bound
	if math.IsInf(room, 1) {
		return
	}
	for j, d := range t.solver.Reduced() {
		if !t.model.Domain[j].Discrete() || !(math.Abs(d)*(t.hi[j]-t.lo[j]) > room) || math.Abs(d) < 1e-9*room {
			continue
		}
		if reach := room / d * (1 + qp.Tolerance); d > 0 && t.solver.X()[j] == t.lo[j] {
			t.box.Restrict(j, t.lo[j], t.lo[j]+reach)
		} else if d < 0 && t.solver.X()[j] == t.hi[j] {
			t.box.Restrict(j, t.hi[j]+reach, t.hi[j])
		}
	}
}

// widestSplit is a size below which a float64 can lie between two integers.
const widestSplit = 1 << 51

// splitBlindly halves some variable of a node whose relaxation told nothing
// reliable. With none left to halve, the node's bound stands for good.
func (t *Tree) splitBlindly(k int32, bound float64) {
	j := -1
	for l, lo := range t.box.Lo {
		if (t.options.Certify || !t.solver.Converged()) && !t.box.Settled(l) && max(-lo, t.box.Hi[l]) < widestSplit {
			j = l
			break
		}
	}
	switch {
	case j >= 0:
		t.branch(k, j, t.model.Domain[j].Split(t.box.Lo[j], t.box.Hi[j]), bound)
	case t.isOnePointAndNoSolution():
		t.close(k)
	default:
		t.abandon(k, bound)
	}
}

// isOnePointAndNoSolution reports whether the box holds a single point, which the Judge turns down. A
// certificate cannot show that where the point misses a row by less than the model's tolerance.
func (t *Tree) isOnePointAndNoSolution() bool {
	x := t.box.Lo
	return t.Judge != nil && t.model.Pointwise() && slices.Equal(x, t.box.Hi) && exact.Finite(t.model.Cost(x)) && !t.Judge.Accepts(x)
}

func (t *Tree) abandon(k int32, bound float64) {
	t.abandoned = min(t.abandoned, bound)
	t.close(k)
}

func (t *Tree) close(k int32) { t.nodes[k].done, t.last, t.next = true, k, -1 }
