package inspect

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/miadmm/admm/internal/model"
	"github.com/miadmm/admm/internal/support/work"
	"github.com/miadmm/admm/micp"
)

// RowAtFault returns the error of the first row that a solve would refuse, or nil if there
// is none or ctx ends first. It leaves out the logic, whose bounds a file may lack.
func RowAtFault(ctx context.Context, m *micp.Model) (row *micp.RowError) {
	plain := *m
	plain.Constraints = slices.Clone(m.Constraints)
	for i, c := range m.Constraints {
		if HasLogic(c) {
			plain.Constraints[i] = micp.Constraint{Lower: math.Inf(-1), Upper: math.Inf(1)}
		}
	}
	if _, err := plain.InternalForm(model.Request{Meter: work.NewMeter(ctx)}); errors.As(err, &row) {
		return row
	}
	return nil
}

// ValidateQuickly checks that m is well formed, which is all that a solution file or a note needs. Unlike Validate, it
// skips the quadratic parts of rows, which take a factorization each, and passes logic that no solve can state.
func ValidateQuickly(m *micp.Model) error {
	if m != nil && slices.ContainsFunc(m.Constraints, IsQuadratic) {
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
