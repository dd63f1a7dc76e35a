package pdhg

import (
	"math"
	"slices"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/numeric/kernel"
	"github.com/miadmm/admm/internal/numeric/sparse"
	"github.com/miadmm/admm/internal/prepare/scale"
	"github.com/miadmm/admm/internal/support/work"
)

// A part is the scaled program of the variables that are not fixed, and of the rows that they could break.
type part struct {
	primal, dual     side
	cost, reflected  []float64 // by variable
	builtLo, builtHi []float64 // the bounds of the model's variables that it was built for
	constant         float64   // the cost of all that is left out

	a sparse.Matrix // while it is being built
}

// A side is the variables or the rows of a part, each at its position in the matrix. Its vectors are padded with zeros.
type side struct {
	matrix  sparse.Sliced // Aᵀ or A
	origin  []int32       // the index in the model
	scale   []float64     // that takes z to the model's units
	inUnits []float64     // the factor that takes a variable, or the value of a row, to its Units; with no padding
	lo, hi  []float64     // of a variable, or of a row's value

	z, anchor, next []float64 // next is T(z) at the last check
	product         []float64
}

// Confine sets the bounds of the variables, and keeps the point as near as they allow.
func (s *Solver) Confine(lo, hi []float64, meter *work.Meter) {
	s.store()
	s.age, s.errors, s.isLoaded = 0, unmeasured, false
	for j, v := range s.state.X {
		s.state.X[j] = qp.Clamp(v, lo[j], hi[j])
	}
	if !s.isWorthKeeping(lo, hi) {
		s.build(lo, hi, meter)
	}
	p := &s.primal
	for at, j := range p.origin {
		p.lo[at], p.hi[at] = lo[j]/p.scale[at], hi[j]/p.scale[at]
		p.z[at] = s.state.X[j] / p.scale[at]
	}
	for at, i := range s.dual.origin {
		s.dual.z[at] = s.state.Y[i] / s.dual.scale[at]
	}
	clear(s.state.Y) // of the rows that cannot bind; store sets the others
	copy(p.next, p.z)
	copy(s.dual.next, s.dual.z)
	if s.state.weight == 0 {
		s.state.firstWeight = s.guessWeight()
		s.state.weight = s.state.firstWeight
	}
	meter.Spend(3*len(lo) + 10*(len(p.z)+len(s.dual.z)))
}

// isWorthKeeping reports whether the bounds are within those for which the part was built, and leave most of its variables open.
func (s *Solver) isWorthKeeping(lo, hi []float64) bool {
	const share = 0.75
	for j, built := range s.builtLo {
		if lo[j] < built || hi[j] > s.builtHi[j] {
			return false
		}
	}
	open := 0
	for _, j := range s.primal.origin {
		if lo[j] < hi[j] {
			open++
		}
	}
	return float64(open) > share*float64(len(s.primal.origin))
}

// build makes the part for some bounds.
func (s *Solver) build(lo, hi []float64, meter *work.Meter) {
	m := s.model
	s.builtLo, s.builtHi = append(s.builtLo[:0], lo...), append(s.builtHi[:0], hi...)
	columns, number := s.openColumns(lo, hi)
	rows, rowLo, rowHi := s.bindingRows(lo, hi, number, len(columns))
	columnScale, rowScale := s.balance(columns, rows)
	at := s.a.Transpose()

	columnOrder, rowOrder := at.ByLength(), s.a.ByLength()
	s.primal.arrange(columnOrder, columns, columnScale)
	s.dual.arrange(rowOrder, rows, rowScale)
	s.primal.matrix.Set(at, columnOrder, inverse(rowOrder))
	s.dual.matrix.Set(&s.a, rowOrder, inverse(columnOrder))

	s.cost, s.reflected = zeros(s.cost, len(s.primal.z)), zeros(s.reflected, len(s.primal.z))
	for at, j := range s.primal.origin {
		s.cost[at] = m.Q[j] * s.primal.scale[at]
		s.primal.inUnits[at] = s.primal.scale[at] / s.units.Column[j]
	}
	for at, k := range rowOrder {
		s.dual.lo[at], s.dual.hi[at] = rowLo[k]*rowScale[k], rowHi[k]*rowScale[k]
		s.dual.inUnits[at] = s.units.Row[rows[k]] / rowScale[k]
	}
	meter.Spend(3*m.Size() + 20*s.a.Entries() + 40*(len(columns)+len(rows)))
}

// openColumns returns the variables that are not fixed, and for each variable its number among those, or -1.
func (s *Solver) openColumns(lo, hi []float64) (columns, number []int32) {
	number, s.constant = make([]int32, len(lo)), s.model.Constant
	for j := range lo {
		if lo[j] < hi[j] {
			number[j], columns = int32(len(columns)), append(columns, int32(j))
			continue
		}
		number[j] = -1
		s.constant += s.model.Q[j] * lo[j]
	}
	return columns, number
}

// singlePrecision is the relative error in an entry of the matrix. Rows are widened by that, or tight ones could conflict.
const singlePrecision = 1.0 / (1 << 24)

// bindingRows sets s.a to the open entries of the rows that could be broken. It returns those rows, and their limits for those entries.
func (s *Solver) bindingRows(lo, hi []float64, number []int32, columns int) (rows []int32, rowLo, rowHi []float64) {
	m, a := s.model, &s.a
	a.Cols, a.Start = columns, append(a.Start[:0], 0)
	a.Index, a.Value = slices.Grow(a.Index[:0], m.A.Entries()), slices.Grow(a.Value[:0], m.A.Entries())
	for i := range m.Rows() {
		index, value := m.A.Row(i)
		fixed, size, span := 0.0, 0.0, qp.Span{}
		for k, j := range index {
			if number[j] < 0 {
				fixed += value[k] * lo[j]
				continue
			}
			a.Append(number[j], value[k])
			span.Add(value[k], lo[j], hi[j])
			size += math.Abs(value[k]) * (math.Abs(s.state.X[j]) + s.units.Column[j])
		}
		least, most := m.RowLo[i]-fixed-singlePrecision*size, m.RowHi[i]-fixed+singlePrecision*size
		if size == 0 || span.Least >= least && span.Most <= most {
			a.Truncate(len(rows))
			continue
		}
		a.EndRow()
		rows, rowLo, rowHi = append(rows, int32(i)), append(rowLo, least), append(rowHi, most)
	}
	return rows, rowLo, rowHi
}

// balance puts s.a in its units, and then divides each row and column by the root of its 1-norm. Pock and
// Chambolle show that ‖A‖ is then at most 1. It returns the whole factors on the columns and the rows.
func (s *Solver) balance(columns, rows []int32) (columnScale, rowScale []float64) {
	columnScale, rowScale = make([]float64, len(columns)), make([]float64, len(rows))
	for r, i := range rows {
		index, value := s.a.Row(r)
		for k, c := range index {
			size := math.Abs(value[k]) * s.units.Row[i] * s.units.Column[columns[c]]
			rowScale[r] += size
			columnScale[c] += size
		}
		rowScale[r] = s.units.Row[i] * inverseRoot(rowScale[r])
	}
	for c, j := range columns {
		columnScale[c] = s.units.Column[j] * inverseRoot(columnScale[c])
	}
	for r, ofRow := range rowScale {
		index, value := s.a.Row(r)
		for k, c := range index {
			value[k] *= ofRow * columnScale[c]
		}
	}
	return columnScale, rowScale
}

// arrange makes room for the members of a side, in the given order.
func (d *side) arrange(order, members []int32, factors []float64) {
	for _, v := range [...]*[]float64{&d.scale, &d.lo, &d.hi, &d.z, &d.anchor, &d.next, &d.product} {
		*v = zeros(*v, kernel.Padded(len(order)))
	}
	d.origin, d.inUnits = slices.Grow(d.origin[:0], len(order)), zeros(d.inUnits, len(order))
	for at, k := range order {
		d.origin, d.scale[at] = append(d.origin, members[k]), factors[k]
	}
}

// guessWeight returns about the cost of a typical variable over its range. A few dear penalties would swamp a norm of the costs.
func (s *Solver) guessWeight() float64 {
	const bias = 4 // towards feasibility
	costs := make([]float64, len(s.primal.inUnits))
	for at, inUnits := range s.primal.inUnits {
		costs[at] = math.Abs(s.cost[at]) * inUnits
	}
	return bias * scale.GeometricMean(costs)
}

// inverseRoot returns the factor for a row or column of some size, and 1 for an empty one.
func inverseRoot(size float64) float64 {
	if size == 0 {
		return 1
	}
	return 1 / math.Sqrt(size)
}

// inverse returns that of a permutation.
func inverse(order []int32) []int32 {
	position := make([]int32, len(order))
	for at, k := range order {
		position[k] = int32(at)
	}
	return position
}

// zeros returns so many, in the storage of v if that suffices.
func zeros(v []float64, n int) []float64 { return append(v[:0], make([]float64, n)...) }
