package cbf

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"strconv"

	"github.com/miadmm/admm/convex"
	"github.com/miadmm/admm/micp"
	"github.com/miadmm/admm/modelfile/internal/budget"
	"github.com/miadmm/admm/modelfile/internal/builder"
	"github.com/miadmm/admm/modelfile/internal/diag"
	"github.com/miadmm/admm/modelfile/internal/store"
)

// An axis is what a coordinate belongs to, or what it multiplies.
type axis struct {
	fields   int // that name it, apart from the two of a place in a matrix
	isMatrix bool
}

var (
	inCost, inRow, inMatrixRow               = axis{}, axis{1, false}, axis{1, true}
	ofConstant, ofVariable, ofMatrixVariable = axis{}, axis{1, false}, axis{1, true}
)

// coordinates returns the section whose lines are: a row, a column, a place in the matrix
// of either, and a value, as far as each applies.
func coordinates(in, of axis) sectionReader {
	fields := in.fields + of.fields + 1
	if in.isMatrix || of.isMatrix {
		fields += 2
	}
	return func(p *parser) error {
		return p.list(fields, func() error { return p.coordinate(in, of) })
	}
}

func (p *parser) coordinate(in, of axis) error {
	row, _, rowErr := p.position(in, 0, &p.rows, &p.psdRows, "row")
	column, mirrored, columnErr := p.position(of, in.fields, &p.variables, &p.psdVariables, "variable")
	value, err := p.number()
	if err = cmp.Or(rowErr, columnErr, err); err != nil || value == 0 {
		return err
	}
	if mirrored {
		value *= 2 // the inner product counts both triangles
	}
	e := entry{int32(row), int32(column), int32(p.src.LineNumber), value}
	if in == inCost {
		e.row = 0
		p.cost.Push(e)
	} else {
		p.entriesOfRows.Push(e)
	}
	return nil
}

// position returns the row or column that a line names, or constantColumn for none, and
// whether that is an entry off the diagonal of a matrix.
func (p *parser) position(a axis, field int, scalars *coneList, matrices *matrixList, thing string) (at int, mirrored bool, err error) {
	if a.fields == 0 {
		return constantColumn, false, nil
	}
	if !a.isMatrix {
		at, err = p.index(field, scalars.size, thing)
		return at, false, err
	}
	k, err := p.index(field, len(matrices.sides), "matrix "+thing)
	if err != nil {
		return 0, false, err
	}
	i, rowErr := p.index(len(p.fields)-3, matrices.sides[k], "matrix row")
	j, columnErr := p.index(len(p.fields)-2, matrices.sides[k], "matrix column")
	return scalars.size + matrices.firsts[k] + triangle(i, j), i != j, cmp.Or(rowErr, columnErr)
}

func (p *parser) costConstant() error {
	return p.lines(1, 1, func() error { return p.coordinate(inCost, ofConstant) })
}

// sizeBorneOut returns the most variables or rows that so many coefficients may speak for.
func sizeBorneOut(entries int) int {
	const unmentioned, perEntry = 100_000, 10
	return unmentioned + perEntry*entries
}

// checkSize refuses variables or rows that are far more than the file speaks of. The excess counts as padding.
func (p *parser) checkSize(scalars *coneList, matrices *matrixList, unit string) error {
	size, line := int64(scalars.size)+int64(matrices.size), max(scalars.line, matrices.line)
	if size >= math.MaxInt32 {
		return diag.At(line, fmt.Errorf("%w: more %s than a 32-bit index holds", diag.ErrTooLarge, unit))
	}
	if excess := size - int64(sizeBorneOut(p.Coefficients)); excess*budget.TextPerPart > p.src.Budget.PaddingBytes {
		return diag.At(line, fmt.Errorf("%d %s for only %d coefficients, so the file may be cut off: %w", size, unit, p.Coefficients, p.src.Budget.ErrPadding()))
	}
	return nil
}

func (p *parser) finish() (*micp.Model, error) {
	if err := p.src.SkipRest(); err != nil {
		return nil, err
	}
	if !p.seen["OBJSENSE"] {
		return nil, errors.New("the file ends without OBJSENSE, so it may be cut off")
	}
	if err := cmp.Or(p.checkSize(&p.variables, &p.psdVariables, "variables"), p.checkSize(&p.rows, &p.psdRows, "rows")); err != nil {
		return nil, err
	}
	m := p.Model // a copy, so that the parser can be collected
	p.declareVariables(&m)
	m.Cost = p.gather(p.cost, 1)[0]
	rows := p.gather(p.entriesOfRows, p.rows.size+p.psdRows.size)
	if err := p.src.Context().Err(); err != nil {
		return nil, err
	}
	p.addRows(&m, rows)
	p.confineVariables(&m)
	return &m, nil
}

func (p *parser) declareVariables(m *micp.Model) {
	m.Variables = make([]micp.Variable, 0, p.variables.size+p.psdVariables.size)
	for _, c := range p.variables.cones {
		lower, upper, _ := c.Limits()
		for range c.Size {
			m.Continuous("x"+strconv.Itoa(len(m.Variables)), lower, upper)
		}
	}
	for _, j := range p.integers {
		m.Variables[j].Kind = micp.Integer
	}
	for k, side := range p.psdVariables.sides {
		for i := range side {
			for j := range i + 1 {
				m.Continuous(fmt.Sprintf("X%d_%d_%d", k, i, j), math.Inf(-1), math.Inf(1))
			}
		}
	}
}

// gather sorts entries into so many expressions, whose terms share one array.
func (p *parser) gather(entries store.List[entry], count int) []micp.Expr {
	starts := make([]int32, count+2) // a counting sort, which moves each row's start down by one place as it fills it
	for e := range entries.All {
		starts[e.row+2]++
	}
	for i := range count {
		starts[i+2] += starts[i+1]
	}
	sorted := make([]entry, entries.Len())
	for e := range entries.All {
		sorted[starts[e.row+1]] = *e
		starts[e.row+1]++
	}
	exprs, terms := make([]micp.Expr, count), make([]micp.Term, 0, entries.Len())
	lastRow := make([]int32, 1+p.variables.size+p.psdVariables.size) // by column, from 1
	for i := range exprs {
		first := len(terms)
		for _, e := range sorted[starts[i]:starts[i+1]] {
			if lastRow[e.column+1] == e.row+1 {
				p.src.Warnings.Add(int(e.line), "a coordinate is given twice, or in both triangles, and its values are added; CBF forbids that")
			}
			lastRow[e.column+1] = e.row + 1
			if e.column == constantColumn {
				exprs[i].Constant += e.value
			} else {
				terms = append(terms, micp.Term{Coef: e.value, Var: micp.Var(e.column)})
			}
		}
		if len(terms) > first {
			exprs[i].Terms = terms[first:len(terms):len(terms)]
		}
	}
	return exprs
}

// addRows names a row, or a cone, by the place in CON at which it begins.
func (p *parser) addRows(m *micp.Model, rows []micp.Expr) {
	at := 0
	for _, c := range p.rows.cones {
		lower, upper, linear := c.Limits()
		if !linear {
			m.Constraints = store.Push(m.Constraints, c.Constraint("c"+strconv.Itoa(at), rows[at:at+c.Size:at+c.Size]))
		}
		for i := at; linear && i < at+c.Size; i++ {
			name, e := "c"+strconv.Itoa(i), micp.Expr{Terms: rows[i].Terms}
			m.Constraints = store.Push(m.Constraints, micp.Constraint{Name: name, Expr: e, Lower: lower - rows[i].Constant, Upper: upper - rows[i].Constant})
		}
		at += c.Size
	}
	for k, side := range p.psdRows.sides {
		m.Constraints = store.Push(m.Constraints, semidefinite("C"+strconv.Itoa(k), side, rows[at+p.psdRows.firsts[k]:]))
	}
}

// confineVariables adds the cones of VAR and PSDVAR.
func (p *parser) confineVariables(m *micp.Model) {
	variables := func(first, count int) []micp.Expr {
		exprs := make([]micp.Expr, count)
		for k := range exprs {
			exprs[k] = micp.Sum(micp.Var(first + k))
		}
		return exprs
	}
	at := 0
	for _, c := range p.variables.cones {
		if _, _, linear := c.Limits(); !linear {
			m.Constraints = store.Push(m.Constraints, c.Constraint("cone_x"+strconv.Itoa(at), variables(at, c.Size)))
		}
		at += c.Size
	}
	for k, side := range p.psdVariables.sides {
		lower := variables(at+p.psdVariables.firsts[k], triangle(side, 0))
		m.Constraints = store.Push(m.Constraints, semidefinite("cone_X"+strconv.Itoa(k), side, lower))
	}
}

// semidefinite returns the constraint on the symmetric matrix with the given lower triangle.
func semidefinite(name string, side int, lower []micp.Expr) micp.Constraint {
	entries := make([]micp.Expr, side*side)
	for at := range entries {
		entries[at] = lower[triangle(at/side, at%side)]
	}
	return builder.Within(name, convex.SemidefiniteCone(side), entries)
}
