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

// Compile returns the form that a solve of m would work on, or nil if ctx ends first.
func Compile(ctx context.Context, m *micp.Model, style model.Style) (*model.Model, error) {
	return model.Compile(m, style, work.NewMeter(ctx))
}

// Flatten checks the form of m, and returns a model with the same solutions at the same costs, whose only logic
// is ordered sets and conditions on one binary. That is m itself if m has no logic.
func Flatten(m *micp.Model) (*micp.Model, error) {
	flat, err := model.Flatten(m)
	if err != nil {
		return nil, err
	}
	return flat.(*micp.Model), nil
}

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
	if _, err := Compile(ctx, &plain, model.AsTerms); errors.As(err, &row) {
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
