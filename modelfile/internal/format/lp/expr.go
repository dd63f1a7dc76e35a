package lp

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/miadmm/admm/micp"
	"github.com/miadmm/admm/modelfile/internal/budget"
	"github.com/miadmm/admm/modelfile/internal/builder"
	"github.com/miadmm/admm/modelfile/internal/diag"
	"github.com/miadmm/admm/modelfile/internal/inspect"
	"github.com/miadmm/admm/modelfile/internal/lex"
	"github.com/miadmm/admm/modelfile/internal/store"
)

func (p *parser) objective() error {
	switch {
	case bytes.HasPrefix(p.rest, []byte(":")):
		return diag.Unsupported("lp_solve's own LP format (min: or max:); export CPLEX LP or MPS")
	case p.hasCost, lex.Is(lex.Trim(p.rest), "multi-objectives"):
		return diag.Unsupported("multiple objectives")
	}
	p.hasCost = true
	m := &p.builder.Model
	if p.section == maximizeSection {
		m.Sense = micp.Maximize
	}
	p.inSum = true
	if !p.atKeyword() {
		if _, err := p.label(); err != nil {
			return err
		}
	}
	constant, _, err := p.sum()
	if err != nil {
		return err
	}
	p.inSum = false
	m.Cost.Constant, m.Cost.Terms, m.Cost.Products = constant, p.ownTerms(), p.products
	return lex.CheckCoefficient(constant)
}

// ownTerms returns a copy of the nonzero terms.
func (p *parser) ownTerms() []micp.Term {
	terms := slices.Grow([]micp.Term(nil), p.terms.Len())
	for t := range p.terms.All {
		if t.Coef != 0 {
			terms = append(terms, *t)
		}
	}
	if len(terms) == 0 {
		return nil
	}
	return terms
}

// sum reads an expression, into p.terms and p.products.
func (p *parser) sum() (constant float64, hasVariable bool, err error) {
	p.terms.Reset()
	p.products = nil
	p.expression++
	for first := true; ; first = false {
		sign, signed := p.sign()
		if !signed && (!first || isRelation(p.peek()) || p.atKeyword()) {
			return constant, hasVariable, nil
		}
		if p.peek() == '[' {
			if err := p.bracket(sign); err != nil {
				return 0, false, err
			}
			hasVariable = hasVariable || len(p.products) > 0
			continue
		}
		coef, alone, err := p.coefficient(signed)
		if err == nil && alone {
			constant += sign * coef
			if !p.src.CountAllBut(len(p.rest)) {
				err = p.src.Err()
			}
		} else if err == nil {
			hasVariable, err = true, p.term(sign*coef)
		}
		if err != nil {
			return 0, false, err
		}
	}
}

// coefficient takes a term's number, if it has one, and reports whether no variable follows.
// A signed inf is how programs print an overflow, so it never introduces a variable.
func (p *parser) coefficient(signed bool) (coef float64, alone bool, err error) {
	switch {
	case !p.atValue():
		return 1, false, nil
	case lex.StartsNumber(p.rest):
		coef, err = p.number(true)
	case p.atInfinityAsName(!signed):
		return 1, false, nil
	default:
		coef, err = p.value()
	}
	if err != nil || p.accept('*') {
		return coef, false, err
	}
	return coef, len(p.peekName()) == 0 || p.atKeyword(), nil
}

func (p *parser) term(coef float64) error {
	if err := p.builder.Admit(coef, budget.TermBytes); err != nil {
		return err
	}
	v, err := p.variable()
	if err != nil {
		return err
	}
	x := p.builder.ColumnAt(v)
	if x.LastUse == p.expression {
		p.src.Warnings.AddAbout(p.src.LineNumber, "%s appears twice in one expression, and its terms are added", x.Name)
	}
	x.LastUse = p.expression
	x.CountUse(coef)
	p.terms.Push(micp.Term{Coef: coef, Var: v})
	if c := p.peek(); c != '*' && c != '^' {
		return nil
	}
	if p.section > maximizeSection {
		return diag.Unsupported("quadratic constraint whose products are not inside [ ... ]")
	}
	return errors.New("a product of variables belongs inside [ ... ] / 2")
}

// bracket reads a quadratic part, [ 2 x^2 - 3 x * y ]. In the cost, / 2 follows.
func (p *parser) bracket(outerSign float64) error {
	start := len(p.products)
	if start == 0 {
		p.bracketLine = p.src.LineNumber
	}
	p.take(1)
	for first := true; !p.accept(']'); first = false {
		sign, signed := p.sign()
		if !signed && !first {
			return p.expected("+, - or ]")
		}
		if err := p.product(outerSign * sign); err != nil {
			return err
		}
	}
	switch halved := p.accept('/'); {
	case !halved && p.section > maximizeSection:
		return nil
	case !halved || !p.acceptTwo():
		return p.expected("/ 2 after [ ... ]")
	}
	for k := start; k < len(p.products); k++ {
		p.products[k].Coef /= 2
	}
	return nil
}

func (p *parser) acceptTwo() bool {
	p.peek()
	if !lex.StartsNumber(p.rest) {
		return false
	}
	before := p.scanner
	if v, err := p.number(true); err == nil && v == 2 {
		return true
	}
	p.scanner = before
	return false
}

func (p *parser) product(sign float64) error {
	coef, _, err := p.coefficient(true)
	if err != nil {
		return err
	}
	if err := p.builder.Admit(coef, budget.ProductBytes); err != nil {
		return err
	}
	x, y, err := p.factors()
	if err == nil && coef != 0 {
		p.products = store.Push(p.products, micp.Product{Coef: sign * coef, X: x, Y: y})
	}
	return err
}

// factors takes x ^ 2, x² or x * y. As in SCIP, the * may be left out.
func (p *parser) factors() (x, y micp.Var, err error) {
	name, err := p.name()
	if err != nil {
		return 0, 0, err
	}
	base, raised := bytes.CutSuffix(name, []byte("²"))
	if raised && len(base) > 0 && (p.atLineEnd() || lex.StartsWithAny(p.rest, "+-]")) {
		x, err = p.variableNamed(base)
		return x, x, err
	}
	if x, err = p.variableNamed(name); err != nil {
		return 0, 0, err
	}
	switch {
	case p.accept('^'):
		if p.acceptTwo() {
			return x, x, nil
		}
	case p.accept('*'), len(p.peekName()) > 0:
		y, err = p.variable()
		return x, y, err
	}
	return 0, 0, p.expected("^ 2 or * and a variable")
}

// limit applies "r v" to a pair of limits.
func (r relation) limit(v float64, lower, upper *float64) {
	if r != '<' {
		*lower = v
	}
	if r != '>' {
		*upper = v
	}
}

// reversed is the relation read from right to left.
func (r relation) reversed() relation {
	switch r {
	case '<':
		return '>'
	case '>':
		return '<'
	}
	return r
}

// row reads "name: comparison", the indicator constraint "name: b = 1 -> comparison", or the set "name: sum = S1".
// A comparison is "sum <= value", or "value <= sum <= value".
func (p *parser) row() error {
	heading := p.heading()
	name, err := p.label()
	if err != nil {
		return err
	}
	c, r, err := p.leftSide(heading)
	if err != nil {
		return err
	}
	if r == '=' && p.atSetType() {
		return p.setRow(name, c.Expr)
	}
	if err := p.rightSide(&c, r); err != nil {
		return err
	}
	isIndicator, err := p.arrow(c)
	if isIndicator {
		c, err = p.consequence(c)
	}
	if err != nil {
		return err
	}
	if err := p.endRow(); err != nil {
		return err
	}
	c.Name = name
	return p.addRow(c)
}

func (p *parser) endRow() error {
	if !p.atLineEnd() && labelLength(p.rest) == 0 {
		return fmt.Errorf("a right-hand side is one number, but %s follows it", diag.Quote(lex.Trim(p.rest)))
	}
	return nil
}

// leftSide reads a comparison up to its last relation, which it returns. The terms stay in p.terms.
func (p *parser) leftSide(heading error) (c micp.Constraint, r relation, err error) {
	c.Lower, c.Upper = math.Inf(-1), math.Inf(1)
	p.inSum = true
	constant, hasVariable, err := p.sum()
	if err != nil {
		return c, 0, err
	}
	r = p.relation()
	if r == 0 {
		return c, 0, p.noRelation(heading)
	}
	p.peek()
	if !hasVariable && !lex.IsLoneValue(p.rest) {
		first := r
		first.reversed().limit(lex.AsLimit(constant), &c.Lower, &c.Upper)
		if constant, _, err = p.sum(); err != nil {
			return c, 0, err
		}
		r = p.relation()
		if r != first || r == '=' {
			return c, 0, errors.New("a row has its variables on the left, or between two inequalities that point the same way")
		}
	}
	p.inSum = false
	c.Expr.Constant, c.Expr.Products = constant, p.products
	return c, r, nil
}

// rightSide completes what leftSide began.
func (p *parser) rightSide(c *micp.Constraint, r relation) error {
	c.Expr.Terms = p.ownTerms()
	v, err := p.value()
	r.limit(v, &c.Lower, &c.Upper)
	return err
}

func (p *parser) addRow(c micp.Constraint) error {
	constant := c.Expr.Constant
	if err := lex.CheckCoefficient(constant); err != nil {
		return err
	}
	if constant != 0 {
		p.src.Warn("the constant beside the variables of a row is moved to its right-hand side")
	}
	c.Lower, c.Upper = c.Lower-constant, c.Upper-constant
	if err := lex.CheckLimits(c.Name, c.Lower, c.Upper); err != nil {
		return err
	}
	if inspect.IsQuadratic(c) {
		p.builder.MarkQuadratic(micp.Row(p.builder.Rows.Len()), p.bracketLine)
	}
	return p.builder.AddRow(builder.Row{
		Name: c.Name, Terms: c.Expr.Terms, Products: c.Expr.Products, Lower: c.Lower, Upper: c.Upper, Condition: c.If,
	})
}

// heading returns the error for an unknown section if the coming line could be one, or else nil.
func (p *parser) heading() error {
	if !p.atHeading() {
		return nil
	}
	return diag.At(p.src.LineNumber, p.misplaced(""))
}

func (p *parser) noRelation(heading error) error {
	switch c := p.peek(); {
	case c == ':':
		return diag.Unsupported("special ordered set outside the SOS section, or a misplaced colon; " + colonRule)
	case heading != nil && c != 0:
		return heading
	}
	return p.expected("+, -, <=, >= or =")
}
