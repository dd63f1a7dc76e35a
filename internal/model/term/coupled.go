package term

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/support/fault"
)

// A Vector is a convex function φ of several rows together. It may hold
// workspace, so one goroutine uses it at a time.
type Vector interface {
	// Relaxed returns φ(v) without its indicator, and the distance from v to
	// the domain.
	Relaxed(v []float64) (value, violation float64)
	// Prox sets dst, which is not v, to argmin φ(u) + rho/2·‖u − v‖².
	Prox(dst, v []float64, rho float64)
	// Fork returns the same function with workspace of its own.
	Fork() Vector
}

// A Linearizable is a Vector that knows the Jacobian of its prox.
type Linearizable interface {
	// ProxDerivative multiplies d by the derivative of the prox at v, whose value is u.
	// Where there is none, any limit of those nearby serves.
	ProxDerivative(d, v, u []float64, rho float64)
}

// A Length is a Vector that may be the 2-norm.
type Length interface {
	// IsLength reports whether it is.
	IsLength() bool
}

// A Coupled is weight·φ(v − shift) plus a separable quadratic, on one block.
// Its methods take the rows of that block alone.
type Coupled struct {
	*outer // weight is uniform and positive; quad is uniform
	phi    Vector
	boxed  qp.Boxed // phi, if it is that; a type assertion may allocate
	first  int
	work   []float64
	image  []float64 // scratch for a derivative
}

// NewCoupled returns phi on rows lo to hi-1.
func NewCoupled(lo, hi int, phi Vector) *Coupled {
	boxed, _ := phi.(qp.Boxed)
	return &Coupled{outer: &outer{weight: Uniform(1)}, phi: phi, boxed: boxed, first: lo, work: make([]float64, hi-lo)}
}

func (c *Coupled) fork() *Coupled {
	return &Coupled{outer: c.outer, phi: c.phi.Fork(), boxed: c.boxed, first: c.first, work: make([]float64, len(c.work))}
}

// IsLength reports whether c is just a multiple of the 2-norm of v − shift.
func (c *Coupled) IsLength() bool {
	phi, ok := c.phi.(Length)
	return ok && phi.IsLength() && !c.hasPolynomial()
}

// LogDetSide returns the side of the matrix if c is just a multiple of −log det(v − shift), and otherwise zero.
func (c *Coupled) LogDetSide() int {
	if phi, ok := c.phi.(LogDet); ok && !c.hasPolynomial() {
		return phi.Side()
	}
	return 0
}

// shifted returns v − shift, in the workspace.
func (c *Coupled) shifted(v []float64) []float64 {
	for k, x := range v {
		c.work[k] = x - c.shift.At(c.first+k)
	}
	return c.work
}

// Relaxed returns the value without indicators, and the distance to the domain.
func (c *Coupled) Relaxed(v []float64) (value, violation float64) {
	value, violation = c.phi.Relaxed(c.shifted(v))
	value *= c.weight.all
	if c.hasPolynomial() {
		for k, x := range v {
			value += c.polynomial(c.first+k, x)
		}
	}
	return value, violation
}

// RelativeViolation is qp.DomainViolation.
func (c *Coupled) RelativeViolation(v, radius []float64) float64 {
	return qp.DomainViolation(c.phi, c.boxed, c.shifted(v), radius)
}

// Prox sets dst, which may be v, to argmin f(u) + rho/2·‖u − v‖².
func (c *Coupled) Prox(dst, v []float64, rho float64) {
	for k, x := range v {
		c.work[k], _ = c.absorb(c.first+k, x, rho)
	}
	c.phi.Prox(dst, c.shifted(c.work), (rho+c.quad.all)/c.weight.all)
	for k := range dst {
		dst[k] += c.shift.At(c.first + k)
	}
}

// ProxDerivative multiplies d by the derivative of the prox at v, whose value is u. It
// reports false, and leaves d alone, if φ does not know that.
func (c *Coupled) ProxDerivative(d, v, u []float64, rho float64) bool {
	phi, ok := c.phi.(Linearizable)
	if !ok {
		return false
	}
	c.image = append(c.image[:0], u...)
	for k, x := range v {
		c.work[k], _ = c.absorb(c.first+k, x, rho)
		c.image[k] -= c.shift.At(c.first + k)
	}
	phi.ProxDerivative(d, c.shifted(c.work), c.image, (rho+c.quad.all)/c.weight.all)
	floats.Scale(rho/(rho+c.quad.all), d)
	return true
}

// Opaque returns f as a Vector. f must be safe for concurrent use.
func Opaque(f Function) Vector { return &opaque{f: f} }

type opaque struct {
	f       Function
	nearest []float64

	// The last point outside the domain, and what Relaxed gave there. A cut and a check
	// each ask several times, and the caller's prox may be slow.
	outside            []float64
	relaxed, violation float64
}

// projectionRho makes a prox the projection onto the domain, to within
// slope/projectionRho: far below a feasibility tolerance of 1e-6 for slopes up to 1e4.
const projectionRho = 1e12

func (o *opaque) Fork() Vector { return &opaque{f: o.f} }

func (o *opaque) Prox(dst, v []float64, rho float64) {
	defer fault.Blame("the prox of f")
	o.f.Prox(dst, v, rho)
}

func (o *opaque) value(v []float64) float64 {
	defer fault.Blame("the value of f")
	return o.f.Value(v)
}

// Relaxed takes f at the nearest point of its domain, where f(v) is +Inf.
func (o *opaque) Relaxed(v []float64) (value, violation float64) {
	if value = o.value(v); !math.IsInf(value, 1) {
		return value, 0
	}
	if !slices.Equal(v, o.outside) {
		o.relaxed, o.violation = o.atProjection(v)
		o.outside = append(o.outside[:0], v...)
	}
	return o.relaxed, o.violation
}

// atProjection returns f at the projection of v on the domain, and the distance to the projection.
func (o *opaque) atProjection(v []float64) (value, violation float64) {
	if o.nearest == nil {
		o.nearest = make([]float64, len(v))
	}
	o.Prox(o.nearest, v, projectionRho)
	for k, x := range v {
		violation = math.Hypot(violation, x-o.nearest[k])
	}
	value = o.value(o.nearest)
	if math.IsInf(value, 1) && violation > 0 { // rounding may have left the projection outside
		const further = 1e-13
		step := further * (1 + floats.Norm(o.nearest, 2)) / violation
		for k, x := range v {
			o.nearest[k] += step * (o.nearest[k] - x)
		}
		value = o.value(o.nearest)
	}
	return value, violation
}
