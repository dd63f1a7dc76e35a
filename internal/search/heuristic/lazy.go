package heuristic

import (
	"math"
	"slices"

	"github.com/miadmm/admm/internal/check"
	"github.com/miadmm/admm/internal/model"
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/prove/tree"
	"github.com/miadmm/admm/internal/solver/cutting"
	"github.com/miadmm/admm/internal/support/work"
)

// lazyState is what a Prover keeps for a form with lazy rows.
type lazyState struct {
	lazyRows int // those that its tree has
	// While the tree has a ray: one for the same model within a box, and how many boxes have been searched to the end.
	boxed *tree.Tree
	boxes int
}

// takeLazyRows adds those that have become known to the tree.
func (p *Prover) takeLazyRows(form *model.Model, meter *work.Meter) {
	if form.Lazy == nil {
		return
	}
	if known := form.Lazy.Count(); known > p.lazyRows {
		extended := form.WithLazyRows(p.tree.Model(), p.lazyRows, known)
		p.lazyRows, p.boxed = known, nil
		if p.tree.Ray() {
			p.root = nil
			p.plant(extended, p.granularity, meter)
		} else {
			p.tree.Extend(extended, meter)
		}
	}
	p.tree.Interrupt = func() bool { return form.Lazy.Count() > p.lazyRows }
}

// followRay offers the caller's function the best points within ever larger boxes, since only a point
// far along a ray brings the row that ends it. That proves nothing.
func (p *Prover) followRay(record *check.Record, meter *work.Meter) {
	reaches := [...]float64{1e3, 1e6, 1e9}
	if p.boxes == len(reaches) {
		return
	}
	if p.boxed == nil {
		p.boxed = tree.New(withinReach(p.tree.Model(), reaches[p.boxes]), cutting.Options{}, meter)
		p.boxed.Judge, p.boxed.Interrupt = record, p.tree.Interrupt
		p.boxed.Start(tree.Options{})
	}
	p.boxed.Run(record.Best.Cutoff(), meter)
	if p.boxed.Done() {
		p.boxed, p.boxes = nil, p.boxes+1
	}
}

// withinReach returns m with each infinite bound at that distance past zero, or past the other bound.
func withinReach(m *qp.Model, reach float64) *qp.Model {
	boxed := *m
	boxed.Lo, boxed.Hi = slices.Clone(m.Lo), slices.Clone(m.Hi)
	for j := range m.Lo {
		if math.IsInf(m.Lo[j], -1) {
			boxed.Lo[j] = min(0, m.Hi[j]) - reach
		}
		if math.IsInf(m.Hi[j], 1) {
			boxed.Hi[j] = max(0, m.Lo[j]) + reach
		}
	}
	return &boxed
}
