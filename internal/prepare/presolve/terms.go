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
		if !s.simplify(t, argumentsOf(m, t)) {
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

// An argument is an affine function of the variables.
type argument struct {
	index    []int32
	value    []float64
	constant float64
}

func argumentsOf(m *qp.Model, t qp.ConvexTerm) []argument {
	arguments := make([]argument, t.Size())
	for k := range arguments {
		index, value := m.Terms.G.Row(t.First + k)
		arguments[k] = argument{index, value, m.Terms.H[t.First+k]}
	}
	return arguments
}

func (a argument) varies() bool { return len(a.index) > 0 }

func (a argument) at(x []float64) float64 {
	sum := a.constant
	for k, j := range a.index {
		sum += a.value[k] * x[j]
	}
	return sum
}

func (a argument) expr() qp.Expr {
	e := qp.Constant(a.constant)
	for k, j := range a.index {
		e = append(e, qp.Term{Var: j, Coef: a.value[k]})
	}
	return e.Tidy()
}

// rounded returns a tidy expression with one coefficient for each variable.
func rounded(e qp.Expr) (a argument) {
	constant, e := e.Take(qp.One)
	a.constant = constant.Value()
	for k, t := range e {
		if k == 0 || t.Var != e[k-1].Var {
			a.index, a.value = append(a.index, t.Var), append(a.value, t.Coef)
		}
	}
	return a
}

// combine returns p·a + q·b.
func combine(p float64, a argument, q float64, b argument) argument {
	return rounded(qp.Expr{}.Plus(p, a.expr()).Plus(q, b.expr()).Tidy())
}

// simplify reports whether the term may hold.
func (s *simplifier) simplify(t qp.ConvexTerm, v []argument) bool {
	if !slices.ContainsFunc(v, argument.varies) {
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
	s.keep(t, v...)
	return true
}

// otherCone confines a cone to the face of any argument that is zero. What is left of a
// matrix is still one; of the others, only signs.
func (s *simplifier) otherCone(t qp.ConvexTerm, c cone.Cone, v []argument) bool {
	closed := false
	for k, side := range v {
		if side.varies() || side.constant > 0 {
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
		s.keep(t, v...)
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

func (s *simplifier) keep(t qp.ConvexTerm, v ...argument) {
	for _, a := range v {
		s.Model.Terms.AddArgument(a.index, a.value, a.constant)
	}
	s.Model.Terms.Close(t)
}

// confine adds lo ≤ a ≤ hi in place of a term, and reports whether that may hold.
func (s *simplifier) confine(t qp.ConvexTerm, a argument, lo, hi float64) bool {
	if !a.varies() {
		return max(lo-a.constant, a.constant-hi) <= qp.Tolerance*t.Unit
	}
	s.addRow(a, lo, hi)
	return true
}

func (s *simplifier) addRow(a argument, lo, hi float64) {
	m := s.Model
	m.A.AppendRow(a.index, a.value)
	m.RowLo, m.RowHi, s.reshaped = append(m.RowLo, lo-a.constant), append(m.RowHi, hi-a.constant), true
}

func (s *simplifier) secondOrder(t qp.ConvexTerm, top argument, x []argument) bool {
	for k, w := range x { // substitution may have brought to light what lowering could not turn
		if !top.varies() || !slices.Equal(w.index, top.index) {
			continue
		}
		if a, b, plainer := cone.Turn(top.expr(), w.expr()); plainer {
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
	case !top.varies() && top.constant <= 0:
		return s.confineToZero(t, x)
	}
	s.keep(t, append([]argument{top}, x...)...)
	return true
}

func (s *simplifier) confineToZero(t qp.ConvexTerm, x []argument) bool {
	return !slices.ContainsFunc(x, func(a argument) bool { return !s.confine(t, a, 0, 0) })
}

func (s *simplifier) rotated(t qp.ConvexTerm, a, b argument, x []argument) bool {
	if !b.varies() || a.varies() && s.isOwn(a) && !s.isOwn(b) {
		a, b = b, a
	}
	switch {
	case len(x) == 0:
		return s.confine(t, a, 0, math.Inf(1)) && s.confine(t, b, 0, math.Inf(1))
	case !a.varies() && a.constant <= 0:
		return s.confineToZero(t, x) && s.confine(t, b, 0, math.Inf(1))
	case !a.varies() && len(x) == 1 && !x[0].varies():
		return s.confine(t, b, x[0].constant*x[0].constant/(2*a.constant), math.Inf(1))
	case !b.varies() && len(x) == 1:
		reach := math.Sqrt(2 * a.constant * max(0, b.constant))
		return s.confine(t, x[0], -reach, reach)
	case !s.absorb(a, b, x) && !s.enlist(t, a, b, x):
		s.keep(t, append([]argument{a, b}, x...)...)
	}
	return true
}

// shortened returns arguments with the same norm as x, and no more of them than that takes.
func (s *simplifier) shortened(x []argument) []argument {
	var short []argument
	var variables []int32
	constant := 0.0
	for _, a := range x {
		if a.varies() {
			short, variables = append(short, a), append(variables, a.index...)
		} else {
			constant = math.Hypot(constant, a.constant)
		}
	}
	if constant > 0 {
		short = append(short, argument{constant: constant})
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
func (s *simplifier) triangular(x []argument, variables []int32) []argument {
	n := len(variables)
	dense := mat.NewDense(len(x), n+1, nil)
	for i, a := range x {
		for k, j := range a.index {
			column, _ := slices.BinarySearch(variables, j)
			dense.Set(i, column, a.value[k])
		}
		dense.Set(i, n, a.constant)
	}
	scratch := make([]float64, 2*(n+1))
	lapack64.Geqrf(dense.RawMatrix(), scratch[:n+1], scratch[n+1:], n+1)
	s.meter.Spend(len(x) * n * n)
	var r []argument
	for i := range n + 1 {
		row := dense.RawRowView(i)
		a := argument{constant: row[n]}
		for k := i; k < n; k++ {
			if row[k] != 0 {
				a.index, a.value = append(a.index, variables[k]), append(a.value, row[k])
			}
		}
		if a.varies() || a.constant != 0 {
			r = append(r, a)
		}
	}
	return r
}
