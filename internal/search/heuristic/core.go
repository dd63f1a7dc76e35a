package heuristic

import (
	"cmp"
	"math"
	"slices"

	"github.com/miadmm/admm/internal/check"
	"github.com/miadmm/admm/internal/prepare/presolve"
	"github.com/miadmm/admm/internal/solver/pdhg"
	"github.com/miadmm/admm/internal/support/work"
)

// Core holds at their bounds the variables that the relaxation prices out, continuous ones too, and gives the rest a whole
// search of its own. As a rule that leaves a tenth to a quarter of a large model. Each worker does so once for each estimate.
var Core = Declaration{
	Name:   "core",
	Source: "Balas and Zemel; Angelelli, Mansini and Speranza, kernel search",
	Stage:  StageFirstOrder,
	Needs:  Choices | LinearCost,
	Prior:  Prior{Find: 200, Improve: 8},
	Scope:  guidedByRelaxation,
	New:    func(w *Workspace) []Heuristic { return one(&freshCore{core: core{w: w, turns: w.ID}}) },
}

// CoreOfBest adds to the core what the best solution uses, and starts from that solution.
var CoreOfBest = Declaration{
	Name:   "core of the best solution",
	Source: Core.Source,
	Stage:  stageSubMIP,
	Needs:  Choices | LinearCost,
	Prior:  Prior{Improve: 6},
	Scope:  guidedByRelaxation,
	New:    func(w *Workspace) []Heuristic { return one(&coreOfBest{core: core{w: w, turns: w.ID}}) },
}

type freshCore struct {
	core
	searched *pdhg.Estimate
}

// Ready lets the worker that makes the estimates dive first, so that the two ways to a solution run side by side.
func (c *freshCore) Ready() bool {
	divesFirst := c.w.firstOrder != nil && c.w.firstOrder.dives == 0 && c.w.HasRoomForSolvers()
	return c.w.Estimate != c.searched && !divesFirst
}

func (c *freshCore) Run() {
	w := c.w
	c.searched, w.hasSolvedCore = w.Estimate, false
	part := c.next(nil)
	if part == nil {
		return
	}
	best, proved := w.searchPart(part, nil, c.budget(part))
	if !best.Feasible && !proved && !w.Stopped() && part.Model.Size() <= mostSize {
		best, _ = w.searchPart(part, nil, c.budget(part), StageFirstOrder) // where a first-order dive is slow, the simplex method is often quick
	}
	w.hasSolvedCore = best.Feasible
}

type coreOfBest struct {
	core
	tooFar *check.Point // from the relaxation, to leave a small core
}

func (c *coreOfBest) Ready() bool {
	return c.w.Estimate != nil && c.w.HasSolution() && c.w.Record.Pool[0] != c.tooFar
}

func (c *coreOfBest) Run() {
	best := c.w.Record.Pool[0]
	if part := c.next(best.Reduced); part == nil {
		c.tooFar = best
	} else {
		c.w.searchPart(part, best, c.budget(part))
	}
}

// A core is one of several widths, in rotation.
type core struct {
	w     *Workspace
	turns int
}

// budget is held to the age of a search that has to end by its own count of work.
func (c *core) budget(part *presolve.Reduction) work.Units {
	w, limit := c.w, work.Unlimited
	if w.IsNested || w.HasQuota {
		limit = w.Spent()
	}
	return w.nestedBudget(part, limit)
}

// next returns a presolved core that has the point kept, unless that is nil. It widens a core that presolve finds
// infeasible, and narrows one that is too large. It returns nil if there is none that is much smaller than the model.
func (c *core) next(kept []float64) *presolve.Reduction {
	const narrow, usual, wide, widest = 0.01, 0.1, 0.25, 0.6 // shares of the variables that are priced out, which stay open all the same
	const largest = 0.5                                      // of the model's size
	w, held := c.w, c.w.pricedOut(kept)
	leaving := func(share float64) *presolve.Reduction { return w.holding(held[int(share*float64(len(held))):]) }
	isTooLarge := func(part *presolve.Reduction) bool {
		return part != nil && float64(part.Model.Size()) > largest*float64(w.Model.Size())
	}
	share := [...]float64{usual, narrow, wide}[c.turns%3]
	c.turns++
	part := leaving(share)
	if isTooLarge(part) && share > narrow {
		part = leaving(narrow)
	} else {
		for share = 2*share + usual; part == nil && share < widest && !w.Stopped(); share = 2*share + usual {
			part = leaving(share)
		}
	}
	if isTooLarge(part) {
		return nil
	}
	return part
}

// A pricedVariable is at the bound that its reduced cost favours.
type pricedVariable struct {
	j            int
	bound, price float64 // the latter is for moving it by its unit
}

// pricedOut returns the variables that the relaxation has at such a bound, by rising price.
// It leaves out slacks, and any variable that has another value in kept.
func (w *Workspace) pricedOut(kept []float64) (all []pricedVariable) {
	const near = 1e-4 // of a variable's unit
	m, unit := w.Model, w.Estimate.Units.Column
	x, reduced := w.relaxedPoint()
	for j, d := range reduced {
		v := pricedVariable{j, m.Lo[j], math.Abs(d) * unit[j]}
		if d < 0 {
			v.bound = m.Hi[j]
		}
		if d != 0 && math.Abs(x[j]-v.bound) < near*unit[j] && m.At.Len(j) > 1 && (kept == nil || kept[j] == v.bound) {
			all = append(all, v)
		}
	}
	slices.SortFunc(all, func(a, b pricedVariable) int { return cmp.Compare(a.price, b.price) })
	w.Spend(5*len(x) + 120*len(all))
	return all
}

// holding returns the presolved model with some variables at their bounds, or nil if that has no solution.
func (w *Workspace) holding(held []pricedVariable) *presolve.Reduction {
	box := w.Finisher.Box
	defer box.Undo(box.Mark())
	for _, v := range held {
		box.Restrict(v.j, v.bound, v.bound)
	}
	return presolve.Reduce(w.Model, box, w.Meter)
}
