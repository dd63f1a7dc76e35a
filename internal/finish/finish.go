// Package finish makes solutions of the points that ADMM proposes. It rounds with
// propagation, repairs what that left violated, polishes, and submits the result.
package finish

import (
	"math"
	"math/rand/v2"

	"github.com/miadmm/admm/internal/check"
	"github.com/miadmm/admm/internal/finish/local"
	"github.com/miadmm/admm/internal/finish/polish"
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/prepare/propagate"
	"github.com/miadmm/admm/internal/prepare/scale"
	"github.com/miadmm/admm/internal/support/work"
)

// Tools are what a Finisher works with. Heuristics may borrow them, and leave the box as it was.
type Tools struct {
	Box      *propagate.Box // the propagated bounds
	Rounder  *propagate.Rounder
	Walker   *local.Walker  // needed to repair or descend
	Polisher *polish.Solver // nil if nothing is continuous

	Repairs      bool
	Descends     bool // to a local minimum, in place of a polish
	RepairsFirst bool // a polish may not end in time, so a repaired point goes first
}

// A Finisher belongs to one goroutine.
type Finisher struct {
	Tools
	model    *qp.Model
	discrete []int
	record   *check.Record
	pace     *work.Pace
	rng      *rand.Rand

	terms         termRepair
	rounded, last []float64
	tried         map[uint64]struct{} // hashes of the choices already finished

	disjunctions []qp.Disjunction
	// Unit is a typical size of each variable, if the model has indicators.
	Unit []float64
}

// New returns a finisher for the reduced model m. With a nil rng it rounds a point the same way each time.
func New(m *qp.Model, discrete []int, tools Tools, record *check.Record, pace *work.Pace, rng *rand.Rand) *Finisher {
	f := &Finisher{
		Tools: tools, model: m, discrete: discrete, record: record, pace: pace, rng: rng,
		terms:   termRepair{model: m, meter: pace.Meter},
		rounded: make([]float64, m.Vars()), tried: make(map[uint64]struct{}, fewTried),
		disjunctions: m.Disjunctions(),
	}
	if f.disjunctions != nil {
		f.Unit = scale.Steps(m)
	}
	for _, d := range f.disjunctions {
		d.SetUnits(f.Unit, m)
	}
	return f
}

// Finish submits the best point that it can make of an approximate one, and returns its
// score. That is None if it has met the same choices before.
func (f *Finisher) Finish(guide []float64) check.Score {
	repeatable := f.rng == nil // so that the guide tells what the rounding will be
	if f.pace.Exhausted() || repeatable && f.triedBefore(guide) {
		return check.None
	}
	x := f.rounded
	clean := f.Round(x, guide)
	if f.pace.Stopped() || !repeatable && f.triedBefore(x) {
		return check.None
	}
	repaired, mended := false, false
	if clean {
		if f.model.Terms.Any() && !f.record.Solved() { // a polish of terms can be long
			f.Submit(x)
		}
		if f.RepairsFirst && f.Repairs {
			repaired, mended = true, f.Repair(x, f.pace.Slice()/4)
		}
		if mended {
			f.Submit(f.Walker.X())
		}
		if score, _ := f.Polish(x); score.Feasible {
			return score
		}
	}
	switch {
	case f.pace.Stopped() || !f.Repairs && f.record.Solved():
		return check.None
	case !f.Repairs:
		return f.Submit(x)
	case !repaired || f.Polisher == nil: // a descent has moved the walker
		mended = f.Repair(x, f.pace.Slice()/4)
	}
	copy(x, f.Walker.X())
	f.FitIndices(x)
	if mended || f.Polisher != nil { // continuous variables may yet mend the rest
		if score, ok := f.Polish(x); ok {
			return score
		}
	}
	return f.Submit(x)
}

// Support returns that of x in a disjunction of the model.
func (f *Finisher) Support(d qp.Disjunction, x []float64) qp.Support {
	return d.Support(x, f.Unit, qp.Tolerance)
}

// FitIndices gives the index of each indicator the value that best suits a point which was found without regard to those.
func (f *Finisher) FitIndices(x []float64) {
	for _, d := range f.disjunctions {
		j := d.Index
		x[j] = qp.Clamp(f.Support(d, x).Nearest(x[j]), f.Box.Lo[j], f.Box.Hi[j])
	}
	f.pace.Spend(5 * len(f.model.Indicators))
}

// Last returns the point behind the last score, in storage that is soon reused.
func (f *Finisher) Last() []float64 { return f.last }

// Submit is that of the record, for a point that may be a little outside some terms.
func (f *Finisher) Submit(x []float64) check.Score {
	if f.model.Terms.Any() {
		x = f.terms.repair(x)
	}
	f.last = x
	return f.record.Submit(x)
}

// Round sets x near guide, and reports whether propagation met no conflict.
func (f *Finisher) Round(x, guide []float64) bool {
	defer f.Box.Undo(f.Box.Mark())
	defer f.pace.Restore(f.pace.Allow(3 * f.pace.Slice()))
	return f.Rounder.Round(x, guide, f.rng, f.pace.Meter)
}

// Repair leaves the walker at a point near x, and reports whether that is feasible.
func (f *Finisher) Repair(x []float64, budget work.Units) bool {
	defer f.pace.Restore(f.pace.Allow(budget))
	f.Walker.Place(x)
	return f.Walker.Repair(f.pace.Meter)
}

// Polish improves x without a search: to the best continuous values for its choices
// or, if there are only choices, to a local minimum. It submits the result, if there is one.
func (f *Finisher) Polish(x []float64) (score check.Score, ok bool) {
	switch {
	case f.Polisher == nil:
		if f.Descends && f.model.Violation(x) <= qp.Accepted {
			x = f.descend(x)
		}
	case f.isIndifferent() && f.model.Violation(x) <= qp.Accepted:
	default:
		x = f.Polisher.Polish(x, f.record.Best.Cutoff())
	}
	if x == nil {
		return check.None, false
	}
	return f.Submit(x), true
}

// isIndifferent reports whether the choices alone decide the cost, so that a polish cannot improve a solution.
func (f *Finisher) isIndifferent() bool {
	m := f.model
	for j, q := range m.Q {
		if !m.Domain[j].Pointwise() && (q != 0 || m.P.Len(j) > 0) {
			return false
		}
	}
	return !m.Terms.Any()
}

func (f *Finisher) descend(x []float64) []float64 {
	defer f.pace.Restore(f.pace.Allow(f.pace.Slice() / 2))
	f.Walker.Place(x)
	f.Walker.Descend(f.pace.Meter)
	return f.Walker.X()
}

// Forget makes all choices worth trying again, after a change of data.
func (f *Finisher) Forget() { clear(f.tried) }

// The memory of choices starts with room for those of a re-solve, and has a limit.
const fewTried, maxTried = 100, 1 << 16

// triedBefore notes the choices nearest to x within the box, and reports whether they are not worth another try.
func (f *Finisher) triedBefore(x []float64) bool {
	const mixer = 0x9e3779b97f4a7c15 // odd, with its bits well spread
	hash := uint64(0)
	for _, j := range f.discrete {
		piece, _ := f.model.Domain[j].Piece(qp.Clamp(x[j], f.Box.Lo[j], f.Box.Hi[j]), f.model.Lo[j], f.model.Hi[j])
		bits := math.Float64bits(piece)
		hash = (hash^hash>>29^bits>>32^bits)*mixer + 1
	}
	f.pace.Spend(10 * len(f.discrete))
	if len(f.tried) >= maxTried {
		clear(f.tried)
	}
	_, tried := f.tried[hash]
	f.tried[hash] = struct{}{}
	return tried && f.record.Solved()
}
