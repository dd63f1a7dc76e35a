package lp

import (
	"errors"
	"fmt"
	"math"

	"github.com/miadmm/admm/micp"
	"github.com/miadmm/admm/modelfile/internal/diag"
	"github.com/miadmm/admm/modelfile/internal/lex"
)

// bound reads "x free", or x with a limit on one side or both.
func (p *parser) bound() error {
	heading, line := p.heading(), p.src.LineNumber
	lower, upper := math.NaN(), math.NaN()
	var left relation
	if c := p.peek(); c == '+' || c == '-' || p.atValue() && !p.atInfinityAsName(false) {
		value, err := p.value()
		if err != nil {
			return err
		}
		left = p.relation()
		if left == 0 {
			return p.expected("<=, >= or = in a bound")
		}
		left.reversed().limit(value, &lower, &upper)
	}
	v, err := p.lateVariable()
	if err != nil {
		return err
	}
	switch right := p.relation(); {
	case right != 0 && left != 0 && (right != left || right == '='):
		return errors.New("the two inequalities of a bound must point the same way")
	case right != 0:
		value, err := p.value()
		if err != nil {
			return err
		}
		right.limit(value, &lower, &upper)
	case left != 0:
	case lex.Is(p.peekName(), "free"):
		p.take(len("free"))
		lower, upper = math.Inf(-1), math.Inf(1)
	case heading != nil:
		return heading
	default:
		return p.expected("<=, >=, = or free in a bound")
	}
	return p.builder.SetBounds(v, lower, upper, line)
}

// lateVariable takes a name that is expected to have appeared before.
func (p *parser) lateVariable() (micp.Var, error) {
	name, err := p.name()
	if err != nil {
		return 0, err
	}
	return p.lateVariableNamed(name)
}

func (p *parser) lateVariableNamed(name []byte) (micp.Var, error) {
	known := p.builder.Columns.Len()
	v, err := p.variableNamed(name)
	if err != nil {
		return v, err
	}
	if int(v) < known {
		p.builder.ColumnAt(v).Declared = p.builder.ColumnAt(v).Uses > 0
		return v, nil
	}
	p.src.Warn("%s is in neither the objective nor a row, and is taken as a new variable", diag.Quote(name))
	return v, p.builder.CheckLateName(name)
}

// declaration reads one name from a list of integer or semi-continuous variables.
func (p *parser) declaration() error {
	if name := p.peekName(); p.atHeading() && !p.builder.HasVariable(name) && len(name) > 1 && !p.atUnusedBinary() {
		return diag.Unsupported(fmt.Sprintf("unknown section %s, or a variable that is used nowhere", diag.Quote(lex.Trim(p.rest))))
	}
	v, err := p.lateVariable()
	if err != nil {
		return err
	}
	if p.section != semisSection {
		p.builder.MakeInteger(v)
	}
	switch p.section {
	case integersSection:
		p.builder.ColumnAt(v).Marked = true
	case binariesSection:
		p.builder.MakeBinary(v)
	case semisSection, semiIntegersSection:
		p.builder.MakeSemi(v)
	}
	return nil
}

// atUnusedBinary reports whether a word in the first column is a variable,
// although it is new. JuMP indents nothing, and gives a binary no line in Bounds.
func (p *parser) atUnusedBinary() bool {
	if p.section != binariesSection || p.layout.deepestData > 0 {
		return false
	}
	p.keepLine()
	after := lex.SkipBlanks(p.rest[nameLength(p.rest):])
	next := p.following(after)
	return !next.sameLine && next.indent == 0
}

func (p *parser) finishBounds() {
	b := &p.builder
	b.NarrowBinaries()
	for x := range b.Columns.All {
		if x.Marked && x.UpperLine == 0 && x.TruthLine == 0 {
			p.src.Warnings.AddAbout(p.integersLine, "%s is under Integers with no upper bound, and is read as having none, as in SCIP; Xpress takes 1", x.Name)
		}
		if x.LowerLine == 0 && x.Upper < 0 {
			p.src.Warnings.AddAbout(x.UpperLine, "%s has a negative upper bound, and keeps the lower bound 0", x.Name)
		}
	}
}
