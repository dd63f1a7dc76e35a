package heuristic

import (
	"math"

	"github.com/miadmm/admm/internal/check"
	"github.com/miadmm/admm/internal/solver/cdcl"
	"github.com/miadmm/admm/internal/solver/fixing"
	"github.com/miadmm/admm/internal/solver/pdhg"
)

// FirstOrderDive solves the linear relaxation to two digits by a first-order method, passes that estimate on, and dives
// from it by package fixing. On a large model that is over long before the simplex method has a point. Nothing of
// it shows until its end, and a poor solution from elsewhere makes it no less urgent, so both its priors are high.
var FirstOrderDive = Declaration{
	Name:    "first-order dive",
	Source:  "Applegate and others, PDLP; Kempke and Koch",
	Stage:   StageFirstOrder,
	Needs:   Choices | LinearCost,
	Prior:   Prior{Find: 60, Improve: 60},
	Scope:   guidedByRelaxation,
	Workers: First,
	New:     func(w *Workspace) []Heuristic { return one(firstOrderTurn{w.sharedFirstOrder(), true}) },
}

// FurtherDives do the same with ever more effort, each from a better estimate.
var FurtherDives = Declaration{
	Name:    "further first-order dives",
	Source:  FirstOrderDive.Source,
	Stage:   StageFirstOrder,
	Needs:   Choices | LinearCost,
	Prior:   Prior{Find: 10, Improve: 3},
	Scope:   guidedByRelaxation,
	Workers: First,
	New:     func(w *Workspace) []Heuristic { return one(firstOrderTurn{w.sharedFirstOrder(), false}) },
}

// FixAndPropagate finishes each new estimate as it is.
var FixAndPropagate = Declaration{
	Name:    "fix and propagate",
	Source:  "Kempke and Koch; Salvagnin, Roberti and Fischetti",
	Stage:   StageFirstOrder,
	Needs:   Choices | LinearCost,
	Prior:   Prior{Find: 30, Improve: 8},
	Workers: One,
	New:     func(w *Workspace) []Heuristic { return one(&roundEstimate{w: w}) },
}

// largeLinear is the Scope of the heuristics for linear programs on which the simplex method is slow. It rises smoothly from 0 to 1.
func largeLinear(s *Shared) float64 {
	const half = 30_000 // the size at which a solve from cold takes some tens of milliseconds
	if !s.Form.HasWholeProgram() || !s.Model.Linear() {
		return 0
	}
	ratio := float64(s.Model.Size()) / half
	return ratio * ratio / (1 + ratio*ratio)
}

// guidedByRelaxation is the Scope of those among them that follow the relaxation. That says little of choices that bear
// no cost and only switch rows, which are just what conflict-driven search learns from.
func guidedByRelaxation(s *Shared) float64 {
	const yielded = 0.7 // at most
	return largeLinear(s) * (1 - yielded*cdcl.Scope(s.Model))
}

type roundEstimate struct {
	w       *Workspace
	rounded *pdhg.Estimate
}

func (r *roundEstimate) Ready() bool { return r.w.Estimate != r.rounded }

func (r *roundEstimate) Run() {
	r.rounded = r.w.Estimate
	defer r.w.Restore(r.w.Allow(8 * r.w.Slice()))
	r.w.Finisher.Finish(r.rounded.X)
}

// A firstOrder works on the root, and then on a dive from there, in turn.
type firstOrder struct {
	w      *Workspace
	solver *pdhg.Solver
	diver  *fixing.Diver
	state  firstOrderState
	goal   *goal          // at the root, or nil
	dives  int            // that have ended; a core may stand in for the first
	spared *pdhg.Estimate // the last from which no dive was needed
}

type firstOrderState uint8

const (
	estimating firstOrderState = iota
	estimated
	diving
)

// A goal is met at an error, or once the solver has taken so many iterations in all.
type goal struct {
	tolerance  float64
	iterations int
}

func (w *Workspace) sharedFirstOrder() *firstOrder {
	if w.firstOrder == nil {
		w.firstOrder = &firstOrder{w: w}
	}
	return w.firstOrder
}

// A firstOrderTurn serves the first dive until the simplex method has overtaken it, or else all the rest.
type firstOrderTurn struct {
	*firstOrder
	isForFirst bool
}

func (t firstOrderTurn) Ready() bool {
	isUrgent := t.dives == 0 && t.w.Relaxed == nil
	return t.isForFirst == isUrgent
}

func (f *firstOrder) Run() {
	w := f.w
	switch f.state {
	case estimating:
		f.estimate()
	case estimated:
		f.beginDive()
	case diving:
		for end := w.Spent() + 4*w.Slice(); f.state == diving && w.Spent() < end && !w.Exhausted(); {
			f.advance()
		}
	}
}

// estimate works on the root for a turn. At its goal, it passes the estimate on.
func (f *firstOrder) estimate() {
	w := f.w
	if f.goal == nil {
		f.goal = f.nextGoal()
	}
	if f.goal != nil {
		limit := w.Allow(4 * w.Slice())
		converged := f.solver.Solve(f.goal.tolerance, f.goal.iterations-f.solver.Iterations(), w.Meter)
		w.Restore(limit)
		if !converged && f.solver.Iterations() < f.goal.iterations || w.Stopped() {
			return
		}
		f.goal, w.Estimate = nil, f.solver.Estimate(w.Meter)
	}
	f.state = estimated
}

// beginDive leaves the estimate of a very large model to its core, if the last core had a solution.
// Once the estimates have stopped improving there are no new cores, and it dives all the same.
func (f *firstOrder) beginDive() {
	w := f.w
	if w.hasSolvedCore && !w.HasRoomForSolvers() && !w.IsNested && w.Estimate != f.spared {
		f.state, f.dives, f.spared = estimating, max(f.dives, 1), w.Estimate
		return
	}
	upwards := [...]float64{0.5, 0, 1} // each suits some kinds of model
	f.diver.Begin(w.Estimate, fixing.Plan{Upwards: upwards[f.dives%len(upwards)], Effort: math.Sqrt(1 + float64(f.dives)/2)})
	f.state = diving
}

// nextGoal puts the solver at the root, and returns a fraction of the last error. It returns nil once that has digits to spare.
func (f *firstOrder) nextGoal() *goal {
	const (
		firstTolerance, firstIterations = 3e-2, 1000
		gain                            = 4
		enough, enoughBesideSimplex     = 1e-4, 1e-3
	)
	w, m, last := f.w, f.w.Model, f.w.Estimate
	next := &goal{firstTolerance, firstIterations}
	switch {
	case last == nil:
		f.solver = pdhg.New(m, pdhg.NewUnits(m, w.Meter))
		f.solver.OpenLoop = w.OpenLoop
		f.diver = fixing.New(m, w.Discrete, f.solver, w.Rand, w.Meter)
	case last.Worst() < enough, w.Relaxed != nil && last.Worst() < enoughBesideSimplex:
		return nil
	default:
		f.solver.Load(last.State)
		next = &goal{last.Worst() / gain, last.Iterations + max(firstIterations, last.Iterations/2)}
	}
	f.solver.Confine(m.Lo, m.Hi, w.Meter)
	return next
}

// advance takes a stage of the dive, and finishes its point if that was the last.
func (f *firstOrder) advance() {
	w, status := f.w, f.diver.Advance()
	if status == fixing.UnderWay {
		return
	}
	hasFailed := status == fixing.Stuck
	if !hasFailed {
		score := w.Finisher.Finish(f.diver.X())
		hasFailed = !score.Feasible && score != check.None
		if hasFailed && f.diver.Recheck() {
			return
		}
	}
	if hasFailed {
		w.Finisher.Finish(f.diver.Complete(4 * w.Slice()))
	}
	f.state, f.dives = estimating, f.dives+1
}
