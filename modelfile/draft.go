package modelfile

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/model/term"
	"github.com/miadmm/admm/micp"
)

// A textFormat is what MPS and LP differ in, before a line is written.
type textFormat struct {
	name       string
	notePrefix string
	modelName  func(flat *micp.Model) string // as it is read without notes
	plainName  func(string) string
	costEntry  func(micp.Product) float64 // the number that is written for one

	hasSense    bool // all solvers obey it
	hasRanges   bool
	mayBeEmpty  bool // of rows, or of variables
	renamesSets bool // that have the name of a variable
}

var (
	mpsFormat = &textFormat{
		name: "MPS", notePrefix: "*miadmm ", plainName: plainMPSName, costEntry: matrixEntry,
		modelName: func(flat *micp.Model) string { return cmp.Or(flat.Name, unnamedModel) },
		hasRanges: true, mayBeEmpty: true,
	}
	lpFormat = &textFormat{
		name: "LP", notePrefix: `\miadmm `, plainName: plainLPName, costEntry: doubled,
		modelName: func(*micp.Model) string { return "" },
		hasSense:  true, renamesSets: true,
	}
)

// noLimit is written where a row must have one. All solvers but GLPK take it for infinite.
const noLimit = 1e30

// A draft is a model that is known to fit a format.
type draft struct {
	format    *textFormat
	original  *micp.Model // what Read is to return
	flat      *micp.Model // what the file states
	objective string
}

func newDraft(m *micp.Model, format *textFormat) (*draft, error) {
	m, err := withPlainLogic(m)
	if err != nil {
		return nil, err
	}
	calls := func(c micp.Constraint) bool { return len(c.Expr.Calls) > 0 }
	if len(m.Cost.Calls) > 0 || slices.ContainsFunc(m.Constraints, calls) {
		return nil, fmt.Errorf("%w in %s: a cone or a function; write CBF", ErrUnsupported, format.name)
	}
	flat := portable(m, format)
	if format.renamesSets {
		flat = withSetsRenamed(flat)
	}
	if err := cmp.Or(checkMagnitudes(flat, format), checkQuadraticRows(m, flat)); err != nil {
		return nil, fmt.Errorf("%w in %s: %w", ErrUnsupported, format.name, err)
	}
	return &draft{format, m, flat, rowNamer(flat, format.plainName).fresh(objectiveName)}, nil
}

// withPlainLogic checks m, and returns it with no logic but ordered sets and conditions on one binary.
// Those need no big M, and so no bounds.
func withPlainLogic(m *micp.Model) (*micp.Model, error) {
	flat, err := m.WithPlainLogic()
	if err != nil {
		return nil, err
	}
	if flat == m {
		return m, m.Validate()
	}
	s := squarer{flat, columnNamer(flat, plainMPSName)}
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
	if !slices.ContainsFunc(m.Constraints, isQuadratic) {
		return nil
	}
	origin := micp.Result{X: make([]float64, len(m.Variables))}
	for i, c := range m.Constraints {
		limit, written := c.Upper, flat.Constraints[i].Upper
		if math.IsInf(written, 1) {
			limit, written = c.Lower, flat.Constraints[i].Lower
		}
		if !isQuadratic(c) || math.IsInf(written, 0) {
			continue
		}
		lost := origin.Value(c.Expr.Plus(micp.Const(written)).Minus(micp.Const(limit)))
		if math.Abs(lost) > qp.Tolerance {
			return fmt.Errorf("rounding the constant of the quadratic row %s would move it by %.3g; write CBF", quote(flat.Constraints[i].Name), lost)
		}
	}
	if row := rowAtFault(context.Background(), flat); row != nil {
		return fmt.Errorf("with the bounds that a finite set is given there, %s", row.Error())
	}
	return nil
}

func checkMagnitudes(m *micp.Model, format *textFormat) error {
	var err error
	for _, v := range m.Variables {
		err = cmp.Or(err, checkLimits(v.Name, v.Lower, v.Upper))
	}
	for _, c := range m.Constraints {
		err = cmp.Or(err, checkLimits(c.Name, c.Lower, c.Upper))
		for _, t := range c.Expr.Terms {
			err = cmp.Or(err, checkCoefficient(t.Coef))
		}
		for _, p := range c.Expr.Products {
			err = cmp.Or(err, checkCoefficient(p.Coef))
		}
	}
	for _, t := range m.Cost.Terms {
		err = cmp.Or(err, checkCoefficient(t.Coef))
	}
	for _, p := range m.Cost.Products {
		err = cmp.Or(err, checkCoefficient(format.costEntry(p)))
	}
	return err
}
