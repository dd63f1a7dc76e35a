package qp

import (
	"math"
	"slices"

	"github.com/miadmm/admm/internal/numeric/exact"
	"github.com/miadmm/admm/internal/numeric/sparse"
	"github.com/miadmm/admm/internal/support/work"
)

// An Editor adds rows and costs to a finished model, its base, and can write them again with
// other numbers. What rounding leaves out goes into the Remainder. Once its storage has grown
// to fit, it does not allocate. The rows, and the two parts of the cost, may be written at the same time.
type Editor struct {
	Model *Model

	rows, remainders int // of the base
	zerosOfA         []sparse.Entry

	linear []Term // of the base
	sums   []exact.Sum

	products        []sparse.Entry // of a triangle: those of the base, and then those added
	baseProducts    int
	triangle, spare sparse.Matrix
	rests, zerosOfP []sparse.Entry
}

// A Change says which data of a model are new. The zero value is none.
type Change uint8

const (
	// OfLimits is in the bounds or the limits of rows.
	OfLimits Change = 1 << iota
	// OfCost is in Q or the constant.
	OfCost
	// OfRows is in A.
	OfRows
	// OfCurvature is in P.
	OfCurvature
	// OfCoefficients is either of those that a factorization depends on.
	OfCoefficients = OfRows | OfCurvature
)

// Blank returns a model of so many continuous variables at zero, with no row and no cost.
func Blank(vars int) *Model {
	empty := func() *sparse.Matrix { return &sparse.Matrix{Cols: vars, Start: make([]int32, vars+1)} }
	return &Model{
		P: empty(), Q: make([]float64, vars), A: sparse.NewMatrix(vars, 0), At: empty(),
		Lo: make([]float64, vars), Hi: make([]float64, vars), Domain: make([]Domain, vars),
	}
}

// NewEditor returns one that adds so many rows to m. They have no limits yet.
func NewEditor(m *Model, rows int) *Editor {
	e := &Editor{Model: m, rows: m.Rows(), remainders: len(m.Remainder.A), sums: make([]exact.Sum, m.Vars()+1)}
	m.RowLo = append(m.RowLo, slices.Repeat([]float64{math.Inf(-1)}, rows)...)
	m.RowHi = append(m.RowHi, slices.Repeat([]float64{math.Inf(1)}, rows)...)
	m.Remainder.Limits = append(m.Remainder.Limits, make([]float64, rows)...)

	e.linear = []Term{{One, m.Constant}, {One, m.Remainder.Constant}}
	for _, rest := range m.Remainder.Q {
		e.linear = append(e.linear, Term{rest.Col, rest.Value})
	}
	for j, q := range m.Q {
		if q != 0 {
			e.linear = append(e.linear, Term{int32(j), q})
		}
		index, value := m.P.Row(j)
		for p, k := range index {
			e.keepProduct(sparse.Entry{Row: int32(j), Col: k, Value: value[p]})
		}
	}
	for _, rest := range m.Remainder.P {
		e.keepProduct(rest)
	}
	e.baseProducts = len(e.products)
	return e
}

// keepProduct adds an entry of P to the triangle, unless it is above that.
func (e *Editor) keepProduct(entry sparse.Entry) {
	if entry.Row == entry.Col {
		entry.Value /= 2
	}
	if entry.Row >= entry.Col {
		e.products = append(e.products, entry)
	}
}

// BeginRows removes those added, and returns the matrix to which they are appended again, with
// room for so many entries. Those may be in any order, and repeat.
func (e *Editor) BeginRows(entries int) *sparse.Matrix {
	a := e.Model.A
	a.Truncate(e.rows)
	a.Index, a.Value = slices.Grow(a.Index, entries), slices.Grow(a.Value, entries)
	a.Start = slices.Grow(a.Start, e.Model.Rows()-e.rows)
	return a
}

// EndRows puts the rows in order.
func (e *Editor) EndRows() {
	m := e.Model
	e.zerosOfA = m.A.AppendZeros(e.zerosOfA[:0])
	rests := m.Remainder.A[:e.remainders]
	if m.A.IsSorted() {
		m.Remainder.A = m.A.MergeOnto(rests)
		m.A.TransposeInto(m.At)
		return
	}
	m.A.TransposeInto(m.At)
	m.Remainder.A = m.At.MergeOnto(rests)
	for k, rest := range m.Remainder.A[e.remainders:] {
		m.Remainder.A[e.remainders+k] = sparse.Entry{Row: rest.Col, Col: rest.Row, Value: rest.Value}
	}
	m.At.TransposeInto(m.A)
}

// SetLimits confines the sum of a constant and of added row k.
func (e *Editor) SetLimits(k int, constant *exact.Sum, lo, hi float64) {
	m, i := e.Model, e.rows+k
	m.Remainder.Limits[i] = 0
	moved := func(limit float64) float64 {
		value, errorBound := less(limit, constant)
		if !exact.Finite(errorBound) { // it has overflowed
			return limit - constant.Value()
		}
		m.Remainder.Limits[i] = max(m.Remainder.Limits[i], errorBound)
		return value
	}
	m.RowLo[i], m.RowHi[i] = moved(lo), moved(hi)
	if m.RowLo[i] > m.RowHi[i] {
		m.RowLo[i], m.RowHi[i] = Uncrossed(m.RowLo[i], m.RowHi[i], m.RowTolerance(i))
	}
}

// Uncrossed returns limits that cross by so little that a value between them is within
// the tolerance of both, as that value. It returns any others as they are.
func Uncrossed(lo, hi, tolerance float64) (float64, float64) {
	if middle := hi + (lo-hi)/2; lo > hi && lo-middle <= tolerance+Rounding*math.Abs(middle) {
		return middle, middle
	}
	return lo, hi
}

// BeginLinear removes the linear cost and the constant that were added.
func (e *Editor) BeginLinear() {
	clear(e.sums)
	for _, t := range e.linear {
		e.AddLinear(t.Var, t.Coef, 1)
	}
}

// AddLinear adds a·b to the cost of variable j, which may be One.
func (e *Editor) AddLinear(j int32, a, b float64) { e.sums[j+1].AddProduct(a, b) }

// EndLinear sets Q and the constant.
func (e *Editor) EndLinear() {
	m := e.Model
	m.Remainder.Q = m.Remainder.Q[:0]
	for j := range m.Q {
		m.Q[j], m.Remainder.Q = sparse.Round(&e.sums[j+1], m.Remainder.Q, 0, int32(j))
	}
	m.setConstant(e.sums[0])
}

// setConstant sets that and its remainder.
func (m *Model) setConstant(constant exact.Sum) {
	m.Constant = constant.Value()
	constant.Add(-m.Constant)
	m.Remainder.Constant, _ = constant.Interval()
}

// BeginProducts removes those added, and makes room for so many.
func (e *Editor) BeginProducts(count int) {
	e.products = slices.Grow(e.products[:e.baseProducts], count)
}

// AddProduct adds coef·x_i·x_j to the cost.
func (e *Editor) AddProduct(i, j int32, coef float64) {
	e.products = append(e.products, sparse.Entry{Row: max(i, j), Col: min(i, j), Value: coef})
}

// EndProducts sets P, unless the meter stops one of its passes. The meter may be nil.
func (e *Editor) EndProducts(meter *work.Meter) {
	m := e.Model
	if meter.StopsPass(len(e.products)) {
		return
	}
	sparse.GatherInto(&e.triangle, &e.spare, m.Vars(), m.Vars(), e.products)
	if meter.StopsPass(len(e.products)) {
		return
	}
	e.zerosOfP = e.triangle.AppendZeros(e.zerosOfP[:0])
	e.rests = e.triangle.MergeOnto(e.rests[:0])
	m.Remainder.P = m.Remainder.P[:0]
	for _, rest := range e.rests {
		m.Remainder.P = append(m.Remainder.P, rest, sparse.Entry{Row: rest.Col, Col: rest.Row, Value: rest.Value})
	}
	e.triangle.PlusTransposeInto(m.P, &e.spare)
}

// Pattern returns the model with a number in place of each coefficient that was written as
// zero. A factorization that is laid out for that has room for what they may become.
func (e *Editor) Pattern() *Model {
	const slight = 1e-12 // a curvature that sways no setting
	if len(e.zerosOfA)+len(e.zerosOfP) == 0 {
		return e.Model
	}
	pattern := *e.Model
	if len(e.zerosOfA) > 0 {
		pattern.A = filled(pattern.A, e.zerosOfA, func(i int) float64 { return pattern.RowTolerance(i) / Tolerance })
		pattern.At = pattern.A.Transpose()
	}
	if len(e.zerosOfP) > 0 {
		zeros := slices.Clone(e.zerosOfP)
		for _, z := range e.zerosOfP {
			zeros = append(zeros, sparse.Entry{Row: z.Col, Col: z.Row})
		}
		pattern.P = filled(pattern.P, zeros, func(int) float64 { return slight })
	}
	return &pattern
}

// filled returns a with a number, by row, at each of some places where it has none.
func filled(a *sparse.Matrix, places []sparse.Entry, number func(i int) float64) *sparse.Matrix {
	var entries []sparse.Entry
	for _, place := range places {
		if place.Value = number(int(place.Row)); a.At(int(place.Row), int(place.Col)) == 0 {
			entries = append(entries, place)
		}
	}
	for i := range a.Rows() {
		index, value := a.Row(i)
		for p, j := range index {
			entries = append(entries, sparse.Entry{Row: int32(i), Col: j, Value: value[p]})
		}
	}
	return sparse.FromEntries(a.Rows(), a.Cols, entries)
}
