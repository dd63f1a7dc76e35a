package splitting

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/numeric/exact"
	"github.com/miadmm/admm/internal/numeric/kernel"
	"github.com/miadmm/admm/internal/propose/loop"
	"github.com/miadmm/admm/internal/support/work"
)

// Levels is the number of values of ρ that a Plan chooses from. The middle one
// is the best guess.
const Levels = 5

// finalHardness ends the continuation. It rounds better on the convex suite than 0.4 or 0.6.
const finalHardness = 0.9

// firstNoise is in units of a binary's range. The best amount varies this much
// from one model to another, so each lane has its own.
var firstNoise = kernel.Lanes{0.004, 0.008, 0.015, 0.03, 0.05, 0.08, 0.13, 0.2}

// A Plan describes one search.
type Plan struct {
	Level      int // from 0 to Levels-1, for ρ from small to large
	Iterations int // shortened to fit the meter
}

// A run is the state of one call of the ADMM loop.
type run struct {
	loop       loop.Loop
	next       func(k int) bool // Solver.next, bound once so that a run allocates nothing
	meter      *work.Meter
	iterations int
	taken      int // by the whole search
	relaxing   bool
	spare      kernel.Lanes // an argument of kernels, which would escape from the stack
}

// IterationWork returns the work of one iteration of all lanes.
func (s *Solver) IterationWork() work.Units { return work.Units(s.stepWork + s.system.solveWork()) }

// Iterations returns how many the last Search took.
func (s *Solver) Iterations() int { return s.run.taken }

// Factor prepares the steps for a level of ρ, and reports whether the meter lasted.
func (s *Solver) Factor(level int, meter *work.Meter) bool {
	return s.setRho(s.baseRho*math.Pow(s.spread, float64(level-Levels/2)), meter)
}

// Search hardens the projection step by step, with noise that differs between
// the lanes. It returns the best iterate of each, the most promising first:
// within the bounds, and usually near to feasible. The next Search overwrites
// the points. They mean nothing if the meter has Stopped.
func (s *Solver) Search(meter *work.Meter, rng *rand.Rand, plan Plan) [][]float64 {
	ready := s.Factor(plan.Level, meter)
	s.run.taken = 0
	if meter.Stopped() {
		return s.points
	}
	s.restore(meter)
	r := &s.run
	r.iterations = int(min(work.Units(plan.Iterations), meter.Left()/s.IterationWork()))
	r.meter, r.relaxing = meter, false
	s.best.merit = kernel.Broadcast(math.Inf(1))
	if ready {
		if s.relaxed.iterations < warmEnough {
			s.warmUp(meter)
		}
		s.noise.rng = rng
		s.iterate(meter)
	}
	if meter.Stopped() {
		return s.points
	}
	s.judge()
	return s.collect(meter)
}

// iterate runs the ADMM loop. Its only error is the context's, which the caller sees on the meter.
func (s *Solver) iterate(meter *work.Meter) {
	s.run.meter = meter
	_ = s.run.loop.Run(meter.Context(), s.run.next)
}

// next decides whether iteration k is to run, and sets it up.
func (s *Solver) next(k int) bool {
	r := &s.run
	if k >= r.iterations || r.meter.Exhausted() {
		return false
	}
	r.meter.Spend(s.stepWork)
	r.taken++
	if r.relaxing {
		return true
	}
	progress := float64(k+1) / float64(r.iterations)
	if progress > judgeFrom && (r.iterations-k)%judgeEvery == 0 {
		s.judge()
	}
	for l := range s.theta {
		s.theta[l] = finalHardness * progress
		s.noise.size[l] = firstNoise[l] * (1 - progress)
	}
	return true
}

// collect returns each lane's best point, by merit, in the model's order of variables.
func (s *Solver) collect(meter *work.Meter) [][]float64 {
	lanes := [kernel.Width]int{0, 1, 2, 3, 4, 5, 6, 7}
	slices.SortStableFunc(lanes[:], func(a, b int) int { return cmp.Compare(s.best.merit[a], s.best.merit[b]) })
	for c, j := range s.variable {
		for k, l := range lanes {
			v := s.best.z[c][l]
			if !exact.Finite(v) {
				v = 0
			}
			s.points[k][j] = qp.Clamp(v, s.lo[c], s.hi[c])
		}
	}
	meter.Spend(2 * kernel.Width * s.vars())
	return s.points
}
