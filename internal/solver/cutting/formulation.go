package cutting

import (
	"math"
	"slices"

	"github.com/miadmm/admm/internal/model/cone"
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/model/term"
	"github.com/miadmm/admm/internal/numeric/exact"
	"github.com/miadmm/admm/internal/numeric/sparse"
	"github.com/miadmm/admm/internal/prepare/scale"
)

// A formulation is a model restated so that few tangents go far. Its program has the model's
// variables and rows and then further ones, and its terms are pieces.
type formulation struct {
	model    *qp.Model
	program  *qp.Model
	further  *sparse.Matrix // the rows that the program adds, apart from cuts
	terms    qp.Terms       // in the variables of the program
	pieces   []piece        // by term
	discrete []int

	gates       []gate
	definitions []definition
	flattened   []int32 // the variables whose squares have become pieces
	costs       int     // the pieces that have a height
}

// A piece is what is known of a term, beyond its function.
type piece struct {
	height int32 // its epigraph variable, which stands for its value; or none
	// on is a binary that holds all its variables at zero while it is off, or none.
	on      int32
	whenOff float64 // its value then, rounded down
	// parts is how many of the next pieces together imply this one, a long cone.
	parts  int
	isPart bool
}

const none = -1

// A definition is a further variable, and the row that makes it equal an argument.
type definition struct{ variable, row int32 }

// formulate returns nil if that leaves no piece.
func formulate(m *qp.Model, perspective bool) *formulation {
	var squares []qp.Switch
	if perspective {
		squares = switchedSquares(m)
	}
	if !m.Terms.Any() && squares == nil {
		return nil
	}
	f := &formulation{model: m, program: extensible(m), terms: qp.NewTerms(0), discrete: m.Discrete()}
	for _, t := range m.Terms.List {
		f.addTerm(t)
	}
	for _, s := range squares {
		f.addSquare(s)
	}
	f.finish()
	f.gates = f.findGates()
	return f
}

// extensible returns m without its terms, and with storage of its own for what may grow.
func extensible(m *qp.Model) *qp.Model {
	p := *m
	p.Terms, p.A = qp.Terms{}, m.A.Clone(m.Vars())
	p.Q, p.Lo, p.Hi, p.Domain = slices.Clip(m.Q), slices.Clip(m.Lo), slices.Clip(m.Hi), slices.Clip(m.Domain)
	p.RowLo, p.RowHi, p.Remainder.A = slices.Clone(m.RowLo), slices.Clone(m.RowHi), slices.Clone(m.Remainder.A)
	p.Remainder.Limits = make([]float64, m.Rows())
	copy(p.Remainder.Limits, m.Remainder.Limits)
	return &p
}

func (f *formulation) finish() {
	p, n := f.program, f.program.Vars()
	f.further = sparse.NewMatrix(n, 0)
	for i := f.model.Rows(); i < p.Rows(); i++ {
		f.further.AppendRow(p.A.Row(i))
	}
	p.P, f.terms.G.Cols = sparse.NewMatrix(n, f.model.P.Entries()), n
	f.writeMatrices()
	p.At = p.A.Transpose()
}

// writeMatrices sets A and P from those of the model.
func (f *formulation) writeMatrices() {
	m, p, n := f.model, f.program, f.program.Vars()
	p.A.Copy(m.A)
	p.A.Cols = n
	for i := range f.further.Rows() {
		p.A.AppendRow(f.further.Row(i))
	}
	p.P.Truncate(0)
	for j, flat := 0, f.flattened; j < n; j++ {
		switch {
		case len(flat) > 0 && int(flat[0]) == j:
			flat = flat[1:]
			p.P.EndRow()
		case j < m.Vars():
			p.P.AppendRow(m.P.Row(j))
		default:
			p.P.EndRow()
		}
	}
}

// typicalRows returns those of the program, and then for each piece the sizes of a cut whose slopes are all 1.
func (f *formulation) typicalRows() *sparse.Matrix {
	rows := f.program.A.Clone(f.program.Vars())
	sum := sparse.NewRowSum(f.program.Vars())
	for k, t := range f.terms.List {
		sum.Reset()
		for e := f.terms.G.Start[t.First]; e < f.terms.G.Start[t.End]; e++ {
			sum.Add(f.terms.G.Index[e], math.Abs(f.terms.G.Value[e]))
		}
		if height := f.pieces[k].height; height != none {
			sum.Add(height, 1)
		}
		slices.Sort(sum.Columns)
		for _, j := range sum.Columns {
			rows.Append(j, sum.Coef[j])
		}
		rows.EndRow()
	}
	return rows
}

func (f *formulation) addVariable(lo, hi, cost float64) int32 {
	p := f.program
	p.Lo, p.Hi, p.Q, p.Domain = append(p.Lo, lo), append(p.Hi, hi), append(p.Q, cost), append(p.Domain, qp.Domain{})
	return int32(p.Vars() - 1)
}

// addRow adds lo ≤ a − weight·Σ further ≤ hi, for variables that come after those of a.
func (f *formulation) addRow(a qp.Affine, weight float64, further []int32, lo, hi float64) {
	p := f.program
	p.A.Index, p.A.Value = append(p.A.Index, a.Index...), append(p.A.Value, a.Value...)
	for _, j := range further {
		p.A.Append(j, -weight)
	}
	p.A.EndRow()
	p.RowLo, p.RowHi = append(p.RowLo, lo-a.Constant), append(p.RowHi, hi-a.Constant)
	p.Remainder.Limits = append(p.Remainder.Limits, 0)
}

// short returns a, or a variable that equals it if it would make each cut long.
func (f *formulation) short(a qp.Affine) qp.Affine {
	const longest = 3
	if len(a.Index) <= longest {
		return a
	}
	j := f.addVariable(-infinity, infinity, 0)
	f.definitions = append(f.definitions, definition{j, int32(f.program.Rows())})
	f.addRow(a, 1, []int32{j}, 0, 0)
	return qp.AffineOf(j)
}

func (f *formulation) addPiece(t qp.ConvexTerm, p piece, arguments ...qp.Affine) {
	p.height = none
	if t.Costs() {
		p.height = f.addVariable(-infinity, infinity, t.Weight)
		f.costs++
	}
	f.terms.Add(t, arguments...)
	f.pieces = append(f.pieces, p)
}

func (f *formulation) addTerm(t qp.ConvexTerm) {
	arguments := f.model.Terms.Affines(&t)
	p := f.switchOf(&t)
	sides := sidesOf(t)
	for k := range arguments {
		if p.on == none && (sides > 0 || t.Size() <= cone.Short) {
			arguments[k] = f.short(arguments[k])
		}
	}
	if sides == 0 || p.on != none {
		f.addPiece(t, p, arguments...)
		return
	}
	p.parts = t.Size() - sides
	f.addPiece(t, p, arguments...)
	f.split(t, arguments[:sides], arguments[sides:])
}

// sidesOf returns how many arguments bound the norm of the others, in a long second-order
// cone, and zero for any other term.
func sidesOf(t qp.ConvexTerm) int {
	if t.Size() > cone.Short {
		switch t.Function.(type) {
		case cone.SecondOrder:
			return 1
		case cone.Rotated:
			return 2
		}
	}
	return 0
}

// split gives each x_i of a long cone a share π_i: x_i² ≤ 2·a·π_i, and Σ π_i ≤ b. For ‖x‖ ≤ t,
// a is t and b is t/2. Tangents of those combine into exponentially many of the whole:
// see Vielma, Dunning, Huchette and Lubin, "Extended formulations in mixed integer conic
// quadratic programming".
func (f *formulation) split(whole qp.ConvexTerm, sides, x []qp.Affine) {
	a, b, weight := sides[0], sides[len(sides)-1], float64(3-len(sides))
	if len(b.Index) == 0 {
		a, b = b, a
	}
	shares := make([]int32, len(x))
	for i := range x {
		shares[i] = f.addVariable(0, infinity, 0)
		part := whole
		part.Function, part.Unit = cone.Rotated{}, whole.Unit/float64(2*len(x))
		f.addPiece(part, piece{on: none, isPart: true}, a, qp.AffineOf(shares[i]), x[i])
	}
	f.addRow(b, weight, shares, 0, infinity)
}

// switchOf returns the piece of a term, with its switch if it has one.
func (f *formulation) switchOf(t *qp.ConvexTerm) piece {
	m, plain := f.model, piece{on: none}
	variables := m.Terms.Variables(t)
	if len(variables) == 0 {
		return plain
	}
	on, ok := m.SwitchOf(int(variables[0]))
	if !ok || slices.ContainsFunc(variables, func(j int32) bool { return !m.Switches(on, int(j)) }) {
		return plain
	}
	value, violation := t.Relaxed(m.Terms.H[t.First:t.End])
	if violation > 0 || !exact.Finite(value) {
		return plain
	}
	return piece{on: on, whenOff: value - term.EvaluationError*math.Abs(value)}
}

// switchedSquares returns the variables that a binary switches off, and whose curvature is theirs alone.
func switchedSquares(m *qp.Model) (squares []qp.Switch) {
	const farthest = 1e11 // a finite limit beyond this gets no bound from tangents alone
	if len(m.Remainder.P) > 0 || m.Concavity != nil {
		return nil
	}
	for j := range m.Vars() {
		if m.P.Len(j) != 1 || m.P.At(j, j) <= 0 || scale.Magnitude(m.Lo[j], m.Hi[j]) > farthest {
			continue
		}
		if on, ok := m.SwitchOf(j); ok {
			squares = append(squares, qp.Switch{Binary: on, Of: int32(j)})
		}
	}
	return squares
}

func (f *formulation) addSquare(s qp.Switch) {
	square := qp.ConvexTerm{Function: term.HalfSquare, Weight: f.model.P.At(int(s.Of), int(s.Of)), Unit: 1}
	f.addPiece(square, piece{on: s.Binary}, qp.AffineOf(s.Of))
	f.program.Lo[f.program.Vars()-1] = 0
	f.flattened = append(f.flattened, s.Of)
}

// lift returns the point of the program that stands for one of the model.
func (f *formulation) lift(point []float64) []float64 {
	p, x := f.program, make([]float64, f.program.Vars())
	copy(x, point)
	for _, d := range f.definitions {
		x[d.variable] = p.A.Dot(int(d.row), x) - p.RowLo[d.row]
	}
	var v []float64
	for k, parts := 0, 0; k < len(f.pieces); k++ { // parts counts down those of the last long cone
		t, piece := &f.terms.List[k], f.pieces[k]
		v, _ = f.terms.Arguments(v, t, x)
		if value, _ := t.Relaxed(v); piece.height != none && exact.Finite(value) {
			x[piece.height] = value
		}
		if parts > 0 && v[0] > 0 { // its arguments are a, π_i and x_i
			share, _ := f.terms.G.Row(t.First + 1)
			x[share[0]] = v[2] * v[2] / (2 * v[0])
		}
		parts = max(parts-1, piece.parts)
	}
	return x
}
