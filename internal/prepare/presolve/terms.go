package presolve

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/lapack/lapack64"
	"gonum.org/v1/gonum/mat"

	"github.com/miadmm/admm/internal/model/cone"
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/numeric/exact"
	"github.com/miadmm/admm/internal/numeric/sparse"
	"github.com/miadmm/admm/internal/support/work"
)

// A simplifier restates the terms of a model in the same variables. Each is dropped, or becomes
// rows, a quadratic cost or a smaller term, if it can.
type simplifier struct {
	*Reduction
	m        *qp.Model
	meter    *work.Meter
	uses     []int          // by variable: in how many arguments it is
	root     *sparse.Matrix // R, where RᵀR is to be added to P
	products int            // that RᵀR takes
	summands []summand
	// reshaped means that a further pass over the rows may find more.
	reshaped bool
}

// simplifyTerms returns nil if some term can be seen not to hold.
func simplifyTerms(m *qp.Model, meter *work.Meter) (_ *Reduction, reshaped bool) {
	plain := *m
	plain.Q, plain.Lo, plain.Hi = slices.Clone(m.Q), slices.Clone(m.Lo), slices.Clone(m.Hi)
	plain.A, plain.RowLo, plain.RowHi = m.A.Clone(m.Vars()), slices.Clone(m.RowLo), slices.Clone(m.RowHi)
	plain.Terms = qp.NewTerms(m.Vars())
	s := simplifier{Reduction: Identity(&plain), m: m, meter: meter, uses: usesInTerms(m), root: sparse.NewMatrix(m.Vars(), 0)}
	for _, t := range m.Terms.List {
		if !s.simplify(t, m.Terms.Affines(&t)) {
			return nil, false
		}
	}
	s.mergeSummands()
	meter.Spend(30*m.Terms.Size() + 2*s.products)
	if plain.Rows() > m.Rows() {
		plain.At = plain.A.Transpose()
	}
	if s.products > 0 {
		plain.P = m.P.PlusGram(s.root)
	}
	return s.Reduction, s.reshaped
}

func usesInTerms(m *qp.Model) []int {
	uses := make([]int, m.Vars())
	for _, j := range m.Terms.G.Index {
		uses[j]++
	}
	return uses
}

// rounded returns a tidy expression with one coefficient for each variable.
func rounded(e qp.Expr) (a qp.Affine) {
	constant, e := e.Take(qp.One)
	a.Constant = constant.Value()
	for k, t := range e {
		if k == 0 || t.Var != e[k-1].Var {
			a.Index, a.Value = append(a.Index, t.Var), append(a.Value, t.Coef)
		}
	}
	return a
}

// combine returns p·a + q·b.
func combine(p float64, a qp.Affine, q float64, b qp.Affine) qp.Affine {
	return rounded(qp.Expr{}.Plus(p, a.Expr()).Plus(q, b.Expr()).Tidy())
}

// simplify reports whether the term may hold.
func (s *simplifier) simplify(t qp.ConvexTerm, v []qp.Affine) bool {
	if !slices.ContainsFunc(v, qp.Affine.Varies) {
		value, violation := t.Relaxed(s.m.Terms.H[t.First:t.End])
		if t.Costs() {
			s.Model.Constant += t.Weight * value
		}
		return violation <= qp.Tolerance*t.Unit && exact.Finite(value)
	}
	switch c := t.Function.(type) {
	case cone.SecondOrder:
		return s.secondOrder(t, v[0], v[1:])
	case cone.Rotated:
		return s.rotated(t, v[0], v[1], s.shortened(v[2:]))
	case cone.Cone:
		return s.otherCone(t, c, v)
	}
	s.Model.Terms.Add(t, v...)
	return true
}

// otherCone confines a cone to the face of any argument that is zero. What is left of a
// matrix is still one; of the others, only signs.
func (s *simplifier) otherCone(t qp.ConvexTerm, c cone.Cone, v []qp.Affine) bool {
	closed := false
	for k, side := range v {
		if side.Varies() || side.Constant > 0 {
			continue
		}
		for l := range c.Face(k, len(v)).Limits {
			closed = true
			if !s.confine(t, side, 0, 0) || !s.confine(t, v[l.Argument], l.Lo(), 0) {
				return false
			}
		}
	}
	if _, isMatrix := c.(*cone.Semidefinite); isMatrix || !closed {
		s.Model.Terms.Add(t, v...)
		return true
	}
	var outline qp.Tangents
	c.Outline(len(v), &outline)
	for _, tangent := range outline {
		if k, lo, hi, ok := tangent.Limit(); ok && !s.confine(t, v[k], lo, hi) {
			return false
		}
	}
	return true
}

// confine adds lo ≤ a ≤ hi in place of a term, and reports whether that may hold.
func (s *simplifier) confine(t qp.ConvexTerm, a qp.Affine, lo, hi float64) bool {
	if !a.Varies() {
		return max(lo-a.Constant, a.Constant-hi) <= qp.Tolerance*t.Unit
	}
	s.addRow(a, lo, hi)
	return true
}

func (s *simplifier) addRow(a qp.Affine, lo, hi float64) {
	m := s.Model
	m.A.AppendRow(a.Index, a.Value)
	m.RowLo, m.RowHi, s.reshaped = append(m.RowLo, lo-a.Constant), append(m.RowHi, hi-a.Constant), true
}

func (s *simplifier) secondOrder(t qp.ConvexTerm, top qp.Affine, x []qp.Affine) bool {
	for k, w := range x { // substitution may have brought to light what lowering could not turn
		if !top.Varies() || !slices.Equal(w.Index, top.Index) {
			continue
		}
		if a, b, plainer := cone.Turn(top.Expr(), w.Expr()); plainer {
			t.Function = cone.Rotated{}
			return s.rotated(t, rounded(a), rounded(b), s.shortened(slices.Concat(x[:k], x[k+1:])))
		}
	}
	x = s.shortened(x)
	switch {
	case len(x) == 0:
		return true
	case len(x) == 1:
		return s.confine(t, combine(1, top, 1, x[0]), 0, math.Inf(1)) && s.confine(t, combine(1, top, -1, x[0]), 0, math.Inf(1))
	case !top.Varies() && top.Constant <= 0:
		return s.confineToZero(t, x)
	}
	s.Model.Terms.Add(t, append([]qp.Affine{top}, x...)...)
	return true
}

func (s *simplifier) confineToZero(t qp.ConvexTerm, x []qp.Affine) bool {
	return !slices.ContainsFunc(x, func(a qp.Affine) bool { return !s.confine(t, a, 0, 0) })
}

func (s *simplifier) rotated(t qp.ConvexTerm, a, b qp.Affine, x []qp.Affine) bool {
	if !b.Varies() || a.Varies() && s.isOwn(a) && !s.isOwn(b) {
		a, b = b, a
	}
	switch {
	case len(x) == 0:
		return s.confine(t, a, 0, math.Inf(1)) && s.confine(t, b, 0, math.Inf(1))
	case !a.Varies() && a.Constant <= 0:
		return s.confineToZero(t, x) && s.confine(t, b, 0, math.Inf(1))
	case !a.Varies() && len(x) == 1 && !x[0].Varies():
		return s.confine(t, b, x[0].Constant*x[0].Constant/(2*a.Constant), math.Inf(1))
	case !b.Varies() && len(x) == 1:
		reach := math.Sqrt(2 * a.Constant * max(0, b.Constant))
		return s.confine(t, x[0], -reach, reach)
	case !s.absorb(a, b, x) && !s.enlist(t, a, b, x):
		s.Model.Terms.Add(t, append([]qp.Affine{a, b}, x...)...)
	}
	return true
}

// shortened returns arguments with the same norm as x, and no more of them than that takes.
func (s *simplifier) shortened(x []qp.Affine) []qp.Affine {
	var short []qp.Affine
	var variables []int32
	constant := 0.0
	for _, a := range x {
		if a.Varies() {
			short, variables = append(short, a), append(variables, a.Index...)
		} else {
			constant = math.Hypot(constant, a.Constant)
		}
	}
	if constant > 0 {
		short = append(short, qp.Affine{Constant: constant})
	}
	slices.Sort(variables)
	entries := len(variables)
	variables = slices.Compact(variables)
	const mostWork = 100 * work.Millisecond // since a factorization cannot be interrupted
	n := len(variables)
	denser := n*n > 4*entries
	if len(short) <= n+1 || denser || work.Units(len(short)*n*n) > mostWork {
		return short
	}
	return s.triangular(short, variables)
}

// triangular returns the R of a QR factorization of x, whose variables are given.
func (s *simplifier) triangular(x []qp.Affine, variables []int32) []qp.Affine {
	n := len(variables)
	dense := mat.NewDense(len(x), n+1, nil)
	for i, a := range x {
		for k, j := range a.Index {
			column, _ := slices.BinarySearch(variables, j)
			dense.Set(i, column, a.Value[k])
		}
		dense.Set(i, n, a.Constant)
	}
	scratch := make([]float64, 2*(n+1))
	lapack64.Geqrf(dense.RawMatrix(), scratch[:n+1], scratch[n+1:], n+1)
	s.meter.Spend(len(x) * n * n)
	var r []qp.Affine
	for i := range n + 1 {
		row := dense.RawRowView(i)
		a := qp.Affine{Constant: row[n]}
		for k := i; k < n; k++ {
			if row[k] != 0 {
				a.Index, a.Value = append(a.Index, variables[k]), append(a.Value, row[k])
			}
		}
		if a.Varies() || a.Constant != 0 {
			r = append(r, a)
		}
	}
	return r
}
