// Package miqp is package [micp] under its earlier name, for the programs that use that.
// Its types are the same types, so the two mix freely. New code should import micp, which
// also has cones and convex functions, and which documents every name here.
package miqp

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/miadmm/admm/micp"
)

type (
	// Model is [micp.Model].
	Model = micp.Model
	// Sense is [micp.Sense].
	Sense = micp.Sense
	// Var is [micp.Var].
	Var = micp.Var
	// Vars is [micp.Vars].
	Vars = micp.Vars
	// Matrix is [micp.Matrix].
	Matrix = micp.Matrix
	// Row is [micp.Row].
	Row = micp.Row
	// Kind is [micp.Kind].
	Kind = micp.Kind
	// Variable is [micp.Variable].
	Variable = micp.Variable
	// Constraint is [micp.Constraint].
	Constraint = micp.Constraint
	// Expr is [micp.Expr].
	Expr = micp.Expr
	// Term is [micp.Term].
	Term = micp.Term
	// Product is [micp.Product].
	Product = micp.Product
	// Operand is [micp.Operand].
	Operand = micp.Operand
	// Const is [micp.Const].
	Const = micp.Const
	// Settings is [micp.Settings].
	Settings = micp.Settings
	// StopCriteria is [micp.StopCriteria].
	StopCriteria = micp.StopCriteria
	// Progress is [micp.Progress].
	Progress = micp.Progress
	// Result is [micp.Result].
	Result = micp.Result
	// RowViolation is [micp.RowViolation].
	RowViolation = micp.RowViolation
	// Conflict is [micp.Conflict].
	Conflict = micp.Conflict
	// Resolver is [micp.Resolver].
	Resolver = micp.Resolver
	// ResolverSettings is [micp.ResolverSettings].
	ResolverSettings = micp.ResolverSettings
)

// The directions of optimization, and the kinds of variable.
const (
	Minimize = micp.Minimize
	Maximize = micp.Maximize

	Continuous     = micp.Continuous
	Integer        = micp.Integer
	FiniteSet      = micp.FiniteSet
	SemiContinuous = micp.SemiContinuous
	SemiInteger    = micp.SemiInteger
)

var (
	// ErrInvalid is [micp.ErrInvalid].
	ErrInvalid = micp.ErrInvalid
	// ErrNonconvex is [micp.ErrNonconvex].
	ErrNonconvex = micp.ErrNonconvex
)

// Sum is [micp.Sum].
func Sum[T Operand](operands ...T) Expr { return micp.Sum(operands...) }

// Dot is [micp.Dot].
func Dot[T Operand](coefs []float64, operands []T) Expr { return micp.Dot(coefs, operands) }

// Quadratic is [micp.Quadratic].
func Quadratic(p mat.Matrix, x []Var) Expr { return micp.Quadratic(p, x) }

// Mul is [micp.Mul].
func Mul(a, b Operand) Expr { return micp.Mul(a, b) }

// Square is [micp.Square].
func Square(a Operand) Expr { return micp.Square(a) }

// Solve is [micp.Solve].
func Solve(ctx context.Context, m *Model, settings *Settings) (*Result, error) {
	return micp.Solve(ctx, m, settings)
}

// NewResolver is [micp.NewResolver].
func NewResolver(m *Model, settings *ResolverSettings) (*Resolver, error) {
	return micp.NewResolver(m, settings)
}

// NewResolverContext is [micp.NewResolverContext].
func NewResolverContext(ctx context.Context, m *Model, settings *ResolverSettings) (*Resolver, error) {
	return micp.NewResolverContext(ctx, m, settings)
}
