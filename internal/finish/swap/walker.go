// Package swap is local search on a fit to dense data. A move is one or two steps of its set: a variable or a group
// enters or leaves, or a level changes. All moves are priced at once from a model of the cost in which the free variables
// follow, and the best are then tried on the cost itself. That is stepwise selection with swaps for a subset, descent on the
// Gram matrix for a lattice, and Fedorov's exchange for a design.
package swap

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/miadmm/admm/internal/model/datafit"
	"github.com/miadmm/admm/internal/numeric/dense"
	"github.com/miadmm/admm/internal/solver/refit"
	"github.com/miadmm/admm/internal/support/work"
)

// A pricer is a cost, and its model at one point.
type pricer interface {
	// restart moves to x, which may be far from the last point.
	restart(x []float64, accuracy refit.Accuracy)
	// solve is refit.Solver's. The moves are those that may be tried next.
	solve(x []float64, free []int32, limit float64, accuracy refit.Accuracy, moves []move) refit.Outcome
	// expand takes the model at the result of the last solve, and reports whether its prices are exact.
	expand(x []float64, free []int32) (exact bool)
	// begin returns the price of the first step of a move.
	begin(first datafit.Step) float64
	// offer gives a scan the second steps, of some that are listed, whose prices are under its limit.
	offer(to *scan, seconds *steps)
}

// A Walker is a point with its cost, for one goroutine.
type Walker struct {
	*datafit.Point
	refit.Outcome

	pricer pricer
	model  *quadraticModel // the pricer, if it is that
	meter  *work.Meter
	rng    *rand.Rand

	// penalty is the price of a unit of violation of the discrete rows, and usualPenalty about the least that holds them.
	penalty, usualPenalty float64
	moves                 int       // that have been taken
	frozen                []int     // by variable: until so many have
	thawed                int       // the moves after which no variable is frozen
	minima                []float64 // the costs at which the latest descents ended

	neighbourhood
	scan     scan
	free     []int32
	previous []float64 // the point before a move that is being tried
	kicked   []int32
	rounder  rounder
}

// New returns a walker that has yet to be placed. gram and room are as for refit.New.
func New(m *datafit.Model, gram dense.Rows, room int, meter *work.Meter, rng *rand.Rand) *Walker {
	w := &Walker{Point: m.NewPoint(), meter: meter, rng: rng, frozen: make([]int, m.Vars()), previous: make([]float64, m.Vars())}
	w.scan.Walker, w.rounder.Rand, w.near = w, rng, make([]near, m.Width())
	if m.Design != nil {
		w.pricer = newDeterminant(m, meter)
	} else {
		w.model = newQuadraticModel(m, refit.New(m, gram, room, meter), meter)
		w.pricer = w.model
	}
	return w
}

// IsFeasible reports whether the point meets the rows of its model.
func (w *Walker) IsFeasible() bool { return w.Violation() == 0 && w.Residual == 0 }

// Load moves to the best point with the choices nearest to those of x.
func (w *Walker) Load(x []float64) {
	w.Place(x)
	w.refit(refit.Rough)
}

// Sharpen finds the cost, and the free variables, to the last digits.
func (w *Walker) Sharpen() { w.refit(refit.Fine) }

func (w *Walker) refit(accuracy refit.Accuracy) {
	w.free = w.Settle(w.free)
	w.pricer.restart(w.X, accuracy)
	w.Outcome = w.pricer.solve(w.X, w.free, math.Inf(1), accuracy, nil)
	w.meter.Spend(10 * w.Vars())
}

// Descend takes moves until none helps, or the meter is stopped. It may cross the discrete rows on its way,
// at a penalty that it raises until they hold: Glover's strategic oscillation.
func (w *Walker) Descend() {
	const rise, mostRises = 4, 16
	crossed := false
	for rises := 0; rises < mostRises && !w.meter.Stopped(); {
		switch {
		case w.isAtKnownMinimum():
			w.thaw()
			w.learnPenalty(crossed)
			return
		case w.improve():
		case w.isFrozen():
			w.thaw()
		case w.Violation() == 0:
			const remembered = 16
			w.minima = append(w.minima[max(0, len(w.minima)+1-remembered):], w.Cost)
			w.learnPenalty(crossed)
			return
		default:
			w.penalty, rises, crossed = rise*w.penalty, rises+1, true
		}
	}
}

// learnPenalty moves the usual penalty towards the size at which a descent crosses the rows now and then.
func (w *Walker) learnPenalty(crossed bool) {
	const up, down, least = 1.5, 0.85, 1e-9
	switch {
	case crossed:
		w.usualPenalty *= up
	case w.usualPenalty > least*math.Abs(w.Cost):
		w.usualPenalty *= down
	}
	w.penalty = w.usualPenalty
}

// isAtKnownMinimum reports whether an earlier descent ended at this cost. Most kicks lead back, and the scan that shows a minimum is the longest.
func (w *Walker) isAtKnownMinimum() bool {
	return w.IsFeasible() && slices.ContainsFunc(w.minima, func(cost float64) bool { return math.Abs(cost-w.Cost) <= w.Margin()/10 })
}

// isFrozen reports whether a kick still holds any variable.
func (w *Walker) isFrozen() bool { return w.thawed > w.moves }

func (w *Walker) thaw() {
	clear(w.frozen)
	w.thawed = 0
}

// merit returns the cost with the penalty.
func (w *Walker) merit() float64 { return w.Cost + w.penalty*w.Violation() }

// Margin returns the least fall in cost that is more than the error of a refit.
func (w *Walker) Margin() float64 {
	return 10*float64(refit.Rough)*min(math.Abs(w.Cost), math.MaxFloat64) + w.Rounding
}

// try takes the first of some moves if it helps, and reports whether it did. The mixed rows come before the merit.
func (w *Walker) try(moves []move) bool {
	m, before, limit := moves[0], w.Outcome, w.merit()-w.Margin()
	copy(w.previous, w.X)
	w.Take(m.first)
	w.Take(m.second)
	w.free = w.Settle(w.free)
	limit -= w.penalty * w.Violation()
	if before.Residual > 0 {
		limit = math.Inf(1)
	}
	after := w.pricer.solve(w.X, w.free, limit, refit.Rough, moves)
	w.meter.Spend(4 * w.Vars())
	const nearer = 0.999
	if after.Residual <= nearer*before.Residual && after.Cost < limit {
		w.Outcome = after
		w.moves++
		return true
	}
	w.Take(m.second.Back())
	w.Take(m.first.Back())
	copy(w.X, w.previous)
	return false
}
