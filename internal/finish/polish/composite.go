package polish

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/miadmm/admm/internal/model"
	"github.com/miadmm/admm/internal/model/composite"
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/model/term"
	"github.com/miadmm/admm/internal/numeric/exact"
	"github.com/miadmm/admm/internal/numeric/sparse"
	"github.com/miadmm/admm/internal/prove/outer"
	"github.com/miadmm/admm/internal/solver/activeset"
	"github.com/miadmm/admm/internal/solver/moreau"
	"github.com/miadmm/admm/internal/support/fault"
	"github.com/miadmm/admm/internal/support/work"
)

// Terms polishes a composite, by the convex step of ADMM. It solves for x and the loose
// coordinates of z, each within an interval. Those intervals are further rows of its own g and f.
type Terms struct {
	Solver *moreau.Solver

	g       *composite.Model
	loose   []int
	relaxed bool // the intervals are the hulls of the sets, whatever the choices
	f       *term.Sum
	matrix  *sparse.Matrix
	held    []float64 // z, with zeros where it is loose
}

// NewTerms returns the polisher in which the coordinates with intervals are loose. It
// shares the work space of e.
func NewTerms(e *composite.Evaluator, env *moreau.Env) *Terms {
	return newTerms(e, env, e.Sets.Coordinates(false), sparse.NewMatrix(0, 0))
}

// NewRelaxation returns Terms in which all of z is loose, within the hull of its sets.
// A set whose rows need further variables is widened to its box. g has no tables.
func NewRelaxation(e *composite.Evaluator, env *moreau.Env) *Terms {
	b := qp.NewBuilder()
	e.Sets.Declare(b)
	hull := b.Model(work.NewMeter(context.Background()))
	rows, lo, hi := sparse.NewMatrix(e.M, 0), hull.Lo[:e.M:e.M], hull.Hi[:e.M:e.M]
	for i := range hull.Rows() {
		if index, value := hull.A.Row(i); int(index[len(index)-1]) < e.M {
			rows.AppendRow(index, value)
			lo, hi = append(lo, hull.RowLo[i]), append(hi, hull.RowHi[i])
		}
	}
	t := newTerms(e, env, e.Sets.Coordinates(true), rows)
	t.relaxed = true
	for k := range lo {
		t.setLimits(k, lo[k], hi[k])
	}
	return t
}

// newTerms has the rows of g, then one for each loose coordinate, then those of extra, in the loose coordinates.
func newTerms(e *composite.Evaluator, env *moreau.Env, loose []int, extra *sparse.Matrix) *Terms {
	g, units := e.Model, e.Rescaled()
	t := &Terms{g: g, loose: loose, f: e.F, matrix: g.Joined(loose)}
	if len(loose) > 0 {
		for k := range loose {
			t.matrix.Append(int32(g.N+k), 1)
			t.matrix.EndRow()
		}
		for i := range extra.Rows() {
			index, value := extra.Row(i)
			for p, k := range index {
				t.matrix.Append(int32(g.N)+k, value[p])
			}
			t.matrix.EndRow()
		}
		limits := term.Block{Lo: g.Rows(), Hi: t.matrix.Rows(), Separable: term.NewSeparable(nil)}
		t.f, t.held = &term.Sum{Blocks: append(slices.Clone(e.F.Blocks), limits)}, make([]float64, g.M)
	}
	t.Solver = moreau.New(t.f, t.matrix, env)
	t.Solver.Damping, t.Solver.Pattern = units.Curvature, g.Pattern
	if len(loose) == 0 {
		t.Solver.Blocks = g.Blocks()
	}
	if units.Accuracy != nil {
		t.Solver.Accuracy = t.padded(units.Accuracy)
	}
	if units.Row != nil || units.Z != nil && len(loose) > 0 {
		t.Solver.RowRho = t.padded(units.Row)
		for k, j := range loose {
			t.Solver.RowRho[g.Rows()+k] = units.Z.At(j)
		}
	}
	return t
}

// padded returns the values of the first rows, with ones for the others.
func (t *Terms) padded(values []float64) []float64 {
	all := slices.Repeat([]float64{1}, t.matrix.Rows())
	copy(all, values)
	return all
}

func (t *Terms) setLimits(k int, lo, hi float64) {
	if err := t.f.SetBounds(t.g.Rows()+k, lo, hi); err != nil {
		panic(err) // no set is empty
	}
}

// Solve moves p to the best point that it finds with the same choices, and reports whether
// the convex step converged. It leaves p alone if it is stopped, and raises a fault for a NaN.
func (t *Terms) Solve(p composite.Point) (converged bool) {
	s, held := t.Solver, t.hold(p.Z)
	if len(s.U) == 0 {
		return true
	}
	if t.g.Switched {
		t.g.SwitchTo(t.matrix, p.Z)
		s.Changed()
	}
	copy(s.U, p.X)
	for k, j := range t.loose {
		s.U[t.g.N+k] = p.Z[j]
		if !t.relaxed {
			lo, hi := t.g.Sets.At(j).Piece(p.Z[j])
			t.setLimits(k, lo, hi)
		}
	}
	for i := range t.g.Rows() {
		s.C[i] = t.g.Offset(i, held)
	}
	clear(s.C[t.g.Rows():])
	converged, err := s.Minimize()
	if errors.Is(err, fault.ErrNaN) {
		fault.Raise(err)
	}
	if err == nil {
		t.Adopt(p, s.U)
	}
	return converged
}

// Adopt moves p to u, which is x and then the loose coordinates.
func (t *Terms) Adopt(p composite.Point, u []float64) {
	copy(p.X, u)
	for k, j := range t.loose {
		lo, hi := math.Inf(-1), math.Inf(1)
		if !t.relaxed {
			lo, hi = t.g.Sets.At(j).Piece(p.Z[j])
		}
		p.Z[j] = qp.Clamp(u[t.g.N+k], lo, hi)
	}
}

// hold returns z with zeros where it is loose.
func (t *Terms) hold(z []float64) []float64 {
	if len(t.loose) == 0 {
		return z
	}
	copy(t.held, z)
	for _, j := range t.loose {
		t.held[j] = 0
	}
	return t.held
}

// Problem returns the convex problem that was solved last, for the choices z.
func (t *Terms) Problem(z []float64) *outer.Problem {
	s, held := t.Solver, t.hold(z)
	return &outer.Problem{
		F: t.f, M: t.matrix, U: s.U, V: s.V, Multiplier: s.Multiplier,
		Offset: func(i int) (c exact.Sum) {
			if i < t.g.Rows() {
				c = t.g.ExactOffset(i, held)
			}
			return c
		},
	}
}

// lifted is Terms for the points of a form's program.
type lifted struct {
	terms     func() *Terms
	form      *model.Model
	caller    model.Caller
	stated, x []float64
}

// NewLifted returns the solver for a form whose program is not whole. It calls terms when it needs them.
func NewLifted(form *model.Model, terms func() *Terms) *Solver {
	return &Solver{lifted: &lifted{terms: terms, form: form, caller: form.ForkCaller(), stated: make([]float64, form.Vars())}}
}

func (l *lifted) solve(x []float64, request Request) Solution {
	l.caller.Restore(l.stated, x)
	terms := l.terms()
	converged := terms.Solve(l.form.Composite.Split(l.stated))
	l.x = l.form.Lift(l.x, l.stated)
	if !converged {
		return Solution{Status: activeset.Stopped, X: l.x}
	}
	solution := Solution{Status: activeset.Optimal, X: l.x}
	if request == WithMultipliers {
		solution.Multipliers = terms.multipliers()
	}
	return solution
}

// multipliers returns those of a solve that converged, or nil if there was nothing to solve or a duality gap remains.
func (t *Terms) multipliers() *Multipliers {
	s, g := t.Solver, t.g
	if len(s.U) == 0 || !s.ClosesGap() {
		return nil
	}
	found := &Multipliers{Bounds: make([]float64, g.N+g.M), Terms: make([]float64, g.Rows())}
	for i := range found.Terms {
		found.Terms[i] = s.Multiplier(i)
	}
	for k, j := range t.loose {
		found.Bounds[g.N+j] = -s.Multiplier(g.Rows() + k)
	}
	return found
}
