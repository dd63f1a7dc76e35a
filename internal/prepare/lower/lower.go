// Package lower turns a composite into the form. Whatever has an exact linear or quadratic
// form becomes rows and a quadratic cost, and the rest become cones and terms. That program
// has the same solutions at the same costs.
//
// A table whose a switches has no such form. The program then has just the linear constraints.
// Even the quadratics stay in f, since the convex step takes a loss more cheaply by its prox than as rows.
package lower

import (
	"math"
	"slices"

	"github.com/miadmm/admm/internal/model"
	"github.com/miadmm/admm/internal/model/composite"
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/model/term"
	"github.com/miadmm/admm/internal/prepare/scale"
	"github.com/miadmm/admm/internal/support/work"
)

// Lower returns the form of g. It has no program if the meter is stopped first.
func Lower(g *composite.Model, meter *work.Meter) *model.Model {
	if !wouldSlow(g, meter) && !passesHorizon(g) {
		if !g.Switched {
			if form := (&lowering{costs: true, meter: meter}).run(g, false); form != nil {
				return form
			}
		}
		if hasLinearConstraints(g) {
			if form := (&lowering{meter: meter}).run(g, false); form != nil {
				return form.WithoutCost()
			}
		}
	}
	return AsStated(g)
}

// InOrder returns the form of an affine g whose program begins with x and then z, however slow that is to search. It is nil if the meter is stopped first.
func InOrder(g *composite.Model, meter *work.Meter) *model.Model {
	return (&lowering{costs: true, inOrder: true, meter: meter}).run(g, false)
}

// wouldSlow reports whether g does better as it is: on its own kernels if it is long, or by
// its prox if the meter has too little for the heuristics of a program to pay for their set-up.
func wouldSlow(g *composite.Model, meter *work.Meter) bool {
	const mostLevels = 1 << 20 // of tables: as binaries, they take some hundreds of megabytes
	return g.IsLong() || levels(g) > mostLevels || meter.Affordable() < BreakEven(g) && g.HasCheapProx()
}

// BreakEven returns the work that a model with a cheap prox spends better on restarts than on its program.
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
	*substitution
	costs   bool // the program gets those too, and not only the linear constraints
	inOrder bool // x comes first, and none of it is replaced
	meter   *work.Meter
	changes []qp.Change // by row, for an Open form
	open    Open
}

// run returns the form of g, or nil. Each switch becomes an indicator if that is asked for, or if one has no useful big M.
func (l *lowering) run(g *composite.Model, indicators bool) *model.Model {
	l.Builder, l.substitution, l.open = qp.NewBuilder(), &substitution{g: g}, Open{}
	l.Meter, l.WantsIndicators = l.meter, indicators
	if !l.declare() {
		return nil
	}
	for _, b := range g.F.Blocks {
		if !l.addBlock(b) {
			return nil
		}
	}
	m := l.Model(l.meter)
	if m == nil {
		return nil
	}
	if !indicators && hasLooseSwitch(m, l.Switches()) {
		return l.run(g, true)
	}
	for _, s := range l.Switches() {
		l.sources = append(l.sources, source{kind: onUnlessZero, variable: s.Binary, of: l.sources[s.Of].of})
	}
	return l.form(m)
}

// hasLooseSwitch reports whether the limit of one is too large to be of use as a big M.
func hasLooseSwitch(m *qp.Model, switches []qp.Switch) bool {
	if len(switches) == 0 {
		return false
	}
	sizes := scale.Sizes(m)
	return slices.ContainsFunc(switches, func(s qp.Switch) bool {
		return qp.IsLoose(scale.Magnitude(m.Lo[s.Of], m.Hi[s.Of]), sizes[s.Of])
	})
}

// addBlock reports whether it could, in the time.
func (l *lowering) addBlock(b term.Block) bool {
	if b.Coupled != nil {
		l.addCoupled(b)
		return !l.meter.Stopped()
	}
	for i := b.Lo; i < b.Hi; i++ {
		if !l.costs && (!b.Constrains(i) || l.g.Switches(i)) {
			continue
		}
		if l.isOpen(i) && !b.IsCurved(i) {
			l.leaveToEditor(i)
			continue
		}
		v := l.argument(b, i)
		if lo, hi := b.Separable.Domain(i); !l.isOpen(i) {
			l.Confine(v, lo, hi)
		}
		if l.costs {
			l.addCost(b, i, v)
		}
		if l.meter.Stopped() {
			return false
		}
	}
	return true
}

func (l *lowering) addCost(b term.Block, i int, v qp.Expr) {
	if !b.IsCurved(i) || l.isOpen(i) || !l.tabulate(b, i, v) {
		b.LowerPolynomial(l.Builder, i, v)
		b.Separable.LowerPhi(l.Builder, i, v)
	}
}

func (l *lowering) addCoupled(b term.Block) {
	if linear := b.Lowers() && b.Constrains(b.Lo); !l.costs && !linear {
		return
	}
	v := make([]qp.Expr, b.Hi-b.Lo)
	for i := b.Lo; i < b.Hi; i++ {
		if l.g.Switches(i) {
			return
		}
		v[i-b.Lo] = l.argument(b, i)
		if l.costs {
			b.LowerPolynomial(l.Builder, i, v[i-b.Lo])
		}
	}
	b.Coupled.LowerPhi(l.Builder, v)
}

// row returns g_i in the variables of the program, tidy. Its a does not switch.
func (l *lowering) row(i int) qp.Expr {
	row := make(qp.Expr, 0, 1+l.g.A.Len(i)+l.g.D.Len(i))
	l.eachTerm(i, func(j int32, coef, factor float64) { row.Add(coef, qp.Expr{{Var: j, Coef: factor}}) })
	l.meter.Spend(200 + 50*len(row))
	return row.Tidy()
}

// offset returns b_i(z).
func (l *lowering) offset(i int) (offset qp.Expr) {
	l.eachOfOffset(i, func(j int32, coef, factor float64) { offset.Add(coef, qp.Expr{{Var: j, Coef: factor}}) })
	return offset
}

// eachTerm visits those of g_i in the variables of the program, or qp.One. Each coefficient is a product of two.
func (s *substitution) eachTerm(i int, visit func(j int32, coef, factor float64)) {
	s.eachOfOffset(i, visit)
	index, value := s.g.A.Row(i)
	for p, k := range index {
		eachTimes(value[p], s.stated[k], visit)
	}
}

// eachOfOffset is eachTerm for b_i(z).
func (s *substitution) eachOfOffset(i int, visit func(j int32, coef, factor float64)) {
	g := s.g
	if t := g.TableOf(i); t != nil {
		for level, on := range s.choices[t.J] {
			eachTimes(t.B[level], on, visit)
		}
		return
	}
	visit(qp.One, g.B[i], 1)
	index, value := g.D.Row(i)
	for p, j := range index {
		eachTimes(value[p], s.stated[g.N+int(j)], visit)
	}
}

func eachTimes(coef float64, e qp.Expr, visit func(j int32, coef, factor float64)) {
	for _, t := range e {
		visit(t.Var, coef, t.Coef)
	}
}
