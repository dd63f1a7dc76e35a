package qp

import (
	"math"
	"sort"
)

// Kind is the shape of a domain.
type Kind uint8

const (
	// Continuous is the real line.
	Continuous Kind = iota
	// Integer is the integers, less any gaps.
	Integer
	// Listed is a finite set: within the bounds, only the ends of gaps remain.
	Listed
	// Semi is the real line with a gap next to zero.
	Semi
)

// A Gap is an open interval that a variable avoids. Its ends are in the domain.
type Gap struct{ Lo, Hi float64 }

// A Domain is the set of values that a variable may take, apart from its bounds.
type Domain struct {
	Kind Kind
	Gaps []Gap // ascending and disjoint
}

// Listing returns the domain of the given values, which ascend. Its bounds are the first and the last.
func Listing(values []float64) Domain {
	d := Domain{Kind: Listed, Gaps: make([]Gap, len(values)-1)}
	for k := range d.Gaps {
		d.Gaps[k] = Gap{values[k], values[k+1]}
	}
	return d
}

// Discrete reports whether the domain involves a choice, so that it is not convex.
func (d *Domain) Discrete() bool { return d.Kind != Continuous }

// Pointwise reports whether the domain consists of isolated values.
func (d *Domain) Pointwise() bool { return d.Kind == Integer || d.Kind == Listed }

// Around returns the nearest values of the domain at or below v and at or above v.
func (d *Domain) Around(v float64) (down, up float64) {
	if len(d.Gaps) > 0 {
		if k := d.GapsUpTo(v); k < len(d.Gaps) && d.Gaps[k].Lo < v {
			return d.Gaps[k].Lo, d.Gaps[k].Hi
		}
	}
	if d.Kind == Integer {
		return math.Floor(v), math.Ceil(v)
	}
	return v, v
}

// Nearest returns the value of the domain nearest to v, the lower one in a tie.
func (d *Domain) Nearest(v float64) float64 {
	down, up := d.Around(v)
	if up-v < v-down {
		down = up
	}
	if down == 0 {
		return 0 // never -0
	}
	return down
}

// Piece returns the largest interval of the domain, within [lo, hi], that holds
// the value nearest to v. Confining a variable to a piece settles its choice.
func (d *Domain) Piece(v, lo, hi float64) (float64, float64) {
	v = d.Nearest(Clamp(v, lo, hi))
	if d.Pointwise() {
		return v, v
	}
	k := d.GapsUpTo(v)
	if k > 0 {
		lo = max(lo, d.Gaps[k-1].Hi)
	}
	if k < len(d.Gaps) {
		hi = min(hi, d.Gaps[k].Lo)
	}
	return lo, hi
}

// Settled reports whether [lo, hi] leaves no choice: all of it is in the domain.
func (d *Domain) Settled(lo, hi float64) bool {
	if d.Kind == Semi {
		k := d.GapsUpTo(lo)
		return k == len(d.Gaps) || d.Gaps[k].Lo >= hi
	}
	return d.Kind == Continuous || lo == hi
}

// Split returns a value outside the domain that parts a finite, unsettled [lo, hi]
// near its middle.
func (d *Domain) Split(lo, hi float64) float64 {
	if d.Kind == Integer {
		return math.Floor(lo+(hi-lo)/2) + 0.5
	}
	gap := d.Gaps[(d.GapsUpTo(lo)+d.GapsUpTo(hi)-1)/2]
	return gap.Lo + (gap.Hi-gap.Lo)/2
}

// Next returns the value of the domain that follows v, the end of a piece, upwards or downwards.
func (d *Domain) Next(v float64, upwards bool) float64 {
	if upwards {
		_, v = d.Around(math.Nextafter(v, math.Inf(1)))
	} else {
		v, _ = d.Around(math.Nextafter(v, math.Inf(-1)))
	}
	return v
}

// GapsUpTo counts the gaps that end at or below v.
func (d *Domain) GapsUpTo(v float64) int {
	return sort.Search(len(d.Gaps), func(k int) bool { return d.Gaps[k].Hi > v })
}
