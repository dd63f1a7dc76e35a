package search

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/miadmm/admm/internal/check"
	"github.com/miadmm/admm/internal/finish/local"
	"github.com/miadmm/admm/internal/model"
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/prepare/convexity"
	"github.com/miadmm/admm/internal/prepare/window"
	"github.com/miadmm/admm/internal/propose/splitting"
	"github.com/miadmm/admm/internal/search/heuristic"
	"github.com/miadmm/admm/internal/support/parallel"
	"github.com/miadmm/admm/internal/support/work"
)

// A large program that falls into windows is first searched window by window. That stays
// in cache, and needs little memory beyond the program's own.
const (
	// windowSize variables are searched in some milliseconds, and have few rows at their edge.
	windowSize = 2000
	// mostAcross is the share of the rows that may lie across windows.
	mostAcross = 0.2
	// A window gets so many passes over it in the first sweep, and more by a factor in each of the next.
	firstPasses, passGrowth = 1000, 1.2
	// One long run of ADMM is the most that its search can be sure of, so that has few slices.
	windowSlices = 6
	// Sweeps give way to a search of the whole once a few in a row gain under this share of
	// the cost, if there is time for that search to make so many passes.
	poorSweeps, smallGain, wholePasses = 2, 1e-3, 20_000
)

type sweeper struct {
	*search
	model     *qp.Model
	partition *window.Partition
	meter     *work.Meter
	rng       *rand.Rand

	x, moved, activity []float64
}

// sweep improves a repaired point window by window, for as long as that is the best use of the time.
func (s *search) sweep(record *check.Record, meter *work.Meter) {
	m := s.Form.Program
	if !s.maySweep() || meter.Stopped() {
		return
	}
	defer s.board.postTime(heuristic.StageSweep, time.Now())
	w := &sweeper{search: s, model: m, partition: window.New(m, windowSize), meter: meter, rng: rand.New(rand.NewPCG(s.options.Seed, 0))}
	if w.partition.Cut(0, meter) > mostAcross {
		s.FillsIn = !w.wholeIsAffordable()
		return
	}
	if !w.repair(record) {
		return
	}
	w.moved, w.activity = slices.Clone(w.x), make([]float64, m.Rows())
	record.Stage = heuristic.StageSweep
	for count, poor, idle := 0, 0, 0; meter.Context().Err() == nil && meter.Spent() < lockstepWorkers*longestSearch; count++ {
		gain := w.sweepOnce(count, record)
		poor, idle = poor+1, idle+1
		if gain > smallGain {
			poor = 0
		}
		if gain > 0 {
			idle = 0
		}
		if idle == splitting.Levels || poor >= poorSweeps && w.wholeIsAffordable() {
			return
		}
	}
}

// maySweep reports whether the program is large, has only rows, and has the time to itself.
func (s *search) maySweep() bool {
	m := s.Form.Program
	if s.Form.HasTerms() || len(m.Indicators) > 0 || !heuristic.IsLarge(m) {
		return false
	}
	if m.Linear() && len(m.Discrete()) > 0 { // a first-order dive takes it whole, and sees the prices that link its windows
		return false
	}
	return s.Uses(heuristic.StageSweep) && s.UsesVectorADMM() && !s.HasQuota
}

func (w *sweeper) wholeIsAffordable() bool {
	return w.meter.Affordable() > wholePasses*work.Units(w.model.Size())
}

// sweepOnce gives every window a search of its own, and returns the share of the cost that this saved.
func (w *sweeper) sweepOnce(count int, record *check.Record) float64 {
	m, passes := w.model, firstPasses*math.Pow(passGrowth, float64(count))
	if count > 0 {
		w.partition.Cut(w.rng.IntN(m.Vars()), w.meter) // so that the edges move
	}
	m.A.MulVec(w.activity, w.x)
	copy(w.moved, w.x)
	options := Options{
		Seed: w.rng.Uint64(), Threads: 1, heuristics: heuristic.InWindow(count),
		Without: append(slices.Clip(w.Without), heuristic.StageProof, heuristic.StageSweep),
	}
	parallel.Each(w.options.Threads, w.partition.Len(), func(k int) {
		if w.meter.Context().Err() == nil {
			w.board.fail(parallel.Attempt(func() { w.searchWindow(k, options, passes) }))
		}
	})
	w.meter.Spend(int(passes) * m.Size())

	before, after := m.Cost(w.x), m.Cost(w.moved)
	record.Iteration = w.board.iterations
	if after >= before-m.Margin(before) || !record.SubmitUnreduced(w.moved).Feasible {
		return 0
	}
	w.x, w.moved = w.moved, w.x
	return (before - after) / m.Magnitude(before)
}

// repair sets x to a solution near the best point, and reports whether it found one.
func (w *sweeper) repair(record *check.Record) bool {
	const passes = 400 // a model that takes more is better searched whole
	defer w.meter.Restore(w.meter.Allow(work.Units(passes * w.model.Size())))
	w.x = w.repairBest(w.meter)
	record.Stage = heuristic.StageRepair
	return record.SubmitUnreduced(w.x).Feasible && w.model.Violation(w.x) <= qp.Accepted
}

// repairBest returns a point of the program that is near the best so far, and as feasible as the meter allows.
func (s *search) repairBest(meter *work.Meter) []float64 {
	m := s.Form.Program
	walker := local.NewLandscape(m, meter.Affordable()).NewWalker(s.options.Seed)
	walker.Place(m.Snap(s.Form.Lift(nil, s.board.best.Stated)))
	walker.Repair(meter)
	return walker.X()
}

// searchWindow searches window k from x, and puts what it finds in moved.
func (w *sweeper) searchWindow(k int, options Options, passes float64) {
	part, variables := w.partition.Model(k, w.x, w.activity), w.partition.Variables(k)
	start := make([]float64, len(variables))
	for at, j := range variables {
		start[at] = w.x[j]
	}
	options.Seed += uint64(k)
	options.Start, options.budget = start, work.Units(passes*float64(part.Size()))
	options.slice = options.budget / windowSlices
	outcome, err := Run(w.meter.Context(), &model.Model{Program: part}, options)
	if err != nil {
		if !errors.Is(err, convexity.ErrNonconvex) { // which rounding can make of a part of a convex cost
			w.board.fail(err)
		}
		return
	}
	w.board.postIterations(outcome.Iterations)
	if best := outcome.Best; best.Feasible {
		for at, j := range variables {
			w.moved[j] = best.Stated[at]
		}
	}
}
