// Package denseadmm is round-off ADMM, equation (3), on a fit to dense data. Step one is taken on the quadratic model
// of the losses at a centre, which for least squares is the cost itself. So it is one solve with the factor of a Gram matrix.
package denseadmm

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/miadmm/admm/internal/model/datafit"
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/solver/refit"
	"github.com/miadmm/admm/internal/support/work"
)

// An Iterate is a run of (3). Each coordinate has the penalty ρ·metric_j.
type Iterate struct {
	// Z is in the set, but for any row on the levels.
	Z *datafit.Point
	// Softness is the share of the way from z back to the relaxation at which the iteration takes it. In (3) itself that is zero.
	Softness float64

	system *system
	rows   []row
	meter  *work.Meter

	centre, gradient []float64
	y, mu, soft      []float64
	target, weights  []float64 // of the projection
}

// A row is a constraint that the projection does not keep. It is split off as the coordinates are, with a copy between its limits.
type row struct {
	coefs    []float64
	lo, hi   float64 // less its switches at the centre
	source   *datafit.Rows
	index    int
	weight   float64
	copy, mu float64
}

// New returns an iterate for the given Hessian as it now is, or nil if the meter is stopped first.
func New(m *datafit.Model, hessian *refit.Hessian, metric []float64, meter *work.Meter) *Iterate {
	it := &Iterate{Z: m.NewPoint(), meter: meter, rows: splitRows(m, metric)}
	for _, v := range [...]*[]float64{&it.centre, &it.gradient, &it.y, &it.mu, &it.soft, &it.target, &it.weights} {
		*v = make([]float64, m.Width())
	}
	it.system = newSystem(m.A, hessian, it.rows, metric, meter)
	if meter.Stopped() {
		return nil
	}
	return it
}

// splitRows returns the first few rows that are on the dense columns, with or without switches. Local search sees to any others.
func splitRows(m *datafit.Model, metric []float64) (rows []row) {
	const most = 16
	hasNoData := func(j int32) bool { return int(j) >= m.A.Dense.Cols() }
	for _, source := range [...]*datafit.Rows{&m.Mixed, &m.Discrete} {
		for i := 0; i < source.Len() && len(rows) < most; i++ {
			index, value := m.WithoutSwitches(source.C.Row(i))
			if len(index) == 0 || slices.ContainsFunc(index, hasNoData) {
				continue
			}
			r, give := row{coefs: make([]float64, m.Width()), source: source, index: i}, 0.0
			for k, j := range index {
				r.coefs[j] = value[k]
				give += value[k] * value[k] / metric[j]
			}
			r.weight = 1 / give
			rows = append(rows, r)
		}
	}
	return rows
}

// Begin starts a run from z with μ zero, on the model that has a gradient at a centre. It reports whether it had the time to factor for ρ.
func (it *Iterate) Begin(rho float64, centre, gradient, z []float64) bool {
	copy(it.centre, centre)
	copy(it.gradient, gradient)
	copy(it.soft, z)
	clear(it.mu)
	for k := range it.rows {
		r := &it.rows[k]
		switches := r.source.C.Dot(r.index, centre) - floats.Dot(r.coefs, it.centre)
		r.lo, r.hi = r.source.Lo[r.index]-switches, r.source.Hi[r.index]-switches
		r.copy, r.mu = qp.Clamp(floats.Dot(r.coefs, it.soft), r.lo, r.hi), 0
	}
	return it.system.factorFor(rho)
}

// Work returns about the work of an iteration.
func (it *Iterate) Work() int { return it.system.solveWork() + 50*len(it.y) + 500 }

// Len implements loop.Steps. The projection takes all coordinates together.
func (it *Iterate) Len() int { return 1 }

// Prox is step one of (3): y = argmin model(y) + ρ/2·‖y − z + μ‖².
func (it *Iterate) Prox() error {
	s := it.system
	for j, centre := range it.centre {
		it.y[j] = s.rho*s.metric[j]*(it.soft[j]-it.mu[j]-centre) - it.gradient[j]
	}
	for _, r := range it.rows {
		floats.AddScaled(it.y, r.weight*(r.copy-r.mu-floats.Dot(r.coefs, it.centre)), r.coefs)
	}
	s.solve(it.y)
	it.meter.Spend(it.Work())
	floats.Add(it.y, it.centre)
	return nil
}

// UpdateZ is step two of (3): z = Π(y + μ). It takes the curvature that step one has left out.
func (it *Iterate) UpdateZ(int, int) {
	s, z := it.system, it.Z
	for j, centre := range it.centre {
		penalty := s.rho * s.metric[j]
		it.weights[j] = penalty + s.leftOut[j]
		it.target[j] = (penalty*(it.y[j]+it.mu[j]) + s.leftOut[j]*centre) / it.weights[j]
	}
	z.Project(it.target, it.weights)
	for j, target := range it.target {
		relaxed := qp.Clamp(target, min(z.Lo[j], z.X[j]), max(z.Hi[j], z.X[j]))
		it.soft[j] = z.X[j] + it.Softness*(relaxed-z.X[j])
	}
	for k := range it.rows {
		r := &it.rows[k]
		r.copy = qp.Clamp(floats.Dot(r.coefs, it.y)+r.mu, r.lo, r.hi)
	}
}

// UpdateDual is step three of (3): μ += y − z.
func (it *Iterate) UpdateDual(int, int) {
	floats.Add(it.mu, it.y)
	floats.Sub(it.mu, it.soft)
	for k := range it.rows {
		r := &it.rows[k]
		r.mu += floats.Dot(r.coefs, it.y) - r.copy
	}
}
