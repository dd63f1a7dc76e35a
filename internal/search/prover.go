package search

import (
	"math"
	"slices"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/prepare/convexity"
	"github.com/miadmm/admm/internal/prepare/propagate"
	"github.com/miadmm/admm/internal/prove/tree"
	"github.com/miadmm/admm/internal/support/work"
)

// A proof is what has been certified about the original model.
type proof struct {
	bound float64 // +Inf if there is no solution
	ray   bool    // if there is a solution, the model is unbounded
	final bool    // the prover can do no more
}

// A prover runs branch and bound on the original model, never on a presolved one,
// and prunes only on certificates.
type prover struct {
	model   *qp.Model
	relaxed *qp.Model // the same solutions at the same costs, in a form whose relaxation gives bounds
	tree    *tree.Tree
	proof   proof
}

func newProver(m *qp.Model) *prover { return &prover{model: m, proof: proof{bound: math.Inf(-1)}} }

// advance continues the proof until the meter runs out, and posts the solutions it meets.
func (p *prover) advance(incumbent float64, meter *work.Meter, post func(*point)) proof {
	if p.tree == nil {
		if !p.prepare(meter) {
			return p.proof
		}
		p.plant(p.relaxed, p.model.Grain(), meter)
	}
	if p.proof.ray {
		incumbent = math.Inf(1) // the tree is looking for any solution, at no cost
	}
	for x := p.tree.Run(incumbent, meter); x != nil; x = p.tree.Run(incumbent, meter) {
		post(judge(p.model, slices.Clone(x), Proof))
	}
	if p.tree.Ray() {
		p.proof.ray = true
		p.plant(p.relaxed.WithLinearCost(make([]float64, p.model.Vars())), 0, meter)
		return p.advance(incumbent, meter, post)
	}
	if bound := p.tree.Bound(); !p.proof.ray || math.IsInf(bound, 1) {
		p.proof.bound = max(p.proof.bound, bound)
	}
	p.proof.final = p.tree.Done()
	return p.proof
}

// prepare makes the relaxed model, and reports whether the meter lasted.
func (p *prover) prepare(meter *work.Meter) bool {
	if p.relaxed == nil {
		convex := convexify(p.model, meter)
		if convex == nil {
			return false
		}
		p.relaxed = propagate.WithTightLimits(convex, meter)
	}
	var err error
	p.relaxed.Concavity, err = convexity.Concavity(p.relaxed, meter)
	return err == nil
}

func (p *prover) plant(m *qp.Model, grain float64, meter *work.Meter) {
	p.tree = newTree(m, meter)
	p.tree.Start(tree.Options{Certify: true, Grain: grain})
}

func newTree(m *qp.Model, meter *work.Meter) *tree.Tree {
	meter.Spend(5000 + 30*m.Size() + 200*(m.Vars()+m.Rows()))
	return tree.New(m)
}

// convexify returns a model with a convex cost that agrees with that of m on every
// solution, or nil if the meter runs out. Run has checked that one exists.
func convexify(m *qp.Model, meter *work.Meter) *qp.Model {
	if !mayBeIndefinite(m) {
		return m
	}
	shift, err := convexity.Shift(m, meter)
	if err != nil {
		return nil
	}
	return m.Shifted(shift).Model
}

// mayBeIndefinite reports whether the convexity of the cost could depend on a shift.
func mayBeIndefinite(m *qp.Model) bool {
	for j := range m.Vars() {
		if entries := m.P.Len(j); entries > 0 && (m.Domain[j].Discrete() || m.Lo[j] == m.Hi[j]) && (entries > 1 || m.P.At(j, j) <= 0) {
			return true
		}
	}
	return false
}
