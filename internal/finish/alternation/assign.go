package alternation

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/miadmm/admm/internal/numeric/kernel"
	"github.com/miadmm/admm/internal/support/work"
)

// An assigner chooses levels within the limits on the resources, which is a generalized assignment problem. The method
// of multipliers, a job at a time, finds what each resource is worth and nearly keeps every limit.
// Exchanges between the jobs that are then nearest to a tie do the rest.
type assigner struct {
	*resources
	meter *work.Meter
	rng   *rand.Rand

	costs      []float64 // of every level of every job
	meanRegret float64   // what a typical job would lose by its second level
	levels     []int32

	sums   []float64 // by resource, at the levels
	prices []float64 // by resource: its multiplier, kept from one call to the next

	shifts []shift
}

// A merit is how good some levels are: first by how much they break the limits.
type merit struct{ violation, cost float64 }

func (s merit) plus(t merit) merit { return merit{s.violation + t.violation, s.cost + t.cost} }

// under reports whether s is better than t by more than a cost.
func (s merit) under(t merit, by float64) bool {
	const rounding = 1e-9
	return s.violation < t.violation-rounding || s.violation < t.violation+rounding && s.cost < t.cost-by
}

func (t *resources) newAssigner(meter *work.Meter, rng *rand.Rand) *assigner {
	n, jobs := len(t.list), len(t.jobs.list)
	return &assigner{
		resources: t, meter: meter, rng: rng,
		costs: make([]float64, t.jobs.levels), levels: make([]int32, jobs),
		sums: make([]float64, n), prices: make([]float64, n),
	}
}

// relax takes the levels of the items, into dst, and the prices a few steps on, for new costs. It returns what
// the resources add to the Lagrangian, which is about what it would cost to keep their limits.
func (a *assigner) relax(dst, levels []int32, costs []float64) (cost float64) {
	const sweeps = 2
	a.open(levels, costs)
	for range sweeps {
		a.sweep(a.penalty())
	}
	a.jobs.scatter(dst, a.levels)
	for r, sum := range a.sums {
		cost += a.list[r].value(sum) + a.prices[r]*a.list[r].excess(sum)
	}
	return cost
}

// enforce sets dst to levels of the items that keep the limits if it can, and are no worse. It
// returns the cost of the resources themselves, and whether their limits hold.
func (a *assigner) enforce(dst, levels []int32, costs []float64) (cost float64, holds bool) {
	const mostSweeps, growth = 30, 1.5 // of the penalty; a quicker one costs more than it saves
	before := a.open(levels, costs)
	earlierLevels, earlierPrices := slices.Clone(a.levels), slices.Clone(a.prices)
	rho := a.penalty()
	for sweep := 0; sweep < mostSweeps && !a.meter.Stopped() && !a.sweep(rho); sweep++ {
		rho *= growth
	}
	copy(a.prices, earlierPrices) // a high penalty has made them rough
	a.exchange()
	if before.under(a.count(), 0) {
		copy(a.levels, earlierLevels)
		a.count()
		a.exchange()
	}
	a.jobs.scatter(dst, a.levels)
	if holds = a.count().violation == 0; !holds {
		clear(a.prices) // which have run away
	}
	for r, sum := range a.sums {
		cost += a.list[r].value(sum)
	}
	return cost, holds
}

// open takes the levels and costs of the items, and returns their merit.
func (a *assigner) open(levels []int32, costs []float64) merit {
	a.jobs.gather(a.levels, a.costs, levels, costs)
	sum, count := 0.0, 0.0
	for _, b := range a.jobs.list {
		pick := kernel.PickOf(a.costs[b.at:][:b.levels])
		if regret := pick.Second - pick.Least; regret < math.Inf(1) {
			sum, count = sum+regret, count+1
		}
	}
	a.meanRegret = cmp.Or(sum/max(1, count), 1)
	a.meter.Spend(3 * len(a.costs))
	return a.count()
}

// count sets the sums, and returns the merit of the levels.
func (a *assigner) count() (s merit) {
	for r := range a.list {
		a.sums[r] = a.list[r].constant
	}
	for j, level := range a.levels {
		at := a.jobs.list[j].at + level
		a.usage.AddRow(a.sums, 1, int(at))
		s.cost += a.costs[at]
	}
	for r, sum := range a.sums {
		s = s.plus(merit{a.list[r].violation(sum), a.list[r].value(sum)})
	}
	a.meter.Spend(6 * (len(a.levels) + len(a.list)))
	return s
}

// penalty returns about what one more unit of a resource adds to its price.
func (a *assigner) penalty() float64 {
	return 2 * a.meanRegret * min(1, float64(len(a.list))/float64(len(a.levels)))
}

// sweep gives each job in turn the level that is best for the augmented Lagrangian,
// and then moves the prices. It reports whether the limits hold.
func (a *assigner) sweep(rho float64) (holds bool) {
	first := a.rng.IntN(len(a.levels))
	for k := range a.levels {
		a.reassign((first+k)%len(a.levels), rho)
	}
	holds = true
	for r := range a.list {
		weight := rho * a.list[r].weight
		a.prices[r] = weight * a.list[r].excess(a.sums[r]+a.prices[r]/weight)
		holds = holds && a.list[r].violation(a.sums[r]) == 0
	}
	a.meter.Spend(2*len(a.costs) + 5*a.usage.Entries() + 10*len(a.list))
	return holds
}

func (a *assigner) reassign(j int, rho float64) {
	b, pick := a.jobs.list[j], kernel.NoPick()
	a.usage.AddRow(a.sums, -1, int(b.at+a.levels[j]))
	for level := range b.levels {
		kernel.Offer(&pick, int(level), a.augmented(b.at+level, rho))
	}
	a.levels[j] = int32(pick.Level)
	a.usage.AddRow(a.sums, 1, int(b.at+a.levels[j]))
}

// augmented returns what the level at a place adds to the augmented Lagrangian.
func (a *assigner) augmented(at int32, rho float64) float64 {
	cost := a.costs[at]
	for e := a.usage.Start[at]; e < a.usage.Start[at+1]; e++ {
		r, used := a.usage.Index[e], a.usage.Value[e]
		t, sum := &a.list[r], a.sums[r]
		weight := rho * t.weight
		shifted := sum + a.prices[r]/weight
		without, with := t.excess(shifted), t.excess(shifted+used)
		cost += weight / 2 * (with*with - without*without)
		if t.cost != nil {
			cost += t.value(sum+used) - t.value(sum)
		}
	}
	return cost
}
