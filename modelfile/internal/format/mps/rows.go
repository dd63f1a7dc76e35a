package mps

import (
	"errors"
	"fmt"
	"math"

	"github.com/miadmm/admm/micp"
	"github.com/miadmm/admm/modelfile/internal/budget"
	"github.com/miadmm/admm/modelfile/internal/builder"
	"github.com/miadmm/admm/modelfile/internal/diag"
	"github.com/miadmm/admm/modelfile/internal/lex"
	"github.com/miadmm/admm/modelfile/internal/portable"
)

// objectiveRow is the objective's index among the rows.
const objectiveRow = -1

// A rowState is what the file has said of a row so far. Each coefficient visits its row, so the fields fill just 32 bytes.
type rowState struct {
	kind             byte // 'N', 'L', 'G' or 'E'
	hasRHS, hasRange bool
	terms            int32
	columnsSeen      int32 // one more than the last column with a nonzero entry here
	rhs, span        float64
}

func (r *rowState) limits() (lower, upper float64) {
	return portable.RangedRow{Kind: r.kind, HasRange: r.hasRange, RHS: r.rhs, Span: r.span}.Limits()
}

type entry struct {
	row, column int32
	value       float64
}

// rowNamed returns the index of a row, and whether there is one.
func (p *parser) rowNamed(name []byte) (int32, bool) {
	if p.objective.kind != 0 && string(name) == p.objectiveName {
		return objectiveRow, true
	}
	i, known := p.rowIndex.FindNear(name, int(p.nearRow))
	if known {
		p.nearRow = int32(i)
	}
	return int32(i), known
}

// expectEntry has the row of the coming entry sought near that of the entry one column before it.
// Models are written by loops, so a column tends to have the rows of the one before, or the next rows.
func (p *parser) expectEntry() {
	if p.columnLength > 0 {
		p.nearRow = p.matrix.At(p.matrix.Len() - p.columnLength).row
	}
}

func (p *parser) rowAt(i int32) *rowState {
	if i == objectiveRow {
		return &p.objective
	}
	return p.rows.At(int(i))
}

// row takes a line of ROWS.
func (p *parser) row(r *record) error {
	row := rowState{kind: lex.ToUpper(r.code[0])}
	if _, taken := p.rowNamed(r.name); taken {
		return fmt.Errorf("two rows are named %s", diag.Quote(r.name))
	}
	if row.kind == 'N' {
		name := string(r.name)
		if p.objective.kind == 0 && (p.objectiveName == "" || p.objectiveName == name) {
			p.objective, p.objectiveName = row, name
			return nil
		}
		p.src.Warnings.AddAbout(p.src.LineNumber, "the N row %s is not the objective, and constrains nothing", name)
	}
	i := p.rowIndex.Add(r.name)
	p.rows.Push(row)
	lower, upper := row.limits()
	return p.AddRow(builder.Row{Name: p.rowIndex.Name(i), Lower: lower, Upper: upper})
}

func isMarker(f [][]byte) bool {
	return len(f) >= 2 && lex.Is(f[len(f)-2], "'MARKER'", `"MARKER"`) ||
		len(f) >= 3 && lex.Is(f[len(f)-2], "MARKER") && lex.Is(f[len(f)-1], "INTORG", "INTEND")
}

func (p *parser) marker(f [][]byte) error {
	switch kind := f[len(f)-1]; {
	case lex.Is(kind, "'INTORG'", `"INTORG"`, "INTORG"):
		p.marked = true
	case lex.Is(kind, "'INTEND'", `"INTEND"`, "INTEND"):
		p.marked = false
	case lex.Is(kind, "'SOSORG'", `"SOSORG"`):
		return p.beginMarkedSet(f[:len(f)-2])
	case lex.Is(kind, "'SOSEND'", `"SOSEND"`) && !p.inMarkedSet:
		return errors.New("the marker SOSEND has no SOSORG")
	case lex.Is(kind, "'SOSEND'", `"SOSEND"`):
		p.inMarkedSet = false
	default:
		return fmt.Errorf("unknown marker %s", diag.Quote(kind))
	}
	return nil
}

// coefficients takes a line of COLUMNS.
func (p *parser) coefficients(r *record) error {
	if len(r.name) > 0 && (p.column < 0 || string(r.name) != p.ColumnAt(p.column).Name) {
		if err := p.beginColumn(r.name); err != nil {
			return err
		}
	}
	for k := range r.pairs {
		e := &r.pairs[k]
		row := p.rowAt(e.row)
		if err := p.Admit(e.value, budget.TermBytes); err != nil {
			return err
		}
		if e.value == 0 { // SCIP repeats one for each product that the column has in the row
			continue
		}
		if row.columnsSeen == int32(p.column)+1 {
			return fmt.Errorf("column %s has two entries in row %s", diag.Quote(p.ColumnAt(p.column).Name), diag.Quote(e.name))
		}
		row.columnsSeen = int32(p.column) + 1
		row.terms++
		p.matrix.Push(entry{e.row, int32(p.column), e.value})
	}
	p.expectEntry()
	return nil
}

func (p *parser) beginColumn(name []byte) error {
	v, isNew, err := p.Variable(name)
	if err != nil {
		return err
	}
	if !isNew {
		return fmt.Errorf("column %s appears a second time; its entries must be together", diag.Quote(name))
	}
	p.column = v
	p.columnLength = p.matrix.Len() - p.columnStart
	p.columnStart = p.matrix.Len()
	if p.marked {
		p.MakeInteger(p.column)
		p.ColumnAt(p.column).Marked = true
	}
	if p.inMarkedSet {
		return p.AddMember(p.Sets.Last(), p.column, float64(p.column))
	}
	return nil
}

// inFirstSet reports whether a line belongs to the first set of its section, which is the one used.
func (p *parser) inFirstSet(name []byte) bool {
	first := &p.valueSets[p.section]
	if *first == "" {
		*first = string(name)
	}
	if len(name) > 0 {
		p.skipping = string(name) != *first && lex.Skeleton(string(name)) != lex.Skeleton(*first)
	}
	if p.skipping {
		p.src.Warn("only the first set in %s, %s, is used; this line is ignored", p.header, diag.Quote(*first))
	}
	return !p.skipping
}

// rowLimits takes a line of RHS or RANGES.
func (p *parser) rowLimits(r *record) error {
	if !p.inFirstSet(r.name) {
		return nil
	}
	for k := range r.pairs {
		e := &r.pairs[k]
		row := p.rowAt(e.row)
		given, value := &row.hasRHS, &row.rhs
		if p.section == rangesSection {
			given, value = &row.hasRange, &row.span
		}
		if *given && *value != lex.AsLimit(e.value) {
			return fmt.Errorf("row %s has two values in %s", diag.Quote(e.name), p.header)
		}
		*given, *value = true, lex.AsLimit(e.value)
		if err := p.applyLimits(e, row); err != nil {
			return err
		}
	}
	return nil
}

func (p *parser) applyLimits(e *pair, row *rowState) error {
	switch {
	case row.kind != 'N':
		c := p.Rows.At(int(e.row))
		c.Lower, c.Upper = row.limits()
		return lex.CheckLimits(c.Name, c.Lower, c.Upper)
	case p.section == rangesSection:
		p.src.Warn("the range on the N row %s is ignored", diag.Quote(e.name))
	case e.row == objectiveRow && math.IsInf(row.rhs, 0):
		return errors.New("the objective's constant is infinite")
	case e.row == objectiveRow && row.rhs != 0:
		p.Model.Cost.Constant = -row.rhs
		p.src.Warn("the objective row's right-hand side is read as the constant %g; GLPK takes the opposite sign", -row.rhs)
	}
	return nil
}

// gatherRows sorts the entries, which came by column, into rows that share one array.
func (p *parser) gatherRows() {
	terms := make([]micp.Term, p.matrix.Len())
	next := make([]int, 1+p.rows.Len()) // by row, the objective first: where its next term goes
	start := 0
	for k := range next {
		i := int32(k) + objectiveRow
		end := start + int(p.rowAt(i).terms)
		if end > start {
			*p.termsOf(i) = terms[start:end:end]
		}
		next[k], start = start, end
	}
	for e := range p.matrix.All {
		k := e.row - objectiveRow
		terms[next[k]] = micp.Term{Coef: e.value, Var: micp.Var(e.column)}
		next[k]++
	}
}

func (p *parser) termsOf(row int32) *[]micp.Term {
	if row == objectiveRow {
		return &p.Model.Cost.Terms
	}
	return &p.Rows.At(int(row)).Terms
}
