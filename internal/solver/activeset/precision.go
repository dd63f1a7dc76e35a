package activeset

import (
	"math"

	"github.com/miadmm/admm/internal/numeric/exact"
)

// A precision says what a solve takes for zero, in the solver's units.
type precision struct {
	primal    float64 // the share of its tolerance by which a primal value may pass a limit
	dual      float64 // by which a dual value may
	rate      float64 // the least that may block a step, and so become a pivot
	pivot     float64 // the least in a factor
	curvature float64 // the least, relative to the products that make it up
	refines   bool    // whether basic values are computed to their last digit
}

var (
	// usual has the customary values of a simplex method, which keep rounding noise out of the pivots.
	usual = precision{primal: 1, dual: 1e-9, rate: 1e-9, pivot: 1e-12, curvature: 1e-11}
	// sharp lets in all that is more than a few rounding errors.
	sharp = precision{primal: 1e-2, dual: 1e-13, rate: negligible, pivot: negligible, curvature: 4 * exact.Epsilon, refines: true}
	// finest tells the sign of a dual value that is only the rounding of the data.
	finest = precision{primal: sharp.primal, dual: 1e-22, rate: usual.rate, pivot: sharp.pivot, curvature: sharp.curvature, refines: true}
)

// limitRounding is how near to a large limit a computed value can be expected to come.
const limitRounding = 2 * exact.Epsilon

// finiteSize returns the size of the smaller limit, or zero if both are infinite.
func finiteSize(lo, hi float64) float64 {
	size := math.Abs(lo)
	if other := math.Abs(hi); other < size {
		size = other
	}
	if size > math.MaxFloat64 {
		return 0
	}
	return size
}
