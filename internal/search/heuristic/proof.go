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

// Proof gives the bound and the status, and on a small model it is the surest way to a solution too.
var Proof = Declaration{
	Name:        "branch and bound",
	Source:      "Land and Doig",
	Stage:       StageProof,
	Needs:       Bounds,
	Prior:       Prior{Find: 6, Improve: 3},
	Scope:       provable,
	Workers:     First,
	InPlace:     true,
	KeepsSolver: true,
	New:         func(w *Workspace) []Heuristic { return one(proof{w.Prover, w}) },
}

// provable is the Scope of the proof. The cheaper its nodes are, the more of a tree it can search.
func provable(s *Shared) float64 {
	const cheap, least = 1000, 0.4 // the size at which a node takes some microseconds; and what a bound is worth in any case
	return relaxable(s) * max(least, min(1, cheap/float64(s.Form.Size())))
}

// A Prover runs branch and bound on the form's own program, never on a presolved one,
// and prunes only on certificates. Of a form with no whole program, it can prove only that the
// linear constraints conflict.
type Prover struct {
	// Perspective is that of cutting.Options.
	Perspective bool
	// Cuts lets a linear program have rounding cuts, once it has had a fair try without.
	Cuts bool

	model       *qp.Model
	relaxed     *qp.Model // the same solutions at the same costs, in a form whose relaxation gives bounds
	granularity float64
	tree        *tree.Tree

	strengthener       *cutting.Strengthener // while it is at work
	triedCuts, hasCuts bool
	spent              work.Units
}

// NewProver returns one that sets its tree up in its first turn.
func NewProver(m *qp.Model) *Prover { return &Prover{model: m} }

// Spent returns the work of the proof so far.
func (p *Prover) Spent() work.Units { return p.spent }

// IsAtRoot reports whether the proof has begun, and has yet to branch. p may be nil.
func (p *Prover) IsAtRoot() bool { return p != nil && p.tree != nil && p.tree.Nodes() <= 1 }

type proof struct {
	*Prover
	w *Workspace
}

func (p proof) Ready() bool {
	moot := !p.w.Form.HasWholeProgram() && p.w.Record.Solved()
	return !p.w.Record.Proof.Final && !moot
}

// FairTry branches through a few hundred nodes, which proves most models of a controller's size.
const FairTry = 10 * work.Millisecond

// Run has a budget that suits the model before presolve. A small one gets a fair try at once.
func (p proof) Run() {
	const passes = 3000 // over the model, for a hundred nodes
	w := p.w
	budget := max(w.Slice(), work.Units(100*p.model.Size()))
	if work.Units(passes*p.model.Size()) <= FairTry {
		budget = max(budget, FairTry-p.spent)
	}
	defer w.Restore(w.Allow(budget))
	p.Advance(w.Record, w.Meter)
}

// Advance carries the proof on until the meter runs out, and submits the solutions that it meets.
func (p *Prover) Advance(record *check.Record, meter *work.Meter) {
	defer func(before work.Units) { p.spent += meter.Spent() - before }(meter.Spent())
	if p.tree == nil {
		if !p.prepare(meter) {
			return
		}
		p.granularity = p.model.Granularity()
		p.plant(p.relaxed, p.granularity, meter)
	}
	proof, incumbent := &record.Proof, record.Best.Cutoff()
	proof.Unit = p.model.CostUnit()
	costless := proof.Ray || !record.Form.HasWholeProgram()
	if !costless && p.Cuts && !p.triedCuts && p.spent >= FairTry && !p.strengthen(incumbent, meter) {
		return
	}
	if costless {
		incumbent = math.Inf(1) // the tree is looking for any solution, at no cost
	} else if p.granularity > 0 {
		incumbent = p.model.UpToGranularity(incumbent, p.granularity) // such a point may use its tolerance to cost anything
	}
	if record.Form.HasWholeProgram() { // whose program has only some of the constraints
		p.tree.Judge = record
	}
	for !proof.Ray || !record.Solved() {
		x := p.tree.Run(incumbent, meter)
		if x == nil {
			break
		}
		if p.tree.Judge == nil {
			record.SubmitUnreduced(x)
		}
	}
	if p.tree.Ray() {
		proof.Ray = true
		if !record.Solved() {
			p.plant(p.relaxed.WithoutCost(), 0, meter)
			p.Advance(record, meter)
		}
		return
	}
	if bound := p.tree.Bound(); !costless || math.IsInf(bound, 1) {
		proof.Bound = max(proof.Bound, bound)
	}
	proof.Final = p.tree.Done()
}

// prepare makes the relaxed model, and reports whether the meter lasted.
func (p *Prover) prepare(meter *work.Meter) bool {
	if p.relaxed == nil {
		convex := convexity.Convexified(p.model, meter)
		if convex == nil {
			return false
		}
		p.relaxed = propagate.WithTightLimits(convex, meter)
	}
	var err error
	p.relaxed.Concavity, err = convexity.Concavity(p.relaxed, meter)
	return err == nil
}

// strengthen works on the cuts, and reports whether that is over. If they pay, the tree then begins again with them.
func (p *Prover) strengthen(incumbent float64, meter *work.Meter) bool {
	if !p.relaxed.Linear() || p.IsAtRoot() { // the root comes first, for its bound
		return true
	}
	if p.strengthener == nil {
		p.strengthener = cutting.NewStrengthener(p.relaxed, nil, true, meter)
	}
	if !p.strengthener.Advance(meter) {
		return false
	}
	if p.strengthener.Pays(p.strengthener.Plain(), incumbent) {
		strong, state := p.strengthener.Result()
		p.hasCuts = true
		p.plant(strong, p.granularity, meter)
		p.tree.Solver().Load(state, meter)
	}
	p.triedCuts, p.strengthener = true, nil
	return true
}

func (p *Prover) plant(m *qp.Model, granularity float64, meter *work.Meter) {
	p.tree = tree.New(m, cutting.Options{Exact: true, Perspective: p.Perspective}, meter)
	p.tree.Start(tree.Options{Certify: true, Widened: p.hasCuts, Granularity: granularity})
}
