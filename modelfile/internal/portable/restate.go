package portable

import (
	"math"
	"slices"
	"strconv"

	"github.com/miadmm/admm/micp"
	"github.com/miadmm/admm/modelfile/internal/inspect"
	"github.com/miadmm/admm/modelfile/internal/lex"
)

// boundAllowance is how far past its bounds micp lets an integer or the value of a finite set lie,
// so that a computed bound of 2.9999999999 means 3.
const boundAllowance = 1e-9

// restate puts a valid model in the part of a format that all solvers read
// alike: with no constant, plain names, only continuous and integer variables, and
// limits that do not cross. Variables and rows keep their places, and any helpers
// follow them. It keeps only the logic that WithPlainLogic leaves.
//
// Files in use depend on what it returns: see restore.
func restate(m *micp.Model, format *Format, allowance float64) *micp.Model {
	f := flattenVariables(m, format, allowance)
	for i, c := range m.Constraints {
		f.row(i, c)
	}
	f.cost(m.Cost, m.Sense)
	if !format.MayBeEmpty {
		f.fill()
	}
	return &f.Model
}

// WithPlainVariables returns a copy of a model from [micp.Model.WithPlainLogic] whose variables are continuous or
// integer, as in restate, and whose huge limits are infinite. Its expressions are left as they are.
func WithPlainVariables(m *micp.Model) *micp.Model {
	f := flattenVariables(m, &Format{PlainName: PlainName}, boundAllowance)
	for i, c := range m.Constraints {
		c.Lower, c.Upper = lex.AsLimit(c.Lower), lex.AsLimit(c.Upper)
		f.Constraints[i] = c
	}
	logical := slices.ContainsFunc(m.Constraints, inspect.HasLogic)
	for j, v := range m.Variables {
		switch flat := &f.Variables[j]; {
		case v.Kind == micp.FiniteSet: // its sign may make a row a cone
			flat.Lower, flat.Upper = max(flat.Lower, min(v.Lower, 0)), min(flat.Upper, max(v.Upper, 0))
		case v.Kind == micp.Integer && logical: // with bounds that cross, it is still a truth value or an index
			flat.Lower, flat.Upper = lex.AsLimit(v.Lower), lex.AsLimit(v.Upper)
		}
	}
	f.Cost, f.Sense = m.Cost, m.Sense
	return &f.Model
}

// flattenVariables leaves the rows of m empty.
func flattenVariables(m *micp.Model, format *Format, allowance float64) *flattener {
	plainName := format.PlainName
	if slices.ContainsFunc(m.Constraints, inspect.IsSet) {
		plainName = besideSets(plainName)
	}
	f := &flattener{
		Model:     micp.Model{Name: format.PlainName(m.Name)},
		format:    format,
		allowance: allowance,
		columns:   columnNamer(m, plainName),
		rows:      rowNamer(m, plainName),
	}
	for _, name := range f.columns.names {
		f.Continuous(name, 0, 0)
	}
	for _, name := range f.rows.names {
		f.Constraints = append(f.Constraints, micp.Constraint{Name: name})
	}
	for j, v := range m.Variables {
		f.variable(micp.Var(j), v)
	}
	return f
}

type flattener struct {
	micp.Model
	format        *Format
	allowance     float64 // boundAllowance, or 0 as in the files of earlier releases
	columns, rows *namer
}

func (f *flattener) variable(x micp.Var, v micp.Variable) {
	lower, upper := lex.AsLimit(v.Lower), lex.AsLimit(v.Upper)
	if inspect.IsInteger(v.Kind) {
		lower, upper = math.Ceil(lower-f.allowance), math.Floor(upper+f.allowance) // GLPK refuses fractions here
	}
	switch {
	case v.Kind == micp.FiniteSet:
		f.choice(x, v)
		lower, upper = slices.Min(v.Values), slices.Max(v.Values)
	case inspect.IsSemi(v.Kind) && (lower > 0 || upper < 0):
		f.onOff(x, lower, upper)
		lower, upper = min(lower, 0), max(upper, 0)
	case lower > upper:
		f.helperRow(x, "max", micp.Sum(x), math.Inf(-1), upper)
		upper = math.Inf(1)
	}
	flat := &f.Variables[x]
	flat.Kind, flat.Lower, flat.Upper = inspect.KindOf(inspect.IsInteger(v.Kind), false), lower, upper
}

// choice gives each value of a finite set a binary, of which one is on.
func (f *flattener) choice(x micp.Var, v micp.Variable) {
	var count micp.Expr
	link := micp.Sum(x)
	lower := v.Lower - f.allowance*min(1, math.Abs(v.Lower))
	upper := v.Upper + f.allowance*min(1, math.Abs(v.Upper))
	for k, value := range v.Values {
		if lower <= value && value <= upper {
			picked := f.Binary(f.columns.fresh(f.Variables[x].Name + "_is" + strconv.Itoa(k)))
			count.Add(1, picked)
			link.Add(-value, picked)
		}
	}
	f.helperRow(x, "one", count, 1, 1)
	f.helperRow(x, "value", link, 0, 0)
}

// onOff states lower·n ≤ x ≤ upper·n with a binary n. With no upper bound, any
// whole n serves, since the intervals [lower·n, 2·lower·n] leave no gap.
func (f *flattener) onOff(x micp.Var, lower, upper float64) {
	most := 1.0
	switch {
	case math.IsInf(upper, 1):
		most, upper = math.Inf(1), 2*lower
	case math.IsInf(lower, -1):
		most, lower = math.Inf(1), 2*upper
	}
	n := f.Integer(f.columns.fresh(f.Variables[x].Name+"_on"), 0, most)
	f.helperRow(x, "min", x.Minus(n.Times(lower)), 0, math.Inf(1))
	f.helperRow(x, "max", x.Minus(n.Times(upper)), math.Inf(-1), 0)
}

func (f *flattener) helperRow(x micp.Var, role string, e micp.Expr, lower, upper float64) {
	e.Terms = MergedTerms(e.Terms)
	f.Between(f.rows.fresh(f.Variables[x].Name+"_"+role), e, lower, upper)
}

func (f *flattener) row(i int, c micp.Constraint) {
	e := micp.Expr{Terms: MergedTerms(c.Expr.Terms)}
	if len(c.Expr.Products) > 0 {
		e.Products = MergedProducts(c.Expr.Products)
	}
	if inspect.IsSet(c) {
		e.Pieces = c.Expr.Pieces
	}
	if inspect.HasCondition(c) {
		binary, _ := inspect.Indicator(c.If)
		f.makeBinary(binary)
	}
	lower, upper := lex.AsLimit(c.Lower-c.Expr.Constant), lex.AsLimit(c.Upper-c.Expr.Constant)
	row := micp.Constraint{Name: f.Constraints[i].Name, Expr: e, Lower: lower, Upper: upper, If: c.If}
	if !f.fitsOneRow(row) {
		f.Constraints = append(f.Constraints, micp.Constraint{Name: f.rows.fresh(row.Name + "_max"), Expr: e, Lower: math.Inf(-1), Upper: upper, If: c.If})
		row.Upper = math.Inf(1)
	}
	f.Constraints[i] = row
}

// fitsOneRow reports whether c has no more than one limit, or a range can state its two.
// CPLEX allows none with an indicator.
func (f *flattener) fitsOneRow(c micp.Constraint) bool {
	width := c.Upper - c.Lower
	if width == 0 || math.IsInf(width, 1) {
		return true
	}
	return f.format.HasRanges && !inspect.HasCondition(c) && 0 < width && width < lex.Infinity
}

// MakeBinary gives the variable of an indicator the bounds 0 and 1, and any tighter one a row. SCIP refuses it otherwise.
func (f *flattener) makeBinary(x micp.Var) {
	v := &f.Variables[x]
	if v.Lower > 0 {
		f.helperRow(x, "min", micp.Sum(x), v.Lower, math.Inf(1))
	}
	if v.Upper < 1 {
		f.helperRow(x, "max", micp.Sum(x), math.Inf(-1), v.Upper)
	}
	v.Lower, v.Upper = 0, 1
}

// fill gives a model a variable and a row if it lacks them, as GLPK needs in LP.
func (f *flattener) fill() {
	if len(f.Variables) == 0 {
		f.Continuous(f.columns.fresh("unused"), 0, 0)
	}
	if !slices.ContainsFunc(f.Constraints, func(c micp.Constraint) bool { return !inspect.IsSet(c) }) {
		f.AtLeast(f.rows.fresh("unused"), micp.Const(0), 0)
	}
}

// cost negates a maximized cost in MPS, since GLPK refuses OBJSENSE and Cbc ignores it.
// The constant goes on a fixed column, since they disagree on its sign in RHS, and GLPK allows none in LP.
func (f *flattener) cost(cost micp.Expr, sense micp.Sense) {
	if f.format.HasSense {
		f.Sense = sense
	} else if sense == micp.Maximize {
		cost = cost.Times(-1)
	}
	f.Cost = micp.Expr{Terms: MergedTerms(cost.Terms), Products: MergedProducts(cost.Products)}
	if cost.Constant != 0 {
		f.Cost.Add(cost.Constant, f.Continuous(f.columns.fresh("constant"), 1, 1))
	}
}
