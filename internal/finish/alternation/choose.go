package alternation

import (
	"math"

	"github.com/miadmm/admm/internal/model/composite"
)

// choose takes each item to its best level for x, by the true f, and reports whether any has switched.
func (d *Descent) choose() (switched bool) {
	d.price()
	picks := d.pricer.Picks
	d.Cost, d.size = 0, 0
	allowed := true
	switch {
	case d.assigner == nil:
		d.wantCheapest()
	case d.enforce:
		d.Cost, allowed = d.assigner.enforce(d.wanted, d.levels, d.all)
	default:
		d.Cost = d.assigner.relax(d.wanted, d.levels, d.all)
	}
	for j, level := range d.wanted {
		cost, other := picks[j].Least, picks[j].Second
		if float64(level) != picks[j].Level {
			cost, other = other, cost
		}
		if d.assigner != nil {
			cost = d.all[d.pricer.Items[j].At+level]
		}
		d.costs[j], d.others[j] = cost, other
		d.Cost, d.size = d.Cost+cost, d.size+math.Abs(cost)
		switched = d.put(j, level) || switched
	}
	d.meter.Spend(4 * len(picks))
	d.Cost += d.fixedCost()
	if !allowed || math.IsNaN(d.Cost) {
		d.Cost = math.Inf(1)
	}
	return switched
}

// wantCheapest wants the cheapest level of each item, as far as its set allows.
func (d *Descent) wantCheapest() {
	sets, picks := d.m.Squares.Sets, d.pricer.Picks
	for j, pick := range picks {
		d.wanted[j] = int32(pick.Level)
	}
	for _, s := range sets {
		if s.Group == nil {
			continue
		}
		for j := s.First; j < s.End; j++ {
			d.targets[j], d.weights[j] = composite.AsSquare(picks[j])
		}
		sets.Project(d.targets, d.targets, d.weights, s.First, s.End, &d.scratch)
		for j := s.First; j < s.End; j++ {
			d.wanted[j] = int32(d.targets[j])
		}
		d.meter.Spend(15 * (s.End - s.First))
	}
}

// zeros returns so many, in a buffer that it grows.
func zeros(buffer *[]float64, n int) []float64 {
	*buffer = append((*buffer)[:0], make([]float64, n)...)
	return *buffer
}

// fixedCost returns that of the rows of no item.
func (d *Descent) fixedCost() (sum float64) {
	for p := range d.pieces(d.m.firstFixed(), len(d.weight)) {
		sum += d.cost(p, d.residuals(p))
		d.meter.Spend(25 * (p.hi - p.lo))
	}
	return sum
}
