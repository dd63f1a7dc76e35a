package admm

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/miadmm/admm/internal/numeric/sparse"
)

// A Map is the inner function g(x, z), built row by row. Its methods add rows and
// return the map, so that calls chain. Mistakes are reported when its model is used.
type Map struct {
	n      int
	a, d   *sparse.Matrix // the coefficients of x and of z, not yet in order
	blocks []denseBlock
	b      []float64
	tables []table
	sums   []sum
	zWidth int // the coordinates of z that its matrices have claimed, or -1
	err    error
}

// A table makes one row depend on z_j in any way.
type table struct {
	row, j int
	levels []Row
	at     func(z float64) Row // or else this
}

// A sum makes one row depend on several coordinates of z, each in any way.
type sum struct {
	row     int
	weights []Term // tidy, with no zeros
	part    func(j int, z float64) Row
}

// NewMap returns a map of n continuous variables that has no rows yet.
func NewMap(n int) *Map {
	g := &Map{n: n, a: sparse.NewMatrix(n, 0), d: sparse.NewMatrix(0, 0), zWidth: -1}
	if n < 0 || n > maxSize {
		g.err = fmt.Errorf("x cannot have %d coordinates", n)
	}
	return g
}

// Affine returns the map g(x, z) = Ax + Dz + b. Any of the three may be nil.
func Affine(a, d mat.Matrix, b []float64) *Map {
	_, n := sparse.Dims(a)
	return NewMap(n).AddAffine(a, d, b)
}

// Len returns the number of rows, p.
func (g *Map) Len() int { return len(g.b) }

// usable lets the zero Map stand for NewMap(0), and reports whether g is free of mistakes.
func (g *Map) usable() bool {
	if g.a == nil {
		*g = *NewMap(0)
	}
	return g.err == nil
}

// Add adds affine rows.
func (g *Map) Add(rows ...Row) *Map {
	for k := 0; k < len(rows) && g.usable(); k++ {
		r := rows[k]
		if err := cmp.Or(appendTerms(g.a, r.X, g.n, "x"), appendTerms(g.d, r.Z, maxSize, "z"), checkOffset(r.B)); err != nil {
			g.err = fmt.Errorf("row %d: %w", g.Len(), err)
		}
		g.b = append(g.b, r.B)
	}
	return g
}

// AddTable adds the row a(z_j)·x + b(z_j) of Remark 4. levels has one Row, with no
// Z terms, for each value of z_j: in the order given to [Values], or else rising.
//
// Levels may have different coordinates of x, as when z_j chooses the centre of a point.
func (g *Map) AddTable(j int, levels ...Row) *Map {
	levels = slices.Clone(levels)
	for k := range levels {
		levels[k].X = slices.Clone(levels[k].X)
	}
	return g.addTable(table{j: j, levels: levels})
}

// AddFunc is [Map.AddTable] with the levels given by a function, which is called
// once for each value of z_j whenever the model is set up.
func (g *Map) AddFunc(j int, level func(z float64) Row) *Map {
	return g.addTable(table{j: j, at: level})
}

func (g *Map) addTable(t table) *Map {
	t.row = g.Len()
	g.Add(Row{})
	if len(g.tables) == cap(g.tables) { // append grows a long slice by only a quarter
		g.tables = slices.Grow(g.tables, len(g.tables))
	}
	g.tables = append(g.tables, t)
	return g
}

// AddSum adds one row: the affine row, plus Coef·part(j, z_j) for each coordinate j of z in over.
// So a budget on what n choices use is
//
//	g.AddSum(admm.Row{B: -budget}, admm.Ones(0, n), func(j int, z float64) admm.Row {
//		return admm.Row{B: use[j][int(z)]}
//	})
//
// A part is a(z_j)·x + b(z_j), as in [Map.AddFunc]: it has no Z terms, and is called once for each
// value of z_j whenever the model is set up. [RoundOff] takes the row only if it is affine.
func (g *Map) AddSum(affine Row, over []Term, part func(j int, z float64) Row) *Map {
	row, err := g.Len(), checkTerms(over, maxSize, "z")
	switch {
	case !g.usable():
	case err != nil:
		g.err = fmt.Errorf("row %d: %w", row, err)
	case part == nil:
		g.err = fmt.Errorf("row %d: the function of its parts is nil", row)
	default:
		weights := slices.DeleteFunc(tidy(slices.Clone(over)), isZero)
		g.sums = append(g.sums, sum{row, weights, part})
	}
	return g.Add(affine)
}

// AddAffine adds the rows of Ax + Dz + b. Any of the three may be nil. A matrix that
// is a [mat.Diagonal] or a [mat.NonZeroDoer] is read in time proportional to its nonzeros.
// Dense data are copied once, and every Problem of the map shares that copy.
func (g *Map) AddAffine(a, d mat.Matrix, b []float64) *Map {
	aRows, n := sparse.Dims(a)
	dRows, m := sparse.Dims(d)
	p := max(aRows, dRows, len(b))
	switch {
	case !g.usable():
	case aRows > 0 && aRows != p || dRows > 0 && dRows != p || b != nil && len(b) != p:
		g.err = fmt.Errorf("the parts A, D and b have %d, %d and %d rows", aRows, dRows, len(b))
	case aRows > 0 && n != g.n:
		g.err = fmt.Errorf("the matrix A has %d columns for %d coordinates of x", n, g.n)
	case dRows > 0 && !g.claim(m):
	case p > 0 && isDense(a, d, p):
		g.addDense(a, d, b, p)
	default:
		g.addMatrices(fromGonum(a, p), fromGonum(d, p), b)
	}
	return g
}

func (g *Map) claim(m int) bool {
	if g.zWidth >= 0 && g.zWidth != m {
		g.err = fmt.Errorf("one matrix is for %d coordinates of z and another for %d", g.zWidth, m)
	}
	g.zWidth = m
	return g.err == nil
}

func (g *Map) addMatrices(a, d *sparse.Matrix, b []float64) {
	var r Row
	for i := range a.Rows() {
		r.X, r.Z = termsOf(r.X, a, i), termsOf(r.Z, d, i)
		if b != nil {
			r.B = b[i]
		}
		g.Add(r)
	}
}

// AddMatrix adds the entries, row after row, of the matrix B + Σ x_k·X[k] + Σ z_j·Z[j].
// On them the 2-norm is the Frobenius norm, as Remark 7 asks. X and Z are each empty
// or have one matrix per coordinate. Any matrix may be nil, for zero, if another gives the size.
func (g *Map) AddMatrix(b mat.Matrix, x, z []mat.Matrix) *Map {
	rows, columns := firstSize(slices.Concat([]mat.Matrix{b}, x, z))
	flatten := func(parts []mat.Matrix) *sparse.Matrix {
		var entries []sparse.Entry
		for k, part := range parts {
			if r, c := sparse.Dims(part); r > 0 && (r != rows || c != columns) {
				g.err = fmt.Errorf("a matrix is %d×%d where an earlier one is %d×%d", r, c, rows, columns)
				break
			}
			sparse.EachNonZero(part, func(i, j int, v float64) {
				entries = append(entries, sparse.Entry{Row: int32(i*columns + j), Col: int32(k), Value: v})
			})
		}
		return sparse.FromEntries(rows*columns, len(parts), entries)
	}
	switch {
	case !g.usable():
	case rows == 0:
		g.err = errors.New("all the matrices are nil, so their size is unknown")
	case len(x) > 0 && len(x) != g.n:
		g.err = fmt.Errorf("there are %d matrices for %d coordinates of x", len(x), g.n)
	case len(z) == 0 || g.claim(len(z)):
		g.addMatrices(flatten(x), flatten(z), entriesOf(b))
	}
	return g
}

// firstSize returns that of the first matrix that is not nil.
func firstSize(matrices []mat.Matrix) (rows, columns int) {
	for _, a := range matrices {
		if rows, columns := sparse.Dims(a); rows > 0 {
			return rows, columns
		}
	}
	return 0, 0
}

// entriesOf returns those of a matrix, row after row; or nil if it is nil.
func entriesOf(a mat.Matrix) []float64 {
	if rows, _ := sparse.Dims(a); rows == 0 {
		return nil
	}
	return mat.DenseCopyOf(a).RawMatrix().Data
}

func fromGonum(a mat.Matrix, rows int) *sparse.Matrix {
	var entries []sparse.Entry
	sparse.EachNonZero(a, func(i, j int, v float64) {
		entries = append(entries, sparse.Entry{Row: int32(i), Col: int32(j), Value: v})
	})
	_, columns := sparse.Dims(a)
	return sparse.FromEntries(rows, columns, entries)
}
