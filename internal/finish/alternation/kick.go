package alternation

// Kick switches a few items that are in doubt, and fits x to them before they can switch back. Where
// a part has few items for its size, that fit may more than pay for the switch, as in Hartigan's method.
func (d *Descent) Kick() {
	const most = 3
	d.price()
	for range 1 + d.rng.IntN(most) {
		j := d.doubtfulItem()
		d.put(j, d.otherLevel(j))
	}
	d.fit(roughFit)
}

// doubtfulItem returns the one that gains least by its level, of a few at random that share a level.
func (d *Descent) doubtfulItem() int {
	items := len(d.levels)
	winner := d.rng.IntN(items)
	for range d.entrants(items) - 1 {
		j := d.rng.IntN(items)
		if d.levels[j] == d.levels[winner] && d.others[j]-d.costs[j] < d.others[winner]-d.costs[winner] {
			winner = j
		}
		d.meter.Spend(10)
	}
	return winner
}

// otherLevel returns the cheapest of a few levels at random, other than the item's own if it has a choice.
func (d *Descent) otherLevel(j int) int32 {
	costs, held := d.costsByPieces(d.pricer, j), d.levels[j]
	winner := held
	if len(costs) == 1 {
		return held
	}
	for range d.entrants(4 * len(costs)) {
		level := (held + 1 + d.rng.Int32N(int32(len(costs)-1))) % int32(len(costs))
		if winner == held || costs[level] < costs[winner] {
			winner = level
		}
	}
	return winner
}
