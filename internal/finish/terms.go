package finish

import (
	"cmp"
	"math"
	"slices"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/support/work"
)

// A termRepair brings a point into its terms' domains by variables that no row holds back, such
// as the t of ‖x‖ ≤ t, or whose rows have such a variable as a slack. So a polish that has not
// converged, or not begun, still gives a solution.
type termRepair struct {
	model      *qp.Model
	meter      *work.Meter
	directions [][]direction // by term; nil until it is needed
	slacks     []direction   // by row: an unbounded variable in no term that takes the row away from its limit, or else zero

	x []float64
}

// A direction is one variable, moving up or down.
type direction struct {
	variable int32
	sign     float64
}

func (r *termRepair) findDirections() {
	const most = 4 // for a term
	m := r.model
	r.directions, r.slacks = make([][]direction, len(m.Terms.List)), make([]direction, m.Rows())
	hasNoSlack := func(i int32) bool { return r.slacks[i].sign == 0 }
	r.findSlacks()
	for k := range m.Terms.List {
		var directions []direction
		for _, j := range m.Terms.DistinctVariables(&m.Terms.List[k]) {
			for _, d := range [...]direction{{j, 1}, {j, -1}} {
				if r.isOpen(d, hasNoSlack) {
					directions = append(directions, d)
				}
			}
		}
		// A height is apt to have the most room.
		slices.SortStableFunc(directions, func(a, b direction) int { return cmp.Compare(r.room(b, 0), r.room(a, 0)) })
		r.directions[k] = directions[:min(len(directions), most)]
	}
	r.meter.Spend(30 * m.Size())
}

func (r *termRepair) findSlacks() {
	anyRow := func(int32) bool { return true }
	uses := r.model.Terms.G.Transpose()
	for j := range int32(r.model.Vars()) {
		for _, d := range [...]direction{{j, 1}, {j, -1}} {
			if uses.Len(int(j)) == 0 && math.IsInf(r.room(d, 0), 1) && r.isOpen(d, anyRow) {
				rows, _ := r.model.At.Row(int(j))
				for _, i := range rows {
					r.slacks[i] = d
				}
			}
		}
	}
}

// isOpen reports whether no row that counts locks d, and the cost does not already push the variable there.
func (r *termRepair) isOpen(d direction, counts func(row int32) bool) bool {
	m := r.model
	if m.Domain[d.variable].Discrete() || d.sign*m.Q[d.variable] < 0 {
		return false
	}
	rows, coefs := m.At.Row(int(d.variable))
	for k, i := range rows {
		if m.Locks(i, d.sign*coefs[k]) && counts(i) {
			return false
		}
	}
	return true
}

// room returns how far the bounds let d go from a value.
func (r *termRepair) room(d direction, from float64) float64 {
	if d.sign > 0 {
		return r.model.Hi[d.variable] - from
	}
	return from - r.model.Lo[d.variable]
}

// repair returns a moved copy of a point. It stops at the first term that it cannot mend.
func (r *termRepair) repair(point []float64) []float64 {
	r.x = append(r.x[:0], point...)
	x := r.x
	if r.directions == nil {
		r.findDirections()
	}
	for k := range r.model.Terms.List {
		t := &r.model.Terms.List[k]
		distance, holds := r.distance(t, x)
		if !holds && !slices.ContainsFunc(r.directions[k], func(d direction) bool { return r.mend(t, d, x, distance) }) {
			return x
		}
	}
	r.moveSlacks(x)
	return x
}

func (r *termRepair) moveSlacks(x []float64) {
	m := r.model
	for i, d := range r.slacks {
		if d.sign != 0 {
			value := m.A.Dot(i, x)
			x[d.variable] += (qp.Clamp(value, m.RowLo[i], m.RowHi[i]) - value) / m.A.At(i, int(d.variable))
		}
	}
	r.meter.Spend(m.A.Entries())
}

// distance returns the distance of x from the domain of t, and whether that is within the tolerance.
func (r *termRepair) distance(t *qp.ConvexTerm, x []float64) (distance float64, holds bool) {
	terms := &r.model.Terms
	violation, distance := terms.ViolationOf(t, x, qp.Kept, r.model.Domain)
	r.meter.Spend(2*t.Work(t.Size()) + 6*len(terms.Variables(t)))
	return distance, violation <= qp.Accepted
}

// mend goes along d until t holds, or else leaves x as it was. The distance is convex along
// that line, so the secant method falls short, and each step is taken a little longer.
func (r *termRepair) mend(t *qp.ConvexTerm, d direction, x []float64, distance float64) bool {
	const mostSteps, overshoot = 12, 1.1
	j := d.variable
	from, room := x[j], r.room(d, x[j])
	gone, step := 0.0, distance/2
	for k := 0; k < mostSteps && gone < room && !r.meter.Stopped(); k++ {
		step = min(step, room-gone)
		gone += step
		x[j] = from + d.sign*gone
		left, holds := r.distance(t, x)
		if holds {
			return true
		}
		if !(left < distance) {
			break
		}
		step, distance = overshoot*step*left/(distance-left), left
	}
	x[j] = from
	return false
}
