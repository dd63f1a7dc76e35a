// Package pdhg solves the linear relaxation of a model to a few digits, with no factor.
//
// The method is the primal-dual hybrid gradient of Chambolle and Pock, which is ADMM with its least-squares step
// linearized. For the saddle point of cᵀx − yᵀ(Ax − s), with x and s within their limits, one step T takes z = (x, y) to
//
//	x⁺ = clamp(x + τ(Aᵀy − c))
//	y⁺ = σ(clamp(v) − v),  v = A(2x⁺ − x) − y/σ.
//
// It is accelerated as in cuPDLPx of Lu, Peng and Yang. Iteration k since the anchor z₀ is Halpern's, on the reflection of T:
//
//	z ← (k+1)/(k+2)·(2T(z) − z) + 1/(k+2)·z₀.
//
// The anchor moves whenever ‖T(z) − z‖ has fallen enough, and the primal weight ω = √(σ/τ) is then balanced again.
// Nothing that it returns is exact, or proves anything.
package pdhg

import (
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/numeric/kernel"
	"github.com/miadmm/admm/internal/support/parallel"
	"github.com/miadmm/admm/internal/support/work"
)

// A State is all that a solver needs to go on from where another stopped. It is in the model's units.
type State struct {
	X, Y        []float64 // the variables, and the multipliers of the rows, which are positive at a lower limit
	Iterations  int       // that led to it
	weight      float64   // ω, or zero
	firstWeight float64
}

// Copy makes s the same as another, in its own storage.
func (s *State) Copy(from State) {
	x, y := append(s.X[:0], from.X...), append(s.Y[:0], from.Y...)
	*s = from
	s.X, s.Y = x, y
}

// A Solver works on the part of a model that some bounds leave open. It belongs to one goroutine.
type Solver struct {
	// OpenLoop, if not nil, lets other goroutines take part in the iterations.
	OpenLoop *parallel.OpenLoop

	model *qp.Model
	units Units
	state State // X and Y are as of the last call of store
	part
	epoch
	errors   Errors
	isLoaded bool // the state is newer than the part's own point
}

// New returns a solver for the rows and the linear cost of m. Call Confine before Solve.
func New(m *qp.Model, units Units) *Solver {
	return &Solver{model: m, units: units, state: State{X: make([]float64, m.Vars()), Y: make([]float64, m.Rows())}}
}

// checkEvery iterations, the errors are measured. That costs as much as about five.
const checkEvery = 48

// Solve iterates until all Errors are within a tolerance, and reports whether they are. It gives up
// after about so many iterations, or when the meter runs out. Solving again resumes.
func (s *Solver) Solve(tolerance float64, iterations int, meter *work.Meter) bool {
	const worthSharing = 100 * work.Microsecond // an iteration, against the cost of passing its vectors between cores
	s.OpenLoop.SetOpen(s.IterationWork() > worthSharing)
	defer s.OpenLoop.SetOpen(false)
	for end := s.state.Iterations + iterations; s.state.Iterations < end && !meter.Exhausted(); {
		if s.age == 0 {
			s.beginEpoch(meter)
		}
		for k := 0; k < checkEvery && !meter.Stopped(); k++ {
			s.iterate(meter)
		}
		s.check(meter)
		if s.errors.Worst() <= tolerance {
			return true
		}
	}
	return false
}

// stepSize is √(στ). The scaling keeps ‖A‖ at most 1, and their product has to be under 1.
const stepSize = 0.998

func (s *State) tau() float64   { return stepSize / s.weight }
func (s *State) sigma() float64 { return stepSize * s.weight }

// iterate takes one step of Halpern's iteration.
func (s *Solver) iterate(meter *work.Meter) {
	s.OpenLoop.Run((*primalStep)(s), len(s.primal.matrix.Blocks))
	s.OpenLoop.Run((*dualStep)(s), len(s.dual.matrix.Blocks))
	s.age++
	s.state.Iterations++
	meter.Spend(int(s.IterationWork()))
}

// pull returns the weight of the anchor in this iteration.
func (e *epoch) pull() float64 { return 1 / float64(e.age+2) }

// These are the two halves of an iteration, a block of the matrix at a time.
type (
	primalStep Solver
	dualStep   Solver
)

func (s *primalStep) DoPiece(k int) {
	p, b := &s.primal, s.primal.matrix.Blocks[k]
	p.matrix.MulBlock(p.product, s.dual.z, b)
	j := b.First
	kernel.PrimalStep(p.z[j:b.End], s.reflected[j:], p.anchor[j:], p.product[j:], s.cost[j:], p.lo[j:], p.hi[j:], s.state.tau(), s.pull())
}

func (s *dualStep) DoPiece(k int) {
	d, b := &s.dual, s.dual.matrix.Blocks[k]
	d.matrix.MulBlock(d.product, s.reflected, b)
	i := b.First
	kernel.DualStep(d.z[i:b.End], d.anchor[i:], d.product[i:], d.lo[i:], d.hi[i:], s.state.sigma(), s.pull())
}

// IterationWork returns that of one iteration on the part that is open.
func (s *Solver) IterationWork() work.Units {
	return work.Units(100 + (s.primal.matrix.Entries()+s.dual.matrix.Entries())*2/5 + len(s.primal.z) + len(s.dual.z))
}

// Iterations returns those of the State.
func (s *Solver) Iterations() int { return s.state.Iterations }

// Errors returns those of the State.
func (s *Solver) Errors() Errors { return s.errors }

// State returns the latest point, in storage that the solver reuses.
func (s *Solver) State() State {
	s.store()
	return s.state
}

// Load makes the next Confine start from a state of any solver for the same model and units.
func (s *Solver) Load(state State) {
	s.state.Copy(state)
	s.isLoaded = true
}

// store writes the latest T(z) to the state.
func (s *Solver) store() {
	if s.isLoaded {
		return
	}
	for at, j := range s.primal.origin {
		s.state.X[j] = s.primal.next[at] * s.primal.scale[at]
	}
	for at, i := range s.dual.origin {
		s.state.Y[i] = s.dual.next[at] * s.dual.scale[at]
	}
}
