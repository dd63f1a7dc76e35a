package check

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/numeric/exact"
	"github.com/miadmm/admm/internal/solver/activeset"
	"github.com/miadmm/admm/internal/support/work"
)

// Along a face of a cone, the least slack buys any amount: (1e-9, 1e9, 1) is in the rotated one, and within
// any tolerance of a row that holds its first side at zero. So does it beside the wall of a function.
// The tangent there is lopsided, in that some argument hardly counts in it. Such a point is kept only if it
// uses no tolerance, or if the rows leave room to move it clear of the tangent.

const (
	// faint is the part of a tangent, whose largest slope is 1, that a tolerance could make up for.
	faint = 10 * qp.Tolerance
	// material is the size, in the units of a search, from which an argument is more than noise.
	material = 1e-3
	// clearance is the room that shows a tangent not to be a face of the rows.
	clearance = qp.Tolerance / 100
)

// faces is the work space of that test.
type faces struct {
	v        []float64
	parts    []float64 // by variable; zero between uses
	tangents qp.Tangents
	suspects []suspect
}

// A suspect is a lopsided tangent of a term, as slope·arguments + intercept ≤ 0.
type suspect struct {
	term      *qp.ConvexTerm
	slope     []float64
	intercept float64 // raised by the rounding error
}

// runsAway reports whether x owes its place in some term to a tolerance.
func (f *faces) runsAway(m *qp.Model, x []float64, meter *work.Meter) bool {
	if floats.Norm(x, math.Inf(1)) >= qp.Horizon {
		return true
	}
	f.suspects = f.suspects[:0]
	residual := math.NaN()
	for k := range m.Terms.List {
		t := &m.Terms.List[k]
		if !m.HasContinuous(t) {
			continue
		}
		f.v, _ = m.Terms.Arguments(f.v, t, x)
		value, _ := t.Relaxed(f.v)
		if !exact.Finite(value) {
			continue
		}
		f.tangents = f.tangents[:0]
		t.Separate(f.v, value, &f.tangents)
		meter.Spend(3*t.Work(t.Size()) + 5*len(m.Terms.Variables(t)))
		dwarfed := f.dwarfed(m, t, x)
		for i := range f.tangents {
			tangent := &f.tangents[i]
			excess, faintest, rounding := f.weigh(tangent, value)
			if tangent.OfDomain {
				faintest = min(faintest, dwarfed)
			}
			allowed := faint + 10*qp.Rounding/qp.FineRounding*rounding // well over all that any standard allows
			if faintest > allowed || math.Abs(excess) > allowed {      // far outside, an auxiliary variable has not been set
				continue
			}
			if math.IsNaN(residual) {
				residual = residualOf(m, x)
			}
			if errorBound := max(excess, 0) + rounding + residual; errorBound > faintest/100 {
				f.suspects = append(f.suspects, suspect{t, slices.Clone(tangent.Slope), tangent.Intercept + rounding})
			}
		}
	}
	return len(f.suspects) > 0 && !f.leavesRoom(m, x, meter)
}

// dwarfed returns how little the least variable or the constant of a term may count in it, if a continuous variable is far
// larger; or else +Inf. That is to second order, and finds a face that lies along no argument, such as det [a, a+1; a+1, a+2].
func (f *faces) dwarfed(m *qp.Model, t *qp.ConvexTerm, x []float64) float64 {
	const far = 500
	g := m.Terms.G
	f.parts = slices.Grow(f.parts[:0], len(x))[:len(x)]
	for e := g.Start[t.First]; e < g.Start[t.End]; e++ {
		j := g.Index[e]
		f.parts[j] = max(f.parts[j], math.Abs(g.Value[e]*x[j]))
	}
	least, most := math.Inf(1), 0.0
	note := func(part float64) {
		if part >= material {
			least = min(least, part)
		}
	}
	note(floats.Norm(m.Terms.H[t.First:t.End], math.Inf(1)))
	for _, j := range m.Terms.Variables(t) {
		if note(f.parts[j]); !m.Domain[j].Pointwise() {
			most = max(most, f.parts[j])
		}
		f.parts[j] = 0
	}
	if most < far*least {
		return math.Inf(1)
	}
	return least * least / most
}

// weigh turns a tangent into a constraint whose largest slope is 1, given the value of its function.
// It returns by how much the arguments break that, the least that a material one counts in it, and the rounding error.
func (f *faces) weigh(t *qp.Tangent, value float64) (excess, faintest, rounding float64) {
	steepest := floats.Norm(t.Slope, math.Inf(1))
	faintest = math.Inf(1)
	if steepest == 0 {
		return 0, faintest, 0
	}
	if !t.OfDomain {
		t.Intercept -= value
		faintest = max(1, math.Abs(value)) / steepest
	}
	floats.Scale(1/steepest, t.Slope)
	t.Intercept /= steepest
	excess = t.Intercept
	for k, v := range f.v {
		part := t.Slope[k] * v
		excess, rounding = excess+part, rounding+qp.FineRounding*math.Abs(part)
		if t.OfDomain && math.Abs(v) >= material && part != 0 {
			faintest = min(faintest, math.Abs(part))
		}
	}
	return excess, faintest, rounding
}

// residualOf returns the most that x may be outside a row, in units of its largest continuous coefficient.
func residualOf(m *qp.Model, x []float64) (worst float64) {
	for i := range m.Rows() {
		value, size := m.A.DotAndSize(i, x)
		distance := max(m.RowLo[i]-value, value-m.RowHi[i]) + exact.Epsilon*size
		if distance <= 0 {
			continue
		}
		largest := 0.0
		index, coefs := m.A.Row(i)
		for k, j := range index {
			if !m.Domain[j].Pointwise() {
				largest = max(largest, math.Abs(coefs[k]))
			}
		}
		if largest > 0 {
			worst = max(worst, distance/largest)
		}
	}
	return worst
}

// leavesRoom reports whether some point near x, with its choices, satisfies the rows and is clear of each suspect.
func (f *faces) leavesRoom(m *qp.Model, x []float64, outer *work.Meter) bool {
	const (
		reach  = 0.1  // of each value, or of 1: a tangent says little further away
		passes = 3000 // over the model
	)
	meter := work.NewMeter(outer.Context()) // the turn of whatever found x may be over
	meter.Allow(work.Units(passes*m.Size()) + work.Millisecond)
	defer func() { outer.Spend(int(meter.Spent())) }()
	b := qp.NewBuilder()
	for j, v := range x {
		lo, hi := m.Domain[j].Piece(v, m.Lo[j], m.Hi[j])
		if step := reach * max(1, math.Abs(v)); v != 0 {
			lo, hi = max(lo, min(v, hi)-step), min(hi, max(v, lo)+step)
		}
		b.Variable(lo, hi)
	}
	for i := range m.Rows() {
		b.Confine(qp.ExprOf(m.A.Row(i)), m.RowLo[i], m.RowHi[i])
	}
	room := b.Variable(0, faint)
	b.AddLinear(-1/faint, room)
	for _, s := range f.suspects {
		row := qp.Constant(s.intercept).Plus(1, room)
		for k, argument := range m.Terms.Affines(s.term) {
			row.Add(s.slope[k], argument.Expr())
		}
		b.Confine(row, math.Inf(-1), 0)
	}
	lp := b.Model(meter)
	if lp == nil {
		return false
	}
	solver := activeset.New(lp)
	if solver.Solve(lp.Lo, lp.Hi, math.Inf(1), meter) != activeset.Optimal {
		return false
	}
	solver.Refine()
	return room.At(solver.X()) >= clearance+residualOf(lp, solver.X())
}
