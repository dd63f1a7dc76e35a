package alternation

import "github.com/miadmm/admm/internal/numeric/rank"

// Trim leaves items out gradually, as graduated non-convexity does. It fits to a share of those that
// would rather have no x, the cheapest, and lets that share fall to nothing.
func (d *Descent) Trim() {
	const stages = 8
	share := d.rng.Float64()
	var excess []float64
	for stage := stages; stage > 0 && !d.meter.Stopped(); stage-- {
		d.want()
		excess = excess[:0]
		for j, level := range d.wanted {
			if d.m.partAt(j, int(level)) == d.m.nowhere() {
				excess = append(excess, d.others[j]-d.costs[j])
			}
		}
		if len(excess) == 0 {
			return
		}
		most := rank.Select(excess, int(share*float64(stage*(len(excess)-1))/float64(stages)))
		for j, level := range d.wanted {
			if d.m.partAt(j, int(level)) == d.m.nowhere() && d.others[j]-d.costs[j] <= most {
				level = d.runnerUp(j, level)
			}
			d.put(j, level)
		}
		d.meter.Spend(25 * len(d.wanted))
		d.calibrate()
		d.fit(roughFit)
	}
}

// runnerUp returns the cheapest level of an item but one, or if that is not known, any.
func (d *Descent) runnerUp(j int, level int32) int32 {
	if best := int32(d.pricer.Picks[j].Level); best != level {
		return best
	}
	return (level + 1) % d.pricer.Items[j].Levels
}
