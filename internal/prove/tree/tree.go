// Package tree is branch and bound on the convex relaxation. It searches small
// neighbourhoods, dives for first solutions, and proves what can be proved.
package tree

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/numeric/heap"
	"github.com/miadmm/admm/internal/prepare/propagate"
	"github.com/miadmm/admm/internal/solver/cutting"
	"github.com/miadmm/admm/internal/support/work"
)

// maxNodes holds a tree to about 200 MB.
const maxNodes = 1 << 22

// Options say how a tree is searched.
type Options struct {
	// Lo and Hi, if not nil, are tighter bounds than the model's, for its discrete variables.
	Lo, Hi []float64
	// Certify prunes only on certificates, so that Bound is a proof if the cuts are exact.
	Certify bool
	// Widened means that the model has cuts from widened rows, so that a vertex can be just off its integers.
	Widened bool
	// PrunesByLastDuals tries to close each node by the multipliers of the last, before it is solved. That
	// spares a third of the solves where choices move the states of a plant.
	PrunesByLastDuals bool
	// Reliable tries both branches of a variable whose pseudocosts are not yet known. That takes time, and makes a proof shorter.
	Reliable bool
	// Dive, if not NoDive, searches depth first by that rule.
	Dive Dive
	// DeadEnds, if not zero, is how many the search may meet before it gives up.
	DeadEnds int
	// Guide is a point whose side of each branch is tried first, or nil.
	Guide []float64
	// Granularity is a step by which the costs of any two solutions differ, once their continuous variables are optimal; or zero.
	Granularity float64
	// Rand breaks ties. It is needed for dives only.
	Rand *rand.Rand
}

// A Judge holds points to a stricter rule than the model's own tolerance.
type Judge interface {
	// Accepts reports whether x is a solution.
	Accepts(x []float64) bool
}

// A Tree is a search that can be paused and resumed.
type Tree struct {
	// Judge, if not nil, has the last word on each better solution.
	Judge Judge
	// Interrupt, if not nil, is asked when the Judge has turned down the solution of a node. If it returns
	// true, Run returns and leaves the node open, for rows that cut that point off to be added by Extend.
	Interrupt func() bool

	model      *qp.Model
	relaxation cutting.Options
	options    Options
	box        *propagate.Box
	solver     *cutting.Solver

	nodes    []node
	open     heap.Heap // by bound; it may still hold nodes that are done
	path     []step    // from the root to the node that box describes
	route    []int32   // scratch for moveTo
	next     int32     // the node to visit, or -1 to pick one
	last     int32     // the node closed last
	costs    Pseudocosts
	failures []float64 // by variable: its branches that ended in conflict before any solution, over all searches
	strong
	logic

	lo, hi        []float64
	leaf, rounded []float64 // the last solution, and the last point tried
	incumbent     float64
	abandoned     float64 // the least bound of the nodes given up without proof
	unbounded     bool
	interrupted   bool
	sinceJump     int
	deadEnds      int
}

// New returns a tree for m, whose P must be positive semidefinite. Call Start before Run.
func New(m *qp.Model, relaxation cutting.Options, meter *work.Meter) *Tree {
	meter.Spend(setUpWork(m))
	n := m.Vars()
	return &Tree{
		model: m, relaxation: relaxation, box: propagate.NewBox(m), solver: cutting.New(m, relaxation, meter), costs: NewPseudocosts(n), failures: make([]float64, n),
		lo: make([]float64, n), hi: make([]float64, n), leaf: make([]float64, n), rounded: make([]float64, n), logic: newLogic(m),
	}
}

// Solver returns the solver of the relaxations, which others may use between runs.
func (t *Tree) Solver() *cutting.Solver { return t.solver }

// Reserve makes room for so many nodes, and for a path through every variable.
func (t *Tree) Reserve(nodes int) {
	depth := min(nodes, t.model.Vars())
	t.nodes, t.open = slices.Grow(t.nodes, nodes), slices.Grow(t.open, nodes)
	t.path, t.route = slices.Grow(t.path, depth), slices.Grow(t.route, depth)
}

// Follow is that of the solver, and is followed by Start.
func (t *Tree) Follow(coefficients bool, meter *work.Meter) {
	t.solver.Follow(coefficients, meter)
	if coefficients {
		t.box.Update()
	}
}

// Extend goes on with the same nodes in m, which is the tree's model with further rows. The tree must have been
// started on the model's own bounds.
func (t *Tree) Extend(m *qp.Model, meter *work.Meter) {
	meter.Spend(setUpWork(m))
	t.model, t.solver, t.logic = m, t.solver.Extended(m, t.relaxation, meter), newLogic(m)
	t.box, t.path = propagate.NewBox(m), t.path[:0]
	t.setUnits()
}

func setUpWork(m *qp.Model) int { return 5000 + 30*m.Size() + 200*(m.Vars()+m.Rows()) }

// Model returns that which the tree searches.
func (t *Tree) Model() *qp.Model { return t.model }

// Start begins a new search of the model's current bounds. The active set and what
// was learnt about branching carry over.
func (t *Tree) Start(options Options) {
	t.options = options
	if options.Lo == nil {
		options.Lo, options.Hi = t.model.Lo, t.model.Hi
	}
	t.box.Reset(options.Lo, options.Hi)
	t.setUnits()
	t.nodes, t.open, t.path = t.nodes[:0], t.open[:0], t.path[:0]
	t.incumbent, t.abandoned, t.unbounded, t.sinceJump, t.deadEnds = math.Inf(1), math.Inf(1), false, 0, 0
	t.next = t.add(node{parent: -1, bound: math.Inf(-1)})
}

// Run searches until it finds a solution that costs less than incumbent, and
// returns it in storage that the next run reuses. It returns nil when the meter
// runs out, the search is Done, or it is interrupted.
func (t *Tree) Run(incumbent float64, meter *work.Meter) []float64 {
	t.incumbent = min(t.incumbent, incumbent)
	for t.interrupted = false; !meter.Exhausted() && !t.Done() && !t.interrupted; {
		if t.next < 0 {
			t.next = t.pick()
			t.deadEnds++
		}
		if t.visit(t.next, meter) {
			return t.leaf
		}
	}
	return nil
}

// RunRoot is Run for the first node alone.
func (t *Tree) RunRoot(incumbent float64, meter *work.Meter) []float64 {
	t.incumbent = min(t.incumbent, incumbent)
	if t.visit(0, meter) {
		return t.leaf
	}
	return nil
}

// Done reports whether there is nothing more that Run can do. Bound says what that proves.
func (t *Tree) Done() bool {
	return t.lowest() < 0 || t.unbounded || len(t.nodes) >= maxNodes ||
		t.options.DeadEnds > 0 && t.deadEnds >= t.options.DeadEnds
}

// Nodes returns the number of nodes made so far.
func (t *Tree) Nodes() int { return len(t.nodes) }

// Bound returns a value that no solution beats: +Inf if there is no solution, and
// -Inf if nothing is known. It is a proof only with Certify.
func (t *Tree) Bound() float64 {
	bound := min(t.abandoned, t.cutoff())
	if k := t.lowest(); k >= 0 {
		bound = min(bound, t.nodes[k].bound)
	}
	if t.usesGranularity() && bound == t.cutoff() {
		return min(t.incumbent, t.model.UpToGranularity(t.incumbent, t.options.Granularity)) // there is no cost between the two
	}
	return bound
}

// Ray reports whether the cost was shown to fall for ever along a direction that
// the rows and indicators allow. The model is then unbounded if it has any solution.
func (t *Tree) Ray() bool { return t.unbounded }

// cutoff is the bound at which a node can hold no solution worth finding.
func (t *Tree) cutoff() float64 {
	if math.IsInf(t.incumbent, 1) {
		return t.incumbent
	}
	if t.usesGranularity() {
		return t.model.UpToGranularity(t.incumbent, t.options.Granularity) - t.options.Granularity + granularityMargins*t.model.Margin(t.incumbent)
	}
	return t.incumbent - t.model.Margin(t.incumbent)
}

// granularityMargins keep the cutoff clear of the next cost down, whatever the rounding.
const granularityMargins = 10

// usesGranularity reports whether the granularity is coarse enough to lower the cutoff.
func (t *Tree) usesGranularity() bool {
	return t.options.Granularity > (granularityMargins+1)*t.model.Margin(t.incumbent)
}
