package heuristic

import (
	"math"

	"github.com/miadmm/admm/internal/check"
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/solver/cdcl"
	"github.com/miadmm/admm/internal/support/work"
)

// ConflictSearch fixes and propagates, and learns a nogood from each conflict. Once there is a
// solution of a linear program, it looks for a better one near the best.
var ConflictSearch = Declaration{
	Name:        "conflict-driven search",
	Source:      "Ohrimenko, Stuckey and Codish, lazy clause generation",
	Stage:       "learn",
	Needs:       Choices,
	Prior:       Prior{Find: 24, Improve: 8},
	Scope:       learnable,
	Workers:     Half,
	KeepsSolver: true,
	New:         func(w *Workspace) []Heuristic { return one(&learn{w: w}) },
}

// learnable is the Scope of the search. It cannot follow a cost that is not linear, and then gives only a first solution.
func learnable(s *Shared) float64 {
	const firstOnly = 0.25
	if !s.Model.Linear() {
		return firstOnly * cdcl.Scope(s.Model)
	}
	return cdcl.Scope(s.Model)
}

type learn struct {
	w       *Workspace
	solver  *cdcl.Solver
	anchor  *check.Point // the solution that the search keeps near, or nil
	benders *benders     // from the first point that was no use, if the model allows it

	hints    int        // that it has followed in search of a first solution
	hintLeft work.Units // of the work for the last of them
}

func (l *learn) Ready() bool {
	w := l.w
	return (l.solver == nil || !l.solver.Done()) && (w.NeedsSolution() || w.Model.Linear())
}

func (l *learn) Run() {
	w := l.w
	if l.solver == nil {
		l.solver = cdcl.New(w.Model, w.Meter)
	}
	defer w.Restore(w.Allow(2 * w.Slice()))
	for l.Ready() && !w.Exhausted() {
		if w.HasSolution() && w.Record.Pool[0] != l.anchor {
			l.followBest()
		}
		if l.benders.isUnderWay() {
			l.solveRest()
		} else {
			l.search()
		}
	}
}

// search runs the solver to its next point, and makes what it can of that.
func (l *learn) search() {
	w := l.w
	if l.anchor == nil && l.hintLeft <= 0 {
		l.nextHint()
	}
	began := w.Spent()
	x := l.solver.Run(w.Meter)
	l.hintLeft -= w.Spent() - began
	if x == nil {
		return
	}
	if l.benders == nil {
		if l.finish(x); l.hasGained() {
			return
		}
		l.benders = newBenders(w, l.solver)
	}
	if l.benders == nil {
		l.solver.Reject()
	} else {
		l.benders.begin(x)
	}
}

// solveRest works on the continuous variables of the solver's point. Unless that gives a better solution, it rejects the point.
func (l *learn) solveRest() {
	w, cutoff := l.w, math.Inf(1)
	if l.anchor != nil {
		cutoff = nextCost(w.Model, l.anchor.Cost)
	}
	slope, excess := l.benders.solve(cutoff)
	switch {
	case l.benders.isUnderWay() || l.hasGained():
	case excess > 0:
		l.solver.RejectBy(slope, excess)
	default:
		l.solver.Reject()
	}
}

func (l *learn) hasGained() bool {
	return l.w.HasSolution() && (l.anchor == nil || l.w.Record.Pool[0].Beats(l.anchor.Score))
}

// nextHint starts the search again from the next of several hints, for a little longer than the last. The time to
// a first solution differs a hundredfold among them, and each is the quickest on some kinds of model.
func (l *learn) nextHint() {
	const passes = 500 // over the model, for the first
	w, m := l.w, l.w.Model
	hint := cdcl.Hint{OnlyDiscrete: l.hints%2 == 1}
	switch relaxed, _ := w.relaxedPoint(); {
	case l.hints%3 == 1 && relaxed != nil:
		hint.Point = relaxed
	case l.hints%3 == 2:
		hint.Point = m.Snap(w.allOn())
	default:
		hint.Point = m.Snap(make([]float64, m.Vars()))
	}
	l.solver.Follow(hint, w.Rand)
	l.hints++
	l.hintLeft = work.Units(passes * float64(m.Size()) * math.Sqrt(float64(l.hints)))
}

func (l *learn) followBest() {
	w := l.w
	l.anchor = w.Record.Pool[0]
	l.solver.Below(nextCost(w.Model, l.anchor.Cost))
	l.solver.Follow(cdcl.Hint{Point: l.anchor.Reduced, SolutionGuided: true}, w.Rand)
	l.benders.giveUp()
}

// nextCost returns the most that a solution may cost to be a clear step down from the given one.
func nextCost(m *qp.Model, cost float64) float64 {
	const ofGranularity, ofCost = 0.99, 1e-4
	return cost - max(ofGranularity*m.Granularity(), ofCost*m.Magnitude(cost), m.Margin(cost))
}

// finish makes what it can of a point at which propagation found no conflict.
func (l *learn) finish(x []float64) {
	w := l.w
	w.Finisher.FitIndices(x)
	if w.Finisher.Polisher != nil && w.NeedsSolution() && !w.Finisher.Submit(x).Feasible {
		w.Finisher.Finish(x)
		return
	}
	w.Finisher.Polish(x)
}
