package heuristic

import (
	"cmp"
	"math"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/solver/activeset"
	"github.com/miadmm/admm/internal/solver/cutting"
)

// PenaltyADM solves the relaxation with a price on the members of ordered sets that should be zero, fits the
// indices to that point, and raises the prices in each set that is still broken. One run may span several turns.
var PenaltyADM = Declaration{
	Name:   "penalty alternating direction method",
	Source: "Geißler, Morsi, Schewe and Schmidt",
	Stage:  "penalty",
	Needs:  Indicators,
	Prior:  Prior{Find: 16, Improve: 2},
	Scope:  indicated,
	New:    func(w *Workspace) []Heuristic { return one(&penalty{convexSolver: convexSolver{w: w}}) },
}

type penalty struct {
	convexSolver
	worth  []float64 // by variable: how much of it costs 1 in penalty, where it should be zero
	rounds int       // of this run
}

func (p *penalty) Ready() bool { return p.w.Relaxed != nil && !p.unusable }

func (p *penalty) Run() {
	const mostRounds = 100
	w := p.w
	if p.solver == nil {
		if !p.setUp(cutting.Options{}) {
			return
		}
		p.worth = make([]float64, w.Model.Vars())
		p.begin()
	}
	for end := w.Spent() + 4*w.Slice(); w.Spent() < end && !w.Stopped(); {
		limit := w.Allow(end - w.Spent())
		status := p.solver.Solve(p.lo, p.hi, math.Inf(1), w.Meter)
		w.Restore(limit)
		if status == activeset.Stopped {
			return
		}
		if status != activeset.Optimal {
			p.unusable = p.rounds == 0
			p.begin()
			return
		}
		copy(p.x, p.solver.X())
		p.rounds++
		if holds := p.fitAndRaise(); holds || p.rounds == mostRounds {
			w.Finisher.Finish(p.x)
			p.begin()
			return
		}
		if p.rounds == 1 && !w.HasSolution() { // a piecewise-linear function often holds where the relaxation has its argument
			w.Finisher.Finish(p.x)
		}
		p.price()
	}
}

// begin starts a run at the plain relaxation, with low prices that differ from run to run.
func (p *penalty) begin() {
	const lowest, highest, scatter = 0.01, 1, 2 // of a typical cost; and a factor between sets
	w, m := p.w, p.convex
	unit, sum, count := w.Finisher.Unit, 0.0, 0.0
	for j, q := range m.Q {
		if q != 0 {
			sum += math.Abs(q) * unit[j]
			count++
		}
	}
	price := cmp.Or(sum/max(1, count), 1) * w.between(lowest, highest)
	for _, d := range p.disjunctions {
		own := price * w.between(1.0/scatter, scatter)
		for _, c := range d.Indicators {
			p.worth[c.Of] = unit[c.Of] / own
		}
	}
	p.rounds = 0
	p.reset()
	p.solver.Follow(false, w.Meter)
}

func (p *penalty) reset() {
	copy(p.priced.Q, p.convex.Q)
	copy(p.lo, p.convex.Lo)
	copy(p.hi, p.convex.Hi)
	p.w.Spend(5*len(p.x) + 20*len(p.convex.Indicators))
}

// fitAndRaise gives x the indices with the least penalty, and raises the prices where that is not zero. It reports whether all sets hold.
func (p *penalty) fitAndRaise() (holds bool) {
	const growth = 2
	holds = true
	for _, d := range p.disjunctions {
		j, support := d.Index, p.w.Finisher.Support(d, p.x)
		if support.First > support.Last {
			support.Centre = d.Support(p.x, p.worth, 0).Centre
		}
		p.x[j] = qp.Clamp(support.Nearest(p.x[j]), p.convex.Lo[j], p.convex.Hi[j])
		if support.Suits(p.x[j]) {
			continue
		}
		holds = false
		for _, c := range d.Indicators {
			if c.Applies(p.x) {
				p.worth[c.Of] /= growth
			}
		}
	}
	return holds
}

// price charges for the size of each variable that should be zero at x, the more the further the index is from
// allowing it. To keep that linear, the variable stays on its side of zero.
func (p *penalty) price() {
	p.reset()
	for _, c := range p.convex.Indicators {
		j, index := c.Of, p.x[c.Index]
		price := max(c.First-index, index-c.Last) / p.worth[j]
		switch {
		case !c.Applies(p.x):
		case p.x[j] > 0 || p.x[j] == 0 && p.hi[j] > 0:
			p.lo[j] = max(p.lo[j], 0)
			p.priced.Q[j] += price
		default:
			p.hi[j] = min(p.hi[j], 0)
			p.priced.Q[j] -= price
		}
	}
	p.solver.Follow(false, p.w.Meter)
}
