// Package composite is a model as the paper states it, f(g(x, z)) with z in its sets,
// checked and laid out for the methods to read.
package composite

import (
	"slices"
	"sync"

	"github.com/miadmm/admm/internal/model/term"
	"github.com/miadmm/admm/internal/numeric/partition"
	"github.com/miadmm/admm/internal/numeric/sparse"
)

// A Model is problem (1). Only a resolver changes one, its own Clone.
type Model struct {
	F    *term.Sum
	Sets Product
	N, M int // the coordinates of x and of z

	// Affine rows are A·x + D·z + B. A table's row of D has a zero at its coordinate,
	// so Dt, the transpose, lists all the rows that depend on each coordinate.
	A, D, Dt *sparse.Matrix
	B        []float64
	Tables   []Table

	// Where a depends on z, the row of A is empty, and that of S has coefficients of the Slots.
	Switched bool // whether there is such a row; if not, S is nil
	S        *sparse.Matrix
	Slots    []Slot

	// Copies are auxiliary variables, one for each part of a row that has several z. They are the last coordinates
	// of x, and the last rows define them in turn, as part − copy = 0. This lists the row that adds each up.
	// The methods take them for any other x. A point is judged on the parts, whatever its copies hold.
	Copies []int32

	// Units are those that the caller wrote, and Rescaled those that suit ADMM. Each is
	// found at the first call.
	Units, Rescaled func() *Units

	// Blocks are the independent parts of x, if the convex step should solve for each as a dense
	// matrix; or nil. They are found at the first call.
	Blocks func() *partition.Partition

	// Menu is laid out at the first call.
	Menu func() *Menu

	tableAt  []int32              // by row, or nil if there are no tables
	tabled   []bool               // by coordinate, likewise
	leads    []Slot               // by slot, the uses that show its sizes
	alike    *partition.Partition // of x, by unit; or nil
	scales   []float64            // by row, the unit of its violation; or nil if all are 1
	largestA float64              // the size of the largest coefficient of x
}

// A Point is a value of the variables.
type Point struct{ X, Z []float64 }

// Complete derives the other fields from F, Sets, N, M, A, D, B, Tables, S, Slots and Copies.
func (g *Model) Complete() {
	g.Dt = g.D.Transpose()
	if len(g.Tables) > 0 {
		g.tableAt, g.tabled = slices.Repeat([]int32{-1}, g.Rows()), make([]bool, g.M)
	}
	for k, t := range g.Tables {
		g.tableAt[t.Row], g.tabled[t.J] = int32(k), true
	}
	g.Switched = g.S != nil
	for g.Switched && g.S.Rows() < g.Rows() {
		g.S.EndRow()
	}
	g.measureRows()
	g.estimateReaches()
	g.Units, g.Rescaled = sync.OnceValue(g.plainUnits), sync.OnceValue(g.rescale)
	g.Blocks, g.Menu = sync.OnceValue(g.findBlocks), sync.OnceValue(g.newMenu)
}

// Clone returns g with offsets of its own, and with f in place of its function.
func (g *Model) Clone(f *term.Sum) *Model {
	own := *g
	own.F, own.B, own.Tables = f, slices.Clone(g.B), slices.Clone(g.Tables)
	for k := range own.Tables {
		own.Tables[k].B = slices.Clone(own.Tables[k].B)
	}
	return &own
}

// OwnCoefficients gives a clone those of its own, and derives again what follows from them.
func (g *Model) OwnCoefficients() {
	g.A, g.D, g.scales = g.A.Clone(g.A.Cols), g.D.Clone(g.D.Cols), nil
	g.Complete()
}

// CoefOfX returns where row i keeps the coefficient of x_k, or nil if it has none that is the same at all z.
func (g *Model) CoefOfX(i, k int) *float64 { return g.A.Find(i, k) }

// CoefOfZ returns where row i, or the equation of one of its copies, keeps the coefficient of z_j; or nil if it has none.
func (g *Model) CoefOfZ(i, j int) (row int, coef *float64) {
	for _, k := range g.copiesIn(i) {
		if row, coef = g.CoefOfZ(g.definition(k), j); coef != nil {
			return row, coef
		}
	}
	if g.TableOf(i) != nil {
		return i, nil
	}
	return i, g.D.Find(i, j)
}

// FollowCoefficients brings the tolerances up to date with a change to them, and allocates only for the first that is under 1.
func (g *Model) FollowCoefficients() {
	for i := range g.scales {
		g.scales[i] = 1
	}
	g.measureRows()
}

// Rows returns those of g.
func (g *Model) Rows() int { return len(g.B) }

// Size returns about the work of evaluating g and f once.
func (g *Model) Size() int { return g.Rows() + g.EntriesOfX() + g.D.Entries() + g.M }

// EntriesOfX returns the number of coefficients of x at one z.
func (g *Model) EntriesOfX() int {
	if g.Switched {
		return g.A.Entries() + g.S.Entries()
	}
	return g.A.Entries()
}

// NewPoint returns the point zero.
func (g *Model) NewPoint() Point { return g.Split(make([]float64, g.N+g.M)) }

// Split returns the point that is stored as x and then z.
func (g *Model) Split(stated []float64) Point { return Point{stated[:g.N:g.N], stated[g.N:]} }

// Set copies a point, of which a nil part is zero.
func (p Point) Set(to Point) {
	clear(p.X[copy(p.X, to.X):])
	clear(p.Z[copy(p.Z, to.Z):])
}

// Row returns g_i(x, z).
func (g *Model) Row(i int, x, z []float64) float64 {
	if t := g.TableOf(i); t != nil {
		return g.LookUp(t, t.Set.Level(z[t.J]), x)
	}
	return g.A.Dot(i, x) + g.B[i] + g.D.Dot(i, z)
}

// Offset returns b_i(z), the part of row i that does not depend on x.
func (g *Model) Offset(i int, z []float64) float64 {
	if t := g.TableOf(i); t != nil {
		return t.Offset(t.Set.Level(z[t.J]))
	}
	return g.B[i] + g.D.Dot(i, z)
}

// Defines returns the coordinate of x that row i holds equal to a function of z or a constant, if it is such an equation.
func (g *Model) Defines(i int) (k int32, ok bool) {
	index, _ := g.A.Row(i)
	if len(index) != 1 {
		return 0, false
	}
	f := g.F.Blocks[g.F.Find(i)].Separable
	if f == nil {
		return 0, false
	}
	lo, hi := f.Domain(i)
	return index[0], lo == hi
}

// Joined returns [A D] with only the given columns of D, which ascend, and with each switched row at its first level.
func (g *Model) Joined(columns []int) *sparse.Matrix {
	if len(columns) == 0 && !g.Switched {
		a := *g.A
		return &a
	}
	joined := sparse.NewMatrix(g.N+len(columns), g.EntriesOfX())
	for i := range g.B {
		index, value := g.A.Row(i)
		if g.Switches(i) {
			index, value = g.S.Row(i) // for their room
		}
		joined.Index, joined.Value = append(joined.Index, index...), append(joined.Value, value...)
		index, value = g.D.Row(i)
		for p, j := range index {
			if k, found := slices.BinarySearch(columns, int(j)); found {
				joined.Append(int32(g.N+k), value[p])
			}
		}
		joined.EndRow()
		if g.Switches(i) {
			g.SwitchRow(joined, i, 0)
		}
	}
	return joined
}

// IsLong reports whether g is so long a column that the threads should share each run,
// instead of each having its own. Groups share work space, so they cannot be updated in parallel.
func (g *Model) IsLong() bool {
	const long = 200_000 // rows; below this a pass is too short to split well
	return g.Rows() >= long && g.N == 1 && g.F.IsSeparable() && !g.Sets.Grouped()
}

// HasCheapProx reports whether a polish by the prox of f is far cheaper than one on rows. Restarts of the caller's
// method then often find the optimum before a program could be set up.
func (g *Model) HasCheapProx() bool { return g.alternates() || g.isTall() }

// Entries returns the coefficients in rows that have a curved cost, and those in constraints other than bounds.
func (g *Model) Entries() (ofLosses, ofConstraints int) {
	for _, b := range g.F.Blocks {
		for i := b.Lo; i < b.Hi; i++ {
			entries := g.A.Len(i) + g.D.Len(i)
			switch {
			case b.Constrains(i) && (entries > 1 || b.Coupled != nil):
				ofConstraints += entries
			case b.Coupled != nil || b.IsCurved(i):
				ofLosses += entries
			}
		}
	}
	return ofLosses, ofConstraints
}

// alternates reports whether f is a sum of losses and of bounds on x, and a row has one
// coordinate of z at most. The best z for an x is then cheap too.
func (g *Model) alternates() bool {
	for _, b := range g.F.Blocks {
		for i := b.Lo; i < b.Hi; i++ {
			isBound := g.D.Len(i) == 0 && g.A.Len(i) <= 1
			if b.Coupled != nil || g.D.Len(i) > 1 || b.Constrains(i) && !isBound {
				return false
			}
		}
	}
	return g.D.Entries() > 0
}

// isTall reports whether the losses far outnumber the real variables and the other rows, as in a regression.
func (g *Model) isTall() bool {
	const times = 2
	reals, losses := g.N+len(g.Sets.Coordinates(false)), 0
	for _, b := range g.F.Blocks {
		for i := b.Lo; i < b.Hi && b.Separable != nil; i++ {
			if b.IsCurved(i) && g.A.Len(i)+g.D.Len(i) > 1 {
				losses++
			}
		}
	}
	return reals > 0 && losses > times*max(reals, g.Rows()-losses)
}
