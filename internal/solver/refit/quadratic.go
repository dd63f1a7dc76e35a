package refit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/miadmm/admm/internal/model/datafit"
	"github.com/miadmm/admm/internal/numeric/dense"
	"github.com/miadmm/admm/internal/numeric/kernel"
	"github.com/miadmm/admm/internal/support/work"
)

// An expansion is the value and the gradient of quadratic losses at a point.
type expansion struct {
	x, gradient []float64
	value       float64
}

// A quadratic follows a point by the columns of the Hessian. Its anchor is an expansion from the data, near which few digits cancel.
type quadratic struct {
	expansion
	anchor expansion
	peak   float64 // the largest size of the value since it left the anchor

	m       *datafit.Model
	hessian *Hessian
	meter   *work.Meter
	rows    *smoothing
	v       []float64 // scratch
	changed []int32   // scratch
}

// newQuadratic returns a quadratic at the point zero.
func newQuadratic(m *datafit.Model, hessian *Hessian, meter *work.Meter) *quadratic {
	q := &quadratic{m: m, hessian: hessian, meter: meter, rows: newSmoothing(m.Losses, new(datafit.Rows), m.B), v: make([]float64, len(m.B))}
	for _, e := range [...]*expansion{&q.expansion, &q.anchor} {
		e.x, e.gradient = make([]float64, m.Width()), make([]float64, m.Width())
	}
	q.anchorAt(q.x)
	return q
}

// anchorAt moves to x, and makes that the anchor.
func (q *quadratic) anchorAt(x []float64) {
	a := &q.anchor
	copy(a.x, x)
	q.m.A.MulVec(q.v, x)
	floats.Add(q.v, q.m.B)
	a.value = q.rows.evaluate(q.v)
	clear(a.gradient)
	q.m.A.AddTransposed(a.gradient, q.rows.slope)
	q.meter.Spend(2*q.m.A.Work() + q.rows.work())
	q.returnToAnchor()
}

func (q *quadratic) returnToAnchor() {
	copy(q.x, q.anchor.x)
	copy(q.gradient, q.anchor.gradient)
	q.value, q.peak = q.anchor.value, math.Abs(q.anchor.value)
}

// follow moves to x.
func (q *quadratic) follow(x []float64) {
	const together = 64 // columns, which a cache should be able to hold
	q.changed = q.changed[:0]
	for j, v := range q.x {
		if x[j] != v {
			q.changed = append(q.changed, int32(j))
		}
	}
	for columns := range slices.Chunk(q.changed, together) {
		q.hessian.Fetch(columns)
		for _, j := range columns {
			column, by := q.hessian.Column(j), x[j]-q.x[j]
			q.value += by * (q.gradient[j] + by*column[j]/2)
			kernel.Axpy(q.gradient, by, column)
			q.x[j], q.peak = x[j], max(q.peak, math.Abs(q.value))
		}
	}
	q.meter.Spend(len(q.changed) * len(q.x) / dense.PassSpeed)
}
