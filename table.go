package admm

import (
	"cmp"
	"errors"
	"fmt"
	"iter"
	"math"
	"slices"

	"github.com/miadmm/admm/internal/model/composite"
	"github.com/miadmm/admm/internal/numeric/sparse"
	"github.com/miadmm/admm/internal/support/fault"
)

// maxLevels keeps a table, and the search (8) over it, to a sensible size.
const maxLevels = 1 << 20

// A tableReader adds the rows of Remark 4 to a layout. The zero value is ready to use.
type tableReader struct {
	a       *sparse.Matrix // a(z) and b(z) of the last row, by level
	b       []float64
	kept    []float64 // the latest b of tables, side by side
	terms   []Term
	slotter composite.Slotter
}

// read adds the row a(z_j)·x + b(z_j): as an affine row if it is one, so that both methods take it.
func (r *tableReader) read(g *layout, source *table) error {
	if source.j < 0 || source.j >= g.M {
		return fmt.Errorf("z has no coordinate %d", source.j)
	}
	t := composite.Table{Row: source.row, J: source.j, Set: &g.Sets.At(source.j).Set}
	if err := r.tabulate(source, t.Set, g.N); err != nil {
		return err
	}
	t.B = r.b
	if switches(r.a) {
		g.A.EndRow()
		r.slotter.Add(g.Model, t.Row, r.a)
		if slices.Min(t.B) == slices.Max(t.B) {
			t.B = t.B[:1]
		}
	} else {
		g.A.AppendRow(r.a.Row(0))
		if d, b, ok := affine(&t); ok {
			g.B[t.Row], g.tableShift[t.Row] = b, b-t.B[0]
			return appendTerms(g.D, []Term{{t.J, d}}, g.M, "z")
		}
	}
	t.B = r.keep(t.B)
	g.D.Append(int32(t.J), 0)
	g.D.EndRow()
	g.Tables = append(g.Tables, t)
	return nil
}

// keep returns a copy of b that is next to the one before, which spares passes over the tables a cache miss each.
func (r *tableReader) keep(b []float64) []float64 {
	const page = 512
	if len(r.kept)+len(b) > cap(r.kept) {
		r.kept = make([]float64, 0, max(page, len(b)))
	}
	r.kept = append(r.kept, b...)
	return slices.Clip(r.kept[len(r.kept)-len(b):])
}

// tabulate checks the levels of a row, and keeps them in rising order of z.
func (r *tableReader) tabulate(t *table, s *composite.Set, n int) error {
	switch size := s.Size(); {
	case !s.Domain.Pointwise() || size > maxLevels:
		return fmt.Errorf("z[%d] must have a finite set of at most %d values to be looked up", t.j, maxLevels)
	case t.at == nil && len(t.levels) != int(size):
		return fmt.Errorf("its table has %d levels for the %v values of z[%d]", len(t.levels), size, t.j)
	}
	if r.a == nil {
		r.a = sparse.NewMatrix(n, 0)
	}
	r.a.Truncate(0)
	r.b = r.b[:0]
	for level := range t.rising(s) {
		if len(level.Z) > 0 {
			return errors.New("a level of its table has Z terms")
		}
		r.terms = tidy(append(r.terms[:0], level.X...))
		if err := cmp.Or(appendTerms(r.a, r.terms, n, "x"), checkOffset(level.B)); err != nil {
			return err
		}
		r.b = append(r.b, level.B)
	}
	return nil
}

// rising yields the levels of a table in rising order of z.
func (t *table) rising(s *composite.Set) iter.Seq[Row] {
	levels := t.levels
	if t.at == nil && s.Listed != nil {
		levels = make([]Row, len(levels))
		for k, z := range s.Listed {
			levels[s.Level(z)] = t.levels[k]
		}
	}
	if t.at == nil {
		return slices.Values(levels)
	}
	return func(yield func(Row) bool) {
		for level := range int(s.Size()) {
			if !yield(t.call(s.Value(level))) {
				return
			}
		}
	}
}

func (t *table) call(z float64) Row {
	defer fault.Blame("the function of a row")
	return t.at(z)
}

// switches reports whether a(z), which has a row for each level, depends on z.
func switches(a *sparse.Matrix) bool {
	firstIndex, firstValue := a.Row(0)
	for level := 1; level < a.Rows(); level++ {
		if index, value := a.Row(level); !slices.Equal(index, firstIndex) || !slices.Equal(value, firstValue) {
			return true
		}
	}
	return false
}

// affine returns d and b such that b(z) = d·z + b but for rounding, if there are any.
func affine(t *composite.Table) (d, b float64, ok bool) {
	last := len(t.B) - 1
	if last > 0 {
		d = (t.B[last] - t.B[0]) / (t.Set.Hi - t.Set.Lo)
	}
	b = t.B[0] - d*t.Set.Lo
	for level, want := range t.B {
		if math.Abs(d*t.Set.Value(level)+b-want) > 1e-14*(math.Abs(t.B[0])+math.Abs(t.B[last])) {
			return 0, 0, false
		}
	}
	return d, b, true
}
