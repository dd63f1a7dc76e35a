package alternation

import (
	"math"

	"github.com/miadmm/admm/internal/model/composite"
)

// A chooser finds the best z for x, by the true f.
type chooser struct {
	priceList
	wanted          []int32   // by item, the level that it is to take
	size            float64   // of the costs of the items together
	leaning, stakes []float64 // by item, for groups
	scratch         composite.Scratch
	ledger          *ledger
	strict          bool // the tallies must hold, and are not only priced
}

func (d *Descent) setUpChoice() {
	m, s := d.m, d.m.Squares
	d.setUpPrices()
	d.wanted = make([]int32, s.M)
	if m.tallies != nil {
		d.ledger = m.tallies.newLedger(d.meter, d.rng)
	}
	if s.Sets.Grouped() {
		d.leaning, d.stakes = make([]float64, s.M), make([]float64, s.M)
	}
}

// choose takes each item to its best level, and reports whether any has switched.
func (d *Descent) choose() (switched bool) {
	allowed := d.want()
	for j, level := range d.wanted {
		switched = d.put(j, level) || switched
	}
	d.Cost += d.fixedCost()
	if !allowed || math.IsNaN(d.Cost) {
		d.Cost = math.Inf(1)
	}
	return switched
}

// want sets the levels that are wanted, with their costs, and reports whether the tallies allow them.
func (d *Descent) want() (allowed bool) {
	d.price()
	picks := d.pricer.Picks
	d.Cost, d.size, allowed = 0, 0, true
	switch {
	case d.ledger == nil:
		d.wantCheapest()
	case d.strict:
		d.Cost, allowed = d.ledger.settle(d.wanted, d.levels, d.all)
	default:
		d.Cost = d.ledger.relax(d.wanted, d.levels, d.all)
	}
	for j, level := range d.wanted {
		cost, other := picks[j].Least, picks[j].Second
		if float64(level) != picks[j].Level {
			cost, other = other, cost
		}
		if d.ledger != nil {
			cost = d.all[d.pricer.Items[j].At+level]
		}
		d.costs[j], d.others[j] = cost, other
		d.Cost, d.size = d.Cost+cost, d.size+math.Abs(cost)
	}
	d.meter.Spend(4 * len(picks))
	return allowed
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
			d.leaning[j], d.stakes[j] = composite.Leaning(picks[j])
		}
		sets.Project(d.leaning, d.leaning, d.stakes, s.First, s.End, &d.scratch)
		for j := s.First; j < s.End; j++ {
			d.wanted[j] = int32(d.leaning[j])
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
