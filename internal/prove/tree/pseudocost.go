package tree

import "math"

// Pseudocosts record how much the bound has risen per unit of branching, down and up. Copies share one record.
type Pseudocosts struct {
	byVariable [][2]average
	overall    *average
	origins    []int // the place in byVariable of each variable, or nil for its own
}

type average struct{ sum, count float64 }

func (a *average) add(v float64) { a.sum, a.count = a.sum+v, a.count+1 }

// NewPseudocosts returns an empty record for n variables.
func NewPseudocosts(n int) Pseudocosts {
	return Pseudocosts{byVariable: make([][2]average, n), overall: new(average)}
}

// OfPart returns the same record for a part of the whole model, whose variable k is origins[k] there.
func (p Pseudocosts) OfPart(origins []int) Pseudocosts {
	p.origins = origins
	return p
}

// Share has the tree branch by p and add to it, so that a short search starts from what earlier ones learnt.
func (t *Tree) Share(p Pseudocosts) { t.costs = p }

func (p *Pseudocosts) of(j int) (down, up *average) {
	if p.origins != nil {
		j = p.origins[j]
	}
	return &p.byVariable[j][0], &p.byVariable[j][1]
}

func (p *Pseudocosts) learn(n *node, bound float64) {
	gain := max(0, bound-n.bound) / float64(n.distance)
	if n.parent < 0 || math.IsInf(gain, 0) || math.IsNaN(gain) || n.distance < 1e-4 {
		return
	}
	side, up := p.of(int(n.j))
	if n.up {
		side = up
	}
	side.add(gain)
	p.overall.add(gain)
}

// isReliable reports whether both sides of variable j have been seen so often.
func (p *Pseudocosts) isReliable(j int, times float64) bool {
	down, up := p.of(j)
	return min(down.count, up.count) >= times
}

// gains estimates the rise on each side, relative to the average over all variables.
func (p *Pseudocosts) gains(j int, fraction float64) (down, up float64) {
	const prior = 0.1 // observations' worth of weight on the average, so that no estimate is zero
	if p.overall.sum == 0 {
		return fraction, 1 - fraction
	}
	unit := p.overall.count / p.overall.sum
	below, above := p.of(j)
	return fraction * (below.sum*unit + prior) / (below.count + prior), (1 - fraction) * (above.sum*unit + prior) / (above.count + prior)
}
