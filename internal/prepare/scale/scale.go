// Package scale answers two questions about a model.
//
// Which units condition its matrix? [Geometric] equilibrates the coefficients, for ADMM and the active-set
// method. A big M counts there as any coefficient does: on fixed-charge
// models ADMM does worse with weights that ignore it.
//
// How large are the amounts that matter? Those spread from the limits, constants and bounds, and a big M does
// not sway them. They give the [Natural] units that tolerances are in, and the [Sizes] that a big M is judged by.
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

// sweeps of averaging settle the units to within a small factor.
const sweeps = 4

// extreme is the largest exponent of a unit. It keeps products of units finite.
const extreme = 250

// A balance holds the logarithms of the units, and of what they are found from.
type balance struct {
	a           *sparse.Matrix
	hints       Hints
	entries     []float32
	column, row []float64
	votes       []mean // by column
}

// Geometric returns the units in which the entries of each row, and of each column, have
// a geometric mean of 1: least squares on their logarithms, after Curtis and Reid.
func Geometric(a *sparse.Matrix, hints Hints) Units {
	b := balance{a, hints, make([]float32, a.Entries()), make([]float64, a.Cols), make([]float64, a.Rows()), make([]mean, a.Cols)}
	for e, coef := range a.Value {
		b.entries[e] = float32(log2(coef))
	}
	unknown := hints.Step == nil
	for j, step := range hints.Step {
		if step > 0 {
			b.column[j] = log2(step)
		} else {
			unknown = true
		}
	}
	for sweep := 0; sweep < sweeps && unknown; sweep++ {
		b.balanceRows()
		b.vote()
		b.balanceColumns()
	}
	b.balanceRows()
	for _, logs := range [...][]float64{b.column, b.row} {
		for k, log := range logs {
			logs[k] = exp2(qp.Clamp(log, -extreme, extreme))
		}
	}
	return Units{b.column, b.row}
}

func (b *balance) balanceRows() {
	for i := range b.row {
		size := b.meanTerm(i)
		if limit := at(b.hints.Limit, i); limit > 0 {
			size.add(log2(limit))
		}
		b.row[i] = size.value()
	}
}

// meanTerm returns the mean size of the terms of row i.
func (b *balance) meanTerm(i int) mean {
	const widest = 20 // a term so many binary digits under the largest does not pull the rest up
	index, _ := b.a.Row(i)
	entries, column := b.entries[b.a.Start[i]:][:len(index)], b.column
	sum, least, largest := 0.0, math.Inf(1), math.Inf(-1)
	for k, j := range index {
		term := float64(entries[k]) + column[j]
		sum += term
		if term < least { // min and max, which look for NaN, take three times as long
			least = term
		}
		if term > largest {
			largest = term
		}
	}
	if least < largest-widest {
		sum = 0
		for k, j := range index {
			sum += max(float64(entries[k])+column[j], largest-widest)
		}
	}
	return mean{sum, float64(len(index))}
}

// vote has each row say what the units of its columns should be.
func (b *balance) vote() {
	votes := b.votes
	clear(votes)
	for i, size := range b.row {
		index, _ := b.a.Row(i)
		entries := b.entries[b.a.Start[i]:][:len(index)]
		for k, j := range index {
			votes[j].add(size - float64(entries[k]))
		}
	}
}

func (b *balance) balanceColumns() {
	var roots mean
	for j, curvature := range b.hints.Curvature {
		if curvature > 0 {
			roots.add(log2(curvature)/2 + b.column[j])
		}
	}
	for j, votes := range b.votes {
		if curvature := at(b.hints.Curvature, j); curvature > 0 {
			votes.add(roots.value() - log2(curvature)/2)
		}
		switch width := at(b.hints.Width, j); {
		case at(b.hints.Step, j) > 0:
		case width > 0:
			votes.add(log2(width))
			b.column[j] = min(log2(width), votes.value())
		default:
			b.column[j] = votes.value()
		}
	}
}

func at(hint []float64, k int) float64 {
	if hint == nil {
		return 0
	}
	return hint[k]
}

type mean struct{ sum, count float64 }

func (m *mean) add(v float64) { m.sum, m.count = m.sum+v, m.count+1 }

func (m *mean) value() float64 {
	if m.count == 0 {
		return 0
	}
	return m.sum / m.count
}

// log2 reads the logarithm of |v| from its bits, to within 0.09. math.Log would be most of the cost of scaling.
func log2(v float64) float64 {
	const bias, one = 1023, 1 << 52
	return float64(int64(math.Float64bits(math.Abs(v))))/one - bias
}

// exp2 is the inverse of log2.
func exp2(log float64) float64 {
	const bias, one = 1023, 1 << 52
	return math.Float64frombits(uint64(int64((log + bias) * one)))
}

// PowerOfTwo returns one near a size. Scaling by it adds no rounding error.
func PowerOfTwo(size float64) float64 {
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
		hints.Step[j] = step(&d)
		if width := m.Hi[j] - m.Lo[j]; !d.Pointwise() && !math.IsInf(width, 1) {
			hints.Width[j] = width
		}
	}
	for i := range hints.Limit {
		hints.Limit[i] = Magnitude(m.RowLo[i], m.RowHi[i])
	}
	a := m.A
	if m.Terms.Any() { // an argument says as much of its variables as a row does
		a = m.A.Clone(m.Vars())
		for i, constant := range m.Terms.H {
			a.AppendRow(m.Terms.G.Row(i))
			hints.Limit = append(hints.Limit, math.Abs(constant))
		}
	}
	return Geometric(a, hints).Column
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
			sizes[k] = PowerOfTwo(size)
		}
	}
	return u
}

// GeometricMean returns that of the sizes that are positive and finite, or 1.
func GeometricMean(sizes []float64) float64 {
	sum, count := 0.0, 0.0
	for _, size := range sizes {
		if size > 0 && size <= math.MaxFloat64 {
			sum, count = sum+math.Log(size), count+1
		}
	}
	return math.Exp(sum / max(1, count))
}
