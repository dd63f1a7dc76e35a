package alternation

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/miadmm/admm/internal/numeric/matching"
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
		entrants--
		if winner == barred || d.scores[p] < d.scores[winner] {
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
