package lp

import (
	"bytes"
	"errors"
	"fmt"
	"slices"

	"github.com/miadmm/admm/micp"
	"github.com/miadmm/admm/modelfile/internal/builder"
	"github.com/miadmm/admm/modelfile/internal/diag"
	"github.com/miadmm/admm/modelfile/internal/lex"
)

// arrow takes the "->" that may follow a row, even on the next line, and reports whether there is one.
func (p *parser) arrow(row micp.Constraint) (found bool, err error) {
	if p.atLineEnd() && couldBeCondition(row) {
		p.keepLine()
		if next := p.following(nil).text; lex.StartsWith(next, "->") || lex.StartsWith(next, "<->") {
			p.peek()
		}
	}
	switch {
	case lex.StartsWith(p.rest, "<->"):
		return false, builder.ErrEquivalence("<->")
	case lex.StartsWith(p.rest, "<-"):
		return false, builder.ErrEquivalence("<-")
	case !lex.StartsWith(p.rest, "->"):
		return false, nil
	case !couldBeCondition(row):
		return false, errors.New("an indicator constraint has one binary = 0 or 1 before its arrow")
	}
	p.take(len("->"))
	return true, nil
}

// consequence reads the row after an arrow, given the one before it.
func (p *parser) consequence(premise micp.Constraint) (micp.Constraint, error) {
	condition, err := p.builder.Condition(premise.Expr.Terms[0].Var, premise.Lower)
	if err != nil {
		return premise, err
	}
	c, r, err := p.leftSide(nil)
	if err != nil {
		return c, err
	}
	c.If = condition
	err = p.rightSide(&c, r)
	return c, err
}

func couldBeCondition(c micp.Constraint) bool {
	e := c.Expr
	return c.Lower == c.Upper && len(e.Terms) == 1 && e.Terms[0].Coef == 1 && e.Constant == 0 && len(e.Products) == 0
}

// setEntry reads "name: S1::", which begins a set and may lack the name, or one member, "x:1".
func (p *parser) setEntry() error {
	heading := p.heading()
	word, ok := p.wordAndColon()
	switch {
	case !ok && heading != nil:
		return heading
	case !ok:
		return p.expected("a colon, as in name: S1:: x:1 y:2")
	case p.accept(':'):
		return p.builder.BeginSet("", word)
	case lex.StartsWithAny(p.rest, "+-") || p.atValue():
		return p.member(word)
	}
	kind, ok := p.wordAndColon()
	if !ok || !p.accept(':') {
		return fmt.Errorf("expected a weight, S1:: or S2:: after %s, found %s", diag.Quote(word), diag.Quote(kind))
	}
	return p.builder.BeginSet(string(word), kind)
}

// A setRow is one that ends in "= S1" or "= S2".
type setRow struct {
	kind string
	line int
}

// atSetType reports whether the right-hand side of a row is Xpress's S1 or S2, which is in upper case.
func (p *parser) atSetType() bool { return p.peek() == 'S' && lex.IsSetType(p.peekName()) }

// setRow makes a set of the terms that were just read. Their coefficients are the weights.
func (p *parser) setRow(name string, left micp.Expr) error {
	kind := p.take(len("S1"))
	if left.Constant != 0 || len(left.Products) > 0 {
		return fmt.Errorf("a row that ends in = %s is a special ordered set, and has only weights and variables", kind)
	}
	b := &p.builder
	if err := b.BeginSet(name, kind); err != nil {
		return err
	}
	for t := range p.terms.All {
		if err := b.AddMember(b.Sets.Last(), t.Var, t.Coef); err != nil {
			return err
		}
	}
	if !slices.ContainsFunc(p.setRows, func(r setRow) bool { return r.kind == string(kind) }) {
		p.setRows = append(p.setRows, setRow{string(kind), p.src.LineNumber})
	}
	return p.endRow()
}

// checkSetRows refuses "= S1" in a file that has such a variable, since the row could be an equation.
func (p *parser) checkSetRows() error {
	for _, r := range p.setRows {
		if p.builder.HasVariable([]byte(r.kind)) {
			return diag.At(r.line, fmt.Errorf("%s could be a variable or the type of a set; move the variable to the left, or rename it", diag.Quote(r.kind)))
		}
	}
	return nil
}

// wordAndColon takes a copy of the text up to a blank or a colon, and reports whether a colon follows.
func (p *parser) wordAndColon() (word []byte, ok bool) {
	p.peek()
	n := 0
	for n < len(p.rest) && !lex.IsBlank(p.rest[n]) && p.rest[n] != ':' {
		n += max(nameLength(p.rest[n:]), 1)
	}
	word = bytes.Clone(p.take(n))
	return word, n > 0 && p.accept(':')
}

func (p *parser) member(name []byte) error {
	b := &p.builder
	if b.Sets.Len() == 0 {
		return fmt.Errorf("expected S1:: or S2:: before the member %s", diag.Quote(name))
	}
	if nameLength(name) < len(name) {
		return fmt.Errorf("expected a variable, found %s", diag.Quote(name))
	}
	v, err := p.lateVariableNamed(name)
	if err != nil {
		return err
	}
	weight, err := p.value()
	if err != nil {
		return err
	}
	return b.AddMember(b.Sets.Last(), v, weight)
}

// general reads "name: y = MAX ( a , b , 2 )", or "name: y = PWL ( x ) : (0, 0) (1, 5)".
func (p *parser) general() error {
	heading := p.heading()
	name, err := p.label()
	if err != nil {
		return err
	}
	if p.accept('(') { // the options of a function that is not piecewise linear
		for p.peek() != 0 && !p.accept(')') {
			p.take(1)
		}
	}
	resultant, err := p.lateVariable()
	switch {
	case err != nil:
		return err
	case p.accept('='):
	case heading != nil:
		return heading
	default:
		return p.expected("= in a general constraint")
	}
	function := p.peekName()
	if len(function) == 0 || bytes.ContainsRune(function, '(') {
		return p.expected("a function, with spaces around its parentheses and commas")
	}
	g, err := p.builder.BeginGeneral(name, p.take(len(function)))
	if err != nil {
		return err
	}
	p.builder.SetResultant(g, resultant)
	if err := p.operands(g); err != nil || g.Op != micp.OpPiecewise {
		return err
	}
	return p.points(g)
}

func (p *parser) operands(g *builder.General) error {
	if !p.accept('(') {
		return p.expected("(")
	}
	for more := true; more; more = p.accept(',') {
		if err := p.operand(g); err != nil {
			return err
		}
	}
	if !p.accept(')') {
		return p.expected("a comma or ), with spaces around it")
	}
	return nil
}

func (p *parser) operand(g *builder.General) error {
	switch c := p.peek(); {
	case c == ')' || c == ',':
		return p.expected("a variable or a number")
	case c == '+' || c == '-' || p.atValue() && !p.builder.HasVariable(p.peekName()):
		value, err := p.value()
		if err != nil {
			return err
		}
		return p.builder.AddConstantOperand(g, value)
	}
	v, err := p.lateVariable()
	if err != nil {
		return err
	}
	return p.builder.AddOperand(g, v)
}

func (p *parser) points(g *builder.General) error {
	if !p.accept(':') {
		return p.expected("a colon before the points")
	}
	for p.peek() == '(' {
		point, _, closed := bytes.Cut(p.rest[1:], []byte(")"))
		x, y, isPair := bytes.Cut(point, []byte(","))
		if !closed || !isPair || bytes.ContainsRune(y, ',') {
			return p.expected("a point such as (1, 2.5), with no decimal comma")
		}
		if err := p.builder.AddPoint(g, lex.Trim(x), lex.Trim(y)); err != nil {
			return err
		}
		p.take(len("(") + len(point) + len(")"))
	}
	return nil
}
