package alternation

import (
	"cmp"
	"math"
	"math/rand/v2"

	"github.com/miadmm/admm/internal/numeric/kernel"
	"github.com/miadmm/admm/internal/support/work"
)

// A ledger chooses levels under the tallies, which is a generalized assignment problem. The method
// of multipliers, a bidder at a time, finds what each tally is worth and nearly keeps them all.
// Exchanges between the bidders that are then in most doubt do the rest.
type ledger struct {
	*tallies
	meter *work.Meter
	rng   *rand.Rand

	costs   []float64 // of every level of every bidder
	stake   float64   // what a typical bidder would lose by its second level
	levels  []int32
	margins []float64 // by bidder: by how much its level won when it last bid

	sums    []float64 // by tally, at the levels
	prices  []float64 // by tally: its multiplier, kept from one call to the next
	springs []spring

	earlier struct { // what settle began with
		levels []int32
		prices []float64
	}
	options []option
	scratch []float64
}

// A spring is the penalty on a tally, stiffness/2 times the square of the excess of its sum plus the shift.
type spring struct{ stiffness, shift float64 }

// A standing is how good some levels are: first by how much they break the tallies.
type standing struct{ breach, cost float64 }

func (s standing) plus(t standing) standing { return standing{s.breach + t.breach, s.cost + t.cost} }

// under reports whether s is better than t by more than a cost.
func (s standing) under(t standing, by float64) bool {
	const rounding = 1e-9
	return s.breach < t.breach-rounding || s.breach < t.breach+rounding && s.cost < t.cost-by
}

func (t *tallies) newLedger(meter *work.Meter, rng *rand.Rand) *ledger {
	n, bidders := len(t.list), len(t.bidders.list)
	return &ledger{
		tallies: t, meter: meter, rng: rng,
		costs: make([]float64, t.bidders.levels), levels: make([]int32, bidders), margins: make([]float64, bidders),
		sums: make([]float64, n), prices: make([]float64, n), springs: make([]spring, n),
	}
}

// relax takes the levels of the items, into dst, and the prices a few steps on, for new costs. It returns what
// the tallies add to the Lagrangian, which is about what it would cost to keep them.
func (l *ledger) relax(dst, levels []int32, costs []float64) (cost float64) {
	const sweeps = 2
	l.open(levels, costs)
	for range sweeps {
		l.sweep(l.penalty())
	}
	l.bidders.scatter(dst, l.levels)
	for r, sum := range l.sums {
		cost += l.list[r].value(sum) + l.prices[r]*l.list[r].excess(sum)
	}
	return cost
}

// settle sets dst to levels of the items that keep the tallies if it can, and are no worse. It
// returns the cost of the tallies themselves, and whether they hold.
func (l *ledger) settle(dst, levels []int32, costs []float64) (cost float64, holds bool) {
	const mostSweeps, growth = 30, 1.5 // of the penalty; a quicker one costs more than it saves
	before, earlier := l.open(levels, costs), &l.earlier
	earlier.levels, earlier.prices = append(earlier.levels[:0], l.levels...), append(earlier.prices[:0], l.prices...)
	rho := l.penalty()
	for sweep := 0; sweep < mostSweeps && !l.meter.Stopped() && !l.sweep(rho); sweep++ {
		rho *= growth
	}
	copy(l.prices, earlier.prices) // a high penalty has made them rough
	l.exchange()
	if before.under(l.count(), 0) {
		copy(l.levels, earlier.levels)
		l.count()
		l.exchange()
	}
	l.bidders.scatter(dst, l.levels)
	if holds = l.count().breach == 0; !holds {
		clear(l.prices) // which have run away
	}
	for r, sum := range l.sums {
		cost += l.list[r].value(sum)
	}
	return cost, holds
}

// open takes the levels and costs of the items, and returns their standing.
func (l *ledger) open(levels []int32, costs []float64) standing {
	l.bidders.gather(l.levels, l.costs, levels, costs)
	sum, count := 0.0, 0.0
	for _, b := range l.bidders.list {
		pick := kernel.PickOf(l.costs[b.at:][:b.levels])
		if regret := pick.Second - pick.Least; regret < math.Inf(1) {
			sum, count = sum+regret, count+1
		}
	}
	l.stake = cmp.Or(sum/max(1, count), 1)
	l.meter.Spend(3 * len(l.costs))
	return l.count()
}

// count sets the sums, and returns the standing of the levels.
func (l *ledger) count() (s standing) {
	for r := range l.list {
		l.sums[r] = l.list[r].constant
	}
	for j, level := range l.levels {
		at := l.bidders.list[j].at + level
		l.usage.AddRow(l.sums, 1, int(at))
		s.cost += l.costs[at]
	}
	for r, sum := range l.sums {
		s = s.plus(standing{l.list[r].breach(sum), l.list[r].value(sum)})
	}
	l.meter.Spend(6 * (len(l.levels) + len(l.list)))
	return s
}

// penalty returns about what one more unit of a tally adds to its price.
func (l *ledger) penalty() float64 {
	return 2 * l.stake * min(1, float64(len(l.list))/float64(len(l.levels)))
}

// sweep gives each bidder in turn the level that is best for the augmented Lagrangian,
// and then moves the prices. It reports whether the tallies hold.
func (l *ledger) sweep(rho float64) (holds bool) {
	for r := range l.list {
		stiffness := rho / (l.list[r].unit * l.list[r].unit)
		l.springs[r] = spring{stiffness, l.prices[r] / stiffness}
	}
	first := l.rng.IntN(len(l.levels))
	for k := range l.levels {
		l.bidFor((first + k) % len(l.levels))
	}
	holds = true
	for r, s := range l.springs {
		l.prices[r] = s.stiffness * l.list[r].excess(l.sums[r]+s.shift)
		holds = holds && l.list[r].breach(l.sums[r]) == 0
	}
	l.meter.Spend(2*len(l.costs) + 5*l.usage.Entries() + 10*len(l.list))
	return holds
}

func (l *ledger) bidFor(j int) {
	b, pick := l.bidders.list[j], kernel.NoPick()
	l.usage.AddRow(l.sums, -1, int(b.at+l.levels[j]))
	for level := range b.levels {
		kernel.Offer(&pick, int(level), l.augmented(b.at+level))
	}
	l.levels[j], l.margins[j] = int32(pick.Level), pick.Second-pick.Least
	l.usage.AddRow(l.sums, 1, int(b.at+l.levels[j]))
}

// augmented returns what the level at a place adds to the augmented Lagrangian.
func (l *ledger) augmented(at int32) float64 {
	cost := l.costs[at]
	for e := l.usage.Start[at]; e < l.usage.Start[at+1]; e++ {
		r, used := l.usage.Index[e], l.usage.Value[e]
		t, sum, s := &l.list[r], l.sums[r], l.springs[r]
		without, with := t.excess(sum+s.shift), t.excess(sum+s.shift+used)
		cost += s.stiffness / 2 * (with*with - without*without)
		if t.cost != nil {
			cost += t.value(sum+used) - t.value(sum)
		}
	}
	return cost
}
