package heuristic

import (
	"math"
	"slices"

	"github.com/miadmm/admm/internal/check"
	"github.com/miadmm/admm/internal/finish/local"
)

// LocalMIP is one long repair from the origin, which keeps its weights from turn to turn. Once there is a
// solution, the cost is one more row, which asks for less than the best.
var LocalMIP = Declaration{
	Name:    "Local-MIP",
	Source:  "Lin, Zou and Cai",
	Stage:   "local",
	Needs:   Choices | LinearCost,
	Prior:   Prior{Find: 10, Improve: 3},
	Scope:   func(s *Shared) float64 { return 0.4 + 0.6*largeLinear(s) },
	Workers: Half,
	New:     func(w *Workspace) []Heuristic { return one(&localMIP{w: w}) },
}

type localMIP struct {
	w      *Workspace
	walker *local.Walker
	best   *check.Point // that it began at, or found
}

func (l *localMIP) Ready() bool { return true }

func (l *localMIP) Run() {
	w := l.w
	l.catchUp()
	cutoff, step := math.Inf(1), 0.0
	if l.best != nil {
		cutoff = nextCost(w.Model, l.best.Cost)
		step = l.best.Cost - cutoff
	}
	limit := w.Allow(4 * w.Slice())
	found := slices.Clone(l.walker.SearchBelow(cutoff, step, w.Meter))
	w.Restore(limit)
	if found == nil {
		return
	}
	w.Finisher.FitIndices(found)
	if !w.Finisher.Submit(found).Feasible {
		l.walker = nil // its sums have drifted, or it has broken an indicator
	}
	defer w.Restore(w.Allow(2 * w.Slice()))
	w.Finisher.Polish(found)
	if w.HasSolution() && w.Pointwise { // no polish has moved the point, so the weights still suit it
		l.best = w.Record.Pool[0]
	}
}

// catchUp moves the walker to any better point that has turned up.
func (l *localMIP) catchUp() {
	w := l.w
	var x []float64
	switch {
	case w.HasSolution() && (l.walker == nil || w.Record.Pool[0] != l.best):
		l.best = w.Record.Pool[0]
		x = l.best.Reduced
	case l.walker == nil:
		x = w.Model.Snap(make([]float64, w.Model.Vars()))
	default:
		return
	}
	if l.walker == nil {
		l.walker = w.Landscape.NewWalker(w.Rand.Uint64())
	}
	l.walker.Place(x)
	l.walker.BeginRepair()
}
