package alternation

import (
	"math"

	"github.com/miadmm/admm/internal/model/composite"
	"github.com/miadmm/admm/internal/numeric/kernel"
	"github.com/miadmm/admm/internal/solver/normal"
)

// A priceList knows the two cheapest levels of each item, by the true f.
type priceList struct {
	pricer *composite.Pricer
	all    []float64 // the cost of every level, if resources need that
	priced bool      // the picks are those of the x that the pricer has read

	// For the levels whose x has moved, and the items that are and are not at one.
	narrow                 composite.Pricer
	moved, unsure, settled []int32

	byLevel, sums []float64 // the rows of a piece, and the costs of an item
}

func (d *Descent) setUpPrices() {
	d.pricer = d.m.Squares.NewPricer()
	d.pricer.ReadOffsets()
	for i := range d.pricer.Rows {
		row := &d.pricer.Rows[i]
		if d.m.form == lengths { // the kernel gives the square of the cost
			row.Weight = d.m.Curvatures[i] * d.m.Curvatures[i]
		} else {
			*row, _ = d.m.ramp(i)
		}
		row.Shift = d.pricer.Offsets[i]
	}
	if d.m.resources != nil {
		d.all = make([]float64, d.pricer.Costs)
	}
}

// narrows reports whether the picks can be brought up to date from the levels that have moved.
func (d *Descent) narrows() bool {
	return d.pricer.Uniform && d.all == nil && len(d.pricer.Moved) > kernel.Width
}

// recallPrices takes the picks from the state.
func (d *Descent) recallPrices() {
	if d.priced = d.narrows(); !d.priced {
		return
	}
	d.pricer.ReadX(d.x)
	for j, level := range d.levels {
		d.pricer.Picks[j] = kernel.Pick{Level: float64(level), Least: d.costs[j], Second: d.others[j]}
	}
}

// price brings the picks up to date with x. The cost of an item at its pick bounds every level
// that has not moved, so if the pick has not either, only the others are tried. Its Second may then be too low.
func (d *Descent) price() {
	p, s := d.pricer, d.m.Squares
	p.ReadX(d.x)
	for i := 0; i < len(p.Rows) && s.A.Entries() > 0; i++ {
		p.Rows[i].Shift = p.Offsets[i] + normal.Dot(s.A, i, d.x)
	}
	d.meter.Spend(s.A.Entries()/4 + len(s.Slots)*len(p.Moved))
	d.moved = d.moved[:0]
	for level, moved := range p.Moved {
		if moved {
			d.moved = append(d.moved, int32(level))
		}
	}
	if !d.priced || kernel.Padded(len(d.moved)) > len(p.Moved)/2 {
		d.try(p, p.Listed)
		d.priced = d.narrows()
		return
	}

	d.unsure, d.settled = d.unsure[:0], d.settled[:0]
	for j, pick := range p.Picks {
		if p.Moved[int(pick.Level)] {
			d.unsure = append(d.unsure, int32(j))
		} else {
			d.settled = append(d.settled, int32(j))
		}
	}
	d.try(p, d.unsure)
	d.narrow.Narrow(p, d.moved)
	d.try(&d.narrow, d.settled)
	if len(d.moved) == 0 || d.meter.Stopped() { // which may have left picks from other levels
		return
	}
	for _, j := range d.settled {
		rival := d.narrow.Picks[j]
		kernel.Offer(&p.Picks[j], int(d.moved[int(rival.Level)]), rival.Least)
	}
	d.meter.Spend(4 * len(p.Picks))
}

// try sets the picks of some items from all the levels of a pricer.
func (d *Descent) try(p *composite.Pricer, items []int32) {
	switch d.m.form {
	case squares:
		p.PickBySquares(p.Picks, d.all, items, p.Rows, p.Values)
	case ramps:
		p.PickByRamps(p.Picks, d.all, items, p.Rows, p.Values)
	case lengths:
		p.PickBySquares(p.Picks, d.all, items, p.Rows, p.Values)
		for _, j := range items {
			p.Picks[j].Least, p.Picks[j].Second = math.Sqrt(p.Picks[j].Least), math.Sqrt(p.Picks[j].Second)
		}
		for k, square := range d.all {
			d.all[k] = math.Sqrt(square)
		}
	case general:
		for k := 0; k < len(items) && !d.meter.Stopped(); k++ {
			d.tryByPieces(p, int(items[k]))
		}
	}
	d.meter.Spend(p.Work() / len(p.Items) * len(items))
}

// tryByPieces is try for one item, and any f.
func (d *Descent) tryByPieces(pricer *composite.Pricer, j int) {
	sums := d.costsByPieces(pricer, j)
	pricer.Picks[j] = kernel.PickOf(sums)
	if d.all != nil {
		copy(d.all[pricer.Items[j].At:], sums)
	}
}

// costsByPieces returns those of all the levels of an item, in storage that is soon reused.
func (d *Descent) costsByPieces(pricer *composite.Pricer, j int) []float64 {
	levels := int(pricer.Items[j].Levels)
	sums := zeros(&d.sums, levels)
	for p := range d.pieces(d.m.rowsOf(j)) {
		rows, v := zeros(&d.byLevel, levels*(p.hi-p.lo)), zeros(&d.values, p.hi-p.lo)
		for k := range v {
			pricer.AddLevels(rows[k*levels:][:levels], p.lo+k)
		}
		for level := range sums {
			for k := range v {
				v[k] = rows[k*levels+level] + pricer.Rows[p.lo+k].Shift
			}
			sums[level] += d.cost(p, v)
		}
		d.meter.Spend(25 * len(rows))
	}
	return sums
}
