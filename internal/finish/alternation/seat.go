package alternation

import (
	"math"
	"slices"

	"github.com/miadmm/admm/internal/solver/normal"
)

// A seater fits a part of x to a few items.
type seater struct {
	few     *normal.System // the equations of a sample, empty between fits
	fewPull []float64
	odds    []float64 // by item, the sum up to it of the chances of being drawn
}

// A choice is an item at a level.
type choice struct{ item, level int }

// imitate gives a part the values that another has in x, and reports whether the two are of a size.
func (d *Descent) imitate(part int32, x []float64, other int32) bool {
	to, from := d.m.parts.Members(int(part)), d.m.parts.Members(int(other))
	if len(to) != len(from) {
		return false
	}
	for at, k := range to {
		d.x[k] = x[from[at]]
	}
	return true
}

// setOdds gives each item a chance of being drawn.
func (d *Descent) setOdds(chance func(j int) float64) {
	sum := 0.0
	d.odds = d.odds[:0]
	for j := range d.levels {
		if c := chance(j); c > 0 && c < math.Inf(1) {
			sum += c
		}
		d.odds = append(d.odds, sum)
	}
	d.meter.Spend(3 * len(d.odds))
}

// drawFor returns an item by its odds, at a level at which it has a part of x, if it finds one.
func (d *Descent) drawFor(part int32) (c choice, ok bool) {
	const byOdds = 5
	for try := range 100 + 4*len(d.m.seats)/len(d.pricer.Moved) {
		c.item = d.rng.IntN(len(d.odds))
		if total := d.odds[len(d.odds)-1]; try < byOdds && total > 0 {
			c.item, _ = slices.BinarySearch(d.odds, total*d.rng.Float64())
		}
		if c.level, ok = d.levelIn(part, c.item); ok {
			break
		}
	}
	return c, ok
}

// levelIn returns any level at which an item has a part of x.
func (d *Descent) levelIn(part int32, j int) (level int, ok bool) {
	levels := int(d.pricer.Items[j].Levels)
	if guess := int(part); guess < levels && len(d.m.seats) > 1 && d.m.partAt(j, guess) == part {
		return guess, true // parts mostly come in the order of their levels
	}
	d.meter.Spend(50 + 10*levels)
	first := d.rng.IntN(levels)
	for k := range levels {
		if level := (first + k) % levels; d.m.partAt(j, level) == part {
			return level, true
		}
	}
	return 0, false
}

// seat fits a part to as few items as settle it.
func (d *Descent) seat(part int32) {
	var sample []choice
	for rows := 0; rows < len(d.m.parts.Members(int(part))); {
		c, ok := d.drawFor(part)
		if !ok {
			break
		}
		sample = append(sample, c)
		lo, hi := d.m.rowsOf(c.item)
		for i := lo; i < hi; i++ {
			if _, ok := d.m.Squares.FirstColumn(i, c.level); ok {
				rows++
			}
		}
	}
	d.fitTo(sample, part)
}

// fitTo moves a part to the least squares of a sample of its items.
func (d *Descent) fitTo(sample []choice, part int32) {
	if d.few == nil {
		d.few, d.fewPull = normal.New(d.system.Partition, d.meter), make([]float64, len(d.x))
	}
	for _, c := range sample {
		lo, hi := d.m.rowsOf(c.item)
		for i := lo; i < hi; i++ {
			d.addToFew(i, c.level, int(d.levels[c.item]))
		}
	}
	var blocks []int32
	for _, k := range d.m.parts.Members(int(part)) {
		blocks = append(blocks, d.few.Of[k])
	}
	slices.Sort(blocks)
	for _, block := range slices.Compact(blocks) {
		d.few.Solve(int(block), d.x, d.fewPull)
		d.few.ClearBlock(int(block))
		for _, k := range d.few.Members(int(block)) {
			d.fewPull[k] = 0
		}
	}
	d.wake(part)
}

// addToFew adds row i at a level. It borrows the row of the fit, which is at the level held.
func (d *Descent) addToFew(i, level, held int) {
	s := d.m.Squares
	if s.Switches(i) {
		s.SwitchRow(d.a, i, level)
		defer s.SwitchRow(d.a, i, held)
	}
	index, value := d.a.Row(i)
	d.few.Add(d.m.Curvatures[i], index, value)
	normal.AddRow(d.a, d.fewPull, -d.m.Curvatures[i]*s.OffsetAt(i, level), i)
}
