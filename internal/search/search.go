// Package search is the one engine. Run shows its order, and plan the heuristics that
// share the time.
package search

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"time"

	"github.com/miadmm/admm/internal/check"
	"github.com/miadmm/admm/internal/finish/local"
	"github.com/miadmm/admm/internal/model"
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/prepare/convexity"
	"github.com/miadmm/admm/internal/prepare/presolve"
	"github.com/miadmm/admm/internal/prepare/propagate"
	"github.com/miadmm/admm/internal/prove/enumerate"
	"github.com/miadmm/admm/internal/search/heuristic"
	"github.com/miadmm/admm/internal/solver/moreau"
	"github.com/miadmm/admm/internal/support/crew"
	"github.com/miadmm/admm/internal/support/work"
)

// Options control a search. Its time limit is the deadline of its context.
type Options struct {
	Seed    uint64
	Threads int       // at least 1
	Start   []float64 // in the caller's variables, or nil
	// Progress, if not nil, is told of each better solution, one at a time.
	Progress func(*check.Point)
	// Method proposes the points of a form that has a composite.
	Method heuristic.Method
	// Quota limits the runs of ADMM. The zero value is no limit.
	Quota heuristic.Quota
	// Without names Stages or ItemStages to switch off, to measure what they earn.
	Without []string

	// For the search of a window.
	budget     work.Units // if not zero, one worker searches for so long
	firstLevel int        // where in the order of the levels of ρ it begins
}

// An Outcome is what a search established.
type Outcome struct {
	Best       *check.Point // the best solution, or else the least-violating point
	Proof      check.Proof
	Iterations int // of ADMM
	Efforts    []Effort
}

// A search holds what its workers share. Only the board changes once they start.
type search struct {
	Options
	form       *model.Model
	shared     *heuristic.Shared
	prover     *heuristic.Prover
	board      *board
	crew       *crew.Crew // if the threads share each run
	fewChoices bool       // trying them all is cheap, so the caller can expect a proof
	scattered  bool       // the program is large, and has no small factor that could be found in time
	character  character  // of the reduced program
	team       int        // the number of workers

	restriction *restriction // if the form is one that may yet be widened
}

// Run searches a form until ctx ends, until the result is proved or, if ctx has no
// deadline, until it has stopped improving. Its errors are convexity's for a
// nonconvex cost, and fault's for a failure in a worker or in Progress.
func Run(ctx context.Context, form *model.Model, options Options) (Outcome, error) {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	if options.budget == 0 { // a window is in the units of its whole
		form, _ = inNaturalUnits(form)
	}
	s := &search{Options: options, form: form, board: newBoard(options.Progress, stop)}
	s.Quota = cmp.Or(s.Quota, heuristic.Unlimited)
	if !s.uses(stageDual) {
		s.Method = s.Method.WithoutDual()
	}
	meter, judge := work.NewMeter(ctx), check.NewJudge(form)
	record := check.NewRecord(judge, nil, meter, s.board.post)
	if !form.HasWholeProgram() && form.Composite.IsLong() {
		s.crew = crew.New(s.Threads)
		defer s.crew.Stop()
		judge.Evaluator.Crew = s.crew
	}
	judge.SetContext(ctx)
	s.fewChoices = form.HasProx() && enumerate.IsCheap(form.Composite)

	s.offerFirstPoints(record)
	if form.Program != nil && form.Program.Crossed() {
		return Outcome{Best: s.board.best, Proof: check.Proof{Bound: math.Inf(1)}}, s.board.err
	}
	if err := s.beginProof(record, meter); err != nil {
		return Outcome{}, err
	}
	if !s.tryEveryChoice(record, meter) {
		s.searchRestricted(ctx, func() {
			s.sweep(record, meter)
			if ctx.Err() == nil && s.presolve(meter) {
				s.findItems(meter)
				s.runWorkers(ctx)
			}
		})
	}
	s.reduceViolation(ctx, record)
	return Outcome{s.board.best, s.board.proof, s.board.iterations, s.board.tally}, s.board.err
}

// enumerationProofs is the work that is spent on proving a model with few choices.
const enumerationProofs = work.Second

// tryEveryChoice does so if they are few, unless the program is the quicker way to them and
// has not failed. It reports whether that leaves nothing to search for.
func (s *search) tryEveryChoice(record *check.Record, meter *work.Meter) bool {
	if !s.fewChoices || meter.Context().Err() != nil {
		return false
	}
	if !s.form.HasTerms() && !s.form.Composite.HasCheapProx() && !record.Proof.Final {
		return false
	}
	record.Stage = stageProof
	defer s.board.postTime(stageProof, time.Now())
	proof := enumerate.Run(record, &moreau.Env{Meter: meter, Crew: s.crew}, enumerationProofs)
	proof.Final = !s.form.HasWholeProgram() || record.Solved() && s.form.Scaled == nil
	s.board.postProof(proof)
	return proof.Final
}

func (s *search) uses(stage string) bool { return !slices.Contains(s.Without, stage) }

// offerFirstPoints makes sure that there is a point to return, and that a
// feasible start is never lost.
func (s *search) offerFirstPoints(record *check.Record) {
	record.Stage = stageStart
	if s.Start != nil {
		record.SubmitStart(s.Start, qp.Given)
	}
	if s.Start == nil || !s.form.HasProx() { // the first run of a method is from the start, however poor
		record.SubmitStart(nil, qp.Own)
	}
}

// beginProof checks that a quadratic cost is convex, and tries to solve a small program outright.
func (s *search) beginProof(record *check.Record, meter *work.Meter) error {
	if s.form.Program == nil {
		return nil
	}
	defer s.board.postTime(stageProof, time.Now())
	if !s.form.HasProx() { // f is convex as it is built
		switch err := convexity.Check(s.form.Program, meter); {
		case errors.Is(err, convexity.ErrNonconvex):
			return err
		case err != nil:
			s.Without = append(slices.Clip(s.Without), stageProof) // no bound holds unless the cost is known to be convex
		}
	}
	s.prover = heuristic.NewProver(s.form.Program)
	s.prover.Perspective, s.prover.Cuts = s.uses(stagePerspective), s.uses(stageCuts)
	s.tryOutright(record, meter)
	return nil
}

// outrightBudget solves most models of a dozen variables before any worker is set up.
const outrightBudget = 300 * work.Microsecond

func (s *search) tryOutright(record *check.Record, meter *work.Meter) {
	const fewestPasses = 300 // over the model, for the budget to be worth spending
	if !s.uses(stageProof) || s.form.HasTerms() || work.Units(fewestPasses*s.form.Size()) > outrightBudget {
		return
	}
	defer meter.Restore(meter.Allow(outrightBudget))
	record.Stage = stageProof
	s.prover.Advance(record, meter)
	s.board.postProof(record.Proof)
}

// presolve makes what the workers share, and reports whether the meter lasted.
func (s *search) presolve(meter *work.Meter) bool {
	m := s.form.Program
	if m == nil {
		s.shared = heuristic.NewShared(s.form, nil)
		return true
	}
	defer s.board.postTime(stagePresolve, time.Now())
	var reduction *presolve.Reduction
	if s.uses(stagePresolve) && s.form.HasWholeProgram() { // presolve has to know the whole cost
		reduction = presolve.Reduce(m, propagate.NewBox(m), meter)
	}
	if meter.Stopped() {
		return false
	}
	if reduction == nil {
		reduction = presolve.Identity(m) // only the prover may call it infeasible
	}
	s.shared = heuristic.NewShared(s.form, reduction)
	s.shared.Landscape = local.NewLandscape(reduction.Model, meter.Affordable())
	s.character = characterOf(reduction.Model)
	s.shared.Relaxation.Perspective = s.uses(stagePerspective)
	return true
}

// reduceViolation gives a model that was proved infeasible, perhaps before any
// search, a point worth looking at.
func (s *search) reduceViolation(ctx context.Context, record *check.Record) {
	m, best := s.form.Program, s.board.best
	if m == nil || !math.IsInf(s.board.proof.Bound, 1) || best.Feasible {
		return
	}
	meter := work.NewMeter(context.WithoutCancel(ctx))
	meter.Allow(min(10*work.Millisecond, work.Units(1000*m.Size())))
	record.Stage = stageRepair
	record.SubmitUnreduced(s.repairBest(meter))
}
