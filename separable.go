package admm

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/miadmm/admm/internal/model/composite"
	"github.com/miadmm/admm/internal/numeric/sparse"
	"github.com/miadmm/admm/internal/support/fault"
)

// maxLevels keeps a table, and the search (8) over it, to a sensible size.
const maxLevels = 1 << 20

// readTable adds a row of Remark 4, a(z_j)·x + b(z_j): as an affine row if it is one, so
// that both methods take it.
func (g *layout) readTable(source *table) error {
	if source.j < 0 || source.j >= g.M {
		return fmt.Errorf("z has no coordinate %d", source.j)
	}
	t, pattern, err := source.check(&g.Sets.At(source.j).Set, g.N)
	if err != nil {
		return err
	}
	g.A.AppendRow(pattern, t.Coefs(0))
	if !switches(&t) {
		t.A = nil
		if d, b, ok := affine(&t); ok {
			g.B[t.Row], g.tableShift[t.Row] = b, b-t.B[0]
			return appendTerms(g.D, []Term{{t.J, d}}, g.M, "z")
		}
	}
	g.D.Append(int32(t.J), 0)
	g.D.EndRow()
	g.Tables = append(g.Tables, t)
	return nil
}

// tabulate returns the rows of a table in rising order of z.
func (t *table) tabulate(s *composite.Set) ([]Row, error) {
	switch size := s.Size(); {
	case !s.Domain.Pointwise() || size > maxLevels:
		return nil, fmt.Errorf("z[%d] must have a finite set of at most %d values to be looked up", t.j, maxLevels)
	case t.at == nil && len(t.levels) != int(size):
		return nil, fmt.Errorf("its table has %d levels for the %v values of z[%d]", len(t.levels), size, t.j)
	}
	levels := make([]Row, int(s.Size()))
	for k := range levels {
		switch {
		case t.at != nil:
			levels[k] = t.call(s.Value(k))
			levels[k].X = slices.Clone(levels[k].X)
		case s.Listed != nil:
			levels[s.Level(s.Listed[k])] = t.levels[k]
		default:
			levels[k] = t.levels[k]
		}
	}
	return levels, nil
}

func (t *table) call(z float64) Row {
	defer fault.Blame("the function of a row")
	return t.at(z)
}

// check checks the levels of a row, and returns them with the row's pattern in x.
func (t *table) check(s *composite.Set, n int) (composite.Table, []int32, error) {
	levels, err := t.tabulate(s)
	if err != nil {
		return composite.Table{}, nil, err
	}
	checked, a := composite.Table{Row: t.row, J: t.j, Set: s}, sparse.NewMatrix(n, 0)
	for _, level := range levels {
		if len(level.Z) > 0 {
			return checked, nil, errors.New("a level of its table has Z terms")
		}
		if err := errors.Join(appendTerms(a, level.X, n, "x"), checkOffset(level.B)); err != nil {
			return checked, nil, err
		}
		checked.B = append(checked.B, level.B)
	}
	pattern := slices.Compact(slices.Sorted(slices.Values(a.Index)))
	checked.A = make([]float64, len(levels)*len(pattern))
	for k := range levels {
		index, value := a.Row(k)
		for p, column := range index {
			at, _ := slices.BinarySearch(pattern, column)
			checked.A[k*len(pattern)+at] += value[p]
		}
	}
	return checked, pattern, nil
}

// switches reports whether a(z) depends on z.
func switches(t *composite.Table) bool {
	for level := range t.B {
		if !slices.Equal(t.Coefs(level), t.Coefs(0)) {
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

// search is equation (8) for coordinate j: the z_j that minimizes the sum over its
// rows of (v_i − g_i(x, z_j) + μ_i)², each in its own unit. It evaluates that sum once
// for each value, as Remark 6 counts, and prefers the lower value in a tie.
func (p *direct) search(j int, s *composite.Set) (z float64, evaluations int) {
	least := math.Inf(1)
	z = s.Lo
	for level := range int(s.Size()) {
		if misfit := p.misfit(j, s, level); misfit < least {
			z, least = s.Value(level), misfit
		}
		evaluations++
	}
	return z, evaluations
}

func (p *direct) misfit(j int, s *composite.Set, level int) float64 {
	rows, d := p.Dt.Row(j)
	sum := 0.0
	for k, i := range rows {
		g := p.ax(int(i))
		if t := p.TableOf(int(i)); t != nil {
			g = p.LookUp(t, level, p.step.U, g)
		} else {
			g += p.B[i] + d[k]*s.Value(level)
		}
		r := p.step.V[i] - g + p.mu[i]
		sum += p.units.Row.At(int(i)) * r * r
	}
	return sum
}

// parabola writes the sum in (8) as weight·(z_j − target)² plus a constant, which
// it is if the rows are affine or z_j is binary. Then (8) is a projection, and
// needs no enumeration.
func (p *direct) parabola(j int, s *composite.Set) (target, weight float64) {
	if p.HasTable(j) {
		return (1 + p.misfit(j, s, 0) - p.misfit(j, s, 1)) / 2, 1
	}
	rows, d := p.Dt.Row(j)
	for k, i := range rows {
		weighted := p.units.Row.At(int(i)) * d[k]
		target += weighted * (p.step.V[i] - p.ax(int(i)) - p.B[i] + p.mu[i])
		weight += weighted * d[k]
	}
	if weight == 0 {
		return s.Lo, 0
	}
	return target / weight, weight
}
