package admm

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/miadmm/admm/internal/numeric/sparse"
	"github.com/miadmm/admm/internal/support/fault"
)

// A lookup is a row of Remark 4, a(z_j)·x + b(z_j), that is not affine.
type lookup struct {
	row, j int
	set    *Set
	b      []float64 // by level
	a      []float64 // by level, on the row's pattern in layout.a; nil if a is constant
}

// maxLevels keeps a table, and the search (8) over it, to a sensible size.
const maxLevels = 1 << 20

// tabulate returns the rows of a table in rising order of z.
func (t *table) tabulate(s *Set) ([]Row, error) {
	switch size := s.size(); {
	case !s.domain.Pointwise() || size > maxLevels:
		return nil, fmt.Errorf("z[%d] must have a finite set of at most %d values to be looked up", t.j, maxLevels)
	case t.at == nil && len(t.levels) != int(size):
		return nil, fmt.Errorf("its table has %d levels for the %v values of z[%d]", len(t.levels), size, t.j)
	}
	levels := make([]Row, int(s.size()))
	for k := range levels {
		switch {
		case t.at != nil:
			levels[k] = t.call(s.value(k))
			levels[k].X = slices.Clone(levels[k].X)
		case s.listed != nil:
			levels[s.level(s.listed[k])] = t.levels[k]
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

// newLookup checks the levels of a row, and returns them with the row's pattern in x.
func newLookup(t *table, s *Set, n int) (lookup, []int32, error) {
	levels, err := t.tabulate(s)
	if err != nil {
		return lookup{}, nil, err
	}
	l, a := lookup{row: t.row, j: t.j, set: s}, sparse.NewMatrix(n, 0)
	for _, level := range levels {
		if len(level.Z) > 0 {
			return l, nil, errors.New("a level of its table has Z terms")
		}
		if err := errors.Join(appendTerms(a, level.X, n, "x"), checkOffset(level.B)); err != nil {
			return l, nil, err
		}
		l.b = append(l.b, level.B)
	}
	pattern := slices.Compact(slices.Sorted(slices.Values(a.Index)))
	l.a = make([]float64, len(levels)*len(pattern))
	for k := range levels {
		index, value := a.Row(k)
		for p, column := range index {
			at, _ := slices.BinarySearch(pattern, column)
			l.a[k*len(pattern)+at] += value[p]
		}
	}
	return l, pattern, nil
}

// coefs returns a(z) at a level.
func (l *lookup) coefs(level int) []float64 {
	width := len(l.a) / len(l.b)
	return l.a[level*width:][:width]
}

// switches reports whether a(z) depends on z.
func (l *lookup) switches() bool {
	for level := range l.b {
		if !slices.Equal(l.coefs(level), l.coefs(0)) {
			return true
		}
	}
	return false
}

// affine returns d and b such that b(z) = d·z + b but for rounding, if there are any.
func (l *lookup) affine() (d, b float64, ok bool) {
	last := len(l.b) - 1
	if last > 0 {
		d = (l.b[last] - l.b[0]) / (l.set.hi - l.set.lo)
	}
	b = l.b[0] - d*l.set.lo
	for level, want := range l.b {
		if math.Abs(d*l.set.value(level)+b-want) > 1e-14*(math.Abs(l.b[0])+math.Abs(l.b[last])) {
			return 0, 0, false
		}
	}
	return d, b, true
}

// lookupOf returns the lookup of row i, or nil if the row is affine.
func (g *layout) lookupOf(i int) *lookup {
	if g.lookupAt == nil || g.lookupAt[i] < 0 {
		return nil
	}
	return &g.lookups[g.lookupAt[i]]
}

// lookUp returns the value of a lookup's row at a level, given that of its part in
// layout.a, which serves unless a depends on z.
func (g *layout) lookUp(l *lookup, level int, x []float64, ax float64) float64 {
	if l.a != nil {
		ax = 0
		index, _ := g.a.Row(l.row)
		for p, c := range l.coefs(level) {
			ax += c * x[index[p]]
		}
	}
	return ax + l.b[level]
}

// offset returns b_i(z), the part of row i that does not depend on x.
func (g *layout) offset(i int, z []float64) float64 {
	if l := g.lookupOf(i); l != nil {
		return l.b[l.set.level(z[l.j])]
	}
	return g.b[i] + g.d.Dot(i, z)
}

// row returns g_i(x, z).
func (g *layout) row(i int, x, z []float64) float64 {
	if l := g.lookupOf(i); l != nil {
		return g.lookUp(l, l.set.level(z[l.j]), x, g.a.Dot(i, x))
	}
	return g.a.Dot(i, x) + g.b[i] + g.d.Dot(i, z)
}

// switchTo writes a(z) to a matrix whose rows begin like those of layout.a.
func (g *layout) switchTo(a *sparse.Matrix, z []float64) {
	for k := range g.lookups {
		if l := &g.lookups[k]; l.a != nil {
			_, value := a.Row(l.row)
			copy(value, l.coefs(l.set.level(z[l.j])))
		}
	}
}

// search is equation (8) for coordinate j: the z_j that minimizes the sum over its
// rows of (v_i − g_i(x, z_j) + μ_i)². It evaluates that sum once for each value, as
// Remark 6 counts, and prefers the lower value in a tie.
func (p *direct) search(j int, s *Set) (z float64, evaluations int) {
	least := math.Inf(1)
	z = s.lo
	for level := range int(s.size()) {
		if misfit := p.misfit(j, s, level); misfit < least {
			z, least = s.value(level), misfit
		}
		evaluations++
	}
	return z, evaluations
}

func (p *direct) misfit(j int, s *Set, level int) float64 {
	rows, d := p.dt.Row(j)
	sum := 0.0
	for k, i := range rows {
		g := p.ax(int(i))
		if l := p.lookupOf(int(i)); l != nil {
			g = p.lookUp(l, level, p.step.U, g)
		} else {
			g += p.b[i] + d[k]*s.value(level)
		}
		r := p.step.V[i] - g + p.mu[i]
		sum += r * r
	}
	return sum
}

// parabola writes the sum in (8) as weight·(z_j − target)² plus a constant, which
// it is if the rows are affine or z_j is binary. Then (8) is a projection, and
// needs no enumeration.
func (p *direct) parabola(j int, s *Set) (target, weight float64) {
	if p.looksUp(j) {
		return (1 + p.misfit(j, s, 0) - p.misfit(j, s, 1)) / 2, 1
	}
	rows, d := p.dt.Row(j)
	for k, i := range rows {
		target += d[k] * (p.step.V[i] - p.ax(int(i)) - p.b[i] + p.mu[i])
		weight += d[k] * d[k]
	}
	if weight == 0 {
		return s.lo, 0
	}
	return target / weight, weight
}
