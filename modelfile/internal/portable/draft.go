// Package portable restates a model in the part of a format that all solvers read alike, with plain names.
// It also writes and reads the [Notes] that lead from the restated model back to the original.
package portable

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/model/term"
	"github.com/miadmm/admm/micp"
	"github.com/miadmm/admm/modelfile/internal/diag"
	"github.com/miadmm/admm/modelfile/internal/inspect"
	"github.com/miadmm/admm/modelfile/internal/lex"
)

// A Format is what MPS and LP differ in, before a line is written.
type Format struct {
	Name       string
	NotePrefix string
	ModelName  func(flat *micp.Model) string // as it is read without notes
	PlainName  func(string) string
	CostEntry  func(micp.Product) float64 // the number that is written for a product in the cost

	HasSense    bool // all solvers obey its word for maximizing
	HasRanges   bool
	MayBeEmpty  bool // of rows, or of variables
	RenamesSets bool // that have the name of a variable
}

// A Draft is a model that is known to fit a format.
type Draft struct {
	format    *Format
	original  *micp.Model // what Read is to return
	Flat      *micp.Model // what the file states
	Objective string      // the name of its cost, which no row has
}

// NewDraft checks m, and restates it for a format.
func NewDraft(m *micp.Model, format *Format) (*Draft, error) {
	m, err := WithPlainLogic(m)
	if err != nil {
		return nil, err
	}
	calls := func(c micp.Constraint) bool { return len(c.Expr.Calls) > 0 }
	if len(m.Cost.Calls) > 0 || slices.ContainsFunc(m.Constraints, calls) {
		return nil, fmt.Errorf("%w in %s: a cone or a function; write CBF", diag.ErrUnsupported, format.Name)
	}
	flat := restate(m, format, boundAllowance)
	if format.RenamesSets {
		flat = withSetsRenamed(flat, format)
	}
	if err := cmp.Or(checkMagnitudes(flat, format), checkQuadraticRows(m, flat)); err != nil {
		return nil, fmt.Errorf("%w in %s: %w", diag.ErrUnsupported, format.Name, err)
	}
	return &Draft{format, m, flat, rowNamer(flat, format.PlainName).fresh(objectiveName)}, nil
}

// WithPlainLogic checks m, and returns it with no logic but ordered sets and conditions on one binary.
// Those need no big M, and so no bounds.
func WithPlainLogic(m *micp.Model) (*micp.Model, error) {
	flat, err := m.WithPlainLogic()
	if err != nil {
		return nil, err
	}
	if flat == m {
		return m, m.Validate()
	}
	s := squarer{flat, columnNamer(flat, PlainName)}
	flat.Cost = s.multiplyOut(flat.Cost, m.Cost)
	for i, c := range m.Constraints {
		e := s.multiplyOut(flat.Constraints[i].Expr, c.Expr)
		flat.Constraints[i].Expr = e
	}
	return flat, nil
}

// A squarer gives back to a flat model the squares of pieces, which [micp.Square] states as calls.
type squarer struct {
	*micp.Model
	columns *namer
}

// multiplyOut returns the flat form e of a stated expression, with products of helpers in place of such calls.
func (s squarer) multiplyOut(e, stated micp.Expr) micp.Expr {
	hasPieces := func(arg micp.Expr) bool { return len(arg.Pieces) > 0 }
	calls := e.Calls
	e.Calls, e.Products = nil, slices.Clip(e.Products)
	for k, c := range calls {
		f, err := term.Compile(c.F, len(c.Args))
		if err != nil || !f.IsSquares() || !slices.ContainsFunc(stated.Calls[k].Args, hasPieces) {
			e.Calls = append(e.Calls, c)
			continue
		}
		var centres []float64
		for _, b := range f.Blocks {
			for i := b.Lo; i < b.Hi; i++ {
				centre, curvature := b.Separable.Square(i)
				offset := s.offset(c.Args[i], centre)
				e.Products = append(e.Products, micp.Product{Coef: c.Coef * curvature / 2, X: offset, Y: offset})
				centres = append(centres, centre)
			}
		}
		e.Add(c.Coef, micp.Const(c.F.Value(centres)))
	}
	return e
}

// offset returns a helper that equals arg − centre.
func (s squarer) offset(arg micp.Expr, centre float64) micp.Var {
	name := s.columns.fresh("_squared")
	v := s.Continuous(name, math.Inf(-1), math.Inf(1))
	s.Equal(name, arg.Minus(v), centre)
	return v
}

// checkQuadraticRows returns an error if one would not be read back as it is.
func checkQuadraticRows(m, flat *micp.Model) error {
	if !slices.ContainsFunc(m.Constraints, inspect.IsQuadratic) {
		return nil
	}
	origin := micp.Result{X: make([]float64, len(m.Variables))}
	for i, c := range m.Constraints {
		limit, written := c.Upper, flat.Constraints[i].Upper
		if math.IsInf(written, 1) {
			limit, written = c.Lower, flat.Constraints[i].Lower
		}
		if !inspect.IsQuadratic(c) || math.IsInf(written, 0) {
			continue
		}
		lost := origin.Value(c.Expr.Plus(micp.Const(written)).Minus(micp.Const(limit)))
		if math.Abs(lost) > qp.Tolerance {
			return fmt.Errorf("rounding the constant of the quadratic row %s would move it by %.3g; write CBF", diag.Quote(flat.Constraints[i].Name), lost)
		}
	}
	if row := inspect.RowAtFault(context.Background(), flat); row != nil {
		return fmt.Errorf("with the bounds that a finite set is given there, %s", row.Error())
	}
	return nil
}

func checkMagnitudes(m *micp.Model, format *Format) error {
	var err error
	for _, v := range m.Variables {
		err = cmp.Or(err, lex.CheckLimits(v.Name, v.Lower, v.Upper))
	}
	for _, c := range m.Constraints {
		err = cmp.Or(err, lex.CheckLimits(c.Name, c.Lower, c.Upper))
		for _, t := range c.Expr.Terms {
			err = cmp.Or(err, lex.CheckCoefficient(t.Coef))
		}
		for _, p := range c.Expr.Products {
			err = cmp.Or(err, lex.CheckCoefficient(p.Coef))
		}
	}
	for _, t := range m.Cost.Terms {
		err = cmp.Or(err, lex.CheckCoefficient(t.Coef))
	}
	for _, p := range m.Cost.Products {
		err = cmp.Or(err, lex.CheckCoefficient(format.CostEntry(p)))
	}
	return err
}
