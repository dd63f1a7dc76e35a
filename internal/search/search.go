// Package search is the pipeline that solves a mixed-integer quadratic model.
// Run shows its order, and worker.plan the tactics that share the time.
package search

import (
	"context"
	"errors"
	"math"
	"slices"
	"time"

	"github.com/miadmm/admm/internal/finish/local"
	"github.com/miadmm/admm/internal/model"
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/prepare/convexity"
	"github.com/miadmm/admm/internal/prepare/presolve"
	"github.com/miadmm/admm/internal/prepare/propagate"
	"github.com/miadmm/admm/internal/support/work"
)

// Options control a search. Its time limit is the deadline of its context.
type Options struct {
	Seed    uint64
	Threads int       // at least 1
	Start   []float64 // or nil
	// Progress, if not nil, is told of each better solution, one at a time.
	Progress func(cost float64, stage Stage)
}

// An Outcome is what a search established.
type Outcome struct {
	Status model.Status
	X      []float64 // the best solution, or else the least-violating point
	Bound  float64
	Found  time.Time // when X was
}

// A search holds what its workers share. Only the board changes once they start.
type search struct {
	Options
	off       stageSet
	original  *qp.Model
	reduction *presolve.Reduction
	model     *qp.Model // the reduced one, which every tactic but the proof works on
	discrete  []int
	pointwise bool
	landscape *local.Landscape
	prover    *prover
	board     *board
}

// Run searches m until ctx ends, until the result is proved or, if ctx has no
// deadline, until it has stopped improving. Its errors are splitting's for a
// nonconvex cost, and fault's for a panic in a worker or in Progress.
func Run(ctx context.Context, m *qp.Model, options Options) (Outcome, error) {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	s := &search{Options: options, off: switchedOff(ctx), original: m, board: newBoard(options.Progress, stop)}
	meter := work.NewMeter(ctx)

	s.offerFirstPoints()
	if err := convexity.Check(m, meter); errors.Is(err, convexity.ErrNonconvex) {
		return Outcome{}, err
	} else if err != nil {
		s.off |= 1 << Proof // no bound holds unless the cost is known to be convex
	}
	s.prover = newProver(m)
	s.tryOutright(meter)
	if ctx.Err() == nil {
		s.presolve(meter)
	}
	if s.model != nil {
		s.runWorkers(ctx)
	}
	s.reduceViolation(ctx)
	return s.board.outcome()
}

// offerFirstPoints makes sure that there is a point to return, and that a
// feasible start is never lost.
func (s *search) offerFirstPoints() {
	m := s.original
	if s.Start != nil {
		x := make([]float64, m.Vars())
		m.Admit(x, s.Start)
		s.board.post(judge(m, x, start))
	}
	s.board.post(judge(m, m.Snap(make([]float64, m.Vars())), origin))
}

// outrightBudget solves most models of a dozen variables before any worker is set up.
const outrightBudget = 300 * work.Microsecond

func (s *search) tryOutright(meter *work.Meter) {
	const fewestPasses = 300 // over the model, for the budget to be worth spending
	if s.off.has(Proof) || work.Units(fewestPasses*s.original.Size()) > outrightBudget {
		return
	}
	defer meter.Restore(meter.Allow(outrightBudget))
	s.board.postProof(s.prover.advance(s.board.bestCost(), meter, s.board.post))
}

func (s *search) presolve(meter *work.Meter) {
	if !s.off.has(Presolve) {
		s.reduction = presolve.Reduce(s.original, propagate.NewBox(s.original), meter)
	}
	if meter.Stopped() {
		return
	}
	if s.reduction == nil {
		s.reduction = presolve.Identity(s.original) // only the prover may call it infeasible
	}
	s.model = s.reduction.Model
	s.discrete, s.pointwise = s.model.Discrete(), s.model.Pointwise()
	s.landscape = local.NewLandscape(s.model)
}

// reduceViolation gives a model that was proved infeasible, perhaps before any
// search, a point worth looking at.
func (s *search) reduceViolation(ctx context.Context) {
	if !math.IsInf(s.board.proof.bound, 1) || s.board.best.feasible() {
		return
	}
	meter := work.NewMeter(context.WithoutCancel(ctx))
	meter.Allow(min(10*work.Millisecond, work.Units(1000*s.original.Size())))
	walker := local.NewLandscape(s.original).NewWalker(s.Seed)
	walker.Place(s.original.Snap(slices.Clone(s.board.best.full)))
	walker.Repair(meter)
	s.board.post(judge(s.original, walker.X(), Repair))
}
