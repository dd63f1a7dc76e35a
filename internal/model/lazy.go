package model

import (
	"slices"

	"github.com/miadmm/admm/internal/model/qp"
)

// Lazy are linear rows that become known only when a point breaks them. Any number of goroutines may use them.
// A program without them, or with only some, is a relaxation of the model.
type Lazy interface {
	// Violation returns that of a point in the caller's variables, which satisfies the rest of the model.
	// It is zero if the point is accepted. Otherwise a known row cuts the point off.
	Violation(stated []float64) float64
	// Count returns how many are known.
	Count() int
	// Program returns one that has the known rows from first to end-1, on the first variables of the form's.
	Program(first, end int) *qp.Model
}

// WithLazyRows returns a program in the variables and units of the form's, with its lazy rows from first to end-1 added.
// It leaves them out if those units cannot hold them exactly.
func (m *Model) WithLazyRows(program *qp.Model, first, end int) *qp.Model {
	if first == end {
		return program
	}
	rows := m.Lazy.Program(first, end)
	if m.Scaled == nil {
		return program.WithRowsOf(rows)
	}
	scaled := rows.Scaled(qp.Units{Column: m.Scaled.Units().Column[:rows.Vars()], Row: slices.Repeat([]float64{1}, rows.Rows())})
	if scaled == nil {
		return program
	}
	return program.WithRowsOf(&scaled.Model)
}
