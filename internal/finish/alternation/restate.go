package alternation

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/miadmm/admm/internal/model/composite"
	"github.com/miadmm/admm/internal/model/term"
	"github.com/miadmm/admm/internal/numeric/rank"
	"github.com/miadmm/admm/internal/numeric/sparse"
)

// restate makes Squares.
func (m *Model) restate(owners []int32) {
	g := m.stated
	m.rows = make([]row, 0, g.Rows())
	for k, b := range g.F.Blocks {
		tied := b.Coupled != nil && ownerOf(g, b.Lo, b.Hi) == several
		for i := b.Lo; i < b.Hi; i++ {
			if owners[i] == dropped {
				continue
			}
			r := row{origin: int32(i), block: int32(k), centre: centreOf(b, i)}
			if !tied {
				r.kind = kindOf(b, i)
			}
			m.rows = append(m.rows, r)
			m.curved = m.curved || r.kind != square
			m.Guarded = m.Guarded || owners[i] != noItem && isConfined(b, i) && hasX(g, i)
		}
	}
	slices.SortStableFunc(m.rows, func(a, b row) int { return cmp.Compare(owners[a.origin], owners[b.origin]) })

	s := &composite.Model{Sets: g.Sets, N: g.N, M: g.M, Slots: g.Slots, Tables: slices.Grow([]composite.Table(nil), len(g.Tables))}
	s.A, s.D = sparse.NewMatrix(g.N, g.A.Entries()), sparse.NewMatrix(g.M, len(m.rows))
	if g.Switched {
		s.S = sparse.NewMatrix(g.S.Cols, g.S.Entries())
	}
	for _, r := range m.rows {
		copyRow(s, g, r, owners[r.origin])
		m.Curvatures = append(m.Curvatures, m.curvatureOf(r))
	}
	s.F = &term.Sum{Blocks: []term.Block{term.Polynomial(0, s.Rows(), term.PerRow(0, m.Curvatures), term.Param{})}}
	s.Complete()
	m.Squares = s
}

// isConfined reports whether the function of row i is known to be +Inf somewhere.
func isConfined(b term.Block, i int) bool {
	if b.Coupled != nil {
		return b.Constrains(i)
	}
	lo, hi := b.Separable.Domain(i)
	return !math.IsInf(lo, -1) || !math.IsInf(hi, 1)
}

func hasX(g *composite.Model, i int) bool { return g.A.Len(i) > 0 || g.Switches(i) }

// copyRow adds a row of g to s.
func copyRow(s, g *composite.Model, r row, owner int32) {
	i := int(r.origin)
	if t := g.TableOf(i); t != nil {
		moved := *t
		moved.Row = s.Rows()
		if r.centre != 0 {
			moved.B = slices.Clone(t.B)
			floats.AddConst(-r.centre, moved.B)
		}
		s.Tables = append(s.Tables, moved)
	}
	s.B = append(s.B, g.B[i]-r.centre)
	s.A.AppendRow(g.A.Row(i))
	if g.Switched {
		s.S.AppendRow(g.S.Row(i))
	}
	if g.D.Len(i) == 0 && owner != noItem { // it shares a function with rows that have that z
		s.D.Append(owner, 0)
	}
	s.D.AppendRow(g.D.Row(i))
}

// hasWideRange reports whether some b(z) is far larger than most, as a sentinel among data is.
func hasWideRange(g *composite.Model) bool {
	const far = 1e6
	var sizes []float64
	add := func(offsets []float64) {
		for _, b := range offsets {
			if b != 0 {
				sizes = append(sizes, math.Abs(b))
			}
		}
	}
	add(g.B)
	add(g.D.Value)
	for _, t := range g.Tables {
		add(t.B)
	}
	return len(sizes) > 0 && slices.Max(sizes) > far*rank.Median(sizes)
}
