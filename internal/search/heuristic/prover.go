package heuristic

import (
	"math"

	"github.com/miadmm/admm/internal/check"
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/prepare/convexity"
	"github.com/miadmm/admm/internal/prepare/propagate"
	"github.com/miadmm/admm/internal/prove/tree"
	"github.com/miadmm/admm/internal/solver/cutting"
	"github.com/miadmm/admm/internal/support/work"
)

// A Prover runs branch and cut on the form's own program, never on a presolved one,
// and prunes only on certificates. Of a form with no whole program, it can prove only that the
// linear constraints conflict.
type Prover struct {
	// Perspective is that of cutting.Options.
	Perspective bool
	// Cuts lets a linear program have cuts, once it has had a fair try without.
	Cuts bool

	model       *qp.Model
	relaxed     *qp.Model // the same solutions at the same costs, in a form whose relaxation gives bounds
	granularity float64
	tree        *tree.Tree
	lazyState
	cutState
	spent work.Units
}

// NewProver returns one that sets its tree up in its first turn.
func NewProver(m *qp.Model) *Prover {
	return &Prover{model: m, cutState: cutState{nextRun: FairTry, cuts: cuts{bound: math.Inf(-1)}}}
}

// Spent returns the work of the proof so far.
func (p *Prover) Spent() work.Units { return p.spent }

// HasSolvedRoot reports whether it has the bound of the relaxation. p may be nil.
func (p *Prover) HasSolvedRoot() bool { return p != nil && p.tree != nil && p.tree.Nodes() > 1 }

// hasRootBound reports whether it has that of any cuts too.
func (p *Prover) hasRootBound() bool { return p.HasSolvedRoot() && (p.root == nil || p.runs > 0) }

// Advance carries the proof on until the meter runs out, and submits the solutions that it meets.
func (p *Prover) Advance(record *check.Record, meter *work.Meter) {
	defer func(before work.Units) { p.spent += meter.Spent() - before }(meter.Spent())
	if p.tree == nil {
		if !p.prepare(meter) {
			return
		}
		p.granularity = p.model.Granularity()
		if p.granularity == 0 && p.Cuts && record.Form.Lazy == nil { // a lazy row may hold a variable between two integers
			p.granularity = p.model.WithImpliedIntegers().Granularity()
		}
		p.plant(p.relaxed, p.granularity, meter)
	}
	proof := &record.Proof
	proof.Unit = p.model.CostUnit()
	costless := proof.Ray || !record.Form.HasWholeProgram()
	if !costless && p.isTimeForCuts() && !p.strengthen(record, meter) {
		return
	}
	p.branch(record, costless, meter)
	switch {
	case p.tree.Ray() && record.Form.Lazy != nil: // a row that is yet to come may end the ray
		p.followRay(record, meter)
	case p.tree.Ray():
		proof.Ray = true
		if !record.Solved() {
			p.plant(p.relaxed.WithoutCost(), 0, meter)
			p.Advance(record, meter)
		}
	default:
		if bound := p.tree.Bound(); !costless || math.IsInf(bound, 1) {
			p.raise(proof, bound)
		}
		proof.Final = p.tree.Done()
	}
}

// raise gives a proof a bound, up to the next value that a solution can cost.
func (p *Prover) raise(proof *check.Proof, bound float64) {
	proof.Bound = max(proof.Bound, p.model.BoundByGranularity(bound, p.granularity))
}

// branch runs the tree. If it is costless, it is looking for any solution.
func (p *Prover) branch(record *check.Record, costless bool, meter *work.Meter) {
	incumbent := math.Inf(1)
	if !costless {
		incumbent = p.incumbent(record)
	}
	for !record.Proof.Ray || !record.Solved() {
		p.takeLazyRows(record.Form, meter)
		if record.Form.HasWholeProgram() { // otherwise the program has only some of the constraints
			p.tree.Judge = record
		}
		var x []float64
		if p.Cuts && p.root == nil && p.relaxed.Linear() {
			x = p.solveRoot(incumbent, meter)
		} else {
			x = p.tree.Run(incumbent, meter)
		}
		if x != nil && p.tree.Judge == nil {
			record.SubmitUnreduced(x)
		}
		if x != nil && !costless {
			p.raise(&record.Proof, p.tree.Bound()) // for the next solution of this turn to be announced with
		}
		if x == nil && (meter.Exhausted() || p.tree.Done()) {
			return
		}
	}
}

// solveRoot is a run of the tree on its first node. It keeps the state there, for the cuts to begin from.
func (p *Prover) solveRoot(incumbent float64, meter *work.Meter) []float64 {
	x := p.tree.RunRoot(incumbent, meter)
	if p.HasSolvedRoot() || p.tree.Done() {
		p.root, p.rootBound = new(cutting.State), p.tree.Bound()
		p.tree.Solver().Save(p.root)
	}
	return x
}

// incumbent returns the cost that a solution has to beat.
func (p *Prover) incumbent(record *check.Record) float64 {
	if p.granularity > 0 {
		return p.model.UpToGranularity(record.Best.Cutoff(), p.granularity) // such a point may use its tolerance to cost anything
	}
	return record.Best.Cutoff()
}

// prepare makes the relaxed model, and reports whether the meter lasted.
func (p *Prover) prepare(meter *work.Meter) bool {
	if p.relaxed == nil {
		convex := convexity.Convexified(p.model, meter)
		if convex == nil {
			return false
		}
		p.relaxed = propagate.WithTightLimits(convex, meter)
		if p.Cuts && p.relaxed.Linear() {
			p.relaxed = propagate.WithTightCoefficients(p.relaxed, meter)
		}
	}
	var err error
	p.relaxed.Concavity, err = convexity.Concavity(p.relaxed, meter)
	return err == nil
}

func (p *Prover) plant(m *qp.Model, granularity float64, meter *work.Meter) {
	p.tree = tree.New(m, cutting.Options{Exact: true, Perspective: p.Perspective}, meter)
	p.tree.Start(tree.Options{Certify: true, Reliable: p.runs > 0, Widened: p.hasCuts, Granularity: granularity})
}
