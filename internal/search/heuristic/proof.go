package heuristic

import (
	"math"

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
	New:         func(w *Workspace) []Heuristic { return one(proof{w.Prover, w, false}) },
}

// RootBound takes the proof as far as the relaxation and its cuts. That is most of the bound that any
// time will give, and none of it earns a reward, so its prior has to stand for that.
var RootBound = Declaration{
	Name:        "root bound",
	Source:      RootRelaxation.Source,
	Stage:       StageProof,
	Needs:       Bounds | WholeCost,
	Prior:       Prior{Find: 4, Improve: 32},
	Scope:       affordable,
	Workers:     First,
	KeepsSolver: true,
	New:         func(w *Workspace) []Heuristic { return one(proof{w.Prover, w, true}) },
}

// affordable is the Scope of the root bound. It falls steeply where the time is short for the simplex method,
// since DualBound then gives nearly as much for far less. It is zero in a nested search, whose bound nobody reads.
func affordable(s *Shared) float64 {
	const passes = 60_000 // over the model, in all: several times what a hard relaxation takes
	if s.IsNested {
		return 0
	}
	odds := math.Pow(float64(s.Horizon)/passes/float64(1+s.Form.Size()), 4)
	return relaxable(s) * odds / (1 + odds)
}

// provable is the Scope of the proof. The cheaper its nodes are, the more of a tree it can search.
func provable(s *Shared) float64 {
	const cheap, least = 1000, 0.4 // the size at which a node takes some microseconds; and what a bound is worth in any case
	const withLazyRows = 30        // it alone takes each row at once, and keeps its work when it does
	scope := relaxable(s) * max(least, min(1, cheap/float64(s.Form.Size())))
	if s.Form.Lazy != nil {
		return withLazyRows * scope
	}
	return scope
}

type proof struct {
	*Prover
	w         *Workspace
	isForRoot bool
}

func (p proof) Ready() bool {
	moot := !p.w.Form.HasWholeProgram() && p.w.Record.Solved()
	isOver := p.w.Record.Proof.Final || p.isForRoot && p.hasRootBound()
	return !isOver && !moot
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
