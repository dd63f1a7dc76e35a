package search

import (
	"cmp"
	"math"
	"time"

	"github.com/miadmm/admm/internal/check"
	"github.com/miadmm/admm/internal/finish"
	"github.com/miadmm/admm/internal/finish/polish"
	"github.com/miadmm/admm/internal/model/composite"
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/prepare/propagate"
	"github.com/miadmm/admm/internal/propose/splitting"
	"github.com/miadmm/admm/internal/search/heuristic"
	"github.com/miadmm/admm/internal/support/work"
)

// The amounts of work that docs/resolving.md documents.
const (
	programIterations, restartIterations = 200, 100 // by default; the latter is about a cycle
	budgetPerIteration                   = 5
	stretch                              = 10
)

const (
	// burst is the length of one ADMM run. Longer ones seldom round differently on models
	// of a controller's size.
	burst = 100
	// burstFinished is how many of a run's points are finished. The first is nearly always the best.
	burstFinished = 3
)

// burstLevels are the levels of ρ that runs take in turn. The outermost seldom do best.
var burstLevels = []int{splitting.Levels / 2, splitting.Levels/2 + 1, splitting.Levels/2 - 1}

// A replan gives the turns of each solve of a resolver.
type replan struct {
	w        *heuristic.Workspace
	quota    heuristic.Quota
	progress func(*check.Point)
	told     check.Score // the last that progress has had

	restart *heuristic.Restart // if the composite does better by its own method

	// If the form is all in its program.
	prover    *heuristic.Reprover
	polisher  *polish.Solver
	splitter  *heuristic.Splitter
	splits    []heuristic.Heuristic
	flip      heuristic.Heuristic
	iteration work.Units // of ADMM
	turn      int        // where the levels were left
	proved    bool       // the last solve's result
	lifted    []float64
}

func newReplan(w *heuristic.Workspace, pattern *qp.Model, options Options) (*replan, error) {
	p := &replan{w: w, quota: options.Quota, progress: options.Progress}
	iterations := programIterations
	if g := w.Form.Composite; g != nil && (!w.Form.HasWholeProgram() || options.Method.Rho > 0 || suitsRestarts(g)) {
		w.Env.Frozen = true
		p.restart, iterations = heuristic.NewRestart(w, options.Method, true), restartIterations
	}
	p.quota.Iterations = min(cmp.Or(p.quota.Iterations, iterations), math.MaxInt32)
	if !w.Form.HasWholeProgram() {
		return p, nil
	}
	if err := p.prepareProgram(pattern); err != nil {
		return nil, err
	}
	w.First = budgetPerIteration * work.Units(p.quota.Iterations) * p.iteration
	if options.Quota.Iterations == 0 {
		w.First = max(w.First, heuristic.FairTry)
	}
	box := propagate.NewBox(w.Model)
	tools := finish.Tools{Box: box, Rounder: propagate.NewRounder(box), Polisher: p.polisher}
	w.Finisher = finish.New(w.Model, w.Discrete, tools, w.Record, w.Pace, nil)
	return p, nil
}

// suitsRestarts reports whether g is mostly losses. The caller's method then polishes far more cheaply than the program.
func suitsRestarts(g *composite.Model) bool {
	ofLosses, ofConstraints := g.Entries()
	return g.HasCheapProx() || ofLosses > ofConstraints
}

func (p *replan) prepareProgram(pattern *qp.Model) (err error) {
	w := p.w
	if p.prover, err = heuristic.NewReprover(w.Model, w.Meter); err != nil {
		return err
	}
	p.polisher, p.flip = polish.NewWarm(w.Model, p.prover.Solver(), w.Meter), heuristic.NewFlip(w)
	p.splitter = heuristic.NewSplitter(w)
	p.splitter.Length, p.splitter.Finished = burst, burstFinished
	p.splits, p.iteration, err = p.splitter.Prepare(pattern, burstLevels)
	return err
}

// follow takes up a change in the data, and reports whether it could.
func (p *replan) follow(change qp.Change) bool {
	if p.prover == nil {
		return true
	}
	coefficients, ok := p.prover.Follow(change)
	if ok {
		p.polisher.Follow(coefficients)
		p.splitter.Follow(change)
		p.w.Finisher.Forget()
	}
	return ok
}

// run tries the choices of a start first, unless that is nil.
func (p *replan) run(start []float64, deadline time.Time) {
	w := p.w
	w.Quota, p.told = p.quota, check.None
	p.tell()
	if p.prover != nil && w.Model.Crossed() {
		w.Record.Proof.Bound = math.Inf(1)
		return
	}
	if p.restart != nil {
		p.runRestarts(deadline)
		start = w.Record.Best.Stated
	}
	if p.prover != nil {
		p.runProgram(start, deadline)
	}
}

// runRestarts lets the deadline cut one short only if there is a solution, since it then gives little.
func (p *replan) runRestarts(deadline time.Time) {
	w := p.w
	p.restart.Rewind()
	for p.restart.Ready() && w.Env.Err() == nil && (deadline.IsZero() || time.Now().Before(deadline)) {
		if w.Record.Solved() {
			w.Reset(w.Context(), deadline)
		}
		w.Record.Stage = stageADMM
		p.restart.Run()
		p.tell()
	}
}

// runProgram spends one budget, and then more for as long as there is no solution.
func (p *replan) runProgram(start []float64, deadline time.Time) {
	w := p.w
	w.Reset(w.Context(), deadline)
	for range stretch {
		p.spendBudget(start)
		if w.Record.Solved() || p.settled() || w.Stopped() {
			break
		}
		w.Quota, start = p.quota, w.Record.Best.Stated
	}
	p.proved = p.settled()
}

// spendBudget tries the choices of the start, then ADMM, single changes of choice, and
// branching. Branching goes first if it was enough last time.
func (p *replan) spendBudget(start []float64) {
	w, box, budget := p.w, p.w.Finisher.Box, p.w.First
	defer w.Restore(w.Allow(budget))
	box.Update()
	box.Propagate(true, w.Meter)
	if start != nil {
		p.finish(start, budget/2)
	}
	if p.proved {
		p.branch(budget / 2)
	}
	for w.Quota.Open() && !p.settled() && !w.Exhausted() {
		p.take(stageADMM, p.splits[p.turn%len(p.splits)], budget)
		p.turn++
		if w.Quota.Open() { // a long solve may end early by proof
			p.branch(burst * p.iteration)
		}
	}
	if p.flip.Ready() && !p.settled() {
		p.take(stageFlip, p.flip, min(w.Left()/3, budgetPerIteration*work.Units(p.quota.Iterations)*p.iteration))
	}
	p.branch(budget)
}

// finish makes what it can of a point in the caller's variables.
func (p *replan) finish(stated []float64, budget work.Units) {
	defer p.w.Restore(p.w.Allow(budget))
	p.lifted = p.w.Form.Lift(p.lifted, stated)
	p.w.Finisher.Finish(p.lifted)
	p.tell()
}

// take gives a heuristic one turn.
func (p *replan) take(stage string, t heuristic.Heuristic, budget work.Units) {
	defer p.w.Restore(p.w.Allow(budget))
	p.w.Record.Stage = stage
	t.Run()
	p.tell()
}

func (p *replan) branch(budget work.Units) {
	defer p.w.Restore(p.w.Allow(budget))
	p.w.Record.Stage = stageProof
	p.prover.Advance(p.w.Record, p.w.Meter)
	p.tell()
}

// tell passes on a better solution.
func (p *replan) tell() {
	if record := p.w.Record; p.progress != nil && record.Solved() && record.Best.Beats(p.told) {
		p.told = record.Best.Score
		p.progress(record.Best)
	}
}

func (p *replan) settled() bool { return p.w.Record.Proof.Settles(p.w.Record.Best.Score) }
