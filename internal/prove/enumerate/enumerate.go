// Package enumerate tries every choice of a composite, and bounds the convex problem of each.
package enumerate

import (
	"math"
	"slices"

	"github.com/miadmm/admm/internal/check"
	"github.com/miadmm/admm/internal/finish"
	"github.com/miadmm/admm/internal/model/composite"
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/numeric/exact"
	"github.com/miadmm/admm/internal/prove/outer"
	"github.com/miadmm/admm/internal/solver/moreau"
	"github.com/miadmm/admm/internal/support/work"
)

// IsCheap reports whether trying every choice costs no more than a few restarts.
func IsCheap(g *composite.Model) bool {
	const choices, passes = 300, 1e6
	return g.Sets.Count() <= min(choices, max(1, passes/float64(g.Size())))
}

type enumeration struct {
	record   *check.Record
	env      *moreau.Env
	improver *finish.Improver
	trial    finish.Candidate
	costs    []float64 // of the first point, and of the first choices
}

// Run submits the best point of each choice to a record that has a first point, and returns
// what it can prove. Slow proofs come last, within the budget, so that a time limit costs
// the proof and not the solution.
func Run(record *check.Record, env *moreau.Env, budget work.Units) check.Proof {
	g := record.Form.Composite
	e := enumeration{record, env, finish.NewImprover(record.Judge, env, nil), finish.NewCandidate(g), []float64{record.Best.Cost}}
	z, bound := slices.Clone(e.trial.Z), math.Inf(1)
	var open []int // the numbers of the choices that are not settled
	for k := range g.Sets.All(z) {
		if !e.try(z) {
			return check.Unproved
		}
		if len(e.costs) < sample {
			e.costs = append(e.costs, e.trial.Cost)
		}
		if quick := e.quickBound(); quick >= e.target() {
			bound = min(bound, quick)
		} else {
			open = append(open, k)
		}
	}

	meter := work.NewMeter(env.Meter.Context())
	meter.Allow(budget)
	for k := range g.Sets.All(z) {
		if len(open) == 0 || math.IsInf(bound, -1) {
			break
		}
		if k < open[0] {
			continue
		}
		open = open[1:]
		if !e.try(z) {
			return check.Unproved
		}
		proof := e.prove(meter)
		if proof.Ray {
			return check.Proof{Bound: math.Inf(-1), Ray: true, Final: true}
		}
		bound = min(bound, proof.Bound)
	}
	return check.Proof{Bound: bound, Final: true, Unit: e.unit()}
}

const (
	// sample is how many costs show their unit.
	sample = 16
	// leastDifference is the share of the greatest difference among those that is more than the error of a polish.
	leastDifference = 1e-3
)

// unit returns the size of a cost that is known to matter: that of the program, or else the least
// difference among the costs. A later choice may lower it, so a quick bound aims closer.
func (e *enumeration) unit() float64 {
	if form := e.record.Form; form.HasWholeProgram() {
		return form.Program.CostUnit()
	}
	lowest, highest := math.Inf(1), 0.0
	for _, cost := range e.costs {
		if difference := math.Abs(cost - e.record.Best.Cost); difference > 0 && exact.Finite(difference) {
			lowest, highest = min(lowest, difference), max(highest, difference)
		}
	}
	return min(1, max(lowest, leastDifference*highest))
}

// target returns the bound that shows a choice to hold nothing better than the best point.
func (e *enumeration) target() float64 {
	return check.Proof{Unit: e.unit()}.Target(e.record.Best.Cutoff())
}

// try makes the trial point the best with the choices z, and submits it. It reports whether it had the time.
func (e *enumeration) try(z []float64) bool {
	copy(e.trial.Stated, e.record.Best.Stated)
	if !e.record.Solved() {
		clear(e.trial.X) // which may have drifted far
	}
	copy(e.trial.Z, z)
	e.record.Form.Composite.SetCopies(e.trial.Point)
	if e.hasNothingToSolve() {
		e.improver.Judge(&e.trial)
	} else {
		e.improver.Polish(&e.trial)
	}
	e.record.SubmitScored(e.trial.Point, e.trial.Score)
	return e.env.Err() == nil
}

// hasNothingToSolve reports whether the choices settle every variable, as they do a copy if the caller has no x.
func (e *enumeration) hasNothingToSolve() bool {
	return len(e.improver.Terms().Solver.U) == len(e.record.Form.Composite.Copies)
}

// quickBound returns what costs little to prove of the choices that were tried last.
func (e *enumeration) quickBound() float64 {
	switch c := &e.trial; {
	case !e.hasNothingToSolve():
		return e.improver.Terms().Problem(c.Z).DualBound(e.unit() * leastDifference)
	case c.Violation > qp.Tolerance:
		return math.Inf(1)
	default:
		return min(c.Cost, math.MaxFloat64) // +Inf may be an overflow, which is not infeasible
	}
}

// prove returns what can be proved of the choices that were tried last. A ray in the proof
// starts from a feasible point.
func (e *enumeration) prove(meter *work.Meter) outer.Proof {
	if e.hasNothingToSolve() {
		return outer.Proof{Bound: e.quickBound()}
	}
	terms := e.improver.Terms()
	proof := terms.Problem(e.trial.Z).Prove(e.target(), meter)
	proof.Ray = proof.Ray && e.trial.Feasible
	if proof.U != nil && proof.Bound < e.target() {
		// The polish may have stopped short, as it does in extreme units.
		terms.Adopt(e.trial.Point, proof.U)
		e.improver.Judge(&e.trial)
		e.record.SubmitScored(e.trial.Point, e.trial.Score)
	}
	return proof
}
