// Package cutting solves the convex relaxation of a model, terms included. Each term is
// replaced by those of its tangents that have been needed so far, which leaves a program for
// the active-set method: Kelley's cutting planes. That program never exceeds the model, so its
// certificates hold for the model. With no term, a Solver is the active-set method alone.
package cutting

import (
	"math"
	"slices"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/solver/activeset"
	"github.com/miadmm/admm/internal/support/work"
)

// Options say how a model is relaxed.
type Options struct {
	// Perspective gives a square in the cost, if a binary switches it off, the tangents of its
	// perspective in place of its curvature. That bounds more tightly, and solves more slowly.
	Perspective bool
	// Exact keeps what rounding leaves out of each cut, as a certificate needs, and goes on
	// cutting however slowly that converges.
	Exact bool
	// ReusesCuts reuses the storage of cuts that are dropped. No State may then be saved.
	ReusesCuts bool
}

// A Solver has the methods of its active-set solver, for the variables of the model.
type Solver struct {
	*activeset.Solver
	model *qp.Model
	outer *outer // nil if the model is solved as it is
}

// New returns a solver for m, whose P must be positive semidefinite.
func New(m *qp.Model, options Options, meter *work.Meter) *Solver {
	o := newOuter(m, options, meter)
	if o == nil {
		return &Solver{Solver: activeset.New(m), model: m}
	}
	return &Solver{o.lp, m, o}
}

// Solve minimizes the cost from lo to hi, as activeset's does. Where the choices at the
// minimum are all in their domains, it goes on until the terms hold too, or tangents stop
// helping. Elsewhere a few cuts serve, and X may be outside a term's domain.
func (s *Solver) Solve(lo, hi []float64, cutoff float64, meter *work.Meter) activeset.Status {
	if s.outer == nil {
		return s.Solver.Solve(lo, hi, cutoff, meter)
	}
	return s.outer.solve(lo, hi, cutoff, meter)
}

// Twin returns a solver with an active set and cuts of its own, which are not exact.
func (s *Solver) Twin(meter *work.Meter) *Solver {
	if s.outer != nil {
		return New(s.model, Options{ReusesCuts: true}, meter)
	}
	return &Solver{Solver: s.Solver.Twin(), model: s.model}
}

// Extended returns a solver for m, which is the model of s with further rows. It goes on from the state of s,
// unless those rows give the model another formulation.
func (s *Solver) Extended(m *qp.Model, options Options, meter *work.Meter) *Solver {
	next, state := New(m, options, meter), new(State)
	s.Save(state)
	switch {
	case s.outer == nil && next.outer == nil:
		next.Load(state, meter)
	case s.outer != nil && next.outer != nil && s.outer.program.Vars() == next.outer.program.Vars():
		state.active.InsertRows(m.Rows()-s.model.Rows(), s.outer.program.Rows()-s.model.Rows())
		next.Load(state, meter)
	}
	return next
}

// Cuts reports whether the solver has anything to cut.
func (s *Solver) Cuts() bool { return s.outer != nil }

// Converged reports whether the terms hold at X, after an Optimal solve whose choices were all in their domains.
func (s *Solver) Converged() bool { return s.outer == nil || s.outer.converged }

// AddTangents adds the tangents near a point of the model.
func (s *Solver) AddTangents(x []float64, meter *work.Meter) {
	if s.outer != nil {
		s.outer.addTangents(x, meter)
	}
}

// X returns the last solve's point.
func (s *Solver) X() []float64 { return s.Solver.X()[:s.model.Vars()] }

// Reduced returns the reduced costs behind the last Estimate or Bound.
func (s *Solver) Reduced() []float64 { return s.Solver.Reduced()[:s.model.Vars()] }

// Bound returns a value that no point from lo to hi beats, or -Inf.
func (s *Solver) Bound(lo, hi []float64) float64 {
	if s.outer == nil {
		return s.Solver.Bound(lo, hi)
	}
	if bound := s.Solver.Bound(s.outer.implied.set(lo, hi)); bound > math.Inf(-1) {
		return bound
	}
	box, _ := s.outer.propagated(lo, hi)
	return s.Solver.Bound(box.Lo, box.Hi)
}

// BoundByLastDuals is that of the active-set method. With cuts, a solve is needed in any case.
func (s *Solver) BoundByLastDuals(lo, hi []float64) float64 {
	if s.outer != nil {
		return math.Inf(-1)
	}
	return s.Solver.BoundByLastDuals(lo, hi)
}

// ProvesInfeasible reports whether an Infeasible status holds from lo to hi.
func (s *Solver) ProvesInfeasible(lo, hi []float64) bool {
	if s.outer == nil {
		return s.Solver.ProvesInfeasible(lo, hi)
	}
	if s.Solver.ProvesInfeasible(s.outer.implied.set(lo, hi)) {
		return true
	}
	box, consistent := s.outer.propagated(lo, hi)
	return !consistent || s.Solver.ProvesInfeasible(box.Lo, box.Hi)
}

// ProvesRay reports whether an Unbounded status holds. A ray of the tangents alone proves nothing.
func (s *Solver) ProvesRay() bool {
	return s.Solver.ProvesRay() && (s.outer == nil || s.outer.allowsRay())
}

// A State is a solver's cuts and active set, saved to start from later.
type State struct {
	active activeset.ActiveSet
	cuts   []*cut
}

// Save stores the state in dst.
func (s *Solver) Save(dst *State) {
	s.Solver.Save(&dst.active)
	if s.outer != nil {
		dst.cuts = slices.Clone(s.outer.pool.cuts)
	}
}

// Load restores a state saved by a solver of the same model, with the same options.
func (s *Solver) Load(src *State, meter *work.Meter) {
	if s.outer != nil {
		s.outer.pool.replaceAll(src.cuts, meter)
	}
	s.Solver.Load(&src.active)
}

var infinity = math.Inf(1)
