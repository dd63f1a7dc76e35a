package outer

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/model/term"
	"github.com/miadmm/admm/internal/numeric/exact"
)

// evaluationError is the error allowed in a value or slope of φ, relative to its size.
const evaluationError = 64 * exact.Epsilon

// addHeight adds the variable that stands for a φ.
func (a *approximation) addHeight(weight float64) qp.Expr {
	a.cut = true
	height := a.program.Free()
	a.program.AddLinear(weight, height)
	return height
}

// addTangent adds height ≥ value + slope·(w − point), for the rows from first.
func (a *approximation) addTangent(height qp.Expr, first int, value float64, point, slope []float64) {
	var intercept exact.Sum
	intercept.Add(value)
	size := math.Abs(value)
	for k, s := range slope {
		intercept.AddProduct(-s, point[k])
		size += math.Abs(s * point[k])
	}
	intercept.Add(-evaluationError * size)
	lo, _ := intercept.Interval()
	if !exact.Finite(lo) {
		return
	}
	var excess qp.Expr
	for k, s := range slope {
		excess.Add(-s, a.w[first+k])
	}
	excess.Add(1, height)
	a.program.Confine(excess, lo, math.Inf(1))
	a.meter.Spend(100 * len(excess))
}

// sides returns the points of the side tangents of a scalar function at v. They keep
// off the ends of its domain, where it may be infinite.
func sides(v, lower, upper, spread float64) (below, above float64) {
	step := spread * (1 + math.Abs(v))
	return v - min(step, (v-lower)/2), v + min(step, (upper-v)/2)
}

// cutScalar adds the tangents of row i's φ at the guess, and to either side of it.
func (a *approximation) cutScalar(b term.Block, i int) {
	phi, parts := b.Separable.Phi(), b.Parts(i)
	if parts.Weight == 0 {
		return
	}
	height := a.addHeight(parts.Weight)
	lower, upper := phi.Domain(i)
	centre := qp.Clamp(a.V[i]-parts.Shift, lower, upper)
	below, above := sides(centre, lower, upper, a.spread)
	last := math.NaN()
	for _, point := range [...]float64{below, centre, above} {
		left, right, _ := phi.Derivatives(i, point)
		for _, slope := range [...]float64{left, right} {
			if slope != last {
				a.addTangent(height, i, phi.Value(i, point), []float64{point}, []float64{slope})
			}
			last = slope
		}
	}
}

// cutCoupled adds tangents of a block's φ at the guess, and to either side of it along
// each column of M. Any prox gives one: ρ·(t − p) is a subgradient at p = prox(t).
func (a *approximation) cutCoupled(b term.Block) {
	phi, weight, rows := b.Coupled.Phi(), b.Parts(b.Lo).Weight, b.Hi-b.Lo
	height := a.addHeight(weight)
	centre, slope := a.guess(b)

	// This ρ makes t − p about as large as p, so that rounding loses neither.
	radius := 1 + floats.Norm(centre, 2)
	rho := max(floats.Norm(slope, 2), 1/(weight*radius)) / radius
	if !exact.Finite(rho) || rho == 0 {
		return
	}
	floats.AddScaled(centre, 1/rho, slope)

	t, point := make([]float64, rows), make([]float64, rows)
	tangentAt := func(t []float64) (value float64) {
		phi.Prox(point, t, rho)
		floats.SubTo(slope, t, point)
		floats.Scale(rho, slope)
		value, _ = phi.Relaxed(point)
		a.meter.Spend(200 * rows)
		return value
	}
	a.addTangent(height, b.Lo, tangentAt(centre), point, slope)
	central := slices.Clone(slope)
	for column := range a.columns(b) {
		step := a.spread * radius / floats.Norm(column, 2)
		for _, side := range [...]float64{-step, step} {
			value := tangentAt(floats.AddScaledTo(t, centre, side, column))
			if !slices.Equal(slope, central) {
				a.addTangent(height, b.Lo, value, point, slope)
			}
		}
	}
}

// guess returns the argument of a block's φ at the minimum, and its subgradient there.
func (a *approximation) guess(b term.Block) (point, slope []float64) {
	for i := b.Lo; i < b.Hi; i++ {
		parts := b.Parts(i)
		polynomial := parts.Quad*(a.V[i]-parts.Centre) + parts.Linear
		point = append(point, a.V[i]-parts.Shift)
		slope = append(slope, (a.Multiplier(i)-polynomial)/parts.Weight)
	}
	return point, slope
}

// columns yields, while the meter lasts, the columns of a block's rows of M that are not zero.
func (a *approximation) columns(b term.Block) func(yield func([]float64) bool) {
	return func(yield func([]float64) bool) {
		column := make([]float64, b.Hi-b.Lo)
		for k := 0; k < a.M.Cols && !a.meter.Exhausted(); k++ {
			for i := range column {
				column[i] = a.M.At(b.Lo+i, k)
			}
			a.meter.Spend(10 * len(column))
			if floats.Norm(column, 1) > 0 && !yield(column) {
				return
			}
		}
	}
}
