package admm

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/miadmm/admm/internal/numeric/sparse"
	"github.com/miadmm/admm/internal/support/parallel"
)

// A need is what the user of a layout asks of its rows.
type need uint8

const (
	anyRows       need = iota
	affineRows         // Assumption 2, which checkAffine then has to confirm
	separableRows      // Assumption 3, which copies can always meet
)

// A mapReader writes the rows of a Map to a layout.
type mapReader struct {
	g      *layout
	needs  need
	tables tableReader
	copied []part // by copy
}

func (g *layout) readMap(ctx context.Context, source *Map, needs need) error {
	if source.zWidth >= 0 && source.zWidth != g.M {
		return fmt.Errorf("its matrices are for %d coordinates of z, but Z has %d", source.zWidth, g.M)
	}
	g.A, g.D = sparse.NewMatrix(g.N, source.a.Entries()), sparse.NewMatrix(g.M, source.d.Entries())
	g.A.Start, g.D.Start = slices.Grow(g.A.Start, g.Rows()), slices.Grow(g.D.Start, g.Rows())
	g.Tables = slices.Grow(g.Tables, len(source.tables))
	r := mapReader{g: g, needs: needs}
	if err := r.readRows(ctx, source); err != nil {
		return err
	}
	if err := r.defineCopies(ctx); err != nil {
		return err
	}
	if len(g.Tables) == 0 {
		g.Tables = nil
	}
	return nil
}

func (r *mapReader) readRows(ctx context.Context, source *Map) error {
	const longRow = 100 // terms
	tables, sums := source.tables, source.sums
	var row Row
	for i := range source.Len() {
		isTable := len(tables) > 0 && tables[0].row == i // which may call the user's function
		if (isTable || i%parallel.Chunk == 0 || len(row.X)+len(row.Z) > longRow) && ctx.Err() != nil {
			return ctx.Err()
		}
		row = source.row(row, i)
		var err error
		switch {
		case isTable:
			err, tables = r.tables.add(r.g, &tables[0]), tables[1:]
		case len(sums) > 0 && sums[0].row == i:
			err, sums = r.readSum(ctx, &sums[0], row), sums[1:]
		default:
			err = r.add(i, row, nil)
		}
		if err != nil {
			return fmt.Errorf("row %d: %w", i, err)
		}
	}
	return nil
}

// add writes the caller's row i: an affine row, plus parts that are not affine, for other coordinates of z.
func (r *mapReader) add(i int, affine Row, parts []part) error {
	affine.X, affine.Z = tidy(affine.X), tidy(affine.Z)
	if err := checkTerms(affine.Z, r.g.M, "z"); err != nil {
		return err
	}
	affine.Z = slices.DeleteFunc(affine.Z, isZero)
	switch several := len(affine.Z)+len(parts) > 1; {
	case several && (len(parts) > 0 || r.needs == separableRows):
		return r.addCopies(i, affine, parts)
	case len(parts) == 1:
		r.g.tableShift[i] += parts[0].b[0]
		return r.addPart(i, affine, parts[0])
	}
	return r.addAffine(i, affine)
}

func (r *mapReader) addAffine(i int, row Row) error {
	g := r.g
	g.B[i] = row.B
	return errors.Join(appendTerms(g.A, row.X, g.N, "x"), appendTerms(g.D, row.Z, g.M, "z"), checkOffset(row.B))
}

// addPart writes row i: an affine row with no z, plus one part.
func (r *mapReader) addPart(i int, affine Row, p part) error {
	if p.b == nil {
		affine.Z = At(p.j, p.slope)
		return r.addAffine(i, affine)
	}
	levels := func(yield func(Row) bool) {
		var x []Term
		for level, b := range p.b {
			if x = x[:0]; p.a != nil {
				x = termsOf(x, p.a, level)
			}
			x = append(x, affine.X...)
			if !yield(Row{X: x, B: affine.B + b}) {
				return
			}
		}
	}
	if err := r.tables.tabulate(levels, 1, r.g.N); err != nil {
		return err
	}
	r.g.B[i] = 0
	r.tables.write(r.g, i, p.j)
	return nil
}

// addCopies writes row i with a new coordinate of x in place of what each coordinate of z adds to it.
func (r *mapReader) addCopies(i int, affine Row, parts []part) error {
	g := r.g
	for _, t := range affine.Z {
		parts = append(parts, part{j: t.Index, slope: t.Coef})
	}
	if g.N > maxSize-len(parts) {
		return fmt.Errorf("with a copy for each z in it, x has more than %d coordinates", maxSize)
	}
	slices.SortFunc(parts, func(p, q part) int { return cmp.Compare(p.j, q.j) })
	x := append(affine.X, Ones(g.N, len(parts))...)
	for range parts {
		g.Copies, g.B = append(g.Copies, int32(i)), append(g.B, 0)
	}
	g.N += len(parts)
	g.A.Cols = g.N
	r.copied = append(r.copied, parts...)
	return r.addAffine(i, Row{X: x, B: affine.B})
}

// defineCopies writes the last rows: each part, less its copy.
func (r *mapReader) defineCopies(ctx context.Context) error {
	g := r.g
	for c, p := range r.copied {
		if ctx.Err() != nil {
			return ctx.Err()
		}
		if err := r.addPart(g.CallerRows()+c, Row{X: At(g.CallerN()+c, -1)}, p); err != nil {
			return fmt.Errorf("row %d: %w", g.Copies[c], err)
		}
	}
	return nil
}
