// Package hildreth solves a convex program with a separable, curved cost by Hildreth's
// method: it raises the dual function in one multiplier at a time. That needs no factor,
// so it suits a large model whose factor would fill in.
package hildreth

import (
	"math"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/support/work"
)

const (
	// overRelaxation lengthens each step. Any value under 2 converges.
	overRelaxation = 1.7
	// Between two sweeps of all rows come so many of those that bind.
	bindingSweeps = 20
	// accuracy is the share of its tolerance within which each row meets the optimality conditions.
	accuracy = 0.1
)

// Applies reports whether the cost of m is a sum of squares of single variables, with one for each.
func Applies(m *qp.Model) bool {
	for j := range m.Vars() {
		if m.P.Len(j) != 1 || !(m.P.At(j, j) > 0) {
			return false
		}
	}
	return true
}

// A variable is least costly, at the present multipliers, at its target moved within its bounds.
type variable struct {
	target, lo, hi float64
	compliance     float64 // the inverse of its curvature
}

type row struct {
	i                     int
	multiplier, tolerance float64
	step                  float64 // of the multiplier, for a unit of residual
}

type solver struct {
	model     *qp.Model
	variables []variable
	meter     *work.Meter
}

// Solve returns the optimum of the relaxation of m, to which the method Applies. It sets y to the
// multipliers of the rows, unless y is nil. It returns nil if the meter runs out first, as it does if the rows conflict.
func Solve(m *qp.Model, y []float64, meter *work.Meter) []float64 {
	s := solver{m, make([]variable, m.Vars()), meter}
	for j := range s.variables {
		compliance := 1 / m.P.At(j, j)
		s.variables[j] = variable{-m.Q[j] * compliance, m.Lo[j], m.Hi[j], compliance}
	}
	rows := make([]row, m.Rows())
	for i := range rows {
		rows[i] = row{i: i, tolerance: accuracy * m.RowTolerance(i), step: overRelaxation / s.complianceOf(i)}
	}
	var binding []*row
	for !meter.Exhausted() {
		settled := true
		binding = binding[:0]
		for i := range rows {
			settled = s.relax(&rows[i]) && settled
			if rows[i].multiplier != 0 {
				binding = append(binding, &rows[i])
			}
		}
		if settled {
			for i := range y {
				y[i] = rows[i].multiplier
			}
			return s.point()
		}
		for range bindingSweeps {
			for _, r := range binding {
				s.relax(r)
			}
		}
	}
	return nil
}

// complianceOf returns the most that row i rises for a unit of its multiplier.
func (s *solver) complianceOf(i int) float64 {
	index, value := s.model.A.Row(i)
	sum := math.SmallestNonzeroFloat32
	for k, j := range index {
		sum += value[k] * value[k] * s.variables[j].compliance
	}
	return sum
}

// relax steps the multiplier of a row, unless that meets its optimality condition, which it reports.
func (s *solver) relax(r *row) (settled bool) {
	m := s.model
	index, value := m.A.Row(r.i)
	s.meter.Spend(10 + 4*len(index))
	activity := 0.0
	for k, j := range index {
		v := &s.variables[j]
		activity += value[k] * qp.Clamp(v.target, v.lo, v.hi)
	}
	// The multiplier is positive at the lower limit, negative at the upper, and otherwise zero.
	unbound := activity - r.multiplier/r.step
	residual := qp.Clamp(unbound, m.RowLo[r.i], m.RowHi[r.i]) - activity
	if math.Abs(residual) <= r.tolerance {
		return true
	}
	change := r.step * residual
	if m.RowLo[r.i] <= unbound && unbound <= m.RowHi[r.i] {
		change = -r.multiplier
	}
	r.multiplier += change
	for k, j := range index {
		v := &s.variables[j]
		v.target += change * value[k] * v.compliance
	}
	return false
}

func (s *solver) point() []float64 {
	x := make([]float64, len(s.variables))
	for j, v := range s.variables {
		x[j] = qp.Clamp(v.target, v.lo, v.hi)
	}
	return x
}
