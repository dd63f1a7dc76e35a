package lower

import (
	"math"

	"github.com/miadmm/admm/internal/model"
	"github.com/miadmm/admm/internal/model/composite"
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/model/term"
	"github.com/miadmm/admm/internal/numeric/exact"
	"github.com/miadmm/admm/internal/numeric/sparse"
	"github.com/miadmm/admm/internal/support/work"
)

// An Open form follows changes in some rows of its composite. Lowering works the other rows
// into the base of the program, and an editor writes these. A row under a term gets a variable
// of its own, so the terms never change and their cuts stay valid.
type Open struct {
	Form *model.Model

	*substitution
	editor  *qp.Editor
	rows    []openRow
	costs   []openCost // of rows that the base has, or has a variable for
	bounded []baseBounds
}

// An openRow is one of g whose constant, interval or coefficients change.
type openRow struct {
	i int
	// variable is the one that its interval bounds: a new one, which f takes in its place, or the
	// one that it is but for its constant. If there is none, the interval limits the row itself.
	variable    int32
	isAuxiliary bool // the variable is new
}

const none = -1

// hasRow reports whether the editor writes one.
func (r openRow) hasRow() bool { return r.isAuxiliary || r.variable == none }

// An openCost is the linear cost of row i, whose value is of, and what the base has of that cost.
type openCost struct {
	i      int
	of     qp.Expr
	inBase float64
}

type baseBounds struct {
	variable int32
	lo, hi   float64
}

// Opened returns the form of g for some changes, by row: to its linear cost, to its limits, which
// are its constant and its interval, or to its coefficients. The form has the whole program, or none.
func Opened(g *composite.Model, changes []qp.Change, meter *work.Meter) *Open {
	_, ofConstraints := g.Entries()
	justRestarts := ofConstraints == 0 && meter.Affordable() < BreakEven(g) // with a variable for each open loss, a polish is slow
	if !g.Switched && !justRestarts && !wouldSlow(g, meter) && !passesHorizon(g) {
		l := lowering{costs: true, meter: meter, changes: changes}
		if form := l.run(g, false); form != nil {
			return l.newOpen(form)
		}
	}
	return &Open{Form: AsStated(g)}
}

// isOpen reports whether more than the cost of row i changes.
func (l *lowering) isOpen(i int) bool { return l.changes != nil && l.changes[i]&^qp.OfCost != 0 }

// argument returns what the base has for row i: its value, or an auxiliary variable that equals it.
func (l *lowering) argument(b term.Block, i int) qp.Expr {
	if l.changes == nil || l.changes[i] == 0 {
		return l.row(i)
	}
	var v qp.Expr
	if l.isOpen(i) {
		v = l.Free()
		l.open.rows = append(l.open.rows, openRow{i: i, variable: v[0].Var, isAuxiliary: true})
	} else {
		v = l.row(i)
	}
	l.open.costs = append(l.open.costs, openCost{i, v, b.Parts(i).Linear})
	return v
}

// leaveToEditor lists an open row that has only an interval and a linear cost.
func (l *lowering) leaveToEditor(i int) {
	row := openRow{i: i, variable: none}
	if index, value := l.g.A.Row(i); len(index) == 1 && value[0] == 1 && l.g.D.Len(i) == 0 && l.changes[i]&qp.OfRows == 0 {
		if j, ok := variableOf(l.stated[index[0]]); ok && l.sources[j] == (source{kind: equal, variable: j, of: index[0]}) {
			row.variable = j
		}
	}
	l.open.rows = append(l.open.rows, row)
}

func (l *lowering) newOpen(form *model.Model) *Open {
	o, m, written := l.open, form.Program, 0
	for _, r := range o.rows {
		if r.hasRow() {
			written++
		}
		if r.variable != none {
			o.bounded = append(o.bounded, baseBounds{r.variable, m.Lo[r.variable], m.Hi[r.variable]})
		}
	}
	o.Form, o.substitution, o.editor = form, l.substitution, qp.NewEditor(m, written)
	o.Rewrite(qp.OfRows)
	return &o
}

// Pattern is that of the editor, or nil if the form has no program.
func (o *Open) Pattern() *qp.Model {
	if o.editor == nil {
		return nil
	}
	return o.editor.Pattern()
}

// Rewrite brings the program up to date with a change in the open rows.
func (o *Open) Rewrite(change qp.Change) {
	if o.editor == nil || change == 0 {
		return
	}
	if change&qp.OfRows != 0 {
		o.writeRows()
	}
	o.writeLimits()
	o.writeCosts()
}

func (o *Open) writeRows() {
	a := o.editor.BeginRows(0)
	for _, r := range o.rows {
		if !r.hasRow() {
			continue
		}
		o.eachTerm(r.i, func(j int32, coef, factor float64) { appendProduct(a, j, coef, factor) })
		if r.isAuxiliary {
			a.Append(r.variable, -1)
		}
		a.EndRow()
	}
	o.editor.EndRows()
}

// appendProduct adds the term of a variable, with what rounding leaves out of its coefficient.
func appendProduct(a *sparse.Matrix, j int32, coef, factor float64) {
	if j == qp.One {
		return
	}
	product, rest := exact.TwoProduct(coef, factor)
	a.Append(j, product)
	if rest != 0 {
		a.Append(j, rest)
	}
}

func (o *Open) writeLimits() {
	g, m := o.g, o.Form.Program
	for _, b := range o.bounded {
		m.Lo[b.variable], m.Hi[b.variable] = b.lo, b.hi
	}
	k := 0
	for _, r := range o.rows {
		lo, hi := math.Inf(-1), math.Inf(1)
		if f := g.F.Blocks[g.F.Find(r.i)].Separable; f != nil {
			lo, hi = f.Domain(r.i)
		}
		switch constant := o.constant(r.i); {
		case r.isAuxiliary:
			confine(m, r.variable, lo, hi)
			o.editor.SetLimits(k, &constant, 0, 0)
			k++
		case r.variable == none:
			o.editor.SetLimits(k, &constant, lo, hi)
			k++
		default:
			confine(m, r.variable, exact.AddDown(lo, -g.B[r.i]), exact.AddUp(hi, -g.B[r.i]))
		}
	}
}

func confine(m *qp.Model, j int32, lo, hi float64) {
	m.Lo[j], m.Hi[j] = qp.Uncrossed(max(m.Lo[j], lo), min(m.Hi[j], hi), qp.Accepted)
}

func (o *Open) constant(i int) (sum exact.Sum) {
	o.eachTerm(i, func(j int32, coef, factor float64) {
		if j == qp.One {
			sum.AddProduct(coef, factor)
		}
	})
	return sum
}

func (o *Open) writeCosts() {
	f, e := o.g.F, o.editor
	e.BeginLinear()
	for _, c := range o.costs {
		cost := f.Blocks[f.Find(c.i)].Parts(c.i).Linear
		for _, t := range c.of {
			e.AddLinear(t.Var, t.Coef, cost)
			e.AddLinear(t.Var, t.Coef, -c.inBase)
		}
	}
	for _, r := range o.rows {
		if r.isAuxiliary {
			continue
		}
		parts := f.Blocks[f.Find(r.i)].Parts(r.i)
		e.AddLinear(qp.One, parts.Constant, 1)
		if parts.Linear != 0 {
			o.eachTerm(r.i, func(j int32, coef, factor float64) {
				product, rest := exact.TwoProduct(coef, factor)
				e.AddLinear(j, product, parts.Linear)
				e.AddLinear(j, rest, parts.Linear)
			})
		}
	}
	e.EndLinear()
}
