package heuristic

import (
	"github.com/miadmm/admm/internal/check"
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/prepare/convexity"
	"github.com/miadmm/admm/internal/prove/tree"
	"github.com/miadmm/admm/internal/solver/cutting"
	"github.com/miadmm/admm/internal/support/work"
)

// A Reprover is the Prover of a model whose data change. From one proof to the next it keeps
// its cuts, its active set and what it has learnt of branching; and if the data are the same, its tree.
type Reprover struct {
	prover    Prover
	tightened *qp.Tightened
	shifted   *qp.Shifted // of that
	convexity convexity.Watch
	lasting   *tree.Tree
	meter     *work.Meter
}

// usualNodes hold the tree of a FairTry, so that few solves have to grow it.
const usualNodes = 1024

// NewReprover sets up now. The error is convexity's, or that the meter ran out.
func NewReprover(m *qp.Model, meter *work.Meter) (*Reprover, error) {
	p := &Reprover{tightened: m.Tightened(), meter: meter}
	var err error
	if p.shifted, err = convexity.ForBounds(&p.tightened.Model, meter); err != nil {
		return nil, err
	}
	p.prover = Prover{model: m, relaxed: p.shifted.Model}
	p.lasting = tree.New(p.shifted.Model, cutting.Options{Exact: true, Lasting: true}, meter)
	p.restart()
	return p, nil
}

// Solver returns that of the relaxation.
func (p *Reprover) Solver() *cutting.Solver { return p.lasting.Solver() }

// Shifted returns the model with the shift that makes its cost convex.
func (p *Reprover) Shifted() *qp.Shifted { return p.shifted }

// Follow begins a proof for the data as they now stand, and reports whether it could. It
// also reports whether the coefficients of the relaxation have changed.
func (p *Reprover) Follow(change qp.Change) (coefficients, ok bool) {
	coefficients = p.tightened.Update()
	if change&qp.OfCurvature != 0 {
		if !p.shifted.IsOriginal() || !p.convexity.Proves(&p.tightened.Model, p.meter) {
			return false, false
		}
		coefficients = true
	}
	if !p.shifted.Update() || !p.Solver().CanFollow() {
		return false, false
	}
	p.lasting.Follow(coefficients, p.meter)
	p.restart()
	p.lasting.Reserve(usualNodes)
	return coefficients, true
}

func (p *Reprover) restart() {
	p.prover.tree = p.lasting
	p.lasting.Start(tree.Options{Certify: true, Foresee: true})
}

// Advance is that of a Prover.
func (p *Reprover) Advance(record *check.Record, meter *work.Meter) {
	if p.prover.tree != p.lasting && !record.Proof.Ray { // the search for any solution was an earlier solve's
		p.restart()
	}
	p.prover.Advance(record, meter)
}
