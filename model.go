package admm

import (
	"errors"
	"fmt"
	"slices"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/model/term"
	"github.com/miadmm/admm/internal/numeric/exact"
	"github.com/miadmm/admm/internal/numeric/sparse"
	"github.com/miadmm/admm/internal/support/fault"
)

// A Model is problem (1): minimize F(G(x, z)) over real x and z in Z.
type Model struct {
	F Function
	G *Map
	Z []Set // in the order of the coordinates of z
}

var (
	// ErrInvalid is wrapped by every error about a malformed model or setting.
	ErrInvalid = errors.New("admm: invalid input")
	// ErrAssumption is wrapped by the error for a model that is sound, but outside
	// the assumption of the method asked for.
	ErrAssumption = errors.New("admm: the method does not fit the model")
	// ErrFunction is wrapped by the error for a caller's function that returned NaN or panicked.
	ErrFunction = fault.ErrFunction
	// ErrInternal is wrapped by the error for a panic in the library itself, in this
	// package or in miqp. That is a bug, and the error holds its stack trace.
	ErrInternal = fault.ErrInternal
)

const (
	// tolerance is the largest violation of a feasible point.
	tolerance = qp.Tolerance
	// maxSize keeps every index within 32 bits.
	maxSize = 1 << 30
)

// A layout is a model, checked and copied into the form that the methods read.
// Only a Resolver changes one, its own.
type layout struct {
	function Function
	f        *term.Sum
	sets     product
	n, m     int

	// Affine rows are a·x + d·z + b. A lookup's row of d has a zero at its coordinate,
	// so dt, the transpose, lists all the rows that depend on each coordinate.
	a, d, dt   *sparse.Matrix
	b          []float64
	lookups    []lookup
	lookupAt   []int32         // by row, or nil if there are none
	lookedUp   []bool          // by coordinate, likewise
	tableShift map[int]float64 // for a table that is affine, b less its constant at the lowest z
	switched   bool            // whether some a depends on z
	scales     []float64       // by row, the unit of its violation; or nil if all are 1
	largestA   float64         // the size of the largest coefficient of x
}

func newLayout(m Model) (g *layout, err error) {
	defer fault.Catch(&err)
	if g, err = compile(m); err != nil {
		return nil, invalid(err)
	}
	return g, nil
}

func compile(m Model) (*layout, error) {
	switch {
	case m.G != nil && m.G.err != nil:
		return nil, fmt.Errorf("g: %w", m.G.err)
	case m.G == nil || m.G.Len() == 0:
		return nil, errors.New("g has no rows")
	}
	sets, err := newProduct(m.Z)
	if err != nil {
		return nil, err
	}
	g := &layout{function: m.F, sets: sets, n: m.G.n, m: sets.len(), b: slices.Clone(m.G.b), tableShift: map[int]float64{}}
	if err := g.readMap(m.G); err != nil {
		return nil, fmt.Errorf("g: %w", err)
	}
	if g.f, err = term.Compile(m.F, len(g.b)); err != nil {
		return nil, fmt.Errorf("f: %w", err)
	}
	g.measureRows()
	return g, nil
}

func (g *layout) readMap(source *Map) error {
	if source.zWidth >= 0 && source.zWidth != g.m {
		return fmt.Errorf("its matrices are for %d coordinates of z, but Z has %d", source.zWidth, g.m)
	}
	g.a, g.d = sparse.NewMatrix(g.n, source.a.Entries()), sparse.NewMatrix(g.m, source.d.Entries())
	tables := source.tables
	var terms []Term
	for i := range g.b {
		if len(tables) > 0 && tables[0].row == i {
			if err := g.readTable(&tables[0]); err != nil {
				return fmt.Errorf("row %d: %w", i, err)
			}
			tables = tables[1:]
			continue
		}
		terms = tidy(termsOf(terms, source.a, i))
		err := appendTerms(g.a, terms, g.n, "x")
		terms = tidy(termsOf(terms, source.d, i))
		if err = errors.Join(err, appendTerms(g.d, terms, g.m, "z")); err != nil {
			return fmt.Errorf("row %d: %w", i, err)
		}
	}
	g.dt = g.d.Transpose()
	if len(g.lookups) > 0 {
		g.lookupAt, g.lookedUp = slices.Repeat([]int32{-1}, len(g.b)), make([]bool, g.m)
		for k, l := range g.lookups {
			g.lookupAt[l.row], g.lookedUp[l.j] = int32(k), true
		}
	}
	return nil
}

// tidy sorts terms and sums those of one coordinate.
func tidy(terms []Term) []Term {
	if len(terms) < 2 {
		return terms
	}
	slices.SortStableFunc(terms, func(a, b Term) int { return a.Index - b.Index })
	kept := terms[:1]
	for _, t := range terms[1:] {
		if last := &kept[len(kept)-1]; last.Index == t.Index {
			last.Coef += t.Coef
		} else {
			kept = append(kept, t)
		}
	}
	return kept
}

// readTable adds a table's row: as an affine row if it is one, so that both methods take it.
func (g *layout) readTable(t *table) error {
	if t.j < 0 || t.j >= g.m {
		return fmt.Errorf("z has no coordinate %d", t.j)
	}
	l, pattern, err := newLookup(t, &g.sets.at(t.j).Set, g.n)
	if err != nil {
		return err
	}
	for p, c := range l.coefs(0) {
		g.a.Append(pattern[p], c)
	}
	g.a.EndRow()
	if !l.switches() {
		l.a = nil
		if d, b, ok := l.affine(); ok {
			g.b[t.row], g.tableShift[t.row] = b, b-l.b[0]
			return appendTerms(g.d, []Term{{t.j, d}}, g.m, "z")
		}
	}
	g.d.Append(int32(t.j), 0)
	g.d.EndRow()
	g.lookups, g.switched = append(g.lookups, l), g.switched || l.a != nil
	return nil
}

func (g *layout) looksUp(j int) bool { return g.lookedUp != nil && g.lookedUp[j] }

// size returns about the work of evaluating g and f once.
func (g *layout) size() int { return len(g.b) + g.a.Entries() + g.d.Entries() + g.m }

// ownA returns a matrix a that a run may switch.
func (g *layout) ownA() *sparse.Matrix {
	a := *g.a
	if g.switched {
		a.Value = slices.Clone(a.Value)
	}
	return &a
}

// joined returns [a d] with only the given columns of d, which ascend.
func (g *layout) joined(columns []int) *sparse.Matrix {
	if len(columns) == 0 {
		return g.ownA()
	}
	joined := sparse.NewMatrix(g.n+len(columns), g.a.Entries())
	for i := range g.b {
		index, value := g.a.Row(i)
		joined.Index, joined.Value = append(joined.Index, index...), append(joined.Value, value...)
		index, value = g.d.Row(i)
		for p, j := range index {
			if k, found := slices.BinarySearch(columns, int(j)); found {
				joined.Append(int32(g.n+k), value[p])
			}
		}
		joined.EndRow()
	}
	return joined
}

// coordinates returns those whose set satisfies keep.
func (g *layout) coordinates(keep func(*span) bool) (all []int) {
	for k := range g.sets {
		for j := g.sets[k].first; j < g.sets[k].end && keep(&g.sets[k]); j++ {
			all = append(all, j)
		}
	}
	return all
}

// checkPoint reports a point of the wrong size or with a value that is not finite.
// A nil part is taken as zero.
func checkPoint(p Point, n, m int) error {
	if p.X != nil && len(p.X) != n || p.Z != nil && len(p.Z) != m {
		return fmt.Errorf("%w: the point has %d and %d coordinates, but x has %d and z has %d", ErrInvalid, len(p.X), len(p.Z), n, m)
	}
	if !exact.AllFinite(p.X) || !exact.AllFinite(p.Z) {
		return fmt.Errorf("%w: the point has a coordinate that is NaN or infinite", ErrInvalid)
	}
	return nil
}
