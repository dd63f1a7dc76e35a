package heuristic

import (
	"math"
	"slices"

	"github.com/miadmm/admm/internal/prove/tree"
)

// Diving rounds one variable at a time, and solves the relaxation again after each. One dive may span several turns.
var Diving = Declaration{
	Name:   "diving",
	Source: "Berthold: fractional, guided and pseudocost diving",
	Stage:  stageDive,
	Needs:  Choices,
	Prior:  Prior{Find: 10, Improve: 1},
	Scope:  relaxable,
	New:    func(w *Workspace) []Heuristic { return one(&dive{w: w}) },
}

const stageDive = "dive"

type dive struct {
	w        *Workspace
	tree     *tree.Tree
	relaxed  *Relaxation // that the tree is on
	dives    int
	underWay bool
	arrived  bool // some dive has ended in a solution
}

func (d *dive) Ready() bool { return d.w.Relaxed != nil }

func (d *dive) Run() {
	w := d.w
	defer w.Restore(w.Allow(4 * w.Slice()))
	if d.relaxed != w.Relaxed {
		d.tree, d.relaxed, d.underWay = tree.New(w.Relaxed.model, w.relaxing(), w.Meter), w.Relaxed, false
	}
	if !d.underWay {
		d.tree.Solver().Load(&w.Relaxed.state, w.Meter)
		d.tree.Start(d.nextOptions())
	}
	incumbent := math.Inf(1)
	if d.dives%2 == 0 {
		incumbent = w.Record.Best.Cutoff() // every other dive may end worse, for variety
	}
	x := d.tree.Run(incumbent, w.Meter)
	if x != nil {
		w.Record.Submit(x)
		d.arrived = true
	}
	const nodesPerVariable, spareNodes = 3, 200
	mostNodes := nodesPerVariable*min(len(w.Discrete), w.Model.Rows()) + len(w.Model.Indicators) + spareNodes
	d.underWay = x == nil && !d.tree.Done() && d.tree.Nodes() < mostNodes
}

func (d *dive) nextOptions() tree.Options {
	w := d.w
	rules := [...]tree.Dive{tree.DiveUp, tree.DiveNearest, tree.DiveGuided, tree.DiveCheapest, tree.DiveGuided}
	options := tree.Options{Dive: rules[(d.dives+w.ID)%len(rules)], Widened: w.hasCuts(), Rand: w.Rand}
	if !d.arrived { // a poor solution from elsewhere makes a dive no easier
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
