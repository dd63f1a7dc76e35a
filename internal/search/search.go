// Package search is the one engine. Run shows its order, and a bandit shares the time among the heuristics.
package search

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"time"

	"github.com/miadmm/admm/internal/check"
	"github.com/miadmm/admm/internal/model"
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/prepare/convexity"
	"github.com/miadmm/admm/internal/prove/enumerate"
	"github.com/miadmm/admm/internal/search/heuristic"
	"github.com/miadmm/admm/internal/solver/moreau"
	"github.com/miadmm/admm/internal/support/parallel"
	"github.com/miadmm/admm/internal/support/work"
)

// Options control a search. Its time limit is the deadline of its context.
type Options struct {
	Seed    uint64
	Threads int       // at least 1
	Start   []float64 // in the caller's variables, or nil
	// Progress, if not nil, is told of each better solution, one at a time.
	Progress Progress
	// Stop says when a solution is good enough.
	Stop check.Criteria
	// Method proposes the points of a form that has a composite.
	Method heuristic.Method
	// Quota limits the runs of ADMM. The zero value is no limit.
	Quota heuristic.Quota
	// Without names Stages, or single heuristics, to switch off, to measure what they earn.
	Without []string

	// For the search of a window or a part.
	budget     work.Units               // if not zero, one worker searches for so long
	isNested   bool                     // by a heuristic
	slice      work.Units               // if not zero, the length of its first slices
	heuristics []*heuristic.Declaration // in place of heuristic.All
}

// A Progress takes a better solution, and what has been proved by then.
type Progress func(*check.Point, check.Proof)

// A Source is a Problem of package admm that gives what Solve would search with default settings.
type Source interface {
	ForAblation(*work.Meter) (*model.Model, Options)
}

// An Outcome is what a search established.
type Outcome struct {
	Best       *check.Point // the best solution, or else the least-violating point
	Proof      check.Proof
	Reason     check.Reason
	Iterations int // of ADMM
	Efforts    Tally

	spent work.Units // by its first worker, and before that began
}

// A search holds what its workers share. Only the board changes once they start.
type search struct {
	heuristic.Setup
	options    Options
	programs   []*program
	prover     *heuristic.Prover
	board      *board
	threadPool *parallel.Pool // if the threads share each run

	spent       work.Units   // by the first worker, in lockstep
	restriction *restriction // if the form is one that may yet be widened
	lazyRound   *lazyRound   // if it has lazy rows
}

// Run searches a form until ctx ends, until the result is proved or good enough or, if ctx has no
// deadline, until it has stopped improving. Its errors are convexity's for a
// nonconvex cost, and fault's for a failure in a worker or in Progress.
func Run(ctx context.Context, form *model.Model, options Options) (outcome Outcome, err error) {
	options.Quota = cmp.Or(options.Quota, heuristic.Unlimited)
	if form.HasWholeProgram() && options.budget == 0 && form.Lazy == nil {
		form = withDenseSquares(form, work.NewMeter(ctx))
	}
	if form.Program == nil && form.Composite == nil {
		outcome, err = runOnDenseData(ctx, form, options)
	} else {
		outcome, err = run(ctx, form, options)
	}
	if err != nil {
		return Outcome{}, err
	}
	byItself := check.Stalled
	if options.Quota != heuristic.Unlimited {
		byItself = check.IterationLimit
	}
	outcome.Reason = options.Stop.Reason(ctx, outcome.Best, outcome.Proof, byItself)
	return outcome, nil
}

// run is Run on the views that the form has.
func run(ctx context.Context, form *model.Model, options Options) (Outcome, error) {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	if options.budget == 0 { // a window is in the units of its whole
		form, _ = inNaturalUnits(form)
	}
	if options.heuristics == nil {
		options.heuristics = heuristic.All
	}
	s := &search{options: options, board: newBoard(options.Progress, options.Stop, stop)}
	defer s.board.close()
	s.Setup = heuristic.Setup{Form: form, Method: options.Method, Start: options.Start, Without: options.Without, Nested: Nested(options.Without)}
	s.IsNested = options.isNested
	s.HasQuota = options.Quota != heuristic.Unlimited
	if !s.Uses(heuristic.StageDual) {
		s.Method = s.Method.WithoutDual()
	}
	meter, judge := work.NewMeter(ctx), check.NewJudge(form)
	s.Horizon = cmp.Or(options.budget, s.patience())
	if _, timed := ctx.Deadline(); timed && options.budget == 0 {
		s.Horizon = meter.Affordable()
	}
	record := check.NewRecord(judge, nil, meter, s.board.post)
	if !form.HasWholeProgram() && form.HasProx() && form.Composite.IsLong() {
		s.threadPool = parallel.NewPool(s.options.Threads)
		defer s.threadPool.Stop()
		judge.Evaluator.ThreadPool = s.threadPool
	}
	judge.SetContext(ctx)

	s.offerFirstPoints(record)
	if form.Program != nil && form.Program.Crossed() {
		return Outcome{Best: s.board.best, Proof: check.Proof{Bound: math.Inf(1)}}, s.board.err
	}
	if err := s.beginProof(record, meter); err != nil {
		return Outcome{}, err
	}
	if !s.tryEveryChoice(record, meter) {
		s.findGram(meter)
		s.searchRestricted(ctx, func() {
			s.sweep(record, meter)
			s.generateRows(func() {
				if ctx.Err() == nil && s.makePrograms(meter) {
					s.runWorkers(ctx)
				}
			})
		})
	}
	s.reduceViolation(ctx, record)
	return Outcome{Best: s.board.best, Proof: s.board.proof, Iterations: s.board.iterations, Efforts: s.board.tally, spent: meter.Spent() + s.spent}, s.board.err
}

// tryEveryChoice does so if they are few: by branch and bound if the program is the quicker way to
// them, and otherwise, or if that fails, by enumeration. It reports whether that leaves nothing to search for.
func (s *search) tryEveryChoice(record *check.Record, meter *work.Meter) bool {
	g := s.Form.Composite
	if g == nil || !enumerate.IsCheap(g) || meter.Context().Err() != nil {
		return false
	}
	if !s.Form.HasTerms() && !g.HasCheapProx() {
		s.prove(record, meter, min(fewChoicesBudget, meter.Affordable()/2)) // under a deadline, the heuristics keep half
		if !record.Proof.Final || meter.Context().Err() != nil {
			return false
		}
	}
	record.Stage = heuristic.StageProof
	defer s.board.postTime(heuristic.StageProof, time.Now())
	proof := enumerate.Run(record, &moreau.Env{Meter: meter, ThreadPool: s.threadPool}, fewChoicesBudget)
	proof.Final = !s.Form.HasWholeProgram() || record.Solved() && s.Form.Scaled == nil
	s.board.postProof(proof)
	return proof.Final
}

// offerFirstPoints makes sure that there is a point to return, and that a
// feasible start is never lost.
func (s *search) offerFirstPoints(record *check.Record) {
	record.Stage = heuristic.StageStart
	if s.Start != nil {
		record.SubmitStart(s.Start, qp.Given)
	}
	if s.Start == nil || !s.Form.HasProx() { // the first run of a method is from the start, however poor
		record.SubmitStart(nil, qp.Own)
	}
}

// beginProof checks that a quadratic cost is convex, and tries to solve a small program outright.
func (s *search) beginProof(record *check.Record, meter *work.Meter) error {
	if s.Form.Program == nil {
		return nil
	}
	began := time.Now()
	if !s.Form.HasProx() { // f is convex as it is built
		switch err := convexity.Check(s.Form.Program, meter); {
		case errors.Is(err, convexity.ErrNonconvex):
			return err
		case err != nil:
			s.Without = append(slices.Clip(s.Without), heuristic.StageProof) // no bound holds unless the cost is known to be convex
		}
	}
	s.prover = heuristic.NewProver(s.Form.Program)
	s.prover.Perspective, s.prover.Cuts = s.Uses(heuristic.StagePerspective), s.Uses(heuristic.StageCuts)
	s.board.postTime(heuristic.StageProof, began)
	if !s.Form.HasTerms() && work.Units(outrightPasses*s.Form.Size()) <= outrightBudget {
		s.prove(record, meter, outrightBudget)
	}
	return nil
}

// prove gives the prover a budget, while no worker runs.
func (s *search) prove(record *check.Record, meter *work.Meter, budget work.Units) {
	if !s.Uses(heuristic.StageProof) {
		return
	}
	defer s.board.postTime(heuristic.StageProof, time.Now())
	defer meter.Restore(meter.Allow(budget))
	record.Stage = heuristic.StageProof
	s.prover.Advance(record, meter)
	s.board.postProof(record.Proof)
}

// reduceViolation gives a model that was proved infeasible, perhaps before any
// search, a point worth looking at.
func (s *search) reduceViolation(ctx context.Context, record *check.Record) {
	m, best := s.Form.Program, s.board.best
	if m == nil || !math.IsInf(s.board.proof.Bound, 1) || best.Feasible {
		return
	}
	meter := work.NewMeter(context.WithoutCancel(ctx))
	meter.Allow(min(10*work.Millisecond, work.Units(1000*m.Size())))
	record.Stage = heuristic.StageRepair
	record.SubmitUnreduced(s.repairBest(meter))
}
