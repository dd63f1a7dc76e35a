package datafit

import "github.com/miadmm/admm/internal/numeric/heap"

// Project moves p to a point near y in the norm with the given weights, counting the cost of the switches too.
// It turns groups on greedily, as far as the Discrete rows allow. That is the projection Π if those only limit how
// many are on, and Dantzig's rule for a knapsack. It may break a row on the Levels.
func (p *Point) Project(y, weights []float64) {
	p.Place(p.Off)
	for _, j := range p.Reals {
		p.X[j] = p.Nearest(j, y[j])
	}
	for _, j := range p.Levels {
		if p.GroupOf[j] == None {
			p.set(j, p.Nearest(j, y[j]))
		}
	}
	p.savings = p.savings[:0]
	for g := range p.Groups {
		if saving := p.saving(&p.Groups[g], y, weights); saving > 0 {
			p.savings.Push(heap.Item{Key: -saving / p.Groups[g].Load, Index: int32(g)})
		}
	}
	const patience, patiencePerGroup = 32, 4 // refusals, after which the rows are taken to be full
	for refusals := patience; refusals > 0 && len(p.savings) > 0; refusals-- {
		if p.turnOn(&p.Groups[p.savings.Pop().Index], y) {
			refusals += 1 + patiencePerGroup
		}
	}
}

// saving returns how much nearer to y a group is on than off, less the cost of its switches.
func (p *Point) saving(group *Group, y, weights []float64) (saving float64) {
	for _, j := range group.Members {
		z := p.Nearest(j, y[j])
		saving += weights[j] * z * (y[j] - z/2)
	}
	for _, u := range group.Switches {
		saving -= p.Q[u] * (1 - 2*p.Off[u])
	}
	return saving
}

// turnOn switches a group on, at the values nearest to y, unless that adds to the violation. It reports whether it did.
func (p *Point) turnOn(group *Group, y []float64) bool {
	step := Step{J: group.Members[0], To: 1}
	if !p.IsReal(step.J) {
		step.To = p.Nearest(step.J, y[step.J])
	}
	if _, violation := p.Effect(step); violation > 0 || step.To == 0 {
		return false
	}
	p.Take(step)
	for _, j := range group.Members {
		p.X[j] = p.Nearest(j, y[j])
	}
	return true
}
