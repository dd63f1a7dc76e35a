package term

import (
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/numeric/exact"
	"github.com/miadmm/admm/internal/numeric/spectral"
	"github.com/miadmm/admm/internal/support/fault"
)

// EvaluationError is the error allowed in a value or slope of φ, relative to its size.
const EvaluationError = 64 * exact.Epsilon

// addTangent adds value + slope·(u − point), lowered by what rounding may have raised it.
func addTangent(to *qp.Tangents, ofDomain bool, value float64, point, slope []float64) {
	var intercept exact.Sum
	intercept.Add(value)
	size := math.Abs(value)
	for k, s := range slope {
		intercept.AddProduct(-s, point[k])
		size += math.Abs(s * point[k])
	}
	intercept.Add(-EvaluationError * size)
	if lo, _ := intercept.Interval(); exact.Finite(lo) {
		t := to.Add(len(slope), ofDomain)
		t.Intercept = lo
		copy(t.Slope, slope)
	}
}

// A ScalarFunction is row I of a Scalar, as a function in a program.
type ScalarFunction struct {
	Phi Scalar
	I   int
}

// IsIndicator implements qp.Function.
func (ScalarFunction) IsIndicator() bool { return false }

// Relaxed implements qp.Function.
func (f ScalarFunction) Relaxed(v []float64) (value, violation float64) {
	lower, upper := f.Phi.Domain(f.I)
	return f.Phi.Value(f.I, qp.Clamp(v[0], lower, upper)), distance(v[0], lower, upper)
}

// Prox implements qp.Function.
func (f ScalarFunction) Prox(dst, v []float64, rho float64) { dst[0], _ = f.Phi.Prox(f.I, v[0], rho) }

// Work implements qp.Function.
func (ScalarFunction) Work(int) int { return 80 }

// Outline implements qp.Function.
func (f ScalarFunction) Outline(_ int, to *qp.Tangents) {
	const spread = 2 // the losses of the catalogue bend most within it
	lower, upper := f.Phi.Domain(f.I)
	if lower > math.Inf(-1) {
		to.AddLimit(1, 0, -1, lower)
	}
	if upper < math.Inf(1) {
		to.AddLimit(1, 0, 1, upper)
	}
	centre := interior(0, lower, upper)
	f.addTangentAt(centre-min(spread, (centre-lower)/2), to)
	f.addTangentAt(centre+min(spread, (upper-centre)/2), to)
}

// Separate implements qp.Function. The tangent at v itself is exact there. Where that is far
// above height, as near a wall, it would be too steep, and the nearest point of the graph serves.
func (f ScalarFunction) Separate(v []float64, height float64, to *qp.Tangents) {
	const farAbove = 1e3
	lower, upper := f.Phi.Domain(f.I)
	u := qp.Clamp(v[0], lower, upper)
	if u == lower || u == upper || !(f.Phi.Value(f.I, u)-height <= farAbove*(1+math.Abs(height))) {
		u = interior(f.nearest(v[0], height), lower, upper)
	}
	f.addTangentAt(u, to)
}

func (f ScalarFunction) addTangentAt(u float64, to *qp.Tangents) {
	left, right, _ := f.Phi.Derivatives(f.I, u)
	value := f.Phi.Value(f.I, u)
	if math.IsNaN(value) && exact.Finite(u) { // a solve that has overflowed is no fault of the function
		fault.Raise(fault.ErrNaN)
	}
	if !f.mayHaveUnderflowed(u, left) {
		addTangent(to, false, value, []float64{u}, []float64{left/2 + right/2})
	}
}

// mayHaveUnderflowed reports whether a slope is lost where it would still matter, as that of 1/v is from 1e154 on.
func (f ScalarFunction) mayHaveUnderflowed(u, slope float64) bool {
	const huge, lost = 1e150, 1e-300
	if s, ok := f.Phi.(rescaledScalar); ok {
		u, slope = u*s.argument, slope*s.value/s.argument
	}
	return math.Abs(u) > huge && math.Abs(slope) < lost
}

// nearest returns the u at which the epigraph is nearest to (height, v).
func (f ScalarFunction) nearest(v, height float64) float64 {
	u, _ := SolveProx(squaredExcess{f.Phi, height}, f.I, v, 1)
	return u
}

// A squaredExcess is ½·max(0, φ − height)².
type squaredExcess struct {
	Scalar
	height float64
}

func (e squaredExcess) Value(i int, v float64) float64 {
	excess := max(0, e.Scalar.Value(i, v)-e.height)
	return excess * excess / 2
}

func (e squaredExcess) Derivatives(i int, v float64) (left, right, second float64) {
	excess := e.Scalar.Value(i, v) - e.height
	if excess <= 0 {
		return 0, 0, 0
	}
	left, right, second = e.Scalar.Derivatives(i, v)
	return excess * left, excess * right, excess*second + right*right
}

// A VectorFunction is a Vector as a function in a program. It finds tangents from the value
// and the prox alone: ρ·(t − p) is a subgradient at p = prox(t).
type VectorFunction struct {
	Phi   Vector
	forks sync.Pool
}

func (f *VectorFunction) borrow() Vector {
	if phi, ok := f.forks.Get().(Vector); ok {
		return phi
	}
	return f.Phi.Fork()
}

// IsIndicator implements qp.Function.
func (f *VectorFunction) IsIndicator() bool {
	phi, ok := f.Phi.(Indicator)
	return ok && phi.IsIndicator()
}

// Relaxed implements qp.Function.
func (f *VectorFunction) Relaxed(v []float64) (value, violation float64) {
	phi := f.borrow()
	defer f.forks.Put(phi)
	return phi.Relaxed(v)
}

// Prox implements qp.Function.
func (f *VectorFunction) Prox(dst, v []float64, rho float64) {
	phi := f.borrow()
	defer f.forks.Put(phi)
	phi.Prox(dst, v, rho)
	if math.IsNaN(floats.Sum(dst)) && floats.Norm(v, 1) < qp.Horizon && rho <= projectionRho {
		fault.Raise(fault.ErrNaN)
	}
}

// Work implements qp.Function. Those of the catalogue that come to this decompose a matrix.
func (*VectorFunction) Work(size int) int { return 2 * spectral.Work(int(math.Sqrt(float64(size)))) }

// Outline implements qp.Function. It takes the slope of φ from within the domain. From outside, the normal of
// the domain would pass for a slope, and reward a relaxation for moving away from the edge.
func (f *VectorFunction) Outline(size int, to *qp.Tangents) {
	origin, inside := make([]float64, size), make([]float64, size)
	if _, violation := f.Relaxed(origin); violation > 0 {
		f.addSupportingPlane(origin, to)
		f.Prox(inside, origin, 1)
	}
	if !f.IsIndicator() {
		f.addTangentAt(inside, 1, to)
	}
}

// Separate implements qp.Function. It raises ρ until the tangent at the prox makes up most
// of what height lacks.
func (f *VectorFunction) Separate(v []float64, height float64, to *qp.Tangents) {
	const growth, mostTries, nearest, enough = 8, 40, 1e-7, 0.9
	if !exact.AllFinite(v) {
		return
	}
	value, violation := f.Relaxed(v)
	if math.IsNaN(value) {
		fault.Raise(fault.ErrNaN)
	}
	if violation > 0 {
		f.addSupportingPlane(v, to)
	}
	if f.IsIndicator() || violation > 0 && value <= height { // only the domain is broken
		return
	}
	aim := height + min(enough*(value-height), 1+math.Abs(height))
	p, radius := make([]float64, len(v)), 1+floats.Norm(v, 2)
	rho := (1 + math.Abs(height)) / (radius * radius)
	for range mostTries {
		f.Prox(p, v, rho)
		there, _ := f.Relaxed(p)
		away := floats.Distance(p, v, 2)
		if there+rho*away*away >= aim || away <= nearest*radius+2*violation {
			break
		}
		rho *= growth
	}
	f.addTangentAt(v, rho, to)
}

// addTangentAt adds the tangent at the prox of v.
func (f *VectorFunction) addTangentAt(v []float64, rho float64, to *qp.Tangents) {
	t, p := slices.Clone(v), make([]float64, len(v))
	f.Prox(p, t, rho)
	if stretch := stretchFrom(p, t); stretch > 1 {
		rho /= stretch
		if rho == 0 { // the prox did not move, as it would not for a slope that is lost to rounding
			rho = 1
		}
		f.Prox(p, t, rho)
	}
	value, _ := f.Relaxed(p)
	floats.Sub(t, p)
	floats.Scale(rho, t)
	addTangent(to, false, value, p, t)
}

// addSupportingPlane adds the plane at the projection of v, unless v is too near for a normal.
func (f *VectorFunction) addSupportingPlane(v []float64, to *qp.Tangents) {
	const projection = 1e30
	t, p := slices.Clone(v), make([]float64, len(v))
	f.Prox(p, t, projection)
	stretchFrom(p, t)
	f.Prox(p, t, projection)
	floats.Sub(t, p)
	if floats.Norm(t, 2) >= (1+floats.Norm(p, 2))/4 { // a shorter step may be a slope of φ, or rounding
		addTangent(to, true, 0, p, t)
	}
}

// stretchFrom moves t away from p until it is as far as p is large, so that their difference
// loses no digits. It returns the factor, which is +Inf if they are one point.
func stretchFrom(p, t []float64) float64 {
	stretch := max(1, (1+floats.Norm(p, 2))/floats.Distance(p, t, 2))
	if stretch > 1 && exact.Finite(stretch) {
		floats.Sub(t, p)
		floats.AddScaledTo(t, p, stretch, t)
	}
	return stretch
}
