package micp

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/model/term"
	"github.com/miadmm/admm/internal/numeric/sparse"
	"github.com/miadmm/admm/internal/prepare/convexity"
	"github.com/miadmm/admm/internal/prepare/lower"
	"github.com/miadmm/admm/internal/prepare/scale"
	"github.com/miadmm/admm/internal/support/work"
)

// hasTerms reports whether m is more than linear rows and a quadratic cost.
func (m *Model) hasTerms() bool {
	return len(m.Cost.Calls) > 0 || m.hasRow(func(c *Constraint) bool { return !c.Expr.isLinear() })
}

// lower returns the base of the program, and lists the rows that it leaves to the editor. With
// no term, that is all of them. The base is nil if the meter is stopped first.
func (c *compiled) lower(open changing, meter *work.Meter) (*qp.Model, error) {
	if c.plain || !c.hasTerms() {
		base := qp.Blank(len(c.Variables))
		for v := range c.Variables {
			c.writeBounds(base, Var(v))
		}
		c.written = make([]writtenRow, 0, len(c.Constraints))
		for i := range c.Constraints {
			c.leaveToEditor(Row(i))
		}
		return base, nil
	}
	c.lowered, c.squared, c.signing = true, map[Var]bool{}, map[Var][]lower.Range{}
	b := c.declare(open)
	if err := c.lowerRows(b, open, meter); err != nil {
		return nil, err
	}
	Expr{Calls: c.Cost.Calls}.lower(b, c.Sense.sign())
	base := b.Model(meter)
	switch {
	case meter.Stopped():
		return nil, nil
	case base == nil:
		return nil, fmt.Errorf("%w: some coefficients sum to more than a float64 holds", ErrInvalid)
	}
	return base, nil
}

// declare returns a builder that has the variables, in order.
func (c *compiled) declare(open changing) qp.Builder {
	b := qp.NewBuilder()
	b.WantsCones = c.purpose == forProgram
	for _, v := range c.Variables {
		b.Choice(v.domain())
	}
	for v := range open.bounds {
		b.Pin(int32(v))
	}
	for _, r := range c.ranges {
		b.Pin(int32(r.v))
	}
	for _, choice := range c.choices {
		for level := range choice.levels {
			b.Pin(int32(choice.first) + int32(level))
		}
	}
	return b
}

// lowerRows adds them while the meter lasts. The linear ones go first, since
// they may give a variable the sign that makes a quadratic row a cone.
func (c *compiled) lowerRows(b qp.Builder, open changing, meter *work.Meter) error {
	for i := 0; i < len(c.Constraints) && !meter.Stopped(); i++ {
		switch row := &c.Constraints[i]; {
		case !row.Expr.isLinear():
		case row.If != nil || open.rows[Row(i)] || c.boundInequalities[Row(i)]:
			c.leaveToEditor(Row(i))
		default:
			meter.Spend(100 + 20*len(row.Expr.Terms))
			lo, hi := qp.Uncrossed(row.Lower, row.Upper, qp.Tolerance*qp.Scale(row.Expr.largestCoef()))
			b.Confine(row.Expr.linearPart(), lo, hi)
		}
	}
	for i := 0; i < len(c.Constraints) && !meter.Stopped(); i++ {
		if !c.Constraints[i].Expr.isLinear() {
			if err := c.lowerCurvedRow(b, Row(i), open.rows[Row(i)], meter); err != nil {
				return err
			}
		}
	}
	return nil
}

// lowerCurvedRow adds a row that is not linear. If it is open to change, a variable limits its
// curved part, and the editor writes the rest. The error is that it is not convex, or too large to tell.
func (c *compiled) lowerCurvedRow(b qp.Builder, i Row, open bool, meter *work.Meter) error {
	row := &c.Constraints[i]
	meter.Spend(100 + 20*len(row.Expr.Terms))
	sign, limit := row.side()
	if row.sides() == equal {
		if sign = c.definitions.signOf(i); sign == 0 || c.purpose == forProgram {
			return c.stated.twoLimits(i)
		}
		limit = sign * row.Upper
		b.DistrustRays() // the equation is relaxed to one side
	}
	e, unit := row.Expr, qp.Scale(row.Expr.largestCoef())
	for _, p := range e.Products {
		c.squared[p.X], c.squared[p.Y] = true, true
	}
	if open {
		rest := Term{sign * scale.PowerOfTwo(unit), Var(b.Free()[0].Var)}
		e, limit = Expr{Terms: []Term{{-rest.Coef, rest.Var}}, Products: e.Products, Calls: e.Calls}, 0
		c.written = append(c.written, writtenRow{row: i, rest: rest})
	}
	firstRow, firstTerm := b.RowCount(), b.TermCount()
	ranges, err := lower.AtMost(b, limit, unit, func(b qp.Builder) { e.lower(b, sign) }, meter)
	c.curved = append(c.curved, curvedRow{i, [2]int{firstRow, b.RowCount()}, [2]int{firstTerm, b.TermCount()}})
	for _, r := range ranges {
		c.signing[Var(r.Var)] = append(c.signing[Var(r.Var)], r)
	}
	switch {
	case errors.Is(err, convexity.ErrNonconvex):
		return c.stated.nonconvexRow(i, "its quadratic part is neither "+shape(sign)+" nor a cone such as (x − 2)² + y² ≤ t² or x² ≤ y·z, with bounds that keep t, y and z from changing sign; "+
			"a matrix must be semidefinite; state any other cone by convex.Norm2, and a product with a binary by Lookup")
	case err != nil && !meter.Stopped():
		return c.errorAt(i, "has a quadratic part that is too dense to factor")
	}
	return nil
}

// side returns a row that is not linear as sign·Expr ≤ limit.
func (c *Constraint) side() (sign, limit float64) {
	isNegative := func(call Call) bool { return call.Coef < 0 }
	if math.IsInf(c.Upper, 1) && (c.Lower > math.Inf(-1) || slices.ContainsFunc(c.Expr.Calls, isNegative)) {
		return -1, -c.Lower
	}
	return 1, c.Upper
}

// shape returns what something has to be, for sign times it to be convex.
func shape(sign float64) string {
	if sign < 0 {
		return "concave"
	}
	return "convex"
}

// lower adds sign·e to the cost.
func (e Expr) lower(b qp.Builder, sign float64) {
	b.AddLinear(sign, e.linearPart())
	if len(e.Products) > 0 {
		e.lowerProducts(b, sign)
	}
	for _, c := range e.Calls {
		args := make([]qp.Expr, len(c.Args))
		for k, a := range c.Args {
			args[k] = a.linearPart().Tidy()
		}
		f, _ := term.Compile(c.F, len(args)) // which validation has tried
		f.Lower(b.Scaled(sign*c.Coef), args)
	}
}

// lowerProducts adds them as a matrix over the variables that they hold.
func (e Expr) lowerProducts(b qp.Builder, sign float64) {
	var of []qp.Expr
	places := map[Var]int32{}
	place := func(v Var) int32 {
		if _, known := places[v]; !known {
			places[v], of = int32(len(of)), append(of, qp.Expr{{Var: int32(v), Coef: 1}})
		}
		return places[v]
	}
	var entries []sparse.Entry
	for _, p := range e.Products {
		x, y := place(p.X), place(p.Y)
		entries = append(entries, sparse.Entry{Row: x, Col: y, Value: sign * p.Coef}, sparse.Entry{Row: y, Col: x, Value: sign * p.Coef})
	}
	b.AddQuadratic(sparse.Gather(len(of), len(of), entries), of)
}

// linearPart returns the constant and the terms.
func (e Expr) linearPart() qp.Expr {
	linear := make(qp.Expr, 0, len(e.Terms)+1)
	for _, part := range [...]float64{e.Constant, e.constantRest()} {
		if part != 0 {
			linear = append(linear, qp.Term{Var: qp.One, Coef: part})
		}
	}
	for _, t := range e.Terms {
		linear = append(linear, qp.Term{Var: int32(t.Var), Coef: t.Coef})
	}
	return linear
}

// largestCoef returns the size of the largest coefficient of a term, product, call or piece.
func (e Expr) largestCoef() (largest float64) {
	for _, t := range e.Terms {
		largest = max(largest, math.Abs(t.Coef))
	}
	for _, p := range e.Products {
		largest = max(largest, math.Abs(p.Coef))
	}
	for _, c := range e.Calls {
		largest = max(largest, math.Abs(c.Coef))
	}
	for k := range e.Pieces {
		largest = max(largest, e.Pieces[k].largestCoef())
	}
	return largest
}
