package pdhg

import (
	"slices"

	"github.com/miadmm/admm/internal/support/work"
)

// An Estimate is a solver's point, with all that others need to use it. It shares no storage that changes.
type Estimate struct {
	State
	Errors
	Units         Units
	Reduced       []float64  // the reduced costs
	IterationWork work.Units // on the part that was open
}

// Estimate returns the latest point.
func (s *Solver) Estimate(meter *work.Meter) *Estimate {
	m := s.model
	e := &Estimate{Errors: s.errors, Units: s.units, Reduced: slices.Clone(m.Q), IterationWork: s.IterationWork()}
	e.Copy(s.State())
	for i, y := range e.Y {
		if y != 0 {
			m.A.AddRow(e.Reduced, -y, i)
		}
	}
	meter.Spend(3 * m.Size())
	return e
}

// Later returns the estimate that has had more iterations. Either may be nil.
func Later(a, b *Estimate) *Estimate {
	if a == nil || b != nil && b.Iterations > a.Iterations {
		return b
	}
	return a
}
