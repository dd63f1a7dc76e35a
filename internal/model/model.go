// Package model is the one form that a search works on, however it was stated.
//
// The form has up to three views of a model, and a heuristic asks for the view that it needs. The Program has
// rows, domains, a quadratic cost and terms. The Composite has the operator g, the prox of f, sets and
// tables. The Dense view has losses of a dense matrix, and groups that are on or off. A new kind of data goes
// into the view that reads it: a set behind the composite's Group, or a function behind the program's Terms.
package model

import (
	"slices"

	"github.com/miadmm/admm/internal/model/composite"
	"github.com/miadmm/admm/internal/model/qp"
)

// A Model is the form.
type Model struct {
	// Program has the same solutions at the same costs as the model, if HasWholeProgram.
	// Otherwise it has only the linear constraints, or is nil.
	Program *qp.Model
	// Scaled is not nil if the Program is that, in other units than the model was stated in.
	Scaled *qp.Scaled
	// Composite is the model as f(g(x, z)), or nil.
	Composite *composite.Model
	// Dense is the model as a fit to dense data, or nil.
	Dense *Dense
	// Caller is the model as it was stated. Nil means that the Program is.
	Caller Caller
	// Lazy has further rows, or is nil. A form that has them has a whole program, and no other view.
	Lazy Lazy

	constraintsOnly bool
}

// WithoutCost returns m, given that its Program has only some of the constraints and none of the cost.
func (m *Model) WithoutCost() *Model {
	partial := *m
	partial.constraintsOnly = true
	return &partial
}

// HasWholeProgram reports whether the Program holds the whole cost and every constraint.
// If not, the form has a Composite or a Dense view that does.
func (m *Model) HasWholeProgram() bool { return m.Program != nil && !m.constraintsOnly }

// HasProx reports whether the form has a Composite, and so the prox of all of f.
func (m *Model) HasProx() bool { return m.Composite != nil }

// HasTerms reports whether the model is more than a quadratic program.
func (m *Model) HasTerms() bool { return !m.HasWholeProgram() || m.Program.Terms.Any() }

// HasSets reports whether the model may hold several arguments in a cone or a domain together.
func (m *Model) HasSets() bool {
	if m.HasWholeProgram() {
		return m.Program.Terms.Any()
	}
	return m.HasProx() && !m.Composite.F.IsSeparable()
}

// Size returns about the work of one pass over the model.
func (m *Model) Size() int {
	switch {
	case m.HasWholeProgram():
		return m.Program.Size()
	case m.HasProx():
		return m.Composite.Size()
	}
	return m.Dense.Size()
}

// Vars returns the number of the caller's variables.
func (m *Model) Vars() int { return m.caller().Vars() }

// ForkCaller returns the model as it was stated, with work space for one goroutine.
func (m *Model) ForkCaller() Caller { return m.caller().Fork() }

func (m *Model) caller() Caller {
	if m.Caller == nil {
		return plain{m.Unscaled()}
	}
	return m.Caller
}

// InUnits returns m with its Program scaled, or m itself for nil.
func (m *Model) InUnits(s *qp.Scaled) *Model {
	if s == nil {
		return m
	}
	scaled := *m
	scaled.Program, scaled.Scaled = &s.Model, s
	return &scaled
}

// Unscaled returns the Program in the units that it was stated in.
func (m *Model) Unscaled() *qp.Model {
	if m.Scaled != nil {
		return m.Scaled.Original
	}
	return m.Program
}

// Lift returns the point of the Program that has the choices of a stated one, in the storage of dst
// if that suffices. An auxiliary variable that only a solve can find is zero.
func (m *Model) Lift(dst, stated []float64) []float64 {
	dst = slices.Grow(dst[:0], m.Program.Vars())[:m.Program.Vars()]
	clear(dst)
	m.caller().Lift(dst, stated)
	if m.Scaled != nil {
		m.Scaled.Scale(dst)
	}
	return dst
}
