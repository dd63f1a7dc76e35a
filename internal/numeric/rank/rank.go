// Package rank finds order statistics in linear time, which gonum does only by sorting.
package rank

import (
	"math/bits"
	"slices"
)

// Select returns the value that would be at place k if the values were sorted, by Hoare's
// method. It reorders them.
func Select(values []float64, k int) float64 {
	const few = 12
	for tries := 3 * bits.Len(uint(len(values))); len(values) > few && tries > 0; tries-- {
		a, b, c := values[0], values[len(values)/2], values[len(values)-1]
		pivot := max(min(a, b), min(max(a, b), c))
		below := gather(values, func(v float64) bool { return v < pivot })
		if k < below {
			values = values[:below]
			continue
		}
		if below == 0 { // so that ties make progress
			below = gather(values, func(v float64) bool { return v == pivot })
		}
		if k < below {
			return pivot
		}
		values, k = values[below:], k-below
	}
	slices.Sort(values)
	return values[k]
}

// gather moves the values that pass to the front, and counts them. It always swaps, which spares a branch that cannot be predicted.
func gather(values []float64, passes func(float64) bool) (count int) {
	for k, v := range values {
		values[k], values[count] = values[count], v
		step := 0
		if passes(v) {
			step = 1
		}
		count += step
	}
	return count
}

// Median returns the upper one of some values, which it reorders.
func Median(values []float64) float64 { return Select(values, len(values)/2) }
