package micp

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/miadmm/admm/internal/model"
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/numeric/exact"
	"github.com/miadmm/admm/internal/prepare/lower"
	"github.com/miadmm/admm/internal/prepare/propagate"
	"github.com/miadmm/admm/internal/prepare/scale"
	"github.com/miadmm/admm/internal/support/parallel"
	"github.com/miadmm/admm/internal/support/work"
)

// A Model keeps its conditions and pieces as they were stated, and each point is judged on those.
// Only compiling removes them, in these steps:
//
//	flatten.go    auxiliary variables and rows replace the pieces (auxiliary.go, levels.go) and the ordered
//	              sets (orderedset.go). The logic that is left is linear rows with conditions.
//	lower.go      cones and functions go through a qp.Builder. An equation that only defines a
//	              variable is relaxed to its convex side (definition.go).
//	compile.go    a qp.Editor writes the other rows and the cost, so that a resolver can write them again.
//	bigm.go       each side of a row with a condition gets a big M, or else an indicator (indicator.go).

// InternalForm is for this module's own file writers and benchmarks. It cannot be called from
// another module, and is no part of the stable API.
//
// It checks m and returns its numeric form, or nil if the request's meter is stopped first.
func (m *Model) InternalForm(request model.Request) (*model.Model, error) {
	if err := m.validateForm(); err != nil {
		return nil, err
	}
	if request.InCones {
		return m.form(forProgram, 1, request.Meter)
	}
	return m.form(forSearch, 1, request.Meter)
}

// form returns the numeric form of a valid model, or nil if the meter is stopped first.
func (m *Model) form(why purpose, threads int, meter *work.Meter) (*model.Model, error) {
	c, err := m.compile(why, changing{}, threads, meter)
	if c == nil {
		return nil, err
	}
	return c.form, nil
}

// changing says which data of a model with terms have to stay open to change. Lowering
// works the others into the terms, which is quicker to solve.
type changing struct {
	bounds map[Var]bool
	rows   map[Row]bool
	// isOpenEnded means that linear rows may yet come, on any variable.
	isOpenEnded bool
}

// A compiled model is a flat one in numeric form, always as a minimization, with the same variables
// first. Lowering gives the base of its program. An editor writes the rest, and can do so again.
type compiled struct {
	*flat
	form    *model.Model
	editor  *qp.Editor
	written []writtenRow // by row of the editor
	curved  []curvedRow
	lowered bool         // it has terms, so that the editor has only the rows that are open to change
	squared map[Var]bool // the variables in the products of rows, whose signs may make those cones

	signing map[Var][]lower.Range // what each cone needs of the bounds of a variable in its sides

	// For the big Ms.
	lacking     []rowSide // those that have none of use, and no indicator yet
	box         *propagate.Box
	conflicting bool        // the rows with no condition are, so that any M will do
	coefs       []exact.Sum // scratch, by variable
}

// A writtenRow is the linear part of a row, or one side of a row that has a condition.
type writtenRow struct {
	row  Row
	side side    // if it has a condition
	bigM float64 // by which its limit gives way where that does not hold
	rest Term    // the auxiliary variable for a part that is not linear, or the slack of a side that has an indicator
}

// A curvedRow is one that is not linear, with the rows and the terms that lowering made of it, each from the first to the end.
type curvedRow struct {
	row         Row
	rows, terms [2]int
}

// takesBigM reports whether w is a side that has no indicator.
func (w writtenRow) takesBigM() bool { return w.side != 0 && w.rest.Coef == 0 }

// compile returns nil if the meter is stopped first. The errors are for a row that is not convex,
// a bound that a program with no indicators lacks, and repeated terms whose sum overflows.
func (m *Model) compile(why purpose, open changing, threads int, meter *work.Meter) (*compiled, error) {
	f, err := m.flatten(why, meter)
	if f == nil || err != nil {
		return nil, err
	}
	for k := 0; open.isOpenEnded && k < len(f.choices); k++ {
		f.link(&f.choices[k])
	}
	for {
		c, err := f.compile(open, threads)
		if c == nil {
			return nil, err
		}
		if why == forSearch && f.estimates == nil && c.hasBigMs() && !c.isStopped() {
			f.estimates = scale.Sizes(c.form.Program)
		}
		switch {
		case !c.deriveBigMs():
			return nil, nil
		case len(c.lacking) == 0:
			f.meter = work.NewMeter(context.Background()) // what a resolver writes again is never cut short
			return c, nil
		case why == forProgram:
			return nil, c.missingBigM(c.lacking[0])
		}
		for _, s := range c.lacking {
			f.indicate(s)
		}
	}
}

// compile writes the program of f, with every big M still zero.
func (f *flat) compile(open changing, threads int) (*compiled, error) {
	m, c := f.stated, &compiled{flat: f}
	base, err := c.lower(open, f.meter)
	if base == nil {
		return nil, err
	}
	base.Offset = m.Sense.sign() * m.Cost.Constant
	base.SetIndicators(slices.Clone(f.indicators))
	c.editor, c.form = qp.NewEditor(base, len(c.written)), &model.Model{Program: base}
	if !f.plain {
		c.form.Caller = &evaluator{Model: m, flat: f, program: base}
	}
	if err := c.writeAll(threads, f.meter); err != nil || f.meter.StopsPass(len(c.Cost.Products)) {
		return nil, err
	}
	return c, nil
}

// isStopped is that of the meter, after a pass over the program.
func (c *compiled) isStopped() bool {
	c.meter.Spend(c.form.Program.Size())
	return c.meter.Stopped()
}

// leaveToEditor lists a linear row among those that it writes.
func (c *compiled) leaveToEditor(i Row) {
	row := &c.Constraints[i]
	if row.If == nil {
		c.written = append(c.written, writtenRow{row: i})
		return
	}
	for _, s := range [...]side{notUnder, notOver} {
		w := writtenRow{row: i, side: s}
		slack, isIndicated := c.slacks[rowSide{i, s}]
		if row.sides()&s == 0 || isIndicated && slack == noVar {
			continue
		}
		if isIndicated {
			w.rest = Term{-s.sign(), slack}
		}
		c.written = append(c.written, w)
	}
}

func (c *compiled) writeAll(threads int, meter *work.Meter) error {
	const worthSharing = 10_000 // variables
	if len(c.Variables) < worthSharing {
		threads = 1
	}
	parts := [...]func(){c.writeRows, func() { c.writeProducts(meter) }, c.writeLinearCost}
	var failures [len(parts)]error
	parallel.Each(threads, len(parts), func(k int) { failures[k] = parallel.Attempt(parts[k]) })
	if err := errors.Join(failures[:]...); err != nil {
		return err
	}
	return c.checkSums()
}

func (c *compiled) checkSums() error {
	program := c.form.Program
	for j := range c.Variables {
		_, products := program.P.Row(j)
		_, column := program.At.Row(j)
		if !exact.Finite(program.Q[j]) || !exact.AllFinite(products) || !exact.AllFinite(column) {
			return fmt.Errorf("%w: the coefficients of %s sum to more than a float64 holds", ErrInvalid, c.varLabel(Var(j)))
		}
	}
	return nil
}

func (c *compiled) writeLinearCost() {
	sign := c.Sense.sign()
	c.editor.BeginLinear()
	c.editor.AddLinear(qp.One, sign, c.Cost.Constant)
	c.editor.AddLinear(qp.One, sign, c.Cost.constantRest())
	for _, t := range c.Cost.Terms {
		c.editor.AddLinear(int32(t.Var), sign, t.Coef)
	}
	c.editor.EndLinear()
}

// writeProducts leaves P unfinished if the meter, which may be nil, stops a pass.
func (c *compiled) writeProducts(meter *work.Meter) {
	if meter.StopsPass(len(c.Cost.Products)) {
		return
	}
	sign := c.Sense.sign()
	c.editor.BeginProducts(len(c.Cost.Products))
	for _, p := range c.Cost.Products {
		c.editor.AddProduct(int32(p.X), int32(p.Y), sign*p.Coef)
	}
	c.editor.EndProducts(meter)
}

// writeRows writes their coefficients and their limits.
func (c *compiled) writeRows() {
	entries := 0
	for _, w := range c.written {
		entries += len(c.Constraints[w.row].Expr.Terms)
	}
	rows := c.editor.BeginRows(entries)
	for _, w := range c.written {
		row := &c.Constraints[w.row]
		for _, t := range row.Expr.Terms {
			rows.Append(int32(t.Var), t.Coef)
		}
		if w.rest.Coef != 0 {
			rows.Append(int32(w.rest.Var), w.rest.Coef)
		}
		for k := 0; w.takesBigM() && k < len(row.If.Terms); k++ {
			rows.Append(int32(row.If.Terms[k].Var), w.bigM*row.If.Terms[k].Coef)
		}
		rows.EndRow()
	}
	c.editor.EndRows()
	c.writeLimits()
}

// writeLimits writes those of the rows. One side of a row with the condition t is e + M·(t − 1) ≤ upper,
// or with an M of the other sign over its lower limit.
func (c *compiled) writeLimits() {
	for k, w := range c.written {
		row := &c.Constraints[w.row]
		var constant exact.Sum
		constant.Add(row.Expr.Constant)
		constant.Add(row.Expr.constantRest())
		lower, upper := row.Lower, row.Upper
		if row.If != nil {
			constant.AddProduct(w.bigM, row.If.Constant-1)
			lower, upper = w.side.keep(lower, upper)
		}
		c.editor.SetLimits(k, &constant, lower, upper)
	}
}

// keep returns the limit that a side is about, and none in place of the other.
func (s side) keep(lower, upper float64) (float64, float64) {
	if s == notUnder {
		return -infinity, upper
	}
	return lower, infinity
}

// sign returns 1 for the side of an upper limit, and −1 for that of a lower.
func (s side) sign() float64 {
	if s == notUnder {
		return 1
	}
	return -1
}

// writeBounds writes those of a variable, and its domain.
func (c *compiled) writeBounds(program *qp.Model, v Var) {
	program.Domain[v], program.Lo[v], program.Hi[v] = c.Variables[v].domain()
}

// sign turns a cost into one to minimize, and back.
func (s Sense) sign() float64 {
	if s == Maximize {
		return -1
	}
	return 1
}
