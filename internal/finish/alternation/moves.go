package alternation

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/miadmm/admm/internal/numeric/matching"
	"github.com/miadmm/admm/internal/numeric/rank"
)

// A mover is the work space of the large moves. Each leaves a point for Descend. All but Seed begin at a state that was loaded.
type mover struct {
	seater
	scores  []float64 // by part, or by pair of seats
	matcher matching.Matcher
}

// Seed starts afresh, as k-means++ and FAST-LTS do: each part is fitted to a few items, drawn by
// what they cost under the parts before it.
func (d *Descent) Seed() {
	const growth = 8 // so many parts are seated for each that may be seated beside them, on the same costs
	seats := slices.Clone(d.m.seats)
	d.rng.Shuffle(len(seats), func(a, b int) { seats[a], seats[b] = seats[b], seats[a] })
	d.setOdds(func(int) float64 { return 1 })
	d.seat(seats[0])
	for _, p := range seats[1:] {
		if !d.imitate(p, d.x, seats[0]) && !d.meter.Stopped() {
			d.seat(p)
		}
	}
	for done, due := 1, 1; done < len(seats) && !d.meter.Stopped(); done++ {
		if done == due {
			d.price()
			d.setOdds(func(j int) float64 { return d.pricer.Picks[j].Least })
			due += 1 + done/growth
		}
		d.seat(seats[done])
	}
	d.wakeAll()
	if d.ledger != nil {
		clear(d.ledger.prices)
	}
}

// score sums a value of the items by part.
func (d *Descent) score(value func(j int) float64) {
	scores := zeros(&d.scores, len(d.awake))
	for j, part := range d.parts {
		scores[part] += value(j)
	}
	d.meter.Spend(3 * len(d.parts))
}

// entrants returns the size of a tournament in a field: from one, so that any may win, to about all.
func (d *Descent) entrants(field int) int { return int(math.Pow(float64(field), d.rng.Float64())) }

// tournament returns the seat with the least score among a few at random, other than the one barred.
func (d *Descent) tournament(barred int32) int32 {
	seats, winner := d.m.seats, barred
	entrants := d.entrants(len(seats))
	for entrants > 0 {
		p := seats[d.rng.IntN(len(seats))]
		if p == barred {
			continue
		}
		if entrants--; winner == barred || d.scores[p] < d.scores[winner] {
			winner = p
		}
	}
	return winner
}

// leastServing returns a part whose items would lose little without it.
func (d *Descent) leastServing(barred int32) int32 {
	d.score(func(j int) float64 { return d.others[j] - d.costs[j] })
	return d.tournament(barred)
}

// Reseat moves a part that serves little to a few items that cost much. There are several seats.
func (d *Descent) Reseat() {
	part := d.leastServing(d.m.nowhere())
	d.setOdds(func(j int) float64 { return d.costs[j] })
	d.seat(part)
}

// Split gives a part that serves little half the items of one that costs much: those on one side of it. There are several seats.
func (d *Descent) Split() {
	d.score(func(j int) float64 { return -d.costs[j] })
	host := d.tournament(d.m.nowhere())
	guest := d.leastServing(host)
	var side []float64 // the normal of the plane between the halves, by row of an item
	var staying, leaving []choice
	for j, part := range d.parts {
		if part != host {
			continue
		}
		lo, hi := d.m.rowsOf(j)
		for len(side) < hi-lo {
			side = append(side, d.rng.NormFloat64())
		}
		if floats.Dot(side[:hi-lo], d.residuals(piece{lo: lo, hi: hi})) <= 0 {
			staying = append(staying, choice{j, int(d.levels[j])})
		} else if level, ok := d.levelIn(guest, j); ok {
			leaving = append(leaving, choice{j, level})
		}
	}
	d.imitate(guest, d.x, host)
	d.fitTo(leaving, guest)
	d.fitTo(staying, host)
}

// Cross pairs the parts with those of another state, and takes either of each pair, as HG-means does. There are several seats.
func (d *Descent) Cross(other *State) {
	seats := d.m.seats
	for ours, theirs := range d.pairSeats(other) {
		if d.rng.IntN(2) == 0 && d.imitate(seats[ours], other.x, seats[theirs]) {
			d.wake(seats[ours])
		}
	}
}

// pairSeats returns, by seat, one of another state, such that the pairs have the most items in
// common. If they are too many to match, each is paired with itself.
func (d *Descent) pairSeats(other *State) []int {
	const most = 1000
	seats := d.m.seats
	n := len(seats)
	if n > most {
		same := make([]int, n)
		for k := range same {
			same[k] = k
		}
		return same
	}
	shared := zeros(&d.scores, n*n)
	for j, part := range d.parts {
		ours, found := slices.BinarySearch(seats, part)
		theirs, alsoFound := slices.BinarySearch(seats, d.m.partAt(j, int(other.levels[j])))
		if found && alsoFound {
			shared[ours*n+theirs]++
		}
	}
	d.meter.Spend(40*len(d.parts) + 10*n*n)
	d.matcher.Ctx = d.meter.Context()
	return d.matcher.Best(shared, n)
}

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
