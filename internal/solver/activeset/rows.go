package activeset

import (
	"iter"
	"math"
	"slices"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/prepare/scale"
	"github.com/miadmm/admm/internal/support/work"
)

// IsActive reports whether row i is held at a limit.
func (s *Solver) IsActive(i int) bool { return s.place[s.n+i] != inactive }

// Rewrite follows a change in some rows of the model, which include any that are new. If
// none of them was active, the next Solve goes on with the same factor.
func (s *Solver) Rewrite(rows []int) {
	if s.n+s.model.Rows() > len(s.place) {
		s.grow()
	}
	s.phase.isPaused = false
	for _, i := range rows {
		s.scale.rescaleRow(s.model, i)
		s.pricing.weight[s.n+i] = 1
		s.factored = s.factored && !s.IsActive(i)
	}
	s.scale.fillKKT(s.kkt, s.model)
}

// Reload follows a change in any coefficients of the model. The units and the active set stay.
func (s *Solver) Reload() {
	s.scale.setTolerances(s.model)
	s.scale.fillKKT(s.kkt, s.model)
	s.factored, s.phase.isPaused = false, false
}

// grow makes room for new rows, which are inactive.
func (s *Solver) grow() {
	old, size := *s, s.n+s.model.Rows()
	units := old.scale
	for len(units.primal) < size {
		units.primal, units.tolerance = append(units.primal, 1), append(units.tolerance, rowTolerance)
	}
	*s = *newSolver(s.model, units, units.kkt(s.model), newScratch(size))
	s.perturbed = old.perturbed
	copy(s.place, old.place)
	copy(s.inKKT, old.inKKT)
	copy(s.nonbasic, old.nonbasic)
	copy(s.basic, old.basic)
	copy(s.pricing.weight, old.pricing.weight)
}

// rescaleRow gives row i the units of its largest term.
func (s *scaling) rescaleRow(m *qp.Model, i int) {
	index, value := m.A.Row(i)
	largest, k := 0.0, m.Vars()+i
	for p, j := range index {
		largest = max(largest, math.Abs(value[p])/s.primal[j])
	}
	s.primal[k] = 1
	if largest > 0 {
		s.primal[k] = 1 / scale.PowerOfTwo(largest)
	}
	s.setRowTolerance(m, i)
}

// Unit returns a typical size of variable j, as the rows suggest.
func (s *Solver) Unit(j int32) float64 { return 1 / s.scale.primal[j] }

// Ray sets dst to the direction behind an Unbounded status.
func (s *Solver) Ray(dst []float64) {
	clear(dst)
	for p, k := range s.first.t.index {
		if int(k) < s.n {
			dst[k] = s.first.t.value[p] / s.scale.primal[k]
		}
	}
}

// ProvedRay is Ray once ProvesRay has refined it, and holds.
func (s *Solver) ProvedRay(dst []float64) {
	for j := range dst {
		dst[j] = s.refined.t[j].Value()
		if math.Abs(dst[j])*s.scale.primal[j] <= s.refined.zero() {
			dst[j] = 0
		}
	}
}

// InsertRows makes a saved set suit a model that has further rows, which are inactive, before its last so many.
func (a *ActiveSet) InsertRows(count, beforeLast int) {
	a.place = slices.Insert(a.place, len(a.place)-beforeLast, make([]place, count)...)
}

// SaveRows is Save for the same model with only some of its rows, which include all that are active.
func (s *Solver) SaveRows(dst *ActiveSet, kept func(i int) bool) {
	dst.place = append(dst.place[:0], s.place[:s.n]...)
	for i, p := range s.place[s.n:] {
		if kept(i) {
			dst.place = append(dst.place, p)
		}
	}
}

// TableauRow yields the multipliers of the rows whose sum has variable j, and no other that is
// inactive, after an Optimal solve of a linear program. There are none if j is active.
func (s *Solver) TableauRow(j int, meter *work.Meter) iter.Seq2[int32, float64] {
	return func(yield func(int32, float64) bool) {
		if s.place[j] != inactive || !s.linear() {
			return
		}
		t := &s.first.t
		t.reset()
		s.meter = meter
		s.sum.add(int32(j), 1/s.scale.primal[j])
		s.solveSum(t)
		for p, k := range t.index {
			if int(k) >= s.n && !yield(k-int32(s.n), t.value[p]*s.scale.primal[k]) {
				return
			}
		}
	}
}
