package admm

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/miadmm/admm/internal/model/composite"
	"github.com/miadmm/admm/internal/model/term"
	"github.com/miadmm/admm/internal/numeric/exact"
	"github.com/miadmm/admm/internal/numeric/sparse"
	"github.com/miadmm/admm/internal/support/crew"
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
	// package or in micp. That is a bug, and the error holds its stack trace.
	ErrInternal = fault.ErrInternal
)

// maxSize keeps every index within 32 bits.
const maxSize = 1 << 30

// A layout is a model, checked and copied into the form that the methods read.
type layout struct {
	*composite.Model
	function   Function
	tableShift map[int]float64 // for a table that is affine, b less its constant at the lowest z
}

func newLayout(ctx context.Context, m Model) (g *layout, err error) {
	defer fault.Catch(&err)
	g, err = compile(ctx, m)
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	return g, invalid(err)
}

func invalid(err error) error {
	if err != nil {
		return fmt.Errorf("%w: %w", ErrInvalid, err)
	}
	return nil
}

func compile(ctx context.Context, m Model) (*layout, error) {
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
	g := &layout{&composite.Model{Sets: sets, N: m.G.n, M: sets.Len(), B: slices.Clone(m.G.b)}, m.F, map[int]float64{}}
	if err := g.readMap(ctx, m.G); err != nil {
		return nil, fmt.Errorf("g: %w", err)
	}
	if g.F, err = term.Compile(m.F, g.Rows()); err != nil {
		return nil, fmt.Errorf("f: %w", err)
	}
	g.Complete()
	return g, nil
}

func (g *layout) readMap(ctx context.Context, source *Map) error {
	if source.zWidth >= 0 && source.zWidth != g.M {
		return fmt.Errorf("its matrices are for %d coordinates of z, but Z has %d", source.zWidth, g.M)
	}
	g.A, g.D = sparse.NewMatrix(g.N, source.a.Entries()), sparse.NewMatrix(g.M, source.d.Entries())
	g.A.Start, g.D.Start = slices.Grow(g.A.Start, g.Rows()), slices.Grow(g.D.Start, g.Rows())
	g.Tables = slices.Grow(g.Tables, len(source.tables))
	tables := source.tables
	var terms []Term
	var reader tableReader
	for i := range g.Rows() {
		isTable := len(tables) > 0 && tables[0].row == i // which may call the user's function
		if (isTable || i%crew.Chunk == 0) && ctx.Err() != nil {
			return ctx.Err()
		}
		var err error
		if isTable {
			err, tables = reader.read(g, &tables[0]), tables[1:]
		} else {
			terms = tidy(termsOf(terms, source.a, i))
			err = appendTerms(g.A, terms, g.N, "x")
			terms = tidy(termsOf(terms, source.d, i))
			err = errors.Join(err, appendTerms(g.D, terms, g.M, "z"))
		}
		if err != nil {
			return fmt.Errorf("row %d: %w", i, err)
		}
	}
	if len(g.Tables) == 0 {
		g.Tables = nil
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
