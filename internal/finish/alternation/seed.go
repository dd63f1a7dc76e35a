package alternation

import (
	"math"
	"slices"

	"github.com/miadmm/admm/internal/solver/normal"
)

// Seed starts afresh, as k-means++ and FAST-LTS do: each part is fitted to a few items, drawn by
// what they cost under the parts before it.
func (d *Descent) Seed() {
	const growth = 8 // the items are priced again whenever the fitted parts have grown by one in so many
	parts := slices.Clone(d.m.itemParts)
	d.rng.Shuffle(len(parts), func(a, b int) { parts[a], parts[b] = parts[b], parts[a] })
	d.setOdds(func(int) float64 { return 1 })
	d.fitToRandomItems(parts[0])
	for _, p := range parts[1:] {
		if !d.copyPart(p, d.x, parts[0]) && !d.meter.Stopped() {
			d.fitToRandomItems(p)
		}
	}
	for done, due := 1, 1; done < len(parts) && !d.meter.Stopped(); done++ {
		if done == due {
			d.price()
			d.setOdds(func(j int) float64 { return d.pricer.Picks[j].Least })
			due += 1 + done/growth
		}
		d.fitToRandomItems(parts[done])
	}
	d.markAllStale()
	if d.assigner != nil {
		clear(d.assigner.prices)
	}
}

// A choice is an item at a level.
type choice struct{ item, level int }

// copyPart gives a part the values that another has in x, and reports whether the two are of a size.
func (d *Descent) copyPart(part int32, x []float64, other int32) bool {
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
	for try := range 100 + 4*len(d.m.itemParts)/len(d.pricer.Moved) {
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
	if guess := int(part); guess < levels && len(d.m.itemParts) > 1 && d.m.partAt(j, guess) == part {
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

// fitToRandomItems fits a part to an elemental set: as few items as determine the part.
func (d *Descent) fitToRandomItems(part int32) {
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
	for _, c := range sample {
		lo, hi := d.m.rowsOf(c.item)
		for i := lo; i < hi; i++ {
			d.addToSample(i, c.level, int(d.levels[c.item]))
		}
	}
	for _, block := range d.blocksOf(func(p int32) bool { return p == part }) {
		d.sampled.Solve(int(block), d.x, d.sampleRHS)
		d.sampled.ClearBlock(int(block))
		for _, k := range d.sampled.Members(int(block)) {
			d.sampleRHS[k] = 0
		}
	}
	d.stale[part] = true
}

// addToSample adds row i at a level. It borrows the row of the fit, which is at the level held.
func (d *Descent) addToSample(i, level, held int) {
	s := d.m.Squares
	if s.Switches(i) {
		s.SwitchRow(d.a, i, level)
		defer s.SwitchRow(d.a, i, held)
	}
	index, value := d.a.Row(i)
	d.sampled.Add(d.m.Curvatures[i], index, value)
	normal.AddRow(d.a, d.sampleRHS, -d.m.Curvatures[i]*s.OffsetAt(i, level), i)
}
