package heuristic

import (
	"github.com/miadmm/admm/internal/check"
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/prepare/propagate"
	"github.com/miadmm/admm/internal/solver/cutting"
	"github.com/miadmm/admm/internal/support/work"
)

// cutState is what a Prover keeps for its cuts. A run is some rounds of them, until they stop raising the bound.
type cutState struct {
	// The state and the bound of the tree's first relaxation, once that is solved.
	root      *cutting.State
	rootBound float64

	strengthener *cutting.Strengthener // during a run
	cuts         cuts
	runs         int        // that are over
	nextRun      work.Units // the prover's work at which the next is due
	hasCuts      bool       // the tree does
}

// cuts are those that are active by now, and the bound that they give.
type cuts struct {
	rows  *qp.Model
	bound float64
}

// isTimeForCuts lets the root come first, for its bound.
func (p *Prover) isTimeForCuts() bool {
	return p.root != nil && p.spent >= p.nextRun && !p.tree.Done()
}

// strengthen works on a run of cuts, and reports whether that is over. The tree then begins again if they pay.
// One that stays long unfinished gives way to further runs, each with more effort, and on any lazy rows that have come since.
func (p *Prover) strengthen(record *check.Record, meter *work.Meter) bool {
	const firstShare, laterShare = 0.03, 0.1 // of the gap, that the first run has to close; and a later one, which wastes a larger tree
	const growth = 3                         // of the prover's work, from one run to the next
	incumbent := p.incumbent(record)
	if p.strengthener == nil {
		efforts := [...]int{1, 4, 16}
		m := propagate.WithFiniteBounds(p.tree.Model(), incumbent, meter)
		p.strengthener = cutting.NewStrengthener(m, p.root, efforts[min(p.runs, len(efforts)-1)], meter)
	}
	s := p.strengthener
	isOver := s.Advance(incumbent, meter)
	if bound := s.Bound(); bound > p.cuts.bound {
		p.cuts = cuts{s.Cuts(p.model), bound}
		p.raise(&record.Proof, min(bound, incumbent))
	}
	if !isOver {
		return false
	}
	p.runs, p.nextRun, p.strengthener = p.runs+1, growth*(p.spent+FairTry), nil
	isFirst := p.runs == 1
	share := laterShare
	if isFirst {
		share = firstShare
	}
	m, pays := p.tree.Model(), p.model.Closes(share, p.rootBound, s.Bound(), incumbent)
	if pays {
		m, p.root = s.Result()
		p.hasCuts, p.rootBound = true, s.Bound()
	}
	if pays || isFirst { // the first run also begins reliability branching
		p.plant(m, p.granularity, meter)
		p.tree.Solver().Load(p.root, meter)
	}
	return true
}
