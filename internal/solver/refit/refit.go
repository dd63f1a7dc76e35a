// Package refit is the convex solve of a fit to dense data, with its choices fixed, and the quadratic model of its
// cost at the result. Few variables are then free, so it is Newton's method on their columns alone. A quadratic cost needs
// only the Gram matrix, and not the data.
package refit

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/miadmm/admm/internal/model/datafit"
	"github.com/miadmm/admm/internal/numeric/dense"
	"github.com/miadmm/admm/internal/numeric/kernel"
	"github.com/miadmm/admm/internal/support/work"
)

// A Solver refits one model, for one goroutine.
type Solver struct {
	Hessian *Hessian
	// Gradient is the gradient of the Lagrangian at the last point that was expanded.
	Gradient []float64
	// Stiffness is, by mixed row, a curvature that holds it in place there if it is at a limit; and otherwise zero.
	Stiffness []float64

	m     *datafit.Model
	meter *work.Meter
	x     []float64 // the last point

	// A quadratic cost is kept by its gradient, and any other by the values of its rows.
	quadratic *quadratic
	v         []float64 // those rows, if any, and then the mixed ones
	rows      *smoothing
	columns   cache // of those rows

	rho, dual []float64 // that a solve begins with
	give      []float64 // scratch, by mixed row: how far a unit of force moves it
	reweighed work.Units
	last      Outcome
	newton    newton
}

// An Outcome is what a solve reached.
type Outcome struct {
	Cost float64
	// Rounding is about the error that sums which cancel have left in the cost.
	Rounding float64
	// Residual is zero if the mixed rows hold, and otherwise says how far they are from that.
	Residual float64
}

// QuadraticWeights returns the curvature in each row of a model whose cost is quadratic.
func QuadraticWeights(m *datafit.Model) []float64 {
	rows := newSmoothing(m.Losses, new(datafit.Rows), m.B)
	rows.evaluate(m.B)
	return rows.curvature
}

// New returns a solver at the point zero. gram is the whole Hessian of a quadratic cost, or nil. It may
// otherwise keep so many entries of the Hessian.
func New(m *datafit.Model, gram dense.Rows, room int, meter *work.Meter) *Solver {
	s := &Solver{m: m, meter: meter, x: make([]float64, m.Vars()), Hessian: newHessian(m.A, room, meter)}
	s.Gradient, s.Stiffness, s.give = make([]float64, m.Width()), make([]float64, m.Mixed.Len()), make([]float64, m.Mixed.Len())
	if m.IsQuadratic() {
		s.Hessian.Whole, s.Hessian.Weights = gram, QuadraticWeights(m)
		s.Hessian.reweigh()
		s.quadratic, s.rows = newQuadratic(m, s.Hessian, meter), newSmoothing(nil, &m.Mixed, nil)
	} else {
		s.v, s.rows = slices.Clone(m.B), newSmoothing(m.Losses, &m.Mixed, m.B)
	}
	s.v = append(s.v, make([]float64, m.Mixed.Len())...)
	s.columns = newCache(m.Width(), len(s.v), room/4/max(1, len(s.v)))
	s.rho, s.dual = slices.Repeat([]float64{1}, len(s.v)), make([]float64, len(s.v))
	if s.quadratic == nil {
		s.reweigh()
	}
	return s
}

// IsExact reports whether the quadratic model is the cost itself.
func (s *Solver) IsExact() bool { return s.quadratic != nil && s.m.Mixed.Len() == 0 }

// follow moves to x.
func (s *Solver) follow(x []float64) {
	if s.quadratic != nil {
		s.quadratic.follow(x)
	} else {
		s.followInRows(x)
	}
	copy(s.x, x)
	s.m.Mixed.C.MulVec(s.v[s.rows.first:], x)
	s.meter.Spend(len(x) + s.m.Mixed.C.Entries())
}

func (s *Solver) followInRows(x []float64) {
	const columnsInPass = 16 // a column is gathered from as many cache lines as there are rows
	changed := 0
	for j := range s.m.Width() {
		if x[j] != s.x[j] && s.columns.columns[j] == nil {
			changed++
		}
	}
	if changed*columnsInPass > s.m.Width() {
		s.findRows(x)
		return
	}
	for j := range int32(s.m.Width()) {
		if x[j] != s.x[j] {
			kernel.Axpy(s.v, x[j]-s.x[j], s.column(j))
			s.meter.Spend(len(s.v) / dense.PassSpeed)
		}
	}
}

// findRows finds the rows of the losses anew, from the data.
func (s *Solver) findRows(x []float64) {
	s.m.A.MulVec(s.v, x)
	floats.Add(s.v[:len(s.m.B)], s.m.B)
	s.meter.Spend(s.m.A.Work())
}

// column returns what variable j adds to v.
func (s *Solver) column(j int32) []float64 {
	column, filled := s.columns.get(j)
	if !filled {
		clear(column)
		if s.quadratic == nil {
			s.m.A.Column(column, j)
		}
		s.m.Mixed.Ct.AddRow(column[s.rows.first:], 1, int(j))
		s.meter.Spend(3 * len(column))
	}
	return column
}

// Restart moves to x, and drops the rounding errors of earlier moves. If precisely, it does so from the data.
func (s *Solver) Restart(x []float64, precisely bool) {
	switch {
	case s.quadratic == nil && precisely:
		s.findRows(x)
	case s.quadratic == nil:
		copy(s.v, s.m.B)
		clear(s.x)
		s.followInRows(x)
	case precisely:
		s.quadratic.anchorAt(x)
	default:
		s.quadratic.returnToAnchor()
	}
	copy(s.x, x)
}

// CostGradient sets dst to the gradient of the cost at the result of the last solve, and returns it.
func (s *Solver) CostGradient(dst []float64) []float64 {
	copy(dst, s.m.Q)
	if s.quadratic != nil {
		floats.Add(dst, s.quadratic.gradient)
		return dst
	}
	s.m.A.AddTransposed(dst, s.rows.slope)
	s.meter.Spend(s.m.A.Work())
	return dst
}

// Expand sets the quadratic model at the result of the last solve, and keeps its multipliers for the next.
func (s *Solver) Expand() {
	m, first := s.m, s.rows.first
	s.CostGradient(s.Gradient)
	for r := range s.Stiffness {
		s.Stiffness[r] = min(s.rows.curvature[first+r], s.rho[first+r])
		index, value := m.WithoutSwitches(m.Mixed.C.Row(r))
		for k, j := range index {
			s.Gradient[j] += s.rows.slope[first+r] * value[k]
		}
	}
	copy(s.dual, s.rows.slope)
	if s.last.Residual > 0 {
		clear(s.dual) // which have grown without end
	}
	if s.quadratic == nil && s.isStale() {
		s.reweigh()
	}
}

// isStale reports whether the weights of the Hessian have drifted, and have served for long enough to pay for new ones.
func (s *Solver) isStale() bool {
	const mostDrift, passes, lifetimes = 0.2, 4, 3
	cost := passes*s.m.A.Work() + min(len(s.Hessian.cache.held), nonzeros(s.x[:s.m.Width()]))*s.m.A.Entries()/dense.ProductSpeed
	if s.meter.Spent() < s.reweighed+lifetimes*work.Units(cost) {
		return false
	}
	weights := s.Hessian.Weights
	return floats.Distance(s.rows.curvature[:len(weights)], weights, 1) > mostDrift*floats.Sum(weights)
}

func nonzeros(x []float64) int { return floats.Count(func(v float64) bool { return v != 0 }, x) }

// reweigh gives the Hessian the curvatures at the last point. A dense row has at least a part of their
// mean, since the model has to serve at a distance. A sparse row with a kink has none, as it is at that kink by design.
func (s *Solver) reweigh() {
	const least = 0.05
	h, rows, above := s.Hessian, s.rows, len(s.m.A.Dense)
	copy(rows.rho, s.rho)
	s.meter.Spend(rows.work() * rows.fitRho(s.v, above))
	copy(s.rho, rows.rho)
	copy(h.Weights, rows.curvature)
	rows.eachByProx(above, rows.first, func(i int) { h.Weights[i] = 0 })
	mean := cmp.Or(floats.Sum(h.Weights[:above])/float64(above), 1)
	for i := range above {
		h.Weights[i] = min(max(h.Weights[i], least*mean), math.MaxFloat32)
	}
	h.reweigh()
	rows.eachByProx(above, rows.first, func(i int) { s.rho[i] = s.naturalRho(s.m.A.Sparse.Row(i - above)) })
	s.reweighed = s.meter.Spent()
}

// naturalRho returns the ρ at which a row is about as stiff as the losses are along it, given its coefficients.
func (s *Solver) naturalRho(index []int32, value []float64) float64 {
	index, value = s.m.WithoutSwitches(index, value)
	give := 0.0
	for k, j := range index {
		if s.Hessian.Diagonal[j] > 0 {
			give += value[k] * value[k] / s.Hessian.Diagonal[j]
		}
	}
	return 1 / cmp.Or(give, 1)
}
