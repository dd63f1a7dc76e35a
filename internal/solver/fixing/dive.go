// Package fixing dives on the first-order relaxation of a linear program, a batch of variables at a time.
//
// Each stage fixes the integers of which the relaxation is surest, propagates that with package cdcl, and
// solves the relaxation again for some dozens of iterations. The program shrinks as it goes, so the later stages
// are nearly free. If a stage raises the dual bound too far, the multipliers show which decisions are to blame,
// and only those are taken back. Kempke and Koch fix and propagate from such a point in one stage.
package fixing

import (
	"math"
	"math/rand/v2"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/solver/cdcl"
	"github.com/miadmm/admm/internal/solver/pdhg"
	"github.com/miadmm/admm/internal/support/work"
)

// A Plan says how to dive.
type Plan struct {
	// Upwards is from 0, which rounds to the nearest integer, to 1, which always rounds up.
	Upwards float64
	// Effort is 1 for a quick dive. The batches shrink by that factor, and their iterations grow by it.
	Effort float64
}

// A Diver makes one dive after another, and can be paused between their stages. It belongs to one goroutine.
type Diver struct {
	model    *qp.Model
	discrete []int
	solver   *pdhg.Solver
	search   *cdcl.Solver
	rng      *rand.Rand
	meter    *work.Meter

	lo, hi    []float64
	decisions []decision
	history   []history  // by variable
	accepted  pdhg.State // the relaxation after the last stage that stood
	progress
	selection
}

// progress is what each dive begins anew.
type progress struct {
	Plan
	root      *pdhg.Estimate
	ceiling   float64 // about the most that the accepted relaxation's optimum costs
	allowance float64 // on that, for the next stage

	stages, failures, rechecks int
	inARow                     int // the failures since a stage last stood
}

// New returns a diver for m. It has the solver to itself during each dive.
func New(m *qp.Model, discrete []int, solver *pdhg.Solver, rng *rand.Rand, meter *work.Meter) *Diver {
	return &Diver{
		model: m, discrete: discrete, solver: solver, rng: rng, meter: meter,
		lo: make([]float64, m.Vars()), hi: make([]float64, m.Vars()), history: make([]history, m.Vars()),
	}
}

// Begin starts a dive from the root.
func (d *Diver) Begin(root *pdhg.Estimate, plan Plan) {
	// A stage may raise the cost by these shares of that of the root, and of that of a typical variable.
	const ofCost, ofVariable = 0.03, 0.5
	d.progress = progress{Plan: plan, root: root, allowance: ofCost*d.model.Magnitude(root.Cost) + ofVariable*root.Units.Cost}
	d.ceiling = d.ceilingOf(root.Errors)
	d.decisions, d.open, d.near = d.decisions[:0], 0, nearlyWhole
	clear(d.history)
	d.accepted.Copy(root.State)
	d.solver.Load(root.State)
	if d.search == nil {
		d.search = cdcl.New(d.model, d.meter)
	}
	d.search.RetractAll()
	d.search.Settle(0, d.meter)
	d.search.Bounds(d.lo, d.hi)
	d.solver.Confine(d.lo, d.hi, d.meter)
}

// ceilingOf keeps a stage from being blamed for what the last one had yet to converge to. A slight conflict makes the
// uncertainty grow without end, so no more of it counts than the root had.
func (d *Diver) ceilingOf(e pdhg.Errors) float64 {
	return e.Cost + min(2*e.Uncertainty(), 2*d.root.Uncertainty()+d.allowance)
}

// A Status is how a stage ended.
type Status uint8

// The statuses.
const (
	// UnderWay means that there are more stages.
	UnderWay Status = iota
	// Integral means that X is nearly integral. If it still gives no solution, Recheck goes on from there.
	Integral
	// Stuck means that the dive has failed too often, or has run out of time.
	Stuck
)

// X returns the point of the last stage that stood.
func (d *Diver) X() []float64 { return d.accepted.X }

// Advance takes one stage.
func (d *Diver) Advance() Status {
	const (
		mostStages    = 300 // since a decision on an integer with no bound may change nothing
		mostFailures  = 20
		mostInARow    = 8    // failures
		mostConflicts = 2000 // of a stage
		fewestStages  = 3    // that there must be time for
	)
	if d.inARow == 0 && !d.fixBatch() {
		return Integral
	}
	hasFailed := float64(d.failures) > mostFailures*d.Effort || d.inARow > mostInARow || d.stages > mostStages
	if hasFailed || d.stagesLeft() < fewestStages || !d.search.Settle(mostConflicts, d.meter) {
		return Stuck
	}
	d.stages++
	d.search.Bounds(d.lo, d.hi)
	d.solver.Confine(d.lo, d.hi, d.meter)
	d.solve(d.iterations())
	d.judge()
	return UnderWay
}

// Recheck follows an Integral point that was no solution. A slight conflict takes many iterations to raise the bound,
// so it runs those. It reports whether that showed one, and the dive can go on. It does so only a few times in a dive.
func (d *Diver) Recheck() bool {
	const mostRechecks, stages = 2, 32 // the iterations of so many stages
	if d.rechecks++; d.rechecks > mostRechecks {
		return false
	}
	d.Effort *= 2
	for end := d.solver.Iterations() + stages*stageIterations; d.solver.Iterations() < end && !d.seemsInfeasible() && !d.meter.Exhausted(); {
		d.solver.Solve(0, 1, d.meter)
	}
	d.judge()
	return d.inARow > 0
}

// stageIterations are enough for the relaxation to take up a batch, though not to converge.
const stageIterations = 96

// stagesLeft returns about how many there is time for.
func (d *Diver) stagesLeft() float64 {
	const passes = 10 // over the model, for choosing and propagating
	stage := 1.5*stageIterations*float64(d.solver.IterationWork()) + float64(passes*d.model.Size())
	return float64(d.meter.Affordable()) / stage
}

// cheapness is a factor on the Effort, which grows as the program shrinks.
func (d *Diver) cheapness() float64 {
	return math.Sqrt(max(1, float64(d.root.IterationWork)/float64(d.solver.IterationWork())))
}

func (d *Diver) iterations() int { return int(stageIterations * d.Effort * min(d.cheapness(), 4)) }

// solve takes so many iterations, or fewer if the outcome is clear, or a few times as many if it is not.
func (d *Diver) solve(iterations int) {
	const (
		tolerance = 3e-3
		roughGap  = 0.05
		overtime  = 3
	)
	for began := d.solver.Iterations(); !d.meter.Exhausted() && !d.solver.Solve(tolerance, 1, d.meter); {
		taken := d.solver.Iterations() - began
		isClear := taken >= iterations && d.solver.Errors().Gap < roughGap || taken >= stageIterations && d.seemsInfeasible()
		if isClear || taken >= overtime*iterations {
			return
		}
	}
}

// seemsInfeasible reports whether the bound is so far over the cost that the relaxation seems to have no solution.
func (d *Diver) seemsInfeasible() bool {
	const allowances = 5
	e := d.solver.Errors()
	return e.Bound > e.Cost+allowances*d.allowance
}

// judge lets the stage stand, or takes back the decisions that are to blame.
func (d *Diver) judge() {
	const (
		growth   = 1.2 // of the allowance, at each failure
		attempts = 3   // to avoid a rise in the cost
		patience = 5   // the failures after which only a conflict is worth avoiding
	)
	e := d.solver.Errors()
	if !(e.Bound <= d.ceiling+d.allowance) {
		d.failures, d.inARow, d.allowance = d.failures+1, d.inARow+1, growth*d.allowance
		seemsFeasible := e.Bound < e.Cost+d.allowance
		isWorthAvoiding := d.inARow < attempts && float64(d.failures) < patience*d.Effort
		if !seemsFeasible || isWorthAvoiding {
			d.retractCulprits(d.solver.State().Y)
			d.solver.Load(d.accepted)
			return
		}
	}
	d.accepted.Copy(d.solver.State())
	d.ceiling, d.inARow = d.ceilingOf(e), 0
}

// Complete ends a dive that has given no solution. It returns X with the integers of a point near it at which
// propagation finds no conflict, or as it is if there is none within a budget.
func (d *Diver) Complete(budget work.Units) []float64 {
	defer d.meter.Restore(d.meter.Allow(budget))
	x := d.X()
	d.search.RetractAll()
	d.search.Follow(cdcl.Hint{Point: x}, d.rng)
	if found := d.search.Run(d.meter); found != nil {
		for _, j := range d.discrete {
			if d.search.Decides(j) {
				x[j] = found[j]
			}
		}
	}
	return x
}
