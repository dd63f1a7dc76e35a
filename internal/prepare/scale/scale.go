// Package scale finds the units in which the terms of a matrix's rows are of like size.
// ADMM, the active-set method and the interior-point method all take theirs from here.
package scale

import (
	"math"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/numeric/sparse"
)

// Hints are what is known of the sizes, apart from the matrix. Nil and zero are unknown.
type Hints struct {
	Step      []float64 // by column: its unit
	Width     []float64 // by column: a size that its unit does not exceed
	Curvature []float64 // by column: that of the cost, whose roots scale as the entries of one more row do
	Limit     []float64 // by row: a size that it reaches
}

// Units are the typical sizes of the variables and of the rows.
type Units struct{ Column, Row []float64 }

// passes of geometric scaling; later ones change little.
const passes = 2

// Geometric returns the units in which the largest and the smallest entry of each row,
// and of each column, straddle 1.
func Geometric(a *sparse.Matrix, hints Hints) Units {
	u := Units{make([]float64, a.Cols), make([]float64, a.Rows())}
	unknown := false
	for j := range u.Column {
		u.Column[j] = at(hints.Step, j)
		if u.Column[j] == 0 {
			u.Column[j], unknown = 1, true
		}
	}
	u.balanceRows(a, hints)
	if !unknown {
		return u
	}
	spans := make([]span, a.Cols)
	for range passes {
		u.balanceColumns(a, hints, spans)
		u.balanceRows(a, hints)
	}
	return u
}

func at(hint []float64, k int) float64 {
	if hint == nil {
		return 0
	}
	return hint[k]
}

func (u Units) balanceRows(a *sparse.Matrix, hints Hints) {
	for i := range u.Row {
		var s span
		index, value := a.Row(i)
		for p, j := range index {
			s.add(math.Abs(value[p]) * u.Column[j])
		}
		s.add(at(hints.Limit, i))
		u.Row[i] = s.middle()
	}
}

func (u Units) balanceColumns(a *sparse.Matrix, hints Hints, spans []span) {
	clear(spans)
	for i, size := range u.Row {
		index, value := a.Row(i)
		for p, j := range index {
			spans[j].add(math.Abs(value[p]) / size)
		}
	}
	var roots span
	for j, curvature := range hints.Curvature {
		roots.add(math.Sqrt(curvature) * u.Column[j])
	}
	rootSize := roots.middle()
	for j := range spans {
		if at(hints.Step, j) > 0 {
			continue
		}
		s := &spans[j]
		s.add(math.Sqrt(at(hints.Curvature, j)) / rootSize)
		width := at(hints.Width, j)
		if width == 0 {
			u.Column[j] = 1 / s.middle()
			continue
		}
		s.add(1 / width)
		u.Column[j] = min(width, 1/s.middle())
	}
}

// A span is the least and the greatest of some sizes, zeros apart.
type span struct{ small, large float64 }

func (s *span) add(size float64) {
	if size > s.large {
		s.large = size
	}
	if size > 0 && (size < s.small || s.small == 0) {
		s.small = size
	}
}

// middle returns the geometric mean of the ends, or 1.
func (s *span) middle() float64 {
	const widest = 1e6   // a smaller entry than this share of the largest should not pull the rest up
	const extreme = 1e75 // keeps products of units finite
	if s.large == 0 {
		return 1
	}
	return qp.Clamp(math.Sqrt(max(s.small, s.large/widest)*s.large), 1/extreme, extreme)
}

// powerOfTwo returns one near a size. Scaling by it adds no rounding error.
func powerOfTwo(size float64) float64 {
	const exponent = 0x7ff << 52
	return math.Float64frombits(math.Float64bits(size*math.Sqrt2) & exponent)
}

// Magnitude returns the size of the larger finite limit, or zero.
func Magnitude(lo, hi float64) float64 {
	size := 0.0
	for _, limit := range [...]float64{lo, hi} {
		if !math.IsInf(limit, 0) {
			size = max(size, math.Abs(limit))
		}
	}
	return size
}

// Steps returns a typical step of each variable. That of a pointwise one is its spacing.
func Steps(m *qp.Model) []float64 {
	hints := Hints{Step: make([]float64, m.Vars()), Width: make([]float64, m.Vars()), Limit: make([]float64, m.Rows())}
	for j, d := range m.Domain {
		switch width := m.Hi[j] - m.Lo[j]; {
		case d.Kind == qp.Listed && len(d.Gaps) > 0:
			hints.Step[j] = (d.Gaps[len(d.Gaps)-1].Hi - d.Gaps[0].Lo) / float64(len(d.Gaps))
		case d.Pointwise():
			hints.Step[j] = 1
		case !math.IsInf(width, 1):
			hints.Width[j] = width
		}
	}
	for i := range hints.Limit {
		hints.Limit[i] = Magnitude(m.RowLo[i], m.RowHi[i])
	}
	return Geometric(m.A, hints).Column
}

// SquaredNorm returns that of row i in the given units, kept far from zero and from overflow.
func SquaredNorm(a *sparse.Matrix, i int, units []float64) float64 {
	index, value := a.Row(i)
	squares := 0.0
	for k, j := range index {
		squares += value[k] * units[j] * value[k] * units[j]
	}
	return qp.Clamp(squares, 1e-100, 1e100)
}

// OfRelaxation returns the units for a convex solve, in powers of two. They depend on
// neither the bounds nor the limits, which change from solve to solve.
func OfRelaxation(a, p *sparse.Matrix) Units {
	var hints Hints
	if p.Entries() > 0 {
		hints.Curvature = make([]float64, a.Cols)
		for j := range hints.Curvature {
			hints.Curvature[j] = max(0, p.At(j, j))
		}
	}
	u := Geometric(a, hints)
	for _, sizes := range [...][]float64{u.Column, u.Row} {
		for k, size := range sizes {
			sizes[k] = powerOfTwo(size)
		}
	}
	return u
}
