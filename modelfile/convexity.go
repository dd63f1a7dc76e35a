package modelfile

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/miadmm/admm/internal/model"
	"github.com/miadmm/admm/internal/support/work"
	"github.com/miadmm/admm/micp"
)

// checkConvexity refuses the first quadratic row that is neither convex nor a cone.
func (b *builder) checkConvexity(m *micp.Model) error {
	if b.quadraticAt.length == 0 {
		return nil
	}
	ctx := b.src.input.ctx
	row := rowAtFault(ctx, m)
	if row != nil {
		return &ParseError{b.quadraticLine(row.Row), unsupported("quadratic constraint: " + row.Error())}
	}
	return ctx.Err()
}

// rowAtFault returns the error of the first row that a solve would refuse, or nil if there
// is none or ctx ends first. It leaves out the logic, whose bounds a file may lack.
func rowAtFault(ctx context.Context, m *micp.Model) (row *micp.RowError) {
	plain := *m
	plain.Constraints = slices.Clone(m.Constraints)
	for i, c := range m.Constraints {
		if hasLogic(c) {
			plain.Constraints[i] = micp.Constraint{Lower: math.Inf(-1), Upper: math.Inf(1)}
		}
	}
	if _, err := plain.InternalForm(model.Request{Meter: work.NewMeter(ctx)}); errors.As(err, &row) {
		return row
	}
	return nil
}

func isQuadratic(c micp.Constraint) bool { return len(c.Expr.Products) > 0 }

// validateQuickly is Validate without the quadratic parts of rows, which take a factorization each.
// It lets the logic of a row lack a bound.
func validateQuickly(m *micp.Model) error {
	if m != nil && slices.ContainsFunc(m.Constraints, isQuadratic) {
		plain := *m
		plain.Constraints = slices.Clone(m.Constraints)
		for i := range plain.Constraints {
			plain.Constraints[i].Expr.Products = nil
		}
		m = &plain
	}
	err := m.Validate()
	if row := new(micp.RowError); errors.As(err, &row) && !errors.Is(err, micp.ErrNonconvex) {
		return nil
	}
	return err
}
