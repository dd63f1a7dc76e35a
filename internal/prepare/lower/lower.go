// Package lower turns a composite into the form. Whatever has an exact linear or quadratic
// form becomes rows and a quadratic cost, and the rest become cones and terms. That program
// has the same solutions at the same costs.
//
// A table whose a switches has no such form. The program then has just the linear constraints.
package lower

import (
	"math"
	"slices"

	"github.com/miadmm/admm/internal/model"
	"github.com/miadmm/admm/internal/model/composite"
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/model/term"
	"github.com/miadmm/admm/internal/support/work"
)

// Lower returns the form of g. It has no program if the meter is stopped first.
func Lower(g *composite.Model, meter *work.Meter) *model.Model {
	if !wouldSlow(g, meter) && !passesHorizon(g) {
		if !g.Switched {
			if form := lower(g, true, meter); form != nil {
				return form
			}
		}
		if hasLinearConstraints(g) {
			if form := lower(g, false, meter); form != nil {
				return form
			}
		}
	}
	return &model.Model{Composite: g, Unlowered: true}
}

// wouldSlow reports whether g does better as it is: on its own kernels if it is long, or by
// its prox if the meter has too little for the tactics of a program to pay for their set-up.
func wouldSlow(g *composite.Model, meter *work.Meter) bool {
	const mostLevels = 1 << 20 // of tables: as binaries, they take some hundreds of megabytes
	return g.IsLong() || levels(g) > mostLevels || meter.Affordable() < BreakEven(g) && g.SuitsProx()
}

// BreakEven returns the work that a model that suits its prox spends better on that than on its program.
func BreakEven(g *composite.Model) work.Units {
	const passes = 20_000
	return passes * work.Units(g.Size()+levels(g))
}

func levels(g *composite.Model) (count int) {
	for _, t := range g.Tables {
		count += len(t.B)
	}
	return count
}

// passesHorizon reports whether some x has to be so large, to move its rows, that a program would take it for infinite.
func passesHorizon(g *composite.Model) bool {
	const move = 1e5
	largest := make([]float64, g.N)
	for p, k := range g.A.Index {
		largest[k] = max(largest[k], math.Abs(g.A.Value[p]))
	}
	return slices.ContainsFunc(largest, func(coef float64) bool { return coef > 0 && coef*qp.Horizon < move })
}

func hasLinearConstraints(g *composite.Model) bool {
	for _, b := range g.F.Blocks {
		for i := b.Lo; i < b.Hi; i++ {
			if b.Constrains(i) && (b.Separable != nil || b.Lowers()) && !g.Switches(i) {
				return true
			}
		}
	}
	return false
}

// A lowering is one attempt.
type lowering struct {
	qp.Builder
	g     *composite.Model
	form  *model.Model
	meter *work.Meter

	choices map[int][]qp.Expr // by coordinate of z with a table: a binary for each level
}

// lower returns the form whose program has the costs too, or only the constraints; or nil.
func lower(g *composite.Model, costs bool, meter *work.Meter) *model.Model {
	l := &lowering{Builder: qp.NewBuilder(), g: g, form: &model.Model{Composite: g, Unlowered: !costs}, meter: meter}
	if !l.declare() {
		return nil
	}
	for _, b := range g.F.Blocks {
		if !l.addBlock(b, costs) {
			return nil
		}
	}
	m := l.Model(meter)
	if m == nil {
		return nil
	}
	m.Unit = costUnit(m)
	l.form.Program = m
	l.form.Sources = append(l.form.Sources, make([]model.Source, m.Vars()-len(l.form.Sources))...)
	for _, s := range l.Switches() {
		l.form.Sources[s.Binary] = model.Source{Kind: model.OnUnlessZero, Of: l.form.Sources[s.Of].Of}
	}
	return l.form
}

// addBlock reports whether it could, in the time.
func (l *lowering) addBlock(b term.Block, costs bool) bool {
	if b.Coupled != nil {
		l.addCoupled(b, costs)
		return !l.meter.Stopped()
	}
	for i := b.Lo; i < b.Hi; i++ {
		if !costs && (!b.Constrains(i) || l.g.Switches(i)) {
			continue
		}
		v := l.row(i)
		lo, hi := b.Separable.Domain(i)
		l.Confine(v, lo, hi)
		if costs {
			l.addCost(b, i, v)
		}
		if l.meter.Stopped() {
			return false
		}
	}
	return true
}

func (l *lowering) addCost(b term.Block, i int, v qp.Expr) {
	if !b.IsCurved(i) || !l.tabulate(b, i, v) {
		b.LowerPolynomial(l.Builder, i, v)
		b.Separable.LowerPhi(l.Builder, i, v)
	}
}

func (l *lowering) addCoupled(b term.Block, costs bool) {
	if linear := b.Lowers() && b.Constrains(b.Lo); !costs && !linear {
		return
	}
	v := make([]qp.Expr, b.Hi-b.Lo)
	for i := b.Lo; i < b.Hi; i++ {
		if l.g.Switches(i) {
			return
		}
		v[i-b.Lo] = l.row(i)
		if costs {
			b.LowerPolynomial(l.Builder, i, v[i-b.Lo])
		}
	}
	b.Coupled.LowerPhi(l.Builder, v)
}

// row returns g_i in the variables of the program, tidy. Its a does not switch.
func (l *lowering) row(i int) qp.Expr {
	row := l.offset(i)
	index, value := l.g.A.Row(i)
	for p, k := range index {
		row.Add(value[p], l.form.Stated[k])
	}
	l.meter.Spend(200 + 50*len(row))
	return row.Tidy()
}

// offset returns b_i(z).
func (l *lowering) offset(i int) (offset qp.Expr) {
	g := l.g
	if t := g.TableOf(i); t != nil {
		for level, on := range l.choices[t.J] {
			offset.Add(t.B[level], on)
		}
		return offset
	}
	offset = make(qp.Expr, 0, 1+g.A.Len(i)+g.D.Len(i))
	offset.Add(g.B[i], qp.Constant(1))
	index, value := g.D.Row(i)
	for p, j := range index {
		offset.Add(value[p], l.form.Stated[g.N+int(j)])
	}
	return offset
}

// costUnit returns the size of the largest coefficient of the cost, if all are under 1.
func costUnit(m *qp.Model) float64 {
	largest := 0.0
	for j, q := range m.Q {
		largest = max(largest, math.Abs(q), m.P.At(j, j))
	}
	return qp.Scale(largest)
}
