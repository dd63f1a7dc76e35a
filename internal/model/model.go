// Package model is the one form that a search works on, however it was stated.
package model

import "github.com/miadmm/admm/internal/model/qp"

// A Model is the form.
type Model struct {
	// Program is the linear rows, the domains and the quadratic cost.
	Program *qp.Model
}

// Size returns about the work of one pass over the model.
func (m *Model) Size() int { return m.Program.Size() }

// Vars returns the number of the caller's variables.
func (m *Model) Vars() int { return m.Program.Vars() }
