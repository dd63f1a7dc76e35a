package qp

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// The relative test holds a row to the sizes of its own terms at the point, so no choice of units moves it.
// It is the componentwise backward error of Oettli and Prager: the row has to hold once each continuous term
// may change by Tolerance of itself, and each other term and the limit by Written of themselves.

// Written is the error of a number that a file gives to nine digits. Real models have thirds that sum to 0.999999999.
const Written = 1e-9

// noise is the size, on a row's Scale, of a limit that may be all that rounding left of a zero.
const noise = 1e-13

// NeedsRelative reports whether the relative test decides on a row that has the given absolute violation.
func (s Standard) NeedsRelative(absolute float64) bool { return s.Relative && absolute <= Tolerance }

// Both returns the violation of a row, given that in each test. It is the absolute one, unless
// the relative one fails by the standard of a search.
func Both(absolute, relative float64) float64 {
	if relative > Accepted {
		return max(absolute, relative)
	}
	return absolute
}

// Relative returns a distance as a share of a size. That is at most 1.
func Relative(distance, size float64) float64 {
	if distance <= 0 {
		return 0
	}
	return min(1, distance/size)
}

// RelativeSize returns the size of which Tolerance is allowed, given the sums of the sizes of each kind of term.
func RelativeSize(continuous, discrete float64) float64 {
	return continuous + Written/Tolerance*discrete
}

// RelativeViolation returns that of the limits lo and hi.
func (a *Activity) RelativeViolation(lo, hi float64) float64 {
	distance, limit := a.Distance(lo, hi), Clamp(a.Value(), lo, hi)
	if net := math.Abs(limit - a.constant); net < noise*Scale(a.largest) {
		distance -= net
	}
	return Relative(distance, RelativeSize(a.continuous, a.discrete+math.Abs(limit)))
}

// A Boxed is a function that can tell whether its domain meets a box. The Euclidean distance
// cannot, where one argument is huge beside the others. Any number of goroutines may use it.
type Boxed interface {
	// Excess is not positive if some point of the domain is within share·radius of v, argument by argument.
	// Otherwise it falls as the share grows.
	Excess(v, radius []float64, share float64) float64
}

// Arguments are those of a cone or a function at a point. The zero value is none.
type Arguments struct {
	Values []float64

	sizes, absolute, radii []float64
	continuous, largest    float64 // the sum of the sizes of such terms, and the largest coefficient
}

// Reset removes them all.
func (a *Arguments) Reset() {
	*a = Arguments{Values: a.Values[:0], sizes: a.sizes[:0], absolute: a.absolute[:0], radii: a.radii}
}

// Add adds an argument. Radii needs the standard to have the relative test.
func (a *Arguments) Add(row *Activity, standard Standard) {
	a.Values = append(a.Values, row.Value())
	a.continuous, a.largest = a.continuous+row.continuous, max(a.largest, row.largest)
	if standard.Relative {
		a.sizes = append(a.sizes, RelativeSize(row.continuous, row.discrete))
		a.absolute = append(a.absolute, Tolerance*Scale(row.largest)+row.Allowance(standard.Rounding))
	}
}

// Continuous reports whether any of them has a continuous term that is not zero.
func (a *Arguments) Continuous() bool { return a.continuous > 0 }

// SetViolation returns the absolute violation of arguments that are a distance from their set.
func (a *Arguments) SetViolation(distance float64, standard Standard) float64 {
	return SetViolation(distance, a.continuous, standard.Rounding, Scale(a.largest))
}

// Radii returns how far each may move: as far as a row with its terms may be off. Beside a continuous
// term the value of each counts as one, so that a constant radius is held no closer than what it bounds.
func (a *Arguments) Radii() []float64 {
	const evaluation = 1e-13 // of an argument: what rounding does to the formula of a cone
	a.radii = a.radii[:0]
	for k, v := range a.Values {
		size := a.sizes[k]
		if a.Continuous() {
			size = max(size, math.Abs(v))
		}
		a.radii = append(a.radii, min(a.absolute[k], Tolerance*size)+evaluation*math.Abs(v))
	}
	return a.radii
}

// A Relaxable is a function that is known a little outside its domain.
type Relaxable interface {
	// Relaxed returns φ(v) without its indicator, and how far v is from the domain.
	Relaxed(v []float64) (value, violation float64)
}

// DomainViolation returns the relative violation of the domain of f at v. That is within Tolerance
// if the domain can be reached by moving each argument at most its radius. boxed is f, or nil if that
// is not Boxed. It is then enough that the distance is within the length of all the radii.
func DomainViolation(f Relaxable, boxed Boxed, v, radius []float64) float64 {
	if boxed == nil {
		_, distance := f.Relaxed(v)
		return Relative(distance, floats.Norm(radius, 2)/Tolerance)
	}
	before := boxed.Excess(v, radius, 0)
	if before <= 0 {
		return 0
	}
	after := boxed.Excess(v, radius, 1)
	share := before / (before - after) // at which the excess would end, by the secant
	switch {
	case after <= 0 && math.IsNaN(share):
		return Tolerance / 2
	case after <= 0 && share > 0.5 && boxed.Excess(v, radius, 0.5) <= 0: // on a closed cone the excess stops at zero, which misleads the secant
		return Tolerance / 2
	case after <= 0:
		return Tolerance * share
	case after < before && share < 1/Tolerance:
		return Tolerance * max(share, 2)
	}
	return 1
}
