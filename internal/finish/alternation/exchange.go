package alternation

import (
	"cmp"
	"math"
	"slices"

	"github.com/miadmm/admm/internal/numeric/rank"
)

// An option is another level for a bidder, and what that would add to the cost at the prices.
type option struct {
	bidder, level int32
	regret        float64
}

// exchange takes the options of least regret, alone and in pairs, for as long as that helps.
func (l *ledger) exchange() {
	const mostRounds, negligible = 10, 1e-9
	for round, helped := 0, true; helped && round < mostRounds && !l.meter.Stopped(); round++ {
		helped = false
		l.listOptions()
		for k, first := range l.options {
			held := l.levels[first.bidder]
			if held == first.level {
				continue
			}
			change := l.move(first.bidder, first.level)
			if change.under(standing{}, negligible*l.stake) || l.pair(first.bidder, change, l.options[k+1:], negligible*l.stake) {
				helped = true
			} else {
				l.move(first.bidder, held)
			}
		}
	}
}

// pair makes a second move, if there is one with which a first is worth more than the margin.
func (l *ledger) pair(moved int32, change standing, options []option, margin float64) bool {
	for _, second := range options {
		held := l.levels[second.bidder]
		if second.bidder == moved || held == second.level {
			continue
		}
		if change.plus(l.move(second.bidder, second.level)).under(standing{}, margin) {
			return true
		}
		l.move(second.bidder, held)
	}
	return false
}

// move takes a bidder to a level, and returns the change in the standing.
func (l *ledger) move(j, level int32) standing {
	from, to := l.bidders.list[j].at+l.levels[j], l.bidders.list[j].at+level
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

// listOptions keeps those of least regret, in that order, from the bidders that took their levels by the least margins.
func (l *ledger) listOptions() {
	const most = 40 // twice as many find no more, and their pairs take four times as long
	l.scratch = append(l.scratch[:0], l.margins...)
	widest := rank.Select(l.scratch, min(4*most, len(l.margins)-1))
	priced := func(at int32) float64 { return l.costs[at] + l.usage.Dot(int(at), l.prices) }
	l.options = l.options[:0]
	for j, b := range l.bidders.list {
		if l.margins[j] > widest {
			continue
		}
		own := priced(b.at + l.levels[j])
		for level := range b.levels {
			if regret := priced(b.at+level) - own; level != l.levels[j] && regret < math.Inf(1) {
				l.options = append(l.options, option{int32(j), level, regret})
			}
		}
	}
	l.meter.Spend(10*len(l.margins) + 20*len(l.options))
	if len(l.options) > most {
		l.scratch = l.scratch[:0]
		for _, o := range l.options {
			l.scratch = append(l.scratch, o.regret)
		}
		cutoff := rank.Select(l.scratch, most)
		l.options = slices.DeleteFunc(l.options, func(o option) bool { return o.regret > cutoff })
	}
	slices.SortStableFunc(l.options, func(a, b option) int { return cmp.Compare(a.regret, b.regret) })
	l.options = l.options[:min(most, len(l.options))]
}
