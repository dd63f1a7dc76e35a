package presolve

import (
	"math"
	"slices"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/prepare/propagate"
	"github.com/miadmm/admm/internal/support/work"
)

// A rewrite makes what it can of a linear program's rows and box, while the meter lasts. It keeps the variables and
// some optimal solution, and leaves it to Reduce to remove what it has made needless. It returns false if it finds no solution.
type rewrite func(*draft, *work.Meter) bool

// A draft is a model, with the changes that are to be made to it.
type draft struct {
	model        *qp.Model
	box          *propagate.Box
	rowLo, rowHi []float64 // infinite for a row that is to go
	added        []addedRow
	saved        int // about the entries that will go

	// When the rewrite under way began.
	began       work.Units
	savedBefore int
}

type addedRow struct {
	index  []int32
	value  []float64
	lo, hi float64
}

var rewrites = []rewrite{mergeParallelRows, fixDominatedColumns, probe, mergeCliques}

// Further goes on from Reduce on a linear program, by the methods that are too slow for each subproblem.
// It goes on in rounds while they pay and the meter lasts.
func (r *Reduction) Further(meter *work.Meter) *Reduction {
	const mostRounds = 10
	if !r.Model.Linear() || len(r.Model.Indicators) > 0 {
		return r
	}
	for range mostRounds {
		next := rewriteOnce(r.Model, meter)
		if next == nil {
			break
		}
		earlier := *r
		earlier.Model = nil // so that it can be collected
		next.earlier, r = &earlier, next
	}
	return r
}

// rewriteOnce returns the reduction of m after every rewrite. That is nil if there is no time for it, if it would save
// little, or if m seems to have no solution.
func rewriteOnce(m *qp.Model, meter *work.Meter) *Reduction {
	const (
		leastPasses = 150  // over the model, that a round takes with fresh memory
		worthwhile  = 0.02 // of the model
	)
	if meter.Left() < leastPasses*work.Units(m.Size()) {
		return nil
	}
	d := newDraft(m, meter)
	if d == nil || slices.ContainsFunc(rewrites, func(r rewrite) bool { return !d.apply(r, meter) }) {
		return nil
	}
	if float64(d.saved) <= worthwhile*float64(m.Size()) {
		return nil
	}
	return d.reduced(meter)
}

// apply gives a rewrite its turn, and reports whether the draft may still have a solution.
func (d *draft) apply(r rewrite, meter *work.Meter) bool {
	const mostPasses = 100
	defer meter.Restore(meter.Allow(mostPasses * work.Units(d.model.Size())))
	d.began, d.savedBefore = meter.Spent(), d.saved
	return meter.Exhausted() || r(d, meter)
}

// isPaying reports whether a rewrite should go on. It gets a trial, and then more work for each entry that it saves.
func (d *draft) isPaying(meter *work.Meter) bool {
	const trialPasses, leastTrial, perEntry = 15, 50 * work.Microsecond, 500
	earned := leastTrial + trialPasses*work.Units(d.model.Size()) + perEntry*work.Units(d.saved-d.savedBefore)
	return meter.Spent()-d.began < earned && !meter.Exhausted()
}

// newDraft returns nil if propagation finds no solution. One Reduce removes only some links of a chain of
// aliases, so the draft counts the equalities of two variables as saved already.
func newDraft(m *qp.Model, meter *work.Meter) *draft {
	d := &draft{model: m, box: propagate.NewBox(m), rowLo: slices.Clone(m.RowLo), rowHi: slices.Clone(m.RowHi)}
	if !d.box.Propagate(false, meter) {
		return nil
	}
	for i := range m.Rows() {
		if index, value := m.A.Row(i); len(index) == 2 && m.RowLo[i] == m.RowHi[i] && math.Abs(value[0]) == math.Abs(value[1]) {
			d.saved += 4
		}
	}
	meter.Spend(10 * m.Size())
	return d
}

func (d *draft) drop(i int) {
	d.rowLo[i], d.rowHi[i] = math.Inf(-1), math.Inf(1)
	d.saved += 1 + d.model.A.Len(i)
}

// countFixed adds the variables that the box has fixed since a mark to what is saved.
func (d *draft) countFixed(mark propagate.Mark) {
	for j := range d.box.ChangedSince(mark) {
		if d.box.Lo[j] == d.box.Hi[j] {
			d.saved += 1 + 2*d.model.At.Len(j)
		}
	}
}

// reduced returns the reduction of the model with the draft's rows and box, or nil as Reduce does.
func (d *draft) reduced(meter *work.Meter) *Reduction {
	m := *d.model
	m.RowLo, m.RowHi, m.Lo, m.Hi = d.rowLo, d.rowHi, d.box.Lo, d.box.Hi
	if len(d.added) > 0 {
		m.A = m.A.Clone(m.Vars())
		for _, row := range d.added {
			m.A.AppendRow(row.index, row.value)
			m.RowLo, m.RowHi = append(m.RowLo, row.lo), append(m.RowHi, row.hi)
		}
		m.At = m.A.Transpose()
	}
	meter.Spend(20 * m.Size())
	return reduceRows(&m, propagate.NewBox(&m), meter)
}
