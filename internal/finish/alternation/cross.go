package alternation

import "slices"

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
