package cone

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/model/term"
)

// Exponential is the closure of the (t, s, r) with s > 0 and t ≥ s·exp(r/s). Its edge is
// made of the rays (e^ρ, 1, ρ), and of the face s = 0.
type Exponential struct{ indicator }

// flat is the size of ρ from which the edge is one of its limits, to far below rounding.
const flat = 300

// Fork implements term.Vector.
func (c Exponential) Fork() term.Vector { return c }

// Relaxed implements qp.Function.
func (c Exponential) Relaxed(v []float64) (value, violation float64) {
	var u [3]float64
	c.Prox(u[:], v, 0)
	floats.Sub(u[:], v)
	return 0, beyondRounding(length(u[:]), length(v))
}

// Excess implements qp.Boxed. It compares r with s·log(t/s), which cannot overflow, and is greatest at s = t/e.
func (Exponential) Excess(v, radius []float64, share float64) float64 {
	t, r := v[0]+share*radius[0], v[2]-share*radius[2]
	s := qp.Clamp(t/math.E, v[1]-share*radius[1], v[1]+share*radius[1])
	switch {
	case min(t, s) < 0:
		return max(r, 0) - min(t, s)
	case s == 0:
		return r
	}
	return r - s*(math.Log(t)-math.Log(s))
}

// Prox implements qp.Function.
func (Exponential) Prox(dst, v []float64, _ float64) {
	t, s, r := v[0], v[1], v[2]
	switch {
	case s > 0 && s*math.Exp(r/s) <= t:
		copy(dst, v)
	case r > 0 && r*math.Exp(s/r-1) <= -t: // in the polar cone
		clear(dst)
	case r <= 0 && s <= -r/flat:
		dst[0], dst[1], dst[2] = max(t, 0), max(s, 0), r
	case r > 0 && s <= -r*flat:
		dst[0], dst[1], dst[2] = max(t, 0), 0, 0
	default:
		rho := nearestRay(t, s, r)
		ray := r3.Unit(r3.Vec{X: math.Exp(rho), Y: 1, Z: rho})
		u := r3.Scale(max(0, r3.Dot(ray, r3.Vec{X: t, Y: s, Z: r})), ray)
		dst[0], dst[1], dst[2] = u.X, u.Y, u.Z
	}
}

// nearestRay returns the ρ of the ray on which a point projects. It is the root of an
// increasing function: see Friberg, "Projection onto the exponential cone: a univariate
// root-finding problem".
func nearestRay(t, s, r float64) float64 {
	const settled = 1e-9 // a Newton step, which is taken, and so squares the error
	size := max(math.Abs(t), math.Abs(s), math.Abs(r))
	t, s, r = t/size, s/size, r/size
	lo, hi := -1.0*flat, 1.0*flat
	if r > 0 {
		lo = max(lo, 1-s/r)
	}
	if s > 0 {
		hi = qp.Clamp(r/s, -flat, flat)
	}
	start := 0.0
	if t > 0 && s > 0 {
		start = math.Log(t / s)
	}
	lo = min(lo, hi)
	return term.Root(func(rho float64) (value, slope float64) {
		e := math.Exp(rho)
		primal, dual := (rho-1)*r+s, r-rho*s
		return primal*e - dual/e - (rho*(rho-1)+1)*t, (primal+r)*e + (dual+s)/e - (2*rho-1)*t
	}, lo, hi, qp.Clamp(start, lo, hi), settled)
}

// ProxDerivative implements term.Linearizable. On the curved edge it keeps what lies along
// the ray, and shrinks what lies across it by the curvature.
func (Exponential) ProxDerivative(d, v, u []float64, _ float64) {
	if !(u[0] > 0 && u[1] > 0) || u[2] == v[2] {
		for k := range d {
			if u[k] != v[k] {
				d[k] = 0
			}
		}
		return
	}
	rho, move := u[2]/u[1], r3.Vec{X: d[0], Y: d[1], Z: d[2]}
	along := r3.Unit(r3.Vec{X: u[0], Y: u[1], Z: u[2]})
	across := r3.Unit(r3.Cross(along, r3.Vec{X: u[1] / u[0], Y: rho - 1, Z: -1}))
	bend := across.Z - rho*across.Y
	kept := 1 / (1 + max(0, v[2]-u[2])*bend*bend/u[1])
	move = r3.Add(r3.Scale(r3.Dot(along, move), along), r3.Scale(kept*r3.Dot(across, move), across))
	d[0], d[1], d[2] = move.X, move.Y, move.Z
}

// Face implements Cone.
func (Exponential) Face(k, size int) Face {
	return Face{zero: k, first: k + 1, end: size, lastOneSided: true}
}

// Work implements qp.Function.
func (Exponential) Work(int) int { return 250 }

// Outline implements qp.Function.
func (c Exponential) Outline(size int, to *qp.Tangents) {
	to.AddLimit(size, 0, -1, 0)
	to.AddLimit(size, 1, -1, 0)
	c.addTangentAt(0, to)
}

// Separate implements qp.Function. It offers the rays with the same s and r, with the
// same s and t, and the nearest.
func (c Exponential) Separate(v []float64, _ float64, to *qp.Tangents) {
	t, s, r := v[0], v[1], v[2]
	level := 0.0 // the ρ around which planes are not too steep for these units
	if s > 0 && t > 0 {
		level = qp.Clamp(math.Log(t)-math.Log(s), -farthest, farthest)
		c.addTangentAt(level, to)
	}
	near := func(rho float64) float64 { return qp.Clamp(rho, min(level, 0)-steepest, max(level, 0)+steepest) }
	if s > 0 {
		c.addTangentAt(near(r/s), to)
	}
	if r > 0 || s > 0 {
		c.addTangentAt(near(nearestRay(t, s, r)), to)
	}
	if r > 0 && s <= 0 {
		c.addTangentAt(steepest, to) // for an s that is held at zero
	}
}

const (
	// steepest is a change in ρ that keeps the coefficients of a plane within 13 digits of each other.
	steepest = 30
	// farthest is the ρ from which a further such change would overflow.
	farthest = 675
)

// addTangentAt adds the plane through a ray: r ≤ e^−ρ·t + (ρ − 1)·s.
func (Exponential) addTangentAt(rho float64, to *qp.Tangents) {
	t := to.Add(3, true)
	t.Slope[0], t.Slope[1], t.Slope[2] = -math.Exp(-rho)*safely(2*int(max(steepest, math.Abs(rho)))), 1-rho, 1
}
