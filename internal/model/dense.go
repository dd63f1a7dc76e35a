package model

import (
	"github.com/miadmm/admm/internal/model/datafit"
	"github.com/miadmm/admm/internal/support/work"
)

// Dense is the datafit view of a model, with the way between its points and the caller's.
type Dense struct {
	*datafit.Model
	// Rest is the model without the losses that were taken as they were stated. It has a whole Program.
	Rest *Model
	// RestIsWhole means that there were no such losses.
	RestIsWhole bool
	// Order has the variable of that program for each of the view's. The Residuals are the others.
	Order     []int32
	Residuals []Residual
	// LeastCounts are rows of that program on switches, whose lower limits the view lacks. Idle switches can make those up.
	LeastCounts []int32
	// Entries counts the entries of the data, as they were stated.
	Entries int
	// NeedsProgram means that the view lacks some constraints, or has more than its heuristics are good at.
	NeedsProgram bool
	// IsProvable means that the choices are so few that a program would soon prove the optimum.
	IsProvable bool
	// Lower returns the form with a program of the whole model. It is set while the form has this view alone,
	// and may return nil once the meter is stopped.
	Lower func(*work.Meter) (*Model, error)
}

// A Residual is a variable of a program that one of its equations defines.
type Residual struct{ Var, Row int32 }

// FromProgram sets a point of the view from one of the Rest's program.
func (d *Dense) FromProgram(dst, x []float64) {
	for at, j := range d.Order {
		dst[at] = x[j]
	}
}

// ToProgram sets a point of that program from one of the view.
func (d *Dense) ToProgram(dst, x []float64) {
	clear(dst)
	for at, j := range d.Order {
		dst[j] = x[at]
	}
	m := d.Rest.Program
	for _, i := range d.LeastCounts {
		switches, coefs := m.A.Row(int(i))
		count := m.A.Dot(int(i), dst)
		for k, u := range switches {
			if count < m.RowLo[i] && dst[u] == 0 && count+coefs[k] <= m.RowHi[i] {
				dst[u], count = 1, count+coefs[k]
			}
		}
	}
	for _, r := range d.Residuals {
		i := int(r.Row)
		dst[r.Var] = (m.RowLo[i] - m.A.Dot(i, dst)) / m.A.At(i, int(r.Var))
	}
}
