package micp

import "slices"

// lookup returns the sum over the levels of each value times whether it is picked, and times any factor.
func (f *flat) lookup(p *Piece) (sum Expr) {
	index, _ := p.index()
	parts := f.levels(index, len(p.Values))
	if !p.isTable() {
		parts = f.shares(index, parts, f.linear(p.Args[1], equal))
	}
	for k, value := range p.Values[:min(len(p.Values), len(parts))] {
		if value != 0 {
			sum.addExactly(value, parts[k])
		}
	}
	return sum
}

// A choice is an index with three levels or more, each of which has a binary.
type choice struct {
	index, first Var
	levels       int
	linked       bool // a row gives the index its value
}

// levels returns whether an index has each of its values.
func (f *flat) levels(index Var, count int) []Expr {
	f.holdIndex(index, count)
	shared := f.auxiliaryOf(OpLookup, Vec(index))
	switch {
	case shared.parts != nil:
	case count <= 2:
		shared.parts = []Expr{Not(index), Sum(index)}
	default:
		f.choiceAt[index] = len(f.choices)
		f.choices = append(f.choices, choice{index: index, first: Var(len(f.Variables)), levels: count})
		shared.parts = f.oneOf(count, func(x []float64) int { return levelOf(x[index], count) })
	}
	return shared.parts
}

// shares returns, for each level, an auxiliary variable that equals a linear factor if the index has that
// level, and is otherwise zero. With the range of the factor, that is the convex hull of Balas.
func (f *flat) shares(index Var, levels []Expr, factor Expr) []Expr {
	shared := f.auxiliaryOf(OpLookup, []Expr{Sum(index), factor})
	if shared.parts != nil {
		return shared.parts
	}
	factor = f.shortened(factor, len(levels))
	first, among := Var(len(f.Variables)), []Expr{{}, factor}
	f.reserve(len(levels), len(levels)+1)
	for range levels {
		share := f.variable("share", -infinity, infinity)
		shared.parts = append(shared.parts, Expr{Terms: []Term{{1, share}}})
		f.ranges = append(f.ranges, auxiliaryRange{v: share, among: among})
	}
	f.lifts = append(f.lifts, func(x []float64) {
		value := factor.at(x)
		for k := range levels {
			x[first+Var(k)] = levels[k].at(x) * value
		}
	})
	for k, picked := range levels {
		f.zeroUnless(picked, shared.parts[k], among[1:]...)
	}
	f.row(difference(Sum(shared.parts...), factor), 0, 0)
	return shared.parts
}

// shortened returns a linear expression, or an auxiliary variable that equals it if so many copies would be much work.
func (f *flat) shortened(e Expr, uses int) Expr {
	const few = 16
	if min(len(e.Terms), uses) <= few {
		return e
	}
	v := f.variable("factor", -infinity, infinity)
	f.row(difference(v, e), 0, 0)
	f.ranges = append(f.ranges, auxiliaryRange{v: v, among: []Expr{e}})
	f.lifts = append(f.lifts, func(x []float64) { x[v] = e.at(x) })
	return Sum(v)
}

// linkChoices gives a row to each index that needs its value. Without one, a move is a swap of two binaries.
func (f *flat) linkChoices() {
	used := f.usedVariables()
	for k := range f.choices {
		c := &f.choices[k]
		if used[c.index] || f.purpose != forSearch {
			f.link(c)
		}
		f.boundLevels(c)
	}
}

// link gives the index of a choice its row, unless it has that.
func (f *flat) link(c *choice) {
	if c.linked {
		return
	}
	position := c.index.Times(-1)
	for level := 1; level < c.levels; level++ {
		position.Add(float64(level), c.first+Var(level))
	}
	f.row(position, 0, 0)
	c.linked = true
}

// boundLevels rules out those that the bounds of their index do.
func (f *flat) boundLevels(c *choice) {
	_, lo, hi := f.Variables[c.index].domain()
	for level := range c.levels {
		f.Variables[int(c.first)+level].Upper = truth(lo <= float64(level) && float64(level) <= hi)
	}
}

// choiceOf returns the choice whose index is v, or nil.
func (f *flat) choiceOf(v Var) *choice {
	if k, ok := f.choiceAt[v]; ok {
		return &f.choices[k]
	}
	return nil
}

// usedVariables returns, by variable, whether it is in a row or has a cost.
func (f *flat) usedVariables() []bool {
	used := make([]bool, len(f.Variables))
	mark := func(v Var) { used[v] = true }
	for _, c := range f.Constraints {
		c.eachVariable(mark)
	}
	cost := f.Cost
	cost.Terms = slices.DeleteFunc(slices.Clone(cost.Terms), func(t Term) bool { return t.Coef == 0 })
	cost.eachVariable(mark)
	return used
}
