package cone

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/model/term"
	"github.com/miadmm/admm/internal/numeric/exact"
)

// Power is the cone of (x, z) with x ≥ 0 and Π x_i^α_i ≥ ‖z‖.
type Power struct {
	indicator
	Weights []float64 // as they were given
	Alpha   Mean
	gain    float64 // multiplies the mean; it is 1 except in the units of a search
}

// NewPower returns the cone whose α are in proportion to some positive weights.
func NewPower(weights []float64) *Power {
	return &Power{Weights: weights, Alpha: NewMean(weights), gain: 1}
}

// Fork implements term.Vector.
func (c *Power) Fork() term.Vector { return c }

func (c *Power) mean(x []float64) float64 { return c.gain * c.Alpha.Of(x) }

func (c *Power) parts(v []float64) (x, z []float64) { return v[:len(c.Alpha)], v[len(c.Alpha):] }

// Relaxed implements qp.Function.
func (c *Power) Relaxed(v []float64) (value, violation float64) {
	x, z := c.parts(v)
	r, given := c.radius(x, length(z))
	distance := given
	for i, alpha := range c.Alpha {
		distance = math.Hypot(distance, Raised(x[i], alpha*r*given)-x[i])
	}
	return 0, beyondRounding(distance, length(v))
}

// Excess implements qp.Boxed.
func (c *Power) Excess(v, radius []float64, share float64) float64 {
	_, z := c.parts(v)
	norm, least, log := shrunkLength(z, radius[len(c.Alpha):], share), 0.0, 0.0
	for i, alpha := range c.Alpha {
		x := v[i] + share*radius[i]
		least, log = min(least, x), log+alpha*math.Log(x)
	}
	if least < 0 {
		return norm - least
	}
	return norm - c.gain*math.Exp(log)
}

// radius returns ‖z‖ after the projection of a point, and what that gives up of its norm before.
// It is where the mean, raised by their product, meets it: see Hien, "Differential properties of
// Euclidean projection onto power cone". The search is for the smaller, which keeps its digits.
func (c *Power) radius(x []float64, norm float64) (r, given float64) {
	const lost = 1e-100 // a share of ‖z‖ that is only where the search ended
	const tiny = 1e-150 // a norm whose lift would underflow
	if norm < tiny || floats.Min(x) >= 0 && c.mean(x) >= norm {
		return norm, 0
	}
	excess := func(r, given float64) (value, slope float64) {
		logMean, rate := c.Alpha.LogOfRaised(x, r*given)
		return math.Log(r/c.gain) - logMean, 1/r - rate*(given-r)
	}
	if value, _ := excess(norm/2, norm/2); value < 0 {
		given = term.Root(func(given float64) (float64, float64) {
			value, slope := excess(norm-given, given)
			return -value, slope
		}, lost*norm, norm/2, norm/4, 0)
		return norm - given, given
	}
	r = term.Root(func(r float64) (float64, float64) { return excess(r, norm-r) }, lost*norm/2, norm/2, norm/4, 0)
	if r < lost*norm {
		return 0, norm
	}
	return r, norm - r
}

// Prox implements qp.Function.
func (c *Power) Prox(dst, v []float64, _ float64) {
	const huge = 0x1p500 // from which a lift would overflow
	if size := length(v); size > huge && exact.Finite(size) {
		c.Prox(dst, floats.ScaleTo(make([]float64, len(v)), 1/huge, v), 1)
		floats.Scale(huge, dst)
		return
	}
	x, z := c.parts(v)
	r, given := c.radius(x, length(z))
	for i, alpha := range c.Alpha {
		dst[i] = Raised(x[i], alpha*r*given)
	}
	copy(dst[len(x):], z)
	if given > 0 {
		floats.Scale(r/(r+given), dst[len(x):])
	}
}

// ProxDerivative implements term.Linearizable.
func (c *Power) ProxDerivative(d, v, u []float64, _ float64) {
	dx, dz := c.parts(d)
	x, kept := c.parts(u)
	_, z := c.parts(v)
	norm, r := length(z), length(kept)
	if r == 0 || r == norm || floats.Min(x) == 0 {
		for k := range d {
			if u[k] != v[k] {
				d[k] = 0
			}
		}
		return
	}
	radial := floats.Dot(z, dz) / norm
	rise := c.Alpha.Derive(dx, x, r*(norm-r), r*radial, r*(norm-2*r))
	floats.Scale(r/norm, dz)
	floats.AddScaled(dz, r*(rise-radial/norm)/norm, z)
}

// Face implements Cone.
func (c *Power) Face(k, size int) Face { return faceOfSides(len(c.Alpha), k, size) }

// Work implements qp.Function.
func (c *Power) Work(size int) int { return 600*len(c.Alpha) + 3*size }

// Outline implements qp.Function.
func (c *Power) Outline(size int, to *qp.Tangents) {
	for k := range c.Alpha {
		to.AddLimit(size, k, -1, 0)
	}
}

// Separate implements qp.Function. It offers the tangents at the nearest point, at the
// same x, and for a short cone at the same z and all of x but one.
func (c *Power) Separate(v []float64, _ float64, to *qp.Tangents) {
	x, z := c.parts(v)
	norm := length(z)
	if norm == 0 {
		return
	}
	at := make([]float64, len(v))
	c.Prox(at, v, 0)
	c.addTangentAt(at[:len(x)], z, to)
	c.addTangentAt(x, z, to)
	for i := 0; i < len(x) && len(v) <= Short; i++ {
		copy(at, x)
		at[i] = 1
		at[i] = math.Pow(norm/c.mean(at[:len(x)]), 1/c.Alpha[i])
		c.addTangentAt(at[:len(x)], z, to)
	}
}

// addTangentAt adds the tangent of the mean at x, in the direction of z, unless x is on a wall.
func (c *Power) addTangentAt(x, z []float64, to *qp.Tangents) {
	const onWall, widest = 1e-12, 1e-100 // ratios within x: that taken for a zero, and the least
	top := floats.Max(x)
	if !(top > 0 && top <= math.MaxFloat64) {
		return
	}
	t := to.Add(len(x)+len(z), true)
	slope, direction := c.parts(t.Slope)
	for i := range slope {
		slope[i] = max(x[i]/top, widest)
		if x[i] <= 0 {
			slope[i] = onWall
		}
	}
	mean := c.mean(slope)
	roundings := int(200 * max(1, math.Log(floats.Min(slope))/math.Log(onWall))) // bound the error of a power
	for i, alpha := range c.Alpha {
		slope[i] = -alpha * mean / slope[i] * safely(roundings*len(t.Slope))
	}
	floats.ScaleTo(direction, 1/length(z), z)
}
