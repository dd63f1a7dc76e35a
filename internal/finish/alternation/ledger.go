package alternation

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/miadmm/admm/internal/numeric/kernel"
	"github.com/miadmm/admm/internal/numeric/rank"
	"github.com/miadmm/admm/internal/support/work"
)

// A ledger chooses levels under the tallies, which is a generalized assignment problem. The method
// of multipliers, an item at a time, finds what each tally is worth and nearly keeps them all.
// Exchanges between the items that are then in most doubt do the rest.
type ledger struct {
	*tallies
	meter *work.Meter
	rng   *rand.Rand

	costs  []float64 // of every level
	stake  float64   // what a typical item would lose by its second level
	levels []int32
	sums   []float64 // by tally, at those
	prices []float64 // by tally: its multiplier, kept from one call to the next

	springs  []spring  // by tally
	margins  []float64 // by item: by how much its level won when it last bid
	doubtful []int32

	before  []int32
	fair    []float64
	options []option
	regrets []float64
}

// A spring is the penalty on a tally, stiffness/2 times the square of the excess of its sum plus the shift.
type spring struct{ stiffness, shift float64 }

// An option is another level for an item, and what that would add to the cost at the prices.
type option struct {
	item, level int32
	regret      float64
}

// A standing is how good some levels are: first by how much they break the tallies.
type standing struct{ breach, cost float64 }

func (s standing) plus(t standing) standing { return standing{s.breach + t.breach, s.cost + t.cost} }

// under reports whether s is better than t by more than a cost.
func (s standing) under(t standing, by float64) bool {
	const rounding = 1e-9
	return s.breach < t.breach-rounding || s.breach < t.breach+rounding && s.cost < t.cost-by
}

func (t *tallies) newLedger(meter *work.Meter, rng *rand.Rand) *ledger {
	n := len(t.list)
	return &ledger{
		tallies: t, meter: meter, rng: rng,
		sums: make([]float64, n), prices: make([]float64, n), springs: make([]spring, n), margins: make([]float64, len(t.items)),
	}
}

// relax takes the levels and the prices a few steps on, for new costs whose picks are given. It
// returns what the tallies add to the Lagrangian, which is about what it would cost to keep them.
func (l *ledger) relax(levels []int32, costs []float64, picks []kernel.Pick) (cost float64) {
	const sweeps = 2
	l.open(levels, costs, picks)
	l.count()
	for range sweeps {
		l.sweep(l.penalty())
	}
	for r, sum := range l.sums {
		t, price := &l.list[r], l.prices[r]
		cost += t.value(sum) + price*t.excess(sum)
	}
	return cost
}

// settle makes the levels keep the tallies, if it can, at no more cost than they have. It returns the cost of
// the tallies themselves, and whether they hold.
func (l *ledger) settle(levels []int32, costs []float64, picks []kernel.Pick) (cost float64, holds bool) {
	const mostRounds, growth = 30, 1.5
	l.open(levels, costs, picks)
	l.before, l.fair = append(l.before[:0], levels...), append(l.fair[:0], l.prices...)
	before, rho := l.count(), l.penalty()
	for round := 0; round < mostRounds && !l.meter.Stopped() && !l.sweep(rho); round++ {
		rho *= growth
	}
	copy(l.prices, l.fair) // a high penalty has made them rough
	l.findDoubts()
	l.exchange()
	if before.under(l.count(), 0) {
		copy(levels, l.before)
		l.count()
		l.exchange()
	}
	holds = l.count().breach == 0
	if !holds {
		clear(l.prices) // which have run away
	}
	for r, sum := range l.sums {
		cost += l.list[r].value(sum)
	}
	return cost, holds
}

// open takes new costs, and finds the stake.
func (l *ledger) open(levels []int32, costs []float64, picks []kernel.Pick) {
	sum, count := 0.0, 0.0
	for _, pick := range picks {
		if regret := pick.Second - pick.Least; regret < math.Inf(1) {
			sum, count = sum+regret, count+1
		}
	}
	l.levels, l.costs, l.stake = levels, costs, cmp.Or(sum/max(1, count), 1)
}

// count sets the sums, and returns the standing of the levels.
func (l *ledger) count() (s standing) {
	for r := range l.list {
		l.sums[r] = l.list[r].constant
	}
	for j, level := range l.levels {
		at := l.items[j].At + level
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

// sweep gives each item in turn the level that is best for the augmented Lagrangian,
// and then moves the prices. It reports whether the tallies hold.
func (l *ledger) sweep(rho float64) (holds bool) {
	for r := range l.list {
		stiffness := rho / (l.list[r].unit * l.list[r].unit)
		l.springs[r] = spring{stiffness, l.prices[r] / stiffness}
	}
	first := l.rng.IntN(len(l.items))
	for k := range l.items {
		l.bidFor((first + k) % len(l.items))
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
	item, pick := l.items[j], kernel.NoPick()
	l.usage.AddRow(l.sums, -1, int(item.At+l.levels[j]))
	for level := range item.Levels {
		kernel.Offer(&pick, int(level), l.augmented(item.At+level))
	}
	l.levels[j], l.margins[j] = int32(pick.Level), pick.Second-pick.Least
	l.usage.AddRow(l.sums, 1, int(item.At+l.levels[j]))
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

// findDoubts lists the items that took their levels by the least margins.
func (l *ledger) findDoubts() {
	const fewest, share = 40, 6
	count := min(max(fewest, len(l.margins)/share), len(l.margins))
	l.regrets = append(l.regrets[:0], l.margins...)
	widest := rank.Select(l.regrets, count-1)
	l.doubtful = l.doubtful[:0]
	for j, margin := range l.margins {
		if !(margin > widest) {
			l.doubtful = append(l.doubtful, int32(j))
		}
	}
	l.meter.Spend(10 * len(l.margins))
}

// exchange takes the options of least regret, alone and in pairs, for as long as that helps.
func (l *ledger) exchange() {
	const mostRounds, negligible = 10, 1e-9
	for round, helped := 0, true; helped && round < mostRounds && !l.meter.Stopped(); round++ {
		helped = false
		l.listOptions()
		for k, first := range l.options {
			held := l.levels[first.item]
			if held == first.level {
				continue
			}
			change := l.move(first.item, first.level)
			if change.under(standing{}, negligible*l.stake) || l.pair(first.item, change, l.options[k+1:], negligible*l.stake) {
				helped = true
			} else {
				l.move(first.item, held)
			}
		}
	}
}

// pair makes a second move, if there is one with which a first is worth more than the margin.
func (l *ledger) pair(moved int32, change standing, options []option, margin float64) bool {
	for _, second := range options {
		held := l.levels[second.item]
		if second.item == moved || held == second.level {
			continue
		}
		if change.plus(l.move(second.item, second.level)).under(standing{}, margin) {
			return true
		}
		l.move(second.item, held)
	}
	return false
}

// move takes an item to a level, and returns the change in the standing.
func (l *ledger) move(j, level int32) standing {
	from, to := l.items[j].At+l.levels[j], l.items[j].At+level
	l.levels[j] = level
	l.meter.Spend(20)
	return l.add(from, -1).plus(l.add(to, 1))
}

func (l *ledger) add(at int32, sign float64) standing {
	change := standing{cost: sign * l.costs[at]}
	index, used := l.usage.Row(int(at))
	for p, r := range index {
		t, before := &l.list[r], l.sums[r]
		l.sums[r] += sign * used[p]
		change = change.plus(standing{t.breach(l.sums[r]) - t.breach(before), t.value(l.sums[r]) - t.value(before)})
	}
	return change
}

// listOptions keeps those of least regret, in that order.
func (l *ledger) listOptions() {
	const most = 40 // twice as many find no more, and their pairs take four times as long
	l.options, l.regrets = l.options[:0], l.regrets[:0]
	priced := func(at int32) float64 { return l.costs[at] + l.usage.Dot(int(at), l.prices) }
	for _, j := range l.doubtful {
		item := l.items[j]
		own := priced(item.At + l.levels[j])
		for level := range item.Levels {
			if regret := priced(item.At+level) - own; level != l.levels[j] && regret < math.Inf(1) {
				l.options, l.regrets = append(l.options, option{j, level, regret}), append(l.regrets, regret)
			}
		}
	}
	l.meter.Spend(15 * len(l.options))
	if len(l.options) > most {
		cutoff := rank.Select(l.regrets, most)
		l.options = slices.DeleteFunc(l.options, func(o option) bool { return o.regret > cutoff })
	}
	slices.SortStableFunc(l.options, func(a, b option) int { return cmp.Compare(a.regret, b.regret) })
	l.options = l.options[:min(most, len(l.options))]
}
