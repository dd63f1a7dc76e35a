package alternation

import (
	"math"
	"slices"
	"sort"
)

// A shift is another level for a job, and what that would add to the cost at the prices.
type shift struct {
	job, level int32
	regret     float64
}

// exchange takes the shifts of least regret, alone and in pairs, for as long as that helps.
func (a *assigner) exchange() {
	const mostRounds, negligible = 10, 1e-9
	for round, helped := 0, true; helped && round < mostRounds && !a.meter.Stopped(); round++ {
		helped = false
		a.listShifts()
		for k, first := range a.shifts {
			held := a.levels[first.job]
			if held == first.level {
				continue
			}
			change := a.move(first.job, first.level)
			if change.under(merit{}, negligible*a.meanRegret) || a.pair(first.job, change, a.shifts[k+1:], negligible*a.meanRegret) {
				helped = true
			} else {
				a.move(first.job, held)
			}
		}
	}
}

// pair makes a second move, if there is one with which a first is worth more than the margin.
func (a *assigner) pair(moved int32, change merit, shifts []shift, margin float64) bool {
	for _, second := range shifts {
		held := a.levels[second.job]
		if second.job == moved || held == second.level {
			continue
		}
		if change.plus(a.move(second.job, second.level)).under(merit{}, margin) {
			return true
		}
		a.move(second.job, held)
	}
	return false
}

// move takes a job to a level, and returns the change in the merit.
func (a *assigner) move(j, level int32) merit {
	from, to := a.jobs.list[j].at+a.levels[j], a.jobs.list[j].at+level
	a.levels[j] = level
	a.meter.Spend(20)
	return a.add(from, -1).plus(a.add(to, 1))
}

func (a *assigner) add(at int32, sign float64) merit {
	change := merit{cost: sign * a.costs[at]}
	index, used := a.usage.Row(int(at))
	for p, r := range index {
		t, before := &a.list[r], a.sums[r]
		a.sums[r] += sign * used[p]
		change = change.plus(merit{t.violation(a.sums[r]) - t.violation(before), t.value(a.sums[r]) - t.value(before)})
	}
	return change
}

// listShifts keeps the shifts of least regret, in that order.
func (a *assigner) listShifts() {
	const most = 40 // twice as many find no more, and their pairs take four times as long
	priced := func(at int32) float64 { return a.costs[at] + a.usage.Dot(int(at), a.prices) }
	cutoff := math.Inf(1)
	a.shifts = a.shifts[:0]
	for j, b := range a.jobs.list {
		own := priced(b.at + a.levels[j])
		for level := range b.levels {
			regret := priced(b.at+level) - own
			if level == a.levels[j] || !(regret < cutoff) {
				continue
			}
			place := sort.Search(len(a.shifts), func(k int) bool { return a.shifts[k].regret > regret })
			a.shifts = slices.Insert(a.shifts, place, shift{int32(j), level, regret})
			if len(a.shifts) > most {
				a.shifts, cutoff = a.shifts[:most], a.shifts[most].regret
			}
		}
	}
	a.meter.Spend(3*len(a.costs) + 2*a.usage.Entries())
}
