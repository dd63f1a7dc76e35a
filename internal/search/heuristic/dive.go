package heuristic

import (
	"math"
	"slices"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/prepare/convexity"
	"github.com/miadmm/admm/internal/prove/tree"
	"github.com/miadmm/admm/internal/solver/activeset"
)

// A Dive is the heuristic that rounds one variable at a time, and solves the relaxation again
// after each. One dive may span several turns.
type Dive struct {
	w        *Workspace
	model    *qp.Model
	tree     *tree.Tree
	version  int // of the relaxation that the tree is on
	dives    int
	underWay bool
	hopeless bool // the relaxation has no optimum
}

// NewDive returns one that sets its tree up in its first turn.
func NewDive(w *Workspace) *Dive { return &Dive{w: w} }

// Root returns the same heuristic for the first worker, which solves the first relaxation while the others wait for it.
func (d *Dive) Root() Heuristic { return root{d} }

type root struct{ *Dive }

func (r root) Ready() bool {
	w := r.w
	return w.ID == 0 && w.Relaxed == nil && len(w.Discrete) > 0 && !r.hopeless
}

// Ready implements Heuristic.
func (d *Dive) Ready() bool { return d.w.Relaxed != nil }

// Run implements Heuristic.
func (d *Dive) Run() {
	w := d.w
	defer w.Restore(w.Allow(4 * w.Slice()))
	if d.tree == nil {
		d.model = w.Model
		if convexity.MayNeedShift(w.Model) {
			d.model = w.Model.WithLinearCost(d.slopeAtGuide())
		}
		d.tree = tree.New(d.model, w.Relaxation, w.Meter)
	}
	if w.Relaxed == nil && !d.relax() {
		return
	}
	if w.Relaxed.version != d.version {
		d.tree, d.version, d.underWay = tree.New(w.Relaxed.model, w.Relaxation, w.Meter), w.Relaxed.version, false
	}
	if !d.underWay {
		d.tree.Solver().Load(&w.Relaxed.state, w.Meter)
		d.tree.Start(d.nextOptions())
	}
	incumbent := math.Inf(1)
	if d.model == w.Model && d.dives%2 == 0 {
		incumbent = w.Record.Best.Cutoff() // every other dive may end worse, for variety
	}
	x := d.tree.Run(incumbent, w.Meter)
	if x != nil {
		w.Record.Submit(x)
	}
	const nodesPerVariable, spareNodes = 3, 200
	mostNodes := nodesPerVariable*min(len(w.Discrete), w.Model.Rows()) + len(w.Model.Indicators) + spareNodes
	d.underWay = x == nil && !d.tree.Done() && d.tree.Nodes() < mostNodes
}

// slopeAtGuide returns a linear cost that stands in for an indefinite one.
func (d *Dive) slopeAtGuide() []float64 {
	m := d.w.Model
	slope := slices.Clone(m.Q)
	for j, v := range d.w.Guide {
		m.P.AddRow(slope, v/2, j)
	}
	for j := range slope {
		slope[j] += m.P.At(j, j) / 2
	}
	return slope
}

// relax works on the relaxation, and reports whether it is solved.
func (d *Dive) relax() bool {
	w, solver := d.w, d.tree.Solver()
	status := solver.Solve(w.Model.Lo, w.Model.Hi, math.Inf(1), w.Meter)
	if status != activeset.Optimal {
		d.hopeless = status != activeset.Stopped
		return false
	}
	w.Relaxed = w.newRelaxation(w.Model, solver, 0)
	if w.Model.Terms.Any() { // the minimum is then seldom a vertex, and may be many choices from one
		w.Finisher.Finish(w.Relaxed.x)
	}
	return true
}

func (d *Dive) nextOptions() tree.Options {
	w := d.w
	rules := [...]tree.Dive{tree.DiveUp, tree.DiveNearest, tree.DiveGuided, tree.DiveCheapest, tree.DiveGuided}
	options := tree.Options{Dive: rules[(d.dives+w.ID)%len(rules)], Rand: w.Rand}
	if !w.HasSolution() {
		// A dive that went wrong early never gets out by backtracking. From 5 to 20 serve nearly as well.
		const firstDeadEnds = 10
		options.DeadEnds = firstDeadEnds * (1 + d.dives/len(rules))
		const upwards = 0.9 // of the dives: raising a variable forces most, and is the likeliest to end in a solution
		if w.Rand.Float64() < upwards {
			options.Dive = tree.DiveUp
		}
	}
	d.dives++
	switch {
	case options.Dive != tree.DiveGuided:
	case w.HasSolution() && w.Rand.IntN(2) == 0:
		options.Guide = w.Record.Pool[0].Reduced
	case w.Guide != nil:
		options.Guide = w.Model.Snap(slices.Clone(w.Guide))
	}
	return options
}
