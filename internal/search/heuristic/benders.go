package heuristic

import (
	"math"
	"slices"

	"github.com/miadmm/admm/internal/solver/activeset"
	"github.com/miadmm/admm/internal/solver/cdcl"
)

// A benders solves the linear program that is left of a model once its integers are fixed: the subproblem of Benders's
// decomposition. Where that is infeasible or too dear, its multipliers show conflict-driven search which integers
// are to blame. One solve may span several turns. A nil benders is never under way.
type benders struct {
	w        *Workspace
	solver   *activeset.Solver
	lo, hi   []float64
	underWay bool
}

// newBenders returns nil unless the search decides all but a linear program.
func newBenders(w *Workspace, search *cdcl.Solver) *benders {
	m := w.Model
	isLeftOpen := func(j int) bool { return !search.Decides(j) }
	if !m.Linear() || w.Pointwise || len(m.Indicators) > 0 || slices.ContainsFunc(w.Discrete, isLeftOpen) {
		return nil
	}
	w.Spend(30 * m.Size())
	return &benders{w: w, solver: activeset.New(m), lo: slices.Clone(m.Lo), hi: slices.Clone(m.Hi)}
}

// begin fixes the integers of x.
func (b *benders) begin(x []float64) {
	for _, j := range b.w.Discrete {
		b.lo[j], b.hi[j] = x[j], x[j]
	}
	b.underWay = true
}

func (b *benders) isUnderWay() bool { return b != nil && b.underWay }

func (b *benders) giveUp() {
	if b != nil {
		b.underWay = false
	}
}

// solve submits the optimum, if there is one. Once it has ended, it returns a cut for cdcl.Solver.RejectBy.
// The excess is positive if these integers have no solution that costs at most cutoff.
func (b *benders) solve(cutoff float64) (slope []float64, excess float64) {
	status := b.solver.Solve(b.lo, b.hi, math.Inf(1), b.w.Meter) // a cut from the optimum is the deepest
	b.underWay = status == activeset.Stopped
	switch status {
	case activeset.Optimal:
		b.w.Finisher.Submit(b.solver.X())
		excess = b.solver.Estimate() - cutoff
	case activeset.Infeasible:
		excess = b.solver.Infeasibility()
	case activeset.Unbounded, activeset.Failed:
		b.w.Finisher.Finish(b.solver.X())
	case activeset.Cutoff, activeset.Stopped:
	}
	return b.solver.Reduced(), excess
}
