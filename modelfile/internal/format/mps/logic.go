package mps

import (
	"bytes"
	"fmt"
	"slices"

	"github.com/miadmm/admm/micp"
	"github.com/miadmm/admm/modelfile/internal/builder"
	"github.com/miadmm/admm/modelfile/internal/diag"
	"github.com/miadmm/admm/modelfile/internal/lex"
)

// isLogic holds for the sections whose lines are not records.
func (s sectionKind) isLogic() bool {
	return s == setsSection || s == indicatorsSection || s == generalsSection
}

// logic takes a line of such a section.
func (p *parser) logic(line []byte) error {
	f, indent := p.logicFields(line), len(line)-len(lex.SkipBlanks(line))
	switch p.section {
	case setsSection:
		return p.setLine(f, indent)
	case indicatorsSection:
		return p.indicator(f)
	}
	return p.generalLine(f, indent)
}

// logicFields goes by the fixed columns where that gives a name with a space in it.
func (p *parser) logicFields(line []byte) [][]byte {
	if !p.spaced {
		return p.fields
	}
	isSpacedName := func(field []byte) bool {
		_, isSet := p.setLayout.index[string(field)]
		return bytes.ContainsRune(field, ' ') && (isSet || p.isName(field))
	}
	for _, inRunes := range [...]bool{false, true} {
		f, ok := p.cutFixed(line, inRunes)
		declares := len(f[0]) > 0 && p.section == setsSection
		if ok && (declares || slices.ContainsFunc(f[:], isSpacedName)) {
			return slices.DeleteFunc(f[:], func(field []byte) bool { return len(field) == 0 })
		}
	}
	return p.fields
}

// knownColumn returns one that a section may name, but not introduce.
func (p *parser) knownColumn(name []byte) (micp.Var, error) {
	v, known := p.FindVariable(name)
	if !known {
		return 0, fmt.Errorf("column %s in %s is not in COLUMNS", diag.Quote(name), p.header)
	}
	return v, nil
}

// indicator takes "IF row column value". SCIP lets a value of 1 be left out.
func (p *parser) indicator(f [][]byte) error {
	if lex.Is(f[0], "IFF", "FI") {
		return builder.ErrEquivalence(string(bytes.ToUpper(f[0])))
	}
	if !lex.Is(f[0], "IF") || len(f) != 3 && len(f) != 4 {
		return fmt.Errorf("expected IF, a row, a column and 0 or 1, found %s", diag.Quote(bytes.Join(f, []byte(" "))))
	}
	i, known := p.rowNamed(f[1])
	switch {
	case !known:
		return fmt.Errorf("row %s is not in ROWS", diag.Quote(f[1]))
	case i == objectiveRow:
		return fmt.Errorf("the objective %s cannot have an indicator", diag.Quote(f[1]))
	case p.Rows.At(int(i)).Condition != nil:
		return fmt.Errorf("row %s has two indicators", diag.Quote(f[1]))
	}
	binary, err := p.knownColumn(f[2])
	value := 1.0
	if err == nil && len(f) == 4 {
		value, err = lex.ParseNumber(f[3])
	}
	if err != nil {
		return err
	}
	p.Rows.At(int(i)).Condition, err = p.Condition(binary, value)
	return err
}

// generalLine takes a line of GENCONS: a function and a name, or else the next of its variables or numbers.
func (p *parser) generalLine(f [][]byte, indent int) (err error) {
	isData := p.HasVariable(f[0]) || lex.AllNumbers(f[:1])
	isFunction := builder.IsGeneralFunction(f[0])
	switch {
	case p.general == nil, indent <= p.generalIndent && (!isData || isFunction && len(f) > 1):
		p.general, err = p.BeginGeneral(string(bytes.Join(f[1:], []byte(" "))), f[0])
		p.generalIndent = indent
		return err
	case indent <= p.generalIndent && isFunction:
		return fmt.Errorf("%s could be a column or a function; indent columns further", diag.Quote(f[0]))
	case p.general.Op == micp.OpPiecewise && len(f) == 2:
		return p.piecewiseLine(p.general, f[0], f[1])
	case p.general.Op == micp.OpPiecewise, len(f) > 1:
		return fmt.Errorf("expected one field, or two for a PWL, found %s", diag.Quote(bytes.Join(f, []byte(" "))))
	}
	return p.operandLine(p.general, f[0])
}

// piecewiseLine takes the operand and the resultant, or then a point.
func (p *parser) piecewiseLine(g *builder.General, x, y []byte) error {
	if g.Resultant >= 0 {
		return p.AddPoint(g, x, y)
	}
	operand, err := p.knownColumn(x)
	if err != nil {
		return err
	}
	if g.Resultant, err = p.knownColumn(y); err != nil {
		return err
	}
	return p.AddOperand(g, operand)
}

// operandLine takes the resultant, or then an operand.
func (p *parser) operandLine(g *builder.General, field []byte) error {
	v, err := p.knownColumn(field)
	switch {
	case err == nil && g.Resultant < 0:
		p.SetResultant(g, v)
		return nil
	case err == nil:
		return p.AddOperand(g, v)
	case g.Resultant < 0 || !lex.StartsNumber(bytes.TrimLeft(field, "+-")) && !lex.AllNumbers([][]byte{field}):
		return err
	}
	value, err := lex.ParseNumber(field)
	if err != nil {
		return err
	}
	return p.AddConstantOperand(g, value)
}
