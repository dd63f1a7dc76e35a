package outer

import (
	"math"
	"slices"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/model/term"
	"github.com/miadmm/admm/internal/numeric/exact"
	"github.com/miadmm/admm/internal/numeric/sparse"
	"github.com/miadmm/admm/internal/support/work"
)

// An approximation is a quadratic program that nowhere exceeds a Problem. Its variables
// are u; for each row i, w_i = (Mu + c)_i less an origin; and for each φ, its height or its residuals.
type approximation struct {
	*Problem
	spread float64
	meter  *work.Meter

	program  qp.Model
	squares  []sparse.Entry
	constant exact.Sum
	cut      bool // some φ was replaced by tangents
}

func approximate(p *Problem, spread float64, meter *work.Meter) *approximation {
	a := &approximation{Problem: p, spread: spread, meter: meter}
	a.program.A = sparse.NewMatrix(0, p.M.Entries()+p.M.Rows())
	for range p.M.Cols {
		a.addVariable(0, math.Inf(-1), math.Inf(1))
	}
	for _, b := range p.F.Blocks {
		for i := b.Lo; i < b.Hi; i++ {
			a.addRow(b, i)
		}
	}
	for _, b := range p.F.Blocks {
		a.addPhi(b)
	}
	return a
}

func (a *approximation) addPhi(b term.Block) {
	if b.Separable != nil {
		for i := b.Lo; i < b.Hi && !b.Separable.IsQuadratic(); i++ {
			a.cutScalar(b, i)
		}
	} else if phi, ok := b.Coupled.Phi().(term.SumOfSquares); ok {
		a.addSquares(b, phi)
	} else {
		a.cutCoupled(b)
	}
}

// addSquares adds a variable for each residual of a block's φ, and its square.
func (a *approximation) addSquares(b term.Block, phi term.SumOfSquares) {
	root, target, constant := phi.Squares()
	weight := b.Parts(b.Lo).Weight
	a.constant.AddProduct(weight, constant)
	for k, c := range target {
		for j, coef := range root.RawRowView(k) {
			if coef != 0 {
				a.program.A.Append(a.w(b.Lo+j), coef)
			}
		}
		residual := a.addVariable(0, math.Inf(-1), math.Inf(1))
		a.program.A.Append(residual, -1)
		a.endRow(c, c, 0)
		a.squares = append(a.squares, sparse.Entry{Row: residual, Col: residual, Value: weight})
	}
}

// w returns the variable of row i.
func (a *approximation) w(i int) int32 { return int32(a.M.Cols + i) }

// isExact reports whether the program is the Problem itself, with no matrix that was factored.
func (a *approximation) isExact() bool {
	return !slices.ContainsFunc(a.F.Blocks, func(b term.Block) bool { return b.Coupled != nil || !b.Separable.IsQuadratic() })
}

func (a *approximation) addVariable(cost, lo, hi float64) int32 {
	m := &a.program
	m.Q, m.Lo, m.Hi = append(m.Q, cost), append(m.Lo, lo), append(m.Hi, hi)
	return int32(len(m.Q) - 1)
}

// endRow gives limits, and the most that they can be off, to the entries appended since the last row.
func (a *approximation) endRow(lo, hi, doubt float64) {
	m := &a.program
	m.A.EndRow()
	m.RowLo, m.RowHi = append(m.RowLo, lo), append(m.RowHi, hi)
	m.Remainder.Limits = append(m.Remainder.Limits, doubt)
	a.meter.Spend(100 * m.A.Len(m.Rows()-1))
}

// addRow adds w_i, its interval and quadratic, and the equation that defines it. The
// origin makes w_i the argument of φ, or else of the square.
func (a *approximation) addRow(b term.Block, i int) {
	parts := b.Parts(i)
	origin, lo, hi := parts.Shift, math.Inf(-1), math.Inf(1)
	if s := b.Separable; s != nil && s.IsQuadratic() {
		origin = parts.Centre
	} else if s != nil {
		lo, hi = s.Phi().Domain(i)
	}
	lo = max(lo, exact.AddDown(parts.Lower, -origin))
	hi = min(hi, exact.AddUp(parts.Upper, -origin))
	w := a.addVariable(0, min(lo, hi), max(lo, hi))
	a.addPolynomial(w, parts, origin)

	index, value := a.M.Row(i)
	for p, k := range index {
		if value[p] != 0 {
			a.program.A.Append(k, value[p])
		}
	}
	a.program.A.Append(w, -1)
	offset := a.Offset(i)
	offset.Add(-origin)
	limit := -offset.Value()
	offset.Add(limit)
	a.endRow(limit, limit, offset.Size())
}

// addPolynomial adds the quadratic of a row to the cost, in terms of w = v − origin.
func (a *approximation) addPolynomial(w int32, parts term.Parts, origin float64) {
	var apart, slope, square exact.Sum
	apart.Add(origin)
	apart.Add(-parts.Centre)

	slope.Add(parts.Linear)
	slope.AddScaled(parts.Quad, &apart)
	m := &a.program
	m.Q[w], m.Remainder.Q = sparse.Round(&slope, m.Remainder.Q, 0, w)
	a.squares = append(a.squares, sparse.Entry{Row: w, Col: w, Value: parts.Quad})

	square.AddProductOf(&apart, &apart)
	a.constant.AddScaled(parts.Quad/2, &square)
	a.constant.AddProduct(parts.Linear, origin)
	a.constant.Add(parts.Constant)
}

// model completes the program. It returns nil if some of its data overflowed.
func (a *approximation) model() *qp.Model {
	m, n := &a.program, len(a.program.Q)
	m.Constant, _ = a.constant.Interval()
	m.A.Cols = n
	m.At = m.A.Transpose()
	m.P = sparse.FromEntries(n, n, a.squares)
	m.Domain = make([]qp.Domain, n)
	if !exact.Finite(m.Constant) || !exact.AllFinite(m.Q) || !exact.AllFinite(m.RowLo) {
		return nil
	}
	return m
}
