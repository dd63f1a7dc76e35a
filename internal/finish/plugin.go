package finish

import (
	"math"

	"github.com/miadmm/admm/internal/model/composite"
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/solver/moreau"
	"github.com/miadmm/admm/internal/support/parallel"
)

// PlugIn gives each coordinate in turn the value that is best for the true f at
// c's x, and reports whether any changed. This is where f, which (8) does not see,
// decides between values. It leaves the score of c out of date.
func (m *Improver) PlugIn(c *Candidate) (changed bool) {
	const passes = 4 // what a sweep costs, about
	g := m.g
	m.Judge(c)
	m.env.Meter.Spend(passes * moreau.PassWork * g.Size())
	separable := g.F.IsSeparable()
	for k := range g.Sets {
		s := &g.Sets[k]
		for j := s.First; j < s.End && s.Group == nil && s.Domain.Pointwise(); j++ {
			if (j%parallel.Chunk == 0 || !separable) && m.env.Err() != nil {
				return changed
			}
			changed = plugBest(g, c.Point, j, &s.Set) || changed
		}
	}
	return changed
}

func plugBest(g *composite.Evaluator, p composite.Point, j int, s *composite.Set) bool {
	current := s.Level(p.Z[j])
	best, least := current, priceOf(g, j)
	first, last := 0, int(s.Size())-1
	if last >= composite.FewLevels {
		first, last = max(0, current-1), min(last, current+1)
	}
	for level := first; level <= last; level++ {
		if level == current {
			continue
		}
		plug(g, p, j, s.Value(level))
		if price := priceOf(g, j); price.under(least) {
			best, least = level, price
		}
	}
	plug(g, p, j, s.Value(best))
	return best != current
}

// plug changes z_j, and g.G with it.
func plug(g *composite.Evaluator, p composite.Point, j int, z float64) {
	change := z - p.Z[j]
	p.Z[j] = z
	rows, d := g.Dt.Row(j)
	for k, i := range rows {
		if g.TableOf(int(i)) != nil {
			g.G[i] = g.Row(int(i), p.X, p.Z)
		} else {
			g.G[i] += change * d[k]
		}
	}
}

// A price is a part of f: first how far it is outside its domain, then its value.
type price struct{ excess, value float64 }

func (p price) under(other price) bool {
	return p.excess < other.excess || p.excess == other.excess && p.value < other.value
}

func (p *price) add(value, violation float64) {
	switch {
	case math.IsInf(value, 1):
		p.excess += violation + qp.Tolerance
	case violation > qp.Tolerance/2:
		p.excess, p.value = p.excess+violation, p.value+value
	default:
		p.value += value
	}
}

// priceOf returns the part of f at g.G that depends on z_j.
func priceOf(g *composite.Evaluator, j int) (sum price) {
	rows, _ := g.Dt.Row(j)
	block, counted := &g.F.Blocks[0], -1
	for _, row := range rows {
		i := int(row)
		if i >= block.Hi {
			block = &g.F.Blocks[g.F.Find(i)]
		}
		if block.Separable != nil {
			value, distance := block.Separable.RelaxedAt(i, g.G[i])
			sum.add(value, distance/g.ScaleOf(i))
		} else if block.Lo != counted {
			value, distance := block.Coupled.Relaxed(g.G[block.Lo:block.Hi])
			sum.add(value, distance/g.ScaleOf(i))
			counted = block.Lo
		}
	}
	return sum
}
