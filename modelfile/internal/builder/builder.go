// Package builder collects the variables, rows, cones and logic that a reader finds, and makes a model of them.
// It holds the rules that are the same in every format, such as those for a bound that is given twice.
package builder

import (
	"cmp"
	"math"
	"slices"

	"github.com/miadmm/admm/internal/support/parallel"
	"github.com/miadmm/admm/micp"
	"github.com/miadmm/admm/modelfile/internal/budget"
	"github.com/miadmm/admm/modelfile/internal/diag"
	"github.com/miadmm/admm/modelfile/internal/inspect"
	"github.com/miadmm/admm/modelfile/internal/lex"
	"github.com/miadmm/admm/modelfile/internal/source"
	"github.com/miadmm/admm/modelfile/internal/store"
)

// A Builder collects a model for any parser, within the limits on size.
type Builder struct {
	src          *source.Source
	Model        micp.Model // whose variables and rows stay in the lists until Finish
	Columns      store.List[Column]
	columnIndex  store.NameIndex
	latest       int // the column that Variable returned last, near which the next is sought
	Rows         store.List[Row]
	LaterRows    store.List[micp.Constraint] // cones, sets and general constraints, which follow the others
	Coefficients int                         // that Admit has counted
	quadraticAt  store.List[rowLine]

	DeclaresColumns bool // the format declares each column, as MPS does

	Sets     store.List[OrderedSet]
	generals store.List[General]
}

// New returns an empty builder, which takes its line numbers, limits and warnings from src.
func New(src *source.Source) Builder { return Builder{src: src} }

// A Column is a variable, with what the file has said of it. A line is 0 if there is none.
type Column struct {
	Name                 string
	Kind                 micp.Kind
	Lower, Upper         float64
	Line                 int   // on which it first appears
	LowerLine, UpperLine int   // that set its bounds
	binaryLine           int   // that first declares it binary
	TruthLine            int   // that first uses it as a truth value
	LastUse              int   // in LP, the number of the latest expression that holds it
	Uses, ScaledUses     uint8 // in LP, the terms that hold it and those of them with a coefficient, up to SeveralUses
	Guessed              bool  // its name was not UTF-8
	Declared             bool  // in LP, it is named in a bound or a declaration
	Marked               bool  // it is between INTORG and INTEND, or under Integers, and so binary by default for some solvers
}

// variable returns the column as a model has it.
func (x *Column) variable() micp.Variable {
	return micp.Variable{Name: x.Name, Kind: x.Kind, Lower: x.Lower, Upper: x.Upper}
}

// A Row is a linear or quadratic constraint, in half the memory of a [micp.Constraint].
type Row struct {
	Name         string
	Terms        []micp.Term
	Products     []micp.Product
	Lower, Upper float64
	Condition    *micp.Expr
}

// A rowLine says where a part of a row is.
type rowLine struct {
	row  micp.Row
	line int
}

// ColumnAt returns the column of a variable, which is valid until a variable is added.
func (b *Builder) ColumnAt(v micp.Var) *Column { return b.Columns.At(int(v)) }

// Variable returns the named variable, which is nonnegative and continuous if it is new.
func (b *Builder) Variable(name []byte) (v micp.Var, isNew bool, err error) {
	j, known := b.columnIndex.FindNear(name, b.latest)
	if !known {
		j = b.columnIndex.Add(name)
		b.Columns.Push(Column{Name: b.columnIndex.Name(j), Upper: math.Inf(1), Line: b.src.LineNumber, Guessed: b.src.Guessed})
		err = b.src.Budget.AddNamed(budget.VariableBytes, len(name))
	}
	b.latest = j
	return micp.Var(j), !known, err
}

// FindVariable returns the named variable, and whether there is one so far.
func (b *Builder) FindVariable(name []byte) (v micp.Var, known bool) {
	j, known := b.columnIndex.FindNear(name, b.latest)
	return micp.Var(j), known
}

// HasVariable reports whether a variable has the name so far.
func (b *Builder) HasVariable(name []byte) bool {
	_, known := b.FindVariable(name)
	return known
}

// AddRow adds a row after those that are there.
func (b *Builder) AddRow(r Row) error {
	b.Rows.Push(r)
	return b.src.Budget.AddNamed(budget.RowBytes, len(r.Name))
}

// Finish adds the logic, and returns the model that the file states. The bounds must be final.
func (b *Builder) Finish() (*micp.Model, error) {
	if err := b.checkTwins(); err != nil {
		return nil, err
	}
	if err := b.finishLogic(); err != nil {
		return nil, err
	}
	m := b.Model // a copy, so that the parser can be collected
	parts := [...]func(){
		func() { m.Constraints = b.constraints() },
		func() { m.Variables = b.variables() },
	}
	parallel.Each(b.threads(), len(parts), func(k int) { parts[k]() })
	b.Columns, b.Rows = store.List[Column]{}, store.List[Row]{} // so that they can be collected now
	return &m, b.checkConvexity(&m)
}

// threads returns the number of goroutines that are worth starting for a pass over the model.
func (b *Builder) threads() int {
	if b.Columns.Len()+b.Rows.Len() < store.BlockLength {
		return 1
	}
	return parallel.Threads(0)
}

func (b *Builder) variables() []micp.Variable {
	variables := slices.Grow(b.Model.Variables, b.Columns.Len())
	for x := range b.Columns.All {
		variables = append(variables, x.variable())
	}
	return variables
}

func (b *Builder) constraints() []micp.Constraint {
	constraints := slices.Grow(b.Model.Constraints, b.Rows.Len()+b.LaterRows.Len())
	for r := range b.Rows.All {
		e := micp.Expr{Terms: r.Terms, Products: r.Products}
		constraints = append(constraints, micp.Constraint{Name: r.Name, Expr: e, Lower: r.Lower, Upper: r.Upper, If: r.Condition})
	}
	for c := range b.LaterRows.All {
		constraints = append(constraints, *c)
	}
	return constraints
}

// MarkQuadratic records the line at which a row's products begin, for the error if the row is not convex.
func (b *Builder) MarkQuadratic(i micp.Row, line int) { b.quadraticAt.Push(rowLine{i, line}) }

// quadraticLine returns the line of a quadratic row's products.
func (b *Builder) quadraticLine(i micp.Row) (line int) {
	for at := range b.quadraticAt.All {
		if at.row == i {
			line = at.line
		}
	}
	return line
}

// Admit checks and counts one more coefficient, which takes so many bytes.
func (b *Builder) Admit(coef float64, bytes int) error {
	b.Coefficients++
	if err := b.src.Budget.AddPart(bytes); err != nil {
		return err
	}
	if b.Coefficients%budget.EntriesPerCheck == 0 {
		if err := b.src.Context().Err(); err != nil {
			return err
		}
	}
	return lex.CheckCoefficient(coef)
}

// SetBounds sets the bounds that are not NaN, as given at a line.
func (b *Builder) SetBounds(v micp.Var, lower, upper float64, line int) error {
	x := b.ColumnAt(v)
	changed := false
	if !math.IsNaN(lower) {
		changed = x.LowerLine > 0 && x.Lower != lex.AsLimit(lower)
		x.Lower, x.LowerLine = lex.AsLimit(lower), line
	}
	if !math.IsNaN(upper) {
		changed = changed || x.UpperLine > 0 && x.Upper != lex.AsLimit(upper)
		x.Upper, x.UpperLine = lex.AsLimit(upper), line
	}
	if changed {
		b.src.Warnings.AddAbout(line, "a bound of %s is given twice; the later one holds", x.Name)
	}
	return lex.CheckLimits(x.Name, x.Lower, x.Upper)
}

// MakeInteger makes a variable integer. A semi-continuous one becomes semi-integer.
func (b *Builder) MakeInteger(v micp.Var) {
	x := b.ColumnAt(v)
	x.Kind = inspect.KindOf(true, inspect.IsSemi(x.Kind))
}

// MakeBinary marks an integer for NarrowBinaries, so that the order of its bounds does not matter.
func (b *Builder) MakeBinary(v micp.Var) {
	x := b.ColumnAt(v)
	x.binaryLine = cmp.Or(x.binaryLine, b.src.LineNumber)
}

// NarrowBinaries confines each binary to 0 and 1, within any bounds that it has.
func (b *Builder) NarrowBinaries() {
	for x := range b.Columns.All {
		if x.binaryLine == 0 {
			continue
		}
		if x.reachesPastBinary() {
			b.src.Warnings.AddAbout(x.binaryLine, "the bounds of the binary %s are narrowed to lie within 0 and 1", x.Name)
		}
		x.Lower, x.Upper = max(x.Lower, 0), min(x.Upper, 1)
		x.LowerLine, x.UpperLine = x.binaryLine, x.binaryLine
	}
}

// reachesPastBinary reports whether a finite bound lies outside 0 and 1.
func (x *Column) reachesPastBinary() bool {
	return x.Lower < 0 && !math.IsInf(x.Lower, -1) || x.Upper > 1 && !math.IsInf(x.Upper, 1)
}

// MakeSemi lets a variable be zero as well as within its bounds.
func (b *Builder) MakeSemi(v micp.Var) {
	x := b.ColumnAt(v)
	x.Kind = inspect.KindOf(inspect.IsInteger(x.Kind), true)
}

// checkConvexity refuses the first quadratic row that is neither convex nor a cone.
func (b *Builder) checkConvexity(m *micp.Model) error {
	if b.quadraticAt.Len() == 0 {
		return nil
	}
	ctx := b.src.Context()
	row := inspect.RowAtFault(ctx, m)
	if row != nil {
		return diag.At(b.quadraticLine(row.Row), diag.Unsupported("quadratic constraint: "+row.Error()))
	}
	return ctx.Err()
}
