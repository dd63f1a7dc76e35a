package alternation

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/miadmm/admm/internal/numeric/kernel"
	"github.com/miadmm/admm/internal/numeric/matching"
)

// The moves in this file begin at a state that was loaded, and leave a point for Descend.

// tournament returns the number under n with the least score, of the first given and a few at
// random. The entrants are from one, so that any number may win, to about n.
func (d *Descent) tournament(first, n int, score func(int) float64) int {
	winner := first
	for range int(math.Pow(float64(n), d.rng.Float64())) - 1 {
		if rival := d.rng.IntN(n); score(rival) < score(winner) {
			winner = rival
		}
		d.meter.Spend(10)
	}
	return winner
}

// pickPart returns a part over whose items a score has a low sum.
func (d *Descent) pickPart(score func(j int) float64) int32 {
	sums, parts := make([]float64, len(d.stale)), d.m.itemParts
	for j, part := range d.parts {
		sums[part] += score(j)
	}
	d.meter.Spend(3 * len(d.parts))
	return parts[d.tournament(d.rng.IntN(len(parts)), len(parts), func(k int) float64 { return sums[parts[k]] })]
}

// Relocate takes a part whose items would lose little without it to where the cost is high. It goes to a few costly
// items, as in J-means (Hansen and Mladenović), or shares those of a costly part, as in split-and-merge k-means.
// The first does better on uneven clusters, and the second on even ones.
func (d *Descent) Relocate() {
	moved := d.pickPart(func(j int) float64 { return d.others[j] - d.costs[j] })
	costly := d.pickPart(func(j int) float64 { return -d.costs[j] })
	if costly != moved && d.rng.IntN(3) > 0 {
		d.splitPart(costly, moved)
		return
	}
	d.setOdds(func(j int) float64 { return d.costs[j] })
	d.fitToRandomItems(moved)
}

// splitPart fits a part to those of its items that are on one side of a random plane, and another part to the rest.
func (d *Descent) splitPart(part, other int32) {
	var plane []float64 // its normal, by row of an item
	var staying, leaving []choice
	for j := range d.parts {
		if d.parts[j] != part {
			continue
		}
		lo, hi := d.m.rowsOf(j)
		for len(plane) < hi-lo {
			plane = append(plane, d.rng.NormFloat64())
		}
		if floats.Dot(plane[:hi-lo], d.residuals(piece{lo: lo, hi: hi})) <= 0 {
			staying = append(staying, choice{j, int(d.levels[j])})
		} else if level, ok := d.levelIn(other, j); ok {
			leaving = append(leaving, choice{j, level})
		}
	}
	d.copyPart(other, d.x, part)
	d.fitTo(leaving, other)
	d.fitTo(staying, part)
}

// Crossover matches the parts with those of another state, so that the pairs have the most
// items in common, and takes either of each pair, as HG-means does (Gribel and Vidal).
func (d *Descent) Crossover(other *State) {
	const mostMatched = 1000 // parts: the matching takes cubic time
	parts, n := d.m.itemParts, len(d.m.itemParts)
	if n > mostMatched {
		d.Relocate()
		return
	}
	shared := make([]float64, n*n)
	for j, part := range d.parts {
		ours, found := slices.BinarySearch(parts, part)
		theirs, alsoFound := slices.BinarySearch(parts, d.m.partAt(j, int(other.levels[j])))
		if found && alsoFound {
			shared[ours*n+theirs]++
		}
	}
	d.meter.Spend(40*len(d.parts) + 10*n*n)
	matcher := matching.Matcher{Ctx: d.meter.Context()}
	for ours, theirs := range matcher.Best(shared, n) {
		if d.rng.IntN(2) == 0 && d.copyPart(parts[ours], other.x, parts[theirs]) {
			d.stale[parts[ours]] = true
		}
	}
}

// Transfer switches a few items that gain little by their levels, and fits x before they can switch back.
// Where a part has few items for its size, that fit may more than pay for the switch, as in Hartigan's method.
func (d *Descent) Transfer() {
	const most = 3
	d.price()
	for range 1 + d.rng.IntN(most) {
		first := d.rng.IntN(len(d.levels))
		j := d.tournament(first, len(d.levels), func(j int) float64 {
			if d.levels[j] != d.levels[first] { // or the level with the least gains would supply every item
				return math.Inf(1)
			}
			return d.others[j] - d.costs[j]
		})
		costs := d.costsByPieces(d.pricer, j)
		costs[d.levels[j]] = math.Inf(1)
		d.put(j, int32(kernel.PickOf(costs).Level))
	}
	d.fit(roughFit)
}
