// Package qp is the numeric form that every stage of the search shares: a mixed-integer
// quadratic program, and any convex terms beside it.
package qp

import (
	"math"
	"slices"

	"github.com/miadmm/admm/internal/numeric/exact"
	"github.com/miadmm/admm/internal/numeric/sparse"
)

// A Model is
//
//	minimize   ½ xᵀPx + Qᵀx + Constant + Terms
//	subject to RowLo ≤ Ax ≤ RowHi,  Lo ≤ x ≤ Hi,  x_j in Domain[j],  and the Indicators.
//
// A finite bound lies in its variable's domain. Stages never change a model
// that they are given.
type Model struct {
	P            *sparse.Matrix // symmetric, both triangles stored
	Q            []float64
	Constant     float64
	A, At        *sparse.Matrix // the rows, and their transpose
	RowLo, RowHi []float64
	Lo, Hi       []float64
	Domain       []Domain
	Terms        Terms // costs and constraints that are neither linear nor quadratic
	// Indicators are in the order of their variables Of. A stage that ignores them works on a relaxation.
	Indicators []Indicator

	// Offset is the part of Constant that the caller wrote. It says nothing of how
	// finely costs should be told apart.
	Offset float64
	// Unit is the size of a cost that is known to matter, if that is under 1; or zero.
	Unit float64
	// Remainder is how the model differs from the caller's.
	Remainder Remainder
	// Concavity is a diagonal that makes P positive semidefinite, or nil if it is
	// so already. Only a bound reads it, and must have it right.
	Concavity []float64
	// DistrustsRays means that a ray of this model may not be one of the caller's, and so proves nothing.
	// A computed factor may be flat in a direction where its matrix is not, and a relaxed row allows more.
	DistrustsRays bool
}

// A Remainder is what rounding left out of a model's data, as when the repeated terms
// of a variable were summed. A proof has to count it. The zero value is nothing.
type Remainder struct {
	// These complete the entries of the same name. Each is under Epsilon times its
	// entry, and a position may repeat. The Row of an entry of Q is zero.
	P, Q, A []sparse.Entry
	// Constant completes the constant, rounded down.
	Constant float64
	// Limits, if not nil, bounds the error in the limits of each row.
	Limits []float64
}

// Vars returns the number of variables.
func (m *Model) Vars() int { return len(m.Q) }

// SpreadVariable returns the k-th variable in an order that is spread over the model, so that the first few are a fair sample.
func (m *Model) SpreadVariable(k int) int {
	const stride = 1_000_003 // a prime
	return int(int64(k) * stride % int64(m.Vars()))
}

// Rows returns the number of rows.
func (m *Model) Rows() int { return len(m.RowLo) }

// Size returns about the work of one pass over the model.
func (m *Model) Size() int {
	return m.Vars() + m.Rows() + m.A.Entries() + m.P.Entries() + m.Terms.Size() + len(m.Indicators)
}

// Linear reports whether the cost is, and there is no term.
func (m *Model) Linear() bool { return m.P.Entries() == 0 && !m.Terms.Any() }

// Binary reports whether variable j takes just the values 0 and 1.
func (m *Model) Binary(j int) bool {
	return m.Domain[j].Kind == Integer && m.Lo[j] == 0 && m.Hi[j] == 1
}

// IsIsolated reports whether variable j is in no row and has no linear or quadratic cost, as the index of an ordered set is.
func (m *Model) IsIsolated(j int) bool { return m.At.Len(j) == 0 && m.Q[j] == 0 && m.P.Len(j) == 0 }

// IsChoice reports whether row i sets exactly one of some binaries.
func (m *Model) IsChoice(i int) bool {
	index, value := m.A.Row(i)
	return m.RowLo[i] == m.RowHi[i] &&
		!slices.ContainsFunc(value, func(a float64) bool { return a != m.RowLo[i] }) &&
		!slices.ContainsFunc(index, func(j int32) bool { return !m.Binary(int(j)) })
}

// Count returns how few and how many of its binaries row i may take, and whether it has several that all have one coefficient.
func (m *Model) Count(i int) (fewest, most float64, ok bool) {
	_, value := m.A.Row(i)
	if len(value) < 2 || slices.Min(value) != slices.Max(value) {
		return 0, float64(len(value)), false
	}
	slack := m.RowTolerance(i)
	lo, hi := (m.RowLo[i]-slack)/value[0], (m.RowHi[i]+slack)/value[0]
	return max(0, math.Ceil(min(lo, hi))), min(float64(len(value)), math.Floor(max(lo, hi))), true
}

// Locks reports whether row i locks a change in its value: it has a limit in that direction.
func (m *Model) Locks(i int32, change float64) bool {
	if change > 0 {
		return !math.IsInf(m.RowHi[i], 0)
	}
	return !math.IsInf(m.RowLo[i], 0)
}

// MarkInexact sets which rows have coefficients that rounding has changed.
func (m *Model) MarkInexact(inexact []bool) {
	clear(inexact)
	for _, rest := range m.Remainder.A {
		inexact[rest.Row] = true
	}
}

// TwoValued reports whether variable j takes no value but its bounds, so that
// (x − Lo)(x − Hi) is zero.
func (m *Model) TwoValued(j int) bool {
	lo, hi := m.Lo[j], m.Hi[j]
	return lo == hi || m.Domain[j].Discrete() && exact.Finite(hi-lo) && m.Domain[j].Next(lo, true) >= hi
}

// Snap moves each value of x to the nearest that its variable may take, and returns x.
func (m *Model) Snap(x []float64) []float64 {
	for j, v := range x {
		x[j] = m.Domain[j].Nearest(Clamp(v, m.Lo[j], m.Hi[j]))
	}
	return x
}

// Clamp returns the point of [lo, hi] nearest to v.
func Clamp(v, lo, hi float64) float64 {
	if v < lo {
		return lo
	}
	if v > hi {
		return hi
	}
	return v
}

// Pointwise reports whether every variable takes isolated values, and there is no term.
// A move of some variables can then be priced without a solve.
func (m *Model) Pointwise() bool {
	return !m.Terms.Any() && !slices.ContainsFunc(m.Domain, func(d Domain) bool { return !d.Pointwise() })
}

// Discrete returns the variables whose domains involve a choice.
func (m *Model) Discrete() []int {
	var discrete []int
	for j := range m.Domain {
		if m.Domain[j].Discrete() {
			discrete = append(discrete, j)
		}
	}
	return discrete
}

// Crossed reports whether some variable or row has no value between its limits.
func (m *Model) Crossed() bool {
	for j, lo := range m.Lo {
		if lo > m.Hi[j] {
			return true
		}
	}
	for i, lo := range m.RowLo {
		if lo > m.RowHi[i] {
			return true
		}
	}
	return false
}

// WithRowsOf returns m with the rows of another model after its own. The variables of that are the first of m.
func (m *Model) WithRowsOf(other *Model) *Model {
	more := *m
	more.A = m.A.Clone(m.Vars())
	for i := range other.Rows() {
		more.A.AppendRow(other.A.Row(i))
	}
	more.At = more.A.Transpose()
	more.RowLo, more.RowHi = slices.Concat(m.RowLo, other.RowLo), slices.Concat(m.RowHi, other.RowHi)

	rest := &more.Remainder
	rest.A, rest.Limits = slices.Clip(rest.A), make([]float64, more.Rows())
	for _, e := range other.Remainder.A {
		e.Row += int32(m.Rows())
		rest.A = append(rest.A, e)
	}
	copy(rest.Limits, m.Remainder.Limits)
	copy(rest.Limits[m.Rows():], other.Remainder.Limits)
	return &more
}
