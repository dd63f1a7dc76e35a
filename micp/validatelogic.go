package micp

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/miadmm/admm/internal/numeric/exact"
)

// String returns the name of the function that makes a piece.
func (op Op) String() string {
	names := [...]string{"Abs", "Min", "Max", "Piecewise", "Lookup", "And", "Or", "Nonzeros", "Exceeds", "SOS1", "SOS2"}
	if op < 0 || int(op) >= len(names) {
		return fmt.Sprintf("Op(%d)", int(op))
	}
	return names[op]
}

// validateCondition checks that of a row that has one.
func (m *Model) validateCondition(c *Constraint) error {
	if err := m.validateExpr(c.If); err != nil {
		return fmt.Errorf("its condition: %w", err)
	}
	if err := m.validateTruth(c.If); err != nil {
		return fmt.Errorf("its condition %w", err)
	}
	if !c.Expr.isLinear() {
		return errors.New("it has a condition, and so may hold no product or call; limit those by a variable, and give the condition to a row on that")
	}
	return nil
}

// validateOrderedSet checks a row that is one.
func (m *Model) validateOrderedSet(c *Constraint, set *Piece) error {
	switch {
	case c.Expr.err != nil:
		return c.Expr.err
	case c.Expr.lonePiece() == nil || c.If != nil || c.Upper != 0 || !math.IsInf(c.Lower, -1):
		return fmt.Errorf("an %v is a row of its own, with no condition and just an upper limit of 0", set.Op)
	case len(set.Args) == 0:
		return fmt.Errorf("an %v has no members", set.Op)
	}
	seen := make(map[Var]bool, len(set.Args))
	for k := range set.Args {
		v, ok := set.Args[k].variable()
		if !ok {
			return fmt.Errorf("member %d of an %v is not a variable", k, set.Op)
		}
		if err := m.validateTerm(1, v); err != nil {
			return err
		}
		if seen[v] {
			return fmt.Errorf("%s is twice in an %v", m.varLabel(v), set.Op)
		}
		seen[v] = true
	}
	return nil
}

func (m *Model) validatePiece(p *Piece) error {
	for k, a := range p.Args {
		if err := m.validateExpr(&p.Args[k]); err != nil {
			return fmt.Errorf("%s: %w", p.argumentLabel(k), err)
		}
		if !a.isLinear() {
			return fmt.Errorf("%s holds a product or a call; give it a variable of its own, and a row", p.argumentLabel(k))
		}
	}
	if err := p.validateShape(); err != nil {
		return err
	}
	if p.Op == OpLookup {
		return m.validateIndex(p)
	}
	for k := 0; k < len(p.Args) && (p.Op == OpAnd || p.Op == OpOr); k++ {
		if err := m.validateTruth(&p.Args[k]); err != nil {
			return fmt.Errorf("%s %w", p.argumentLabel(k), err)
		}
	}
	return nil
}

func (p *Piece) argumentLabel(k int) string {
	if p.Op == OpAnd && len(p.Args) == 1 {
		return "what is required"
	}
	return fmt.Sprintf("argument %d of %v", k, p.Op)
}

// validateShape checks all of a piece but its arguments.
func (p *Piece) validateShape() error {
	takesOne := p.Op == OpAbs || p.Op == OpPiecewise || p.Op == OpNonzero || p.Op == OpPositive
	switch {
	case p.Op < OpAbs || p.Op > OpSOS2:
		return fmt.Errorf("a piece has the unknown function %v", p.Op)
	case p.isOrderedSet():
		return fmt.Errorf("an %v is a row of its own", p.Op)
	case len(p.Args) == 0 || takesOne && len(p.Args) > 1 || p.Op == OpLookup && len(p.Args) > 2:
		return fmt.Errorf("%v has %d arguments", p.Op, len(p.Args))
	case !exact.Finite(p.Coef):
		return fmt.Errorf("the coefficient of %v is %v", p.Op, p.Coef)
	case !exact.AllFinite(p.Knots) || !exact.AllFinite(p.Values):
		return fmt.Errorf("%v has a number that is NaN or infinite", p.Op)
	case p.Op == OpPiecewise:
		return p.validateKnots()
	case p.Op == OpLookup && len(p.Values) == 0:
		return errors.New("a Lookup has no values")
	case len(p.Knots) > 0 || len(p.Values) > 0 && p.Op != OpLookup:
		return fmt.Errorf("%v has Knots or Values that it does not use", p.Op)
	}
	return nil
}

func (p *Piece) validateKnots() error {
	if len(p.Knots) < 2 || len(p.Values) != len(p.Knots) {
		return fmt.Errorf("%v has %d knots and %d values; it needs as many of each, and two at least", p.Op, len(p.Knots), len(p.Values))
	}
	for k, knot := range p.Knots[1:] {
		if knot <= p.Knots[k] || !exact.Finite(p.slope(k)) {
			return fmt.Errorf("the knots of %v must rise, but %v follows %v; state a jump by Exceeds", p.Op, knot, p.Knots[k])
		}
	}
	return nil
}

func (m *Model) validateIndex(p *Piece) error {
	v, ok := p.index()
	switch {
	case !ok:
		return errors.New("the index of a Lookup is not a variable")
	case !m.Variables[v].isIndex(len(p.Values)):
		return fmt.Errorf("%s is the index of a Lookup with %d values, and so must be an integer within 0 and %d", m.varLabel(v), len(p.Values), len(p.Values)-1)
	}
	return nil
}

// isIndex reports whether v is an integer whose values are positions among so many.
func (v Variable) isIndex(count int) bool {
	if v.Kind != Integer {
		return false
	}
	_, lo, hi := v.domain()
	return lo > hi || lo >= 0 && hi < float64(count)
}

// validateTruth checks that a valid expression is a truth value. Its error follows a subject.
func (m *Model) validateTruth(e *Expr) error {
	// Each case gives two values that a part can take, which the constant must make 0 or 1.
	var coef float64
	values := []float64{0, 1}
	switch {
	case !e.isLinear() || len(e.Terms)+len(e.Pieces) > 1:
		return errNoTruth
	case len(e.Terms) == 1 && !m.Variables[e.Terms[0].Var].isIndex(2):
		return fmt.Errorf("is not a truth value, since %s is not binary", m.varLabel(e.Terms[0].Var))
	case len(e.Terms) == 1:
		coef = e.Terms[0].Coef
	case len(e.Pieces) == 0:
	case e.Pieces[0].isTable():
		coef, values = e.Pieces[0].Coef, e.Pieces[0].Values
	case e.Pieces[0].isTruth():
		coef = e.Pieces[0].Coef
	default:
		return errNoTruth
	}
	isNeither := func(value float64) bool { return e.Constant+coef*value != 0 && e.Constant+coef*value != 1 }
	if slices.ContainsFunc(values, isNeither) {
		return errNoTruth
	}
	return nil
}

var errNoTruth = errors.New("is not a truth value: a binary, a test of a choice, or Not, And or Or of those")
