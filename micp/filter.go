package micp

import (
	"cmp"
	"context"
	"slices"

	"github.com/miadmm/admm/internal/check"
	"github.com/miadmm/admm/internal/model"
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/search"
	"github.com/miadmm/admm/internal/support/fault"
	"github.com/miadmm/admm/internal/support/work"
)

const (
	// conflictBudget is the work of the whole search for a conflict, which takes up to about a second.
	conflictBudget = 600 * work.Millisecond
	// leastTrial decides nearly any model of a few dozen rows. Trials that nothing decides, as
	// of integers with no bounds, take all of it.
	leastTrial = 3 * work.Millisecond
	// The work of making and compiling a submodel, and more for each unit of its size.
	setUpWork, setUpPerEntry = 20 * work.Microsecond, work.Units(300)
)

// A filter is a deletion filter, on chunks that halve. It drops members only on a proof
// that the others have no solution, so it may stop at any time.
type filter struct {
	*Model
	closest []float64
	meter   *work.Meter
	sub     *submodel

	members []*member  // a conflict: its rows, the cost, and its bounds, in that order
	proof   work.Units // what it took to prove
}

// conflict returns a small one of a valid model that is proved infeasible. Where the relaxation has a solution,
// it looks first around the rows that a point violates, which is best the least-violating one. If ctx has ended,
// or no part of the model can be proved infeasible within the budget, the conflict is all of it.
func (m *Model) conflict(ctx context.Context, closest []float64) *Conflict {
	f := &filter{Model: m, closest: closest, meter: work.NewMeter(ctx), sub: newSubmodel(m)}
	f.meter.Allow(conflictBudget)
	if !f.findFirst() {
		return m.newConflict(f.everything())
	}
	// A member that could not be tested may be needed only by one that has gone since.
	for before := 0; len(f.members) != before; {
		before = len(f.members)
		limit := f.meter.Allow(f.meter.Left() * 3 / 4) // the bounds get a turn in any case
		f.thin(func(p *member) bool { return !p.isBound() })
		f.meter.Restore(limit)
		f.thin((*member).isBound)
	}
	return m.newConflict(f.members)
}

// everything returns all the members of the model.
func (f *filter) everything() []*member {
	members := make([]*member, len(f.Constraints))
	for i := range members {
		members[i] = &member{role: aRow, index: i}
	}
	all := varsOf(len(f.Variables), func(j int) Var { return Var(j) })
	return slices.Concat(members, f.costDomain(), f.boundsOf(all))
}

// costDomain returns the cost as a member, if it may confine anything.
func (f *filter) costDomain() []*member {
	if f.Cost.domain().isConstant() {
		return nil
	}
	return []*member{{role: theCost}}
}

// findFirst finds some conflict, and reports whether it could. It tries the rows of a certificate, and then ever more rows.
func (f *filter) findFirst() bool {
	const growth = 4
	if v := slices.IndexFunc(f.Variables, Variable.isEmpty); v >= 0 {
		f.members = f.boundsOf([]Var{Var(v)})
		return true
	}
	if f.meter.Stopped() {
		return false
	}
	rows := f.rowsByDistance()
	if used := f.inCertificate(rows); used != nil && f.try(f.withBounds(used), conflictBudget/8) == model.Infeasible {
		return true
	}
	for count := 1; count < len(rows); count *= growth {
		if f.try(f.withBounds(rows[:count]), conflictBudget/32) == model.Infeasible {
			return true
		}
	}
	if f.try(f.withBounds(rows), conflictBudget/2) == model.Infeasible {
		return true
	}
	cost := f.costDomain()
	return cost != nil && f.try(f.withBounds(append(rows, cost...)), conflictBudget/2) == model.Infeasible
}

// inCertificate returns some rows, less those that a certificate for their relaxation leaves out; or nil if it finds none.
func (f *filter) inCertificate(rows []*member) []*member {
	defer f.meter.Restore(f.meter.Allow(conflictBudget / 2))
	if !f.load(f.withBounds(rows)) {
		return nil
	}
	isUnused, err := f.sub.unusedByCertificate(f.closest, f.meter)
	if isUnused == nil || err != nil {
		return nil
	}
	var used []*member
	for k, row := range rows {
		if !isUnused[k] {
			used = append(used, row)
		}
	}
	return used
}

// rowsByDistance returns first the rows that the closest point violates, of which every conflict
// has one, then those that share a variable with them, and so on. The rest come last.
func (f *filter) rowsByDistance() (rows []*member) {
	var violated []check.Breach
	(&evaluator{Model: f.Model}).evaluate(f.closest, qp.Own, func(row int, violation float64) {
		if violation > qp.Tolerance {
			violated = append(violated, check.Breach{Row: row, Violation: violation})
		}
	})
	slices.SortStableFunc(violated, func(a, b check.Breach) int { return cmp.Compare(b.Violation, a.Violation) })

	rowsOf := make([][]int, len(f.Variables))
	for i := range f.Constraints {
		f.Constraints[i].eachVariable(func(v Var) { rowsOf[v] = append(rowsOf[v], i) })
	}
	listed := make([]bool, len(f.Constraints))
	list := func(row int) {
		if !listed[row] {
			listed[row], rows = true, append(rows, &member{role: aRow, index: row})
		}
	}
	for _, b := range violated {
		list(b.Row)
	}
	for next := 0; next < len(rows); next++ {
		f.Constraints[rows[next].index].eachVariable(func(v Var) {
			for _, row := range rowsOf[v] {
				list(row)
			}
			rowsOf[v] = nil
		})
	}
	for row := range f.Constraints {
		list(row)
	}
	return rows
}

// withBounds returns some rows, and the bounds of their variables.
func (f *filter) withBounds(rows []*member) []*member {
	if f.meter.Exhausted() {
		return nil
	}
	f.sub.load(rows)
	f.meter.Spend(int(setUpPerEntry/3) * f.sub.size) // loading is about a third of a set-up
	return slices.Concat(rows, f.boundsOf(f.sub.vars))
}

// thin drops what it can of the members that pass a test. It tries large chunks first, so that
// little is lost if the meter runs out.
func (f *filter) thin(eligible func(*member) bool) {
	open := slices.DeleteFunc(slices.Clone(f.members), func(p *member) bool { return p.needed || !eligible(p) })
	for queue := [][]*member{open}; len(queue) > 0 && len(open) > 0 && !f.meter.Exhausted(); queue = queue[1:] {
		chunk := queue[0]
		switch status, half := f.tryWithout(chunk), len(chunk)/2; {
		case status == model.Infeasible:
		case half > 0:
			queue = append(queue, chunk[half:], chunk[:half])
		case status == model.Feasible:
			chunk[0].needed = true
		}
	}
}

// tryWithout drops some members, if the others are proved to conflict.
func (f *filter) tryWithout(chunk []*member) model.Status {
	const harder = 4 // than the last proof, which is the best guess at the next
	for _, p := range chunk {
		p.out = true
	}
	status := f.try(f.members, min(leastTrial+harder*f.proof, conflictBudget/4))
	for _, p := range chunk {
		p.out = status == model.Infeasible
	}
	return status
}

// try decides whether the members that are not out have a solution. If not, they become the conflict.
func (f *filter) try(members []*member, budget work.Units) model.Status {
	before := f.meter.Spent()
	if !f.load(members) {
		return model.Unknown
	}
	status, err := f.decide(budget)
	if err != nil {
		return model.Unknown
	}
	if status == model.Infeasible {
		f.members = slices.DeleteFunc(members, func(p *member) bool { return p.out || p.isBound() && !f.sub.has(Var(p.index)) })
		f.proof = f.meter.Spent() - before
	}
	return status
}

// load makes the submodel of some members, and reports whether there is time to compile it, which cannot be interrupted.
func (f *filter) load(members []*member) bool {
	if f.meter.Exhausted() {
		return false
	}
	f.sub.load(members)
	setUp := setUpWork + setUpPerEntry*work.Units(f.sub.size)
	affordable := setUp <= f.meter.Affordable()
	f.meter.Spend(int(setUp))
	return affordable
}

// decide does so for the submodel. The error is that it lacks a bound for a Lookup or for the
// convexity of a row, or that a function of the caller's fails outside the caller's bounds.
func (f *filter) decide(budget work.Units) (_ model.Status, err error) {
	defer fault.Catch(&err)
	defer f.meter.Restore(f.meter.Allow(budget))
	if err := f.sub.validateForm(); err != nil {
		return model.Unknown, err
	}
	form, err := f.sub.form(forSearch, 1, f.meter)
	if form == nil {
		return model.Unknown, err
	}
	return search.Decide(form, f.sub.restricted(f.closest), f.meter), nil
}
