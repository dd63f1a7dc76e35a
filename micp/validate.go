package micp

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/miadmm/admm/internal/numeric/exact"
	"github.com/miadmm/admm/internal/support/work"
)

var (
	// ErrInvalid is wrapped by every error about a malformed model or setting.
	ErrInvalid = errors.New("micp: invalid input")
	// ErrNonconvex is wrapped by the error for a row that is not convex, and for a cost that
	// no shift on the binary variables makes convex (concave, when maximizing). The error of
	// a row wraps ErrInvalid too.
	ErrNonconvex = errors.New("micp: nonconvex")
)

// maxEntries keeps every index, with room for both triangles, within 32 bits.
const maxEntries = 1 << 29

// Validate returns an error that names the first malformed part of the model,
// or nil. Bounds that cross are not malformed: they make the model infeasible.
// A row that is not convex, or gains by logic that has no least size, is, and its error is a [*RowError].
func (m *Model) Validate() error {
	if err := m.validateForm(); err != nil {
		return err
	}
	if m.isPlain() {
		return nil
	}
	isQuadratic := func(c *Constraint) bool { return len(c.Expr.Products) > 0 }
	if !m.hasRow(isQuadratic) && !m.hasLogic() { // compiling would find no more
		_, err := m.validateSigns()
		return err
	}
	_, err := m.form(forSearch, 1, work.NewMeter(context.Background()))
	return err
}

// A RowError names a row that is well formed, but cannot be solved. It wraps [ErrInvalid] and,
// if the cause is that it is not convex, [ErrNonconvex].
type RowError struct {
	Row       Row
	message   string
	nonconvex bool
}

// Error returns the row's name, and the cause.
func (e *RowError) Error() string { return e.message }

// Is reports whether target is one of the errors that e wraps.
func (e *RowError) Is(target error) bool {
	return target == ErrInvalid || e.nonconvex && target == ErrNonconvex
}

func (m *Model) nonconvexRow(i Row, cause string) error {
	return fmt.Errorf("micp: %w", &RowError{i, m.rowLabel(i) + " is not convex: " + cause, true})
}

// validateForm checks that every part of m is well formed. Compiling checks that m is convex.
func (m *Model) validateForm() error {
	if err := m.validate(); err != nil {
		return fmt.Errorf("%w: %w", ErrInvalid, err)
	}
	return nil
}

// validateSigns checks as much of convexity as the limits of the rows and the signs of
// the calls show. It returns the definitions, which are the only curved equations allowed.
func (m *Model) validateSigns() (definitions, error) {
	defined := m.findDefinitions()
	for i := range m.Constraints {
		if err := m.validateSides(Row(i), &m.Constraints[i], defined); err != nil {
			return nil, err
		}
	}
	if call, found := m.Cost.opposing(m.Sense.sign()); found {
		return nil, fmt.Errorf("%w cost: a function needs a positive coefficient to be minimized, and a negative one to be maximized; it has %s", ErrNonconvex, m.excerpt(call))
	}
	return defined, nil
}

// validateSides checks that c, as row i, has only the limit that a row which is not linear may have.
func (m *Model) validateSides(i Row, c *Constraint, defined definitions) error {
	if c.Expr.isLinear() {
		return nil
	}
	sign, _ := c.side()
	if c.sides() == equal {
		if sign = defined.signOf(i); sign == 0 || c.Lower != c.Upper {
			return m.twoLimits(i)
		}
	}
	if call, found := c.Expr.opposing(sign); found {
		return m.nonconvexRow(i, "a function needs a positive coefficient under an upper limit, and a negative one over a lower; it has "+m.excerpt(call))
	}
	return nil
}

func (m *Model) twoLimits(i Row) error {
	return m.nonconvexRow(i, "it is not linear, and has two limits; a search takes such an equation only if it defines a continuous variable "+
		"that the cost and the other rows push towards the curve")
}

// opposing returns the first call that has a negative coefficient in sign·e.
func (e Expr) opposing(sign float64) (call Expr, found bool) {
	k := slices.IndexFunc(e.Calls, func(c Call) bool { return sign*c.Coef < 0 })
	if k < 0 {
		return Expr{}, false
	}
	return Expr{Calls: e.Calls[k : k+1]}, true
}

func (m *Model) validate() error {
	if m == nil {
		return errors.New("the model is nil")
	}
	if m.Sense != Minimize && m.Sense != Maximize {
		return fmt.Errorf("sense %d is neither Minimize nor Maximize", m.Sense)
	}
	for i := range m.Constraints {
		if err := m.Constraints[i].Expr.err; err != nil && errors.As(err, new(strayMistake)) {
			return err // first, since other mistakes follow from it
		}
	}
	if err := m.validateNesting(); err != nil {
		return err
	}
	repeated := m.firstRepeatedName()
	for j := range m.Variables {
		v := &m.Variables[j]
		if Var(j) == repeated {
			return fmt.Errorf("two variables are named %q", v.Name)
		}
		if err := v.validate(); err != nil {
			return fmt.Errorf("%s: %w", m.varLabel(Var(j)), err)
		}
	}
	entries := len(m.Variables) + len(m.Constraints) + len(m.Cost.Products)
	for i := range m.Constraints {
		c := &m.Constraints[i]
		if err := m.validateConstraint(c); err != nil {
			return fmt.Errorf("%s: %w", m.rowLabel(Row(i)), err)
		}
		entries += len(c.Expr.Terms) + len(c.Expr.Products)
	}
	if entries > maxEntries {
		return fmt.Errorf("the model has %d variables, rows and coefficients; the limit is %d", entries, maxEntries)
	}
	if err := m.validateExpr(&m.Cost); err != nil {
		return fmt.Errorf("cost: %w", err)
	}
	return nil
}

func (v *Variable) validate() error {
	switch {
	case v.Kind < Continuous || v.Kind > SemiInteger:
		return fmt.Errorf("unknown kind %d", v.Kind)
	case v.Kind == FiniteSet && len(v.Values) == 0:
		return errors.New("its set of values is empty")
	case v.Kind != FiniteSet && len(v.Values) > 0:
		return errors.New("it has Values but is not a FiniteSet")
	}
	for _, value := range v.Values {
		if !exact.Finite(value) {
			return fmt.Errorf("its set holds %v", value)
		}
	}
	return validateLimits(v.Lower, v.Upper)
}

func validateLimits(lower, upper float64) error {
	if math.IsNaN(lower) || math.IsInf(lower, 1) {
		return fmt.Errorf("the lower limit is %v", lower)
	}
	if math.IsNaN(upper) || math.IsInf(upper, -1) {
		return fmt.Errorf("the upper limit is %v", upper)
	}
	return nil
}

func (m *Model) validateConstraint(c *Constraint) error {
	if set := c.orderedSet(); set != nil {
		return m.validateOrderedSet(c, set)
	}
	if err := m.validateExpr(&c.Expr); err != nil {
		return err
	}
	if c.If != nil {
		if err := m.validateCondition(c); err != nil {
			return err
		}
	}
	return validateLimits(c.Lower, c.Upper)
}

func (m *Model) validateExpr(e *Expr) error {
	if e.err != nil {
		return e.err
	}
	if !exact.Finite(e.Constant) {
		return fmt.Errorf("the constant is %v", e.Constant)
	}
	for _, t := range e.Terms {
		if err := m.validateTerm(t.Coef, t.Var); err != nil {
			return err
		}
	}
	for _, p := range e.Products {
		for _, v := range [...]Var{p.X, p.Y} {
			if err := m.validateTerm(p.Coef, v); err != nil {
				return err
			}
		}
	}
	for _, c := range e.Calls {
		if err := m.validateCall(c); err != nil {
			return err
		}
	}
	for k := range e.Pieces {
		if err := m.validatePiece(&e.Pieces[k]); err != nil {
			return err
		}
	}
	return nil
}

func (m *Model) validateCall(c Call) error {
	if !exact.Finite(c.Coef) {
		return fmt.Errorf("the coefficient of a function is %v", c.Coef)
	}
	for k, a := range c.Args {
		if err := m.validateExpr(&c.Args[k]); err != nil {
			return fmt.Errorf("argument %d of a function: %w", k, err)
		}
		if !a.isLinear() {
			return fmt.Errorf("argument %d of a function is not linear; give %s a variable of its own, and a row", k, m.excerpt(a))
		}
	}
	if len(c.Args) == 0 {
		return errors.New("a function has no arguments")
	}
	return c.F.Check(len(c.Args))
}

func (m *Model) validateTerm(coef float64, v Var) error {
	if v == noVar {
		return fmt.Errorf("variable %d is not one of the model's %d; a position outside a Matrix gives that", v, len(m.Variables))
	}
	if v < 0 || int(v) >= len(m.Variables) {
		return fmt.Errorf("variable %d is not one of the model's %d", v, len(m.Variables))
	}
	if !exact.Finite(coef) {
		return fmt.Errorf("a coefficient of %s is %v", m.varLabel(v), coef)
	}
	return nil
}

func (m *Model) varLabel(v Var) string { return label("variable", m.Variables[v].Name, int(v)) }

// rowLabel shows a row that has no name, unless a mistake in building it has left nothing to show.
func (m *Model) rowLabel(r Row) string {
	c := &m.Constraints[r]
	if c.Name != "" || c.Expr.err != nil {
		return label("row", c.Name, int(r))
	}
	return fmt.Sprintf("row %d (%s)", r, abridged(m.constraintText(c), widthInError))
}

// widthInError is about the most characters of a row or an expression that an error shows.
const widthInError = 60

// excerpt returns an expression for an error.
func (m *Model) excerpt(e Expr) string { return abridged(m.exprText(e), widthInError) }

func label(noun, name string, index int) string {
	if name == "" {
		return noun + " " + strconv.Itoa(index)
	}
	return noun + " " + strconv.Quote(name)
}
