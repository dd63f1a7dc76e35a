// Package lp reads and writes the CPLEX LP format. The reader also takes the dialects of other solvers.
package lp

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"

	"github.com/miadmm/admm/micp"
	"github.com/miadmm/admm/modelfile/internal/builder"
	"github.com/miadmm/admm/modelfile/internal/diag"
	"github.com/miadmm/admm/modelfile/internal/lex"
	"github.com/miadmm/admm/modelfile/internal/source"
	"github.com/miadmm/admm/modelfile/internal/store"
)

type parser struct {
	scanner
	builder      builder.Builder
	layout       layout
	judged       candidate // the latest line that starts with a keyword
	setRows      []setRow  // the first of each type
	integersLine int       // of the first such header
	hasCost      bool
	inSum        bool                  // an objective or a row has begun, and is not complete
	tightLabels  map[string]bool       // the words in which a label touches what follows it
	terms        store.List[micp.Term] // of the expression being read, with those whose coefficient is 0
	products     []micp.Product
	bracketLine  int // of its first product
	expression   int // counts them
}

// Read returns the model of a file in LP format.
func Read(src *source.Source) (*micp.Model, error) {
	p := &parser{scanner: scanner{src: src}, builder: builder.New(src), tightLabels: map[string]bool{}}
	p.isVariable = p.builder.HasVariable
	for p.section != endSection {
		if p.peek() == 0 || !src.CountAllBut(len(p.rest)) {
			return nil, errNoEnd
		}
		if err := p.statement(); errors.Is(err, errNoEnd) {
			return nil, err
		} else if err != nil {
			return nil, src.OrCutOff(err, "End")
		}
	}
	if p.peek() != 0 {
		return nil, fmt.Errorf("there is text after End: %s", diag.Quote(lex.Trim(p.rest)))
	}
	if err := src.Err(); err != nil {
		return nil, err
	}
	if err := cmp.Or(p.checkFormulas(), p.checkSetRows()); err != nil {
		return nil, err
	}
	p.finishBounds()
	stated, err := p.builder.Finish()
	if err != nil {
		return nil, err
	}
	return p.notes.Original(stated, format, src), nil
}

func (p *parser) statement() error {
	if p.atKeyword() {
		return p.begin(p.judged)
	}
	if p.fresh {
		p.layout.noteData(p.indent)
	}
	switch p.section {
	case noSection:
		return p.expected("Minimize or Maximize")
	case minimizeSection, maximizeSection:
		return p.misplaced("+, - or Subject To")
	case rowsSection, lazyRowsSection, userCutsSection:
		return p.row()
	case boundsSection:
		return p.bound()
	case setsSection:
		return p.setEntry()
	case generalRowsSection:
		return p.general()
	}
	return p.declaration()
}

func (p *parser) begin(c candidate) error {
	if c.role == eitherRole {
		return fmt.Errorf("%s could be a variable or a section's keyword; rename the variable", diag.Quote(c.word))
	}
	p.take(len(p.rest) - len(c.after))
	if c.section == rowsSection && lex.StartsWithAny(p.rest, ":") {
		p.take(1)
	}
	p.section = c.section
	p.layout.noteHeader(c.section, p.indent)
	switch c.section {
	case minimizeSection, maximizeSection:
		return p.objective()
	case lazyRowsSection:
		if lex.Is(lex.Trim(p.rest), "1", "2", "3") { // Gurobi's level of laziness
			p.take(len(p.rest))
		}
	case integersSection:
		p.integersLine = cmp.Or(p.integersLine, p.src.LineNumber)
	case userCutsSection:
		p.src.Warn("the cuts under %s are read as ordinary rows", diag.Quote(c.word))
	case refusedSection:
		if line := p.src.LineNumber; p.peek() != 0 && !p.atKeyword() {
			return diag.At(line, diag.Unsupported(c.construct))
		}
	}
	return nil
}

// misplaced is the error for text that fits nowhere. A line of bare words in
// the first column is most likely a section.
func (p *parser) misplaced(expected string) error {
	p.peek()
	if p.atHeading() {
		return diag.Unsupported("unknown section " + diag.Quote(lex.Trim(p.rest)))
	}
	return p.expected(expected)
}

func (p *parser) atHeading() bool {
	isOther := func(r rune) bool { return r > ' ' && (r|('a'-'A') < 'a' || r|('a'-'A') > 'z') }
	return p.fresh && p.indent == 0 && len(p.rest) > 0 && !p.src.Unfinished() && !bytes.ContainsFunc(p.rest, isOther) && !p.atKeyword()
}

// variable takes a name.
func (p *parser) variable() (micp.Var, error) {
	name, err := p.name()
	if err != nil {
		return 0, err
	}
	return p.variableNamed(name)
}

func (p *parser) name() ([]byte, error) {
	name := p.peekName()
	if len(name) == 0 {
		return nil, p.expected("a variable")
	}
	return p.take(len(name)), nil
}

func (p *parser) variableNamed(name []byte) (micp.Var, error) {
	if lex.Is(name, "nan") || isInfinity(name) && !p.inSum && !p.builder.HasVariable(name) {
		return 0, fmt.Errorf("%s can be neither a coefficient nor a variable", diag.Quote(name))
	}
	v, isNew, err := p.builder.Variable(name)
	if isNew {
		if isInfinity(name) {
			p.src.Warn("%s is read as a variable; other solvers take it for infinity", diag.Quote(name))
		}
		if looksLikeArithmetic(name) {
			p.src.Warn("%s is read as one name; the format has no parentheses or division", diag.Quote(name))
		}
	}
	return v, err
}

// atInfinityAsName reports whether inf or infinity comes next, and stands where a
// variable would: neither before one, nor as the first limit of two.
func (p *parser) atInfinityAsName(mayBeNew bool) bool {
	name := p.peekName()
	if !isInfinity(name) || !mayBeNew && !p.builder.HasVariable(name) {
		return false
	}
	after := lex.SkipBlanks(p.rest[len(name):])
	if lex.StartsWithAny(after, relations) {
		return lex.IsLoneValue(bytes.TrimLeft(after, relations))
	}
	return len(after) == 0 || lex.StartsWithAny(after, "+-^]") || p.section == boundsSection && lex.Is(lex.Trim(after), "free")
}

func looksLikeArithmetic(name []byte) bool {
	slash := bytes.LastIndexByte(name, '/')
	return name[0] == '(' || slash >= 0 && lex.AllNumbers([][]byte{name[slash+1:]})
}
