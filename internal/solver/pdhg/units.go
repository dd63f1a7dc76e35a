package pdhg

import (
	"math"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/prepare/scale"
	"github.com/miadmm/admm/internal/support/work"
)

// Units measure a model's variables, rows and cost. Solvers may share them.
type Units struct {
	Column []float64 // a typical size of each variable
	Row    []float64 // the inverse of that of each row
	Cost   float64   // what a typical variable that has a cost adds to it over that size
}

// NewUnits measures each variable by its range, and each row by its largest term. The distance to the optimum, which
// decides the number of iterations, is then alike in all variables. On the open benchmark models that takes two
// thirds of the iterations that Ruiz's equilibration does, and a quarter or less on unit commitment.
func NewUnits(m *qp.Model, meter *work.Meter) Units {
	const widest = 1e6 // steps, past which a range is only a stand-in for infinity
	u := Units{Column: scale.Steps(m), Row: make([]float64, m.Rows())}
	for j, step := range u.Column {
		if width := m.Hi[j] - m.Lo[j]; width > 0 && width < widest*step {
			u.Column[j] = width
		}
	}
	for i := range u.Row {
		index, value := m.A.Row(i)
		largest := math.SmallestNonzeroFloat32
		for k, j := range index {
			largest = max(largest, math.Abs(value[k])*u.Column[j])
		}
		u.Row[i] = 1 / largest
	}
	costs := make([]float64, m.Vars())
	for j, q := range m.Q {
		costs[j] = math.Abs(q) * u.Column[j]
	}
	u.Cost = scale.GeometricMean(costs)
	meter.Spend(25 * m.Size())
	return u
}
