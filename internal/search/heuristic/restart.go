package heuristic

import (
	"errors"
	"math"
	"time"

	"github.com/miadmm/admm/internal/check"
	"github.com/miadmm/admm/internal/finish"
	"github.com/miadmm/admm/internal/model/composite"
	"github.com/miadmm/admm/internal/propose/loop"
	"github.com/miadmm/admm/internal/support/fault"
)

// Restarts run the caller's method on f and g from one point after another, and go on from
// each run by local search on the true f.
var Restarts = Declaration{
	Name:    "ADMM with restarts",
	Source:  "Alavian and Rotkowitz, (3) and (7); the restarts and the polish of Diamond, Takapoui and Boyd",
	Stage:   StageADMM,
	Needs:   Prox,
	Prior:   Prior{Find: 32, Improve: 32},
	Scope:   beyondItems,
	InPlace: true,
	New:     func(w *Workspace) []Heuristic { return one(newRestart(w, true)) },
}

// Proposals are the same runs for a program that package splitting cannot run the caller's method on.
// The finisher makes solutions of their iterates, since it is better at the constraints.
var Proposals = Declaration{
	Name:   "ADMM on the stated model",
	Source: "Alavian and Rotkowitz, (3) and (7)",
	Stage:  StageADMM,
	Needs:  OtherADMM,
	Prior:  Prior{Find: 2, Improve: 1},
	New:    func(w *Workspace) []Heuristic { return one(newRestart(w, false)) },
}

// beyondItems is the share of f that alternation may miss.
func beyondItems(s *Shared) float64 {
	switch items := s.Items; {
	case items == nil:
		return 1
	case !s.Uses(StageADMM):
		return 0
	case items.Guarded, !s.Form.Composite.Switched && !items.IsSquares():
		return 1
	case !items.HasKernel(), s.Method.Rho > 0:
		return 0.5
	}
	return 1.0 / 32
}

// An origin is where a restart begins.
type origin uint8

const (
	afresh  origin = iota // at a random z; the first restart is at the start
	relaxed               // the same, with the projection hardened gradually
	shifted               // at the best point with x moved, and z chosen to suit
	kicked                // at the best point with a few choices changed
)

// cycle is the sequence of restarts. Long runs explore, and short ones search near the best point.
var cycle = [cycleRuns]struct {
	origin     origin
	iterations int
}{{afresh, 10}, {shifted, 1}, {relaxed, 60}, {kicked, 10}, {shifted, 1}, {afresh, 30}, {shifted, 1}, {kicked, 3}}

// The runs of a cycle, and the sum of their iterations.
const cycleRuns, cycleIterations = 8, 116

type restart struct {
	w *Workspace
	g *composite.Model
	// alone means that the run is polished and improved on f itself. Otherwise the
	// program has constraints that the finisher is better at.
	alone bool

	units   *composite.Units
	iterate Iterate
	loop    loop.Loop
	turns   int
	solve   int // of a resolver, that the last turn was in
	lifted  []float64

	// The run under way. next is afterIteration, bound once so that no run allocates.
	trial, best   finish.Candidate
	bestIteration int
	taken, length int
	soften        bool
	next          func(k int) bool
}

func newRestart(w *Workspace, alone bool) *restart {
	const longRun = 2 // its place in the cycle, at which every other worker begins
	return &restart{w: w, g: w.Form.Composite, alone: alone, turns: w.ID % 2 * longRun}
}

func (r *restart) Ready() bool { return r.w.Quota.Open() }

func (r *restart) Run() {
	w := r.w
	if r.solve != w.solves { // a resolver's next, whose first run begins at the best point as it is
		r.solve, r.turns = w.solves, 0
	}
	if r.solve > 0 { // the quota bounds the restarts of a resolver, and its budget the rest
		defer w.Resume(w.Suspend())
	}
	if r.solve > 0 && !w.Record.Solved() { // a run that is cut short gives little
		defer w.SwapDeadline(w.SwapDeadline(time.Time{}))
	}
	run := cycle[r.turns%len(cycle)]
	if r.iterate == nil {
		r.setUp()
	}
	if !r.alone || beyondItems(w.Shared) < 1 { // other heuristics are waiting, and the convex step can be slow
		const slices = 8
		defer w.Restore(w.Allow(slices * w.Slice()))
	}
	r.taken, r.length, r.soften = 0, min(run.iterations, w.Quota.Iterations), run.origin == relaxed
	r.begin(run.origin)
	r.turns++
	if err := r.loop.Run(w.Context(), r.next); errors.Is(err, fault.ErrNaN) {
		fault.Raise(err)
	}
	if r.alone {
		r.improve()
	}
	w.Record.Iteration = w.Iterations + r.bestIteration
	w.Record.SubmitScored(r.best.Point, r.best.Score)
	w.countRun(r.taken)
}

func (r *restart) setUp() {
	if r.w.Method.Rho > 0 {
		r.units = r.g.Units()
	} else {
		r.units = r.g.Rescaled()
	}
	r.iterate = r.w.Method.New(r.w.Env, r.units)
	r.loop, r.next = loop.Loop{Steps: r.iterate, ThreadPool: r.w.Env.ThreadPool}, r.afterIteration
	r.trial, r.best = finish.NewCandidate(r.g), finish.NewCandidate(r.g)
}

func (r *restart) begin(from origin) {
	w, first := r.w, r.turns == 0 && r.w.ID == 0
	w.Improver.Forget()
	copy(r.trial.Stated, w.Record.Best.Stated)
	if !first {
		r.displace(from)
	}
	r.iterate.Begin(r.chooseRho(first), r.trial.Point)

	r.best.Become(&r.trial)
	r.best.Score, r.bestIteration = check.None, 1
	if (first || from == shifted) && w.Env.Err() == nil { // it is worth polishing as it is
		w.Improver.Judge(&r.best)
	}
}

// chooseRho returns the caller's ρ, or else the automatic one, which every run but the first varies.
func (r *restart) chooseRho(first bool) float64 {
	const narrowest, widest = -1.5, 1.0 // the range of log10(ρ / automatic ρ)
	switch {
	case r.w.Method.Rho > 0:
		return r.w.Method.Rho
	case first:
		return r.iterate.AutomaticRho()
	}
	return r.iterate.AutomaticRho() * math.Pow(10, narrowest+(widest-narrowest)*r.w.Rand.Float64())
}

// displace moves the trial point from the best point to the origin of a restart.
func (r *restart) displace(from origin) {
	w, c := r.w, &r.trial
	switch {
	case from == afresh || from == relaxed:
		r.g.Sets.Draw(c.Z, w.Rand, &w.Record.Evaluator.Scratch)
	case from == shifted && r.g.EntriesOfX() > 0:
		size := math.Pow(10, 0.5-3.5*w.Rand.Float64()) // every scale of move gets its turn
		for k, stride := range r.units.X {
			c.X[k] += size * stride * w.Rand.NormFloat64()
		}
		w.Improver.PlugIn(c)
	default:
		for range 1 + w.Rand.IntN(4) {
			r.g.Sets.Move(c.Z, w.Rand)
		}
	}
}

// afterIteration keeps the best iterate of a run. An iterate seldom satisfies
// constraints before it is polished, so some that do not are polished on the way.
func (r *restart) afterIteration(k int) bool {
	const polishEvery, hardFrom = 10, 2.0 / 3 // iterations, and the share of the run
	w := r.w
	if r.soften {
		r.iterate.Soften(max(0, 1-float64(k)/float64(r.length)/hardFrom))
	}
	if k == 0 {
		return true
	}
	r.taken = k
	r.trial.Set(r.iterate.At())
	w.Improver.Judge(&r.trial)
	r.keepIfBest()
	if k%polishEvery == 0 || k == r.length {
		r.mend()
	}
	return k < r.length && w.Env.Err() == nil
}

func (r *restart) mend() {
	switch {
	case !r.alone:
		r.finish(&r.trial)
	case !r.trial.Feasible:
		r.w.Improver.Polish(&r.trial)
		r.keepIfBest()
	}
}

func (r *restart) keepIfBest() {
	if r.trial.Beats(r.best.Score) {
		r.best.Become(&r.trial)
		r.bestIteration = r.taken
	}
}

// finish hands a point to the finisher, and to the heuristics that want a guide.
func (r *restart) finish(c *finish.Candidate) check.Score {
	w := r.w
	w.Record.Iteration = w.Iterations + r.taken
	r.lifted = w.Form.Lift(r.lifted, c.Stated)
	w.Guide = w.Reduction.Project(r.lifted)
	return w.Finisher.Finish(w.Guide)
}

const (
	// movePasses, divided by the model's size, is the passes over it that one restart may
	// spend on polished moves: some tens of milliseconds.
	movePasses = 10_000_000
	// With one continuous variable, plugging in from a shifted x does better, and moves get this share.
	lineShare = 100
	// A resolver's work is bounded by its iterations, with so many passes for each.
	resolverPasses = 20
)

// improve is local search from the best iterate. If that breaks the linear constraints,
// propagation and repair first find choices that may not.
func (r *restart) improve() {
	w := r.w
	if !w.Form.HasWholeProgram() && w.Finisher != nil && !r.best.Feasible {
		if score := r.finish(&r.best); score.Beats(r.best.Score) {
			w.Record.Restore(r.best.Stated, w.Finisher.Last())
			w.Improver.Judge(&r.best)
		}
	}
	passes := movePasses / r.g.Size()
	if r.g.N == 1 && !r.g.Sets.Grouped() {
		passes /= lineShare
	}
	if w.Env.Frozen {
		passes = min(passes, resolverPasses*r.length)
	}
	w.Improver.Improve(&r.best, &r.trial, passes)
}
