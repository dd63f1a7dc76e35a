package builder

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"math"

	"github.com/miadmm/admm/micp"
	"github.com/miadmm/admm/modelfile/internal/budget"
	"github.com/miadmm/admm/modelfile/internal/diag"
	"github.com/miadmm/admm/modelfile/internal/inspect"
	"github.com/miadmm/admm/modelfile/internal/lex"
	"github.com/miadmm/admm/modelfile/internal/store"
)

// A General is one of Gurobi's general constraints: a variable, its resultant, equals a function of some operands.
type General struct {
	name          string
	line          int
	Op            micp.Op
	Resultant     micp.Var       // or -1, until it is read
	operands      []micp.Operand // each a Var or a Const
	knots, values []float64      // of OpPiecewise
}

var generalOps = map[string]micp.Op{
	"MIN": micp.OpMin, "MAX": micp.OpMax, "ABS": micp.OpAbs, "AND": micp.OpAnd, "OR": micp.OpOr, "PWL": micp.OpPiecewise,
}

// IsGeneralFunction reports whether a word names the function of a general constraint, such as MAX.
func IsGeneralFunction(word []byte) bool {
	_, known := generalOps[string(bytes.ToUpper(word))]
	return known
}

// BeginGeneral returns a new general constraint, which is valid until the next.
func (b *Builder) BeginGeneral(name string, function []byte) (*General, error) {
	op, known := generalOps[string(bytes.ToUpper(function))]
	if !known {
		return nil, diag.Unsupported("general constraint " + diag.Quote(function))
	}
	if err := b.src.Budget.AddNamed(budget.RowBytes, len(name)); err != nil {
		return nil, err
	}
	b.generals.Push(General{name: name, line: b.src.LineNumber, Op: op, Resultant: -1})
	return b.generals.Last(), nil
}

func (g *General) isLogical() bool { return g.Op == micp.OpAnd || g.Op == micp.OpOr }

// SetResultant gives a general constraint the variable that equals its function.
func (b *Builder) SetResultant(g *General, v micp.Var) {
	g.Resultant = v
	if g.isLogical() {
		b.needBinary(v)
	}
}

// AddOperand adds a variable to the operands of a general constraint.
func (b *Builder) AddOperand(g *General, v micp.Var) error {
	g.operands = store.Push[micp.Operand](g.operands, v)
	if g.isLogical() {
		b.needBinary(v)
	}
	return b.Admit(1, budget.ArgumentBytes)
}

// AddConstantOperand adds a number to the operands of MIN or MAX.
func (b *Builder) AddConstantOperand(g *General, value float64) error {
	switch {
	case g.Op != micp.OpMin && g.Op != micp.OpMax:
		return fmt.Errorf("only MIN and MAX take a number, such as %g", value)
	case g.Op == micp.OpMin && value >= lex.Infinity, g.Op == micp.OpMax && value <= -lex.Infinity:
		return nil // Gurobi's way to give no constant
	}
	g.operands = store.Push[micp.Operand](g.operands, micp.Const(value))
	return b.Admit(value, budget.ArgumentBytes)
}

// AddPoint adds a point to a piecewise-linear function.
func (b *Builder) AddPoint(g *General, xText, yText []byte) error {
	x, xErr := lex.ParseNumber(xText)
	y, yErr := lex.ParseNumber(yText)
	if err := cmp.Or(xErr, yErr, b.Admit(x, budget.TermBytes), b.Admit(y, budget.TermBytes)); err != nil {
		return err
	}
	if last := len(g.knots) - 1; last >= 0 {
		switch {
		case x < g.knots[last]:
			return fmt.Errorf("the points of a PWL must not fall in x, but %g follows %g", x, g.knots[last])
		case x == g.knots[last] && y == g.values[last]:
			return nil
		case math.Abs(y-g.values[last]) >= lex.Infinity*(x-g.knots[last]):
			return diag.Unsupported(fmt.Sprintf("general constraint PWL with a jump, at %g", x))
		}
	}
	g.knots, g.values = store.Push(g.knots, x), store.Push(g.values, y)
	return nil
}

func (b *Builder) addGeneral(g *General) error {
	switch {
	case g.Resultant < 0 || len(g.operands) == 0:
		return fmt.Errorf("the general constraint %s has no operand", diag.Quote(g.name))
	case len(g.operands) > 1 && (g.Op == micp.OpAbs || g.Op == micp.OpPiecewise):
		return fmt.Errorf("the general constraint %s has %d operands, and takes one", diag.Quote(g.name), len(g.operands))
	case g.Op == micp.OpPiecewise && len(g.knots) < 2:
		return errors.New("a PWL needs two points at least")
	}
	args := make([]micp.Expr, len(g.operands))
	for k, operand := range g.operands {
		args[k] = micp.Sum(operand)
	}
	function := micp.Expr{Pieces: []micp.Piece{{Coef: 1, Op: g.Op, Args: args}}}
	if g.Op == micp.OpPiecewise {
		x := args[0].Terms[0].Var
		function = extrapolated(x, b.ColumnAt(x).variable(), g.knots, g.values)
	}
	b.LaterRows.Push(micp.Constraint{Name: g.name, Expr: g.Resultant.Minus(function)}) // which BeginGeneral has counted
	return nil
}

// extrapolated returns a piecewise-linear function of x whose first and last segments go on
// for ever, as Gurobi's do. micp's would hold x between the knots.
func extrapolated(x micp.Var, domain micp.Variable, knots, values []float64) micp.Expr {
	if inspect.IsSemi(domain.Kind) {
		domain.Lower, domain.Upper = min(domain.Lower, 0), max(domain.Upper, 0)
	}
	within, beyond, last := micp.Sum(x), micp.Expr{}, len(knots)-1
	extend := func(excess micp.Expr, segment int) {
		slope := (values[segment+1] - values[segment]) / (knots[segment+1] - knots[segment])
		within.Add(-1, excess)
		beyond.Add(slope, excess)
	}
	if domain.Lower < knots[0] {
		extend(micp.Min(x.Minus(micp.Const(knots[0])), micp.Const(0)), 0)
	}
	if domain.Upper > knots[last] {
		extend(micp.Max(x.Minus(micp.Const(knots[last])), micp.Const(0)), last-1)
	}
	return micp.Piecewise(within, knots, values).Plus(beyond)
}
