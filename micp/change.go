package micp

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/miadmm/admm"
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/support/fault"
)

// SetCost replaces the coefficient of v in the linear part of the cost. That includes what
// multiplying out a square gave it, so let a set point that moves be a variable with equal bounds.
// Like every setter, it changes nothing if it returns an error.
func (r *Resolver) SetCost(v Var, coef float64) error {
	if err := r.model.validateTerm(coef, v); err != nil {
		return fmt.Errorf("%w: cost: %w", ErrInvalid, err)
	}
	terms := r.model.Cost.Terms
	r.noteSign(v, terms[v].Coef, coef)
	replaceCoef(terms[v:v+1], v, coef, &r.change, qp.OfCost)
	replaceCoef(terms[len(r.model.Variables):], v, 0, &r.change, qp.OfCost)
	if c := r.compiled.choiceOf(v); c != nil && !c.linked && coef != 0 {
		r.stale = true
	}
	return nil
}

// noteSign notes a new coefficient of v. If an equation defines v, that rests on the signs of its coefficients.
func (r *Resolver) noteSign(v Var, before, after float64) {
	if cmp.Compare(before, 0) != cmp.Compare(after, 0) && r.compiled.definitions.defines(v) {
		r.stale = true
	}
}

// replaceCoef gives the first term of v a coefficient, and any others zero. It notes a change
// of the given kind if that is one, and reports whether there is such a term.
func replaceCoef(terms []Term, v Var, coef float64, change *qp.Change, kind qp.Change) (found bool) {
	for k := range terms {
		if terms[k].Var == v {
			replace(&terms[k].Coef, coef, change, kind)
			coef, found = 0, true
		}
	}
	return found
}

// replace sets a number, and notes a change of the given kind if that is one.
func replace(number *float64, value float64, change *qp.Change, kind qp.Change) {
	if *number != value {
		*number = value
		*change |= kind
	}
}

// SetProduct replaces the coefficient of x·y in the cost, with no factor of ½. The cost must have
// been given that product, perhaps times zero. It has to be convex again by the next Solve, which
// takes only a numeric factorization if it is diagonally dominant or positive definite.
func (r *Resolver) SetProduct(x, y Var, coef float64) error {
	for _, v := range [...]Var{x, y} {
		if err := r.model.validateTerm(coef, v); err != nil {
			return fmt.Errorf("%w: cost: %w", ErrInvalid, err)
		}
	}
	pair := func(x, y Var) [2]Var { return [2]Var{min(x, y), max(x, y)} }
	if r.products == nil {
		r.products = map[[2]Var][]int{}
		for k, p := range r.model.Cost.Products {
			r.products[pair(p.X, p.Y)] = append(r.products[pair(p.X, p.Y)], k)
		}
	}
	places := r.products[pair(x, y)]
	if places == nil {
		return fmt.Errorf("%w: the cost has no product of %s and %s; give it one in the model, if only times zero", ErrInvalid, r.model.varLabel(x), r.model.varLabel(y))
	}
	for _, k := range places {
		replace(&r.model.Cost.Products[k].Coef, coef, &r.change, qp.OfCurvature)
		coef = 0
	}
	return nil
}

// SetCoef replaces the coefficient of v among the linear terms of a row, which must have been
// given one, perhaps zero. The row of [Model.LessEqual] or [Model.GreaterEqual] is a − b, so a
// variable of b has the opposite sign there. To change a coefficient within a function or a
// piece, give that argument a variable of its own, and a row.
func (r *Resolver) SetCoef(row Row, v Var, coef float64) error {
	if err := r.checkRow(row); err != nil {
		return err
	}
	if err := r.model.validateTerm(coef, v); err != nil {
		return fmt.Errorf("%w: %s: %w", ErrInvalid, r.model.rowLabel(row), err)
	}
	var change qp.Change
	for _, t := range r.model.Constraints[row].Expr.Terms {
		if t.Var == v {
			r.noteSign(v, t.Coef, coef)
		}
	}
	if !replaceCoef(r.model.Constraints[row].Expr.Terms, v, coef, &change, qp.OfRows) {
		return fmt.Errorf("%w: %s has no term in %s; give it one in the model, if only times zero", ErrInvalid, r.model.rowLabel(row), r.model.varLabel(v))
	}
	r.noteRow(row, change)
	return nil
}

// SetLimits replaces the limits of a constraint. They are equal for an equality. Any constant
// in the row's expression stays.
func (r *Resolver) SetLimits(row Row, lower, upper float64) error {
	if err := r.checkRow(row); err != nil {
		return err
	}
	if err := validateLimits(lower, upper); err != nil {
		return fmt.Errorf("%w: %s: %w", ErrInvalid, r.model.rowLabel(row), err)
	}
	c := &r.model.Constraints[row]
	changed := *c
	changed.Lower, changed.Upper = lower, upper
	if err := r.model.validateSides(row, &changed, r.compiled.definitions); err != nil {
		return err
	}
	if changed.sides() != c.sides() && (c.hasLogic() || !c.Expr.isLinear() || r.compiled.definitions != nil) {
		r.stale = true
	}
	var change qp.Change
	for _, c := range [...]*Constraint{c, &r.compiled.Constraints[row]} {
		replace(&c.Lower, lower, &change, qp.OfLimits)
		replace(&c.Upper, upper, &change, qp.OfLimits)
	}
	r.noteRow(row, change)
	return nil
}

// AddRows adds constraints of any kind on the model's variables, and returns their numbers. It copies them.
// Each call costs one more set-up, so give the rows of one change together. To take a row
// away again, give it infinite limits. The error wraps [ErrInvalid], and the model is then as it was.
func (r *Resolver) AddRows(rows ...Constraint) (_ []Row, err error) {
	defer fault.Catch(&err)
	if r.search == nil {
		return nil, errZeroResolver
	}
	if err := r.model.withRows(rows).validateForm(); err != nil {
		return nil, err
	}
	before, added := r.model.Constraints, make([]Row, len(rows))
	for k, row := range rows {
		added[k] = Row(len(r.model.Constraints))
		r.model.Constraints = append(r.model.Constraints, row.clone())
	}
	if err := r.setUp(context.Background()); err != nil {
		r.model.Constraints = r.model.Constraints[:len(before)]
		return nil, err
	}
	r.result.Status = admm.Unknown // any conflict was that of the model before
	return added, nil
}

func (r *Resolver) checkRow(row Row) error {
	if row < 0 || int(row) >= len(r.model.Constraints) {
		return fmt.Errorf("%w: row %d is not one of the model's %d", ErrInvalid, row, len(r.model.Constraints))
	}
	if r.model.Constraints[row].orderedSet() != nil {
		return fmt.Errorf("%w: %s is an ordered set, which has no data to change", ErrInvalid, r.model.rowLabel(row))
	}
	return nil
}

// noteRow notes that a row was set, which has to be open to change from now on.
func (r *Resolver) noteRow(row Row, change qp.Change) {
	r.change |= change
	switch c := &r.model.Constraints[row]; {
	case !r.compiled.lowered || c.If != nil || r.open.rows[row]:
	case r.compiled.maySignACone(c):
		r.stale = r.stale || change != 0
	default:
		r.open.rows[row], r.stale = true, true
	}
}

// maySignACone reports whether a row is a bound on a variable in the products of another. Lowering has to see it as that.
func (c *compiled) maySignACone(row *Constraint) bool {
	terms := row.Expr.Terms
	isOther := func(t Term) bool { return t.Var != terms[0].Var }
	return row.Expr.isLinear() && len(terms) > 0 && c.squared[terms[0].Var] && !slices.ContainsFunc(terms, isOther)
}

// SetBounds replaces the Lower and Upper of a variable. Equal bounds fix it, which is how a
// measurement goes in. It allocates only for a finite set or a semi-continuous or semi-integer
// variable. The error wraps [ErrNonconvex] if the cost is convex only because v had at most two
// values, and the bounds allow others.
func (r *Resolver) SetBounds(v Var, lower, upper float64) error {
	if err := r.model.validateTerm(0, v); err != nil {
		return fmt.Errorf("%w: %w", ErrInvalid, err)
	}
	if err := validateLimits(lower, upper); err != nil {
		return fmt.Errorf("%w: %s: %w", ErrInvalid, r.model.varLabel(v), err)
	}
	variable, c := &r.model.Variables[v], r.compiled
	changed := *variable
	changed.Lower, changed.Upper = lower, upper
	if size, isHeld := c.sizes[v]; isHeld && !changed.isIndex(size) {
		return fmt.Errorf("%w: %s is a truth value or the index of a Lookup, and must stay within 0 and %d", ErrInvalid, r.model.varLabel(v), size-1)
	}
	domain, lo, hi := changed.domain()
	if !r.shift.Allows(int(v), &domain, lo, hi) && !r.search.Shifted().Allows(int(v), &domain, lo, hi) {
		return fmt.Errorf("%w cost: %s may take only the values that it had at set-up", ErrNonconvex, r.model.varLabel(v))
	}
	losesSign := false
	for _, needed := range c.signing[v] {
		losesSign = losesSign || lo < needed.Lo || hi > needed.Hi
	}
	if c.lowered && (!r.open.bounds[v] || losesSign) {
		r.open.bounds[v], r.stale = true, true
	}
	if c.counted[v] && (changed.nearestNonzero() != variable.nearestNonzero() || variable.isIndex(2) && !changed.isIndex(2)) {
		r.stale = true
	}
	replace(&variable.Lower, lower, &r.change, qp.OfLimits)
	replace(&variable.Upper, upper, &r.change, qp.OfLimits)
	program := c.form.Program
	program.Domain[v], program.Lo[v], program.Hi[v] = domain, lo, hi
	if choice := c.choiceOf(v); choice != nil {
		c.boundLevels(choice)
		for level := range choice.levels {
			c.writeBounds(program, choice.first+Var(level))
		}
	}
	return nil
}

// SetStart gives the next solve a point to begin from, beside the last result.
func (r *Resolver) SetStart(x []float64) error {
	if r.search == nil {
		return errZeroResolver
	}
	if err := (&Settings{Start: x}).validate(&r.model); err != nil {
		return fmt.Errorf("%w: %w", ErrInvalid, err)
	}
	r.search.SetStart(x)
	return nil
}

// Shift moves the last plan on by one step, for the next solve to begin from. Each series is one
// quantity over the horizon: a variable takes the value of the next, and the last keeps its own.
// The discrete series are enough, since the continuous values are found again from those.
func (r *Resolver) Shift(series ...[]Var) error {
	if r.search == nil {
		return errZeroResolver
	}
	for _, vars := range series {
		for _, v := range vars {
			if err := r.model.validateTerm(0, v); err != nil {
				return fmt.Errorf("%w: %w", ErrInvalid, err)
			}
		}
	}
	start := r.search.Start
	for _, vars := range series {
		for k := 1; k < len(vars); k++ {
			start[vars[k-1]] = start[vars[k]]
		}
	}
	r.search.SetStart(start)
	return nil
}
