package activeset

import (
	"math"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/numeric/exact"
)

// For any x and y, with reduced costs d = Px + Q − Aᵀy, a convex cost is at least
//
//	Constant − ½xᵀPx + Σ d_j·x′_j + Σ y_i·(Ax′)_i
//
// at every point x′, and each term is least at one of its limits. Without the
// cost, a positive sum shows that there is no such point.

// A plainSum is a sum in plain arithmetic.
type plainSum struct {
	value      float64
	errorBound float64 // the true sum is at least value − errorBound
	size       float64 // of the products behind it
}

// lagrangian minimizes that sum from lo to hi, at s.x and s.y, and sets s.reduced.
func (s *Solver) lagrangian(of purpose, lo, hi []float64) plainSum {
	m := s.model
	s.meter.Spend(3 * m.Size())
	s.tangent = s.x
	var r plainSum
	var sum exact.Sum
	add := func(term float64) {
		if term != 0 {
			sum.Add(term)
			r.errorBound += 2 * exact.Epsilon * math.Abs(term)
		}
	}
	for i, y := range s.y {
		term := y * minimizer(y, m.RowLo[i], m.RowHi[i])
		if math.IsInf(term, 0) {
			s.y[i], term = 0, 0
		}
		add(term)
		r.size += math.Abs(term)
	}
	for j, x := range s.x {
		ay, size := m.At.DotAndSize(j, s.y)
		d, roundings := -ay, float64(m.At.Len(j)+3)
		if of == optimality {
			px, pxSize := m.P.DotAndSize(j, s.x)
			d, size = d+m.Q[j]+px, size+math.Abs(m.Q[j])+pxSize
			roundings += float64(m.P.Len(j))
			add(-x * px / 2)
			r.errorBound += roundings * exact.Epsilon * pxSize * math.Abs(x)
		}
		s.reduced[j] = 0
		if size == 0 {
			continue
		}
		at, roundoff := minimizer(d, lo[j], hi[j]), roundings*exact.Epsilon*size
		if math.Abs(d) > roundoff {
			s.reduced[j] = d - math.Copysign(roundoff, d)
			r.errorBound += roundoff * math.Abs(at)
		} else {
			r.errorBound += 3 * roundoff * max(math.Abs(lo[j]), math.Abs(hi[j]))
		}
		const unsolved = 1e-11 // of its terms: what a solve may leave of a reduced cost that should be zero
		if math.Abs(at-x)*s.scale.primal[j] > maxFlip && math.Abs(d) <= unsolved*size {
			r.errorBound += math.Abs(d) * (math.Abs(at) + math.Abs(x))
			at = x
		}
		add(d * at)
		if !math.IsInf(at, 0) {
			r.size += size * math.Abs(at)
		}
	}
	if of == optimality {
		sum.Add(m.Constant)
		sum.Add(m.Remainder.Constant)
	}
	r.value, _ = sum.Interval()
	if math.IsNaN(r.value) {
		r.value = math.Inf(-1)
	}
	return r
}

// minimizer returns the point of [lo, hi] that minimizes slope·v, or 0 if all do.
func minimizer(slope, lo, hi float64) float64 {
	switch {
	case slope > 0:
		return lo
	case slope < 0:
		return hi
	}
	return 0
}

// refinedLagrangian is lagrangian at the refined x and y, rounded down.
func (s *Solver) refinedLagrangian(of purpose, lo, hi []float64) float64 {
	m, f := s.model, s.refined
	s.meter.Spend(40 * len(f.t))
	s.tangent = f.step[:s.n]
	var sum, square exact.Sum
	for j := range s.n {
		d := f.reducedCost(j)
		vanishes := d.Size()*s.scale.cost/s.scale.primal[j] <= f.zero()
		s.reduced[j] = addLeast(&sum, &d, lo[j], hi[j], vanishes)
		s.tangent[j] = s.x[j]
		if m.P.Len(j) > 0 {
			s.tangent[j] = f.t[j].Value()
			square.AddProductOf(&f.t[j], &f.curve[j])
		}
	}
	for i := range m.Rows() {
		y := &f.t[s.n+i]
		size := y.Size()
		if size == 0 {
			continue
		}
		least, most := m.RowLo[i], m.RowHi[i]
		if down, up := y.Interval(); down < 0 && math.IsInf(most, 1) || up > 0 && math.IsInf(least, -1) {
			reach := s.reach(i, lo, hi, size*s.scale.cost/s.scale.primal[s.n+i] <= f.zero())
			least, most = max(least, -reach), min(most, reach)
		}
		addLeast(&sum, y, least, most, false)
		if m.Remainder.Limits != nil {
			sum.AddProduct(-size, m.Remainder.Limits[i])
		}
	}
	if of == optimality {
		sum.AddScaled(-0.5, &square)
		sum.Add(m.Constant)
		sum.Add(m.Remainder.Constant)
	}
	if bound, _ := sum.Interval(); !math.IsNaN(bound) {
		return bound
	}
	return math.Inf(-1)
}

// addLeast adds to sum the least of slope·v from lo to hi. A slope that vanishes is
// followed to the horizon at most. It returns the slope, rounded towards zero.
func addLeast(sum, slope *exact.Sum, lo, hi float64, vanishes bool) float64 {
	if vanishes {
		lo, hi = withinHorizon(lo), withinHorizon(hi)
	}
	down, up := slope.Interval()
	switch {
	case down > 0:
		sum.AddScaled(lo, slope)
		return down
	case up < 0:
		sum.AddScaled(hi, slope)
		return up
	case down != 0 || up != 0:
		sum.AddProduct(-max(-down, up), max(math.Abs(lo), math.Abs(hi)))
	}
	return 0
}

func withinHorizon(limit float64) float64 {
	if math.IsInf(limit, 0) {
		return math.Copysign(qp.Horizon, limit)
	}
	return limit
}

// reach returns a size that row i does not exceed from lo to hi or, if its multiplier
// vanishes, within the horizon.
func (s *Solver) reach(i int, lo, hi []float64, vanishes bool) float64 {
	index, value := s.model.A.Row(i)
	reach := 0.0
	for k, j := range index {
		far := max(math.Abs(lo[j]), math.Abs(hi[j]))
		if vanishes {
			far = withinHorizon(far)
		}
		reach += math.Abs(value[k]) * far
	}
	return 2 * reach // for the rounding of this sum
}
