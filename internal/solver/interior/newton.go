package interior

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/miadmm/admm/internal/numeric/sparse"
)

const (
	// regularization keeps the matrix quasi-definite with free variables and
	// dependent rows. Near the root of the rounding error, it balances the
	// error that it makes against the error that it prevents.
	regularization = 1e-8
	refinements    = 4     // the most solves that remove those errors
	boundaryShare  = 0.995 // of the way to the boundary that a step goes
)

// newton holds the equations for a step, with the sides eliminated:
//
//	[ P + Θ   Aᵀ   ] [  dx ]   [ pull            ]
//	[ A       −Θ⁻¹ ] [ −dy ] = [ pull/Θ − excess ]
//
// Θ is the sum of z/s over a coordinate's sides, and infinite for an equality.
type newton struct {
	kkt     *sparse.Matrix
	ldl     *sparse.LDL
	scratch *sparse.Scratch

	// By coordinate.
	theta, pull, diagonal, rhs, solution, dv, spare []float64
}

func newNewton(kkt *sparse.Matrix, symbolic *sparse.Symbolic) newton {
	e := newton{kkt: kkt, ldl: symbolic.NewLDL(), scratch: symbolic.NewScratch()}
	e.ldl.Rescue = 1e30 // leaves a pivot that is lost to rounding out of the step
	for _, v := range [...]*[]float64{&e.theta, &e.pull, &e.diagonal, &e.rhs, &e.solution, &e.dv, &e.spare} {
		*v = make([]float64, kkt.Rows())
	}
	return e
}

// step takes one predictor-corrector step, and reports whether it could.
func (s *state) step() bool {
	clear(s.theta)
	for k := range s.sides {
		d := &s.sides[k]
		s.theta[d.c] += d.z / d.s
		d.aim = 0
	}
	if s.factor() != nil {
		return false
	}
	primal, dual := s.direction()
	if len(s.sides) > 0 {
		now := s.complementarity(0, 0)
		centre := now * math.Pow(min(1, s.complementarity(min(1, primal), min(1, dual))/now), 3)
		// After a short predictor its second-order term is mostly error.
		trust := min(1, 10*min(primal, dual))
		for k := range s.sides {
			d := &s.sides[k]
			d.aim = centre - trust*d.ds*d.dz
		}
		primal, dual = s.direction()
	}
	s.move(min(1, boundaryShare*primal), min(1, boundaryShare*dual))
	s.meter.Spend(30 * (len(s.sides) + len(s.v)))
	return !math.IsNaN(floats.Sum(s.v)) && !s.meter.Exhausted()
}

func (s *state) complementarity(primal, dual float64) float64 {
	sum := 0.0
	for _, d := range s.sides {
		sum += (d.s + primal*d.ds) * (d.z + dual*d.dz)
	}
	return sum / float64(len(s.sides))
}

func (s *state) factor() error {
	for c, theta := range s.theta {
		switch {
		case c < len(s.q):
			s.diagonal[c], s.spare[c] = theta, theta+regularization
		case s.lo[c] < s.hi[c]:
			s.diagonal[c], s.spare[c] = -1/theta, -1/theta-regularization
		default:
			s.diagonal[c], s.spare[c] = 0, -regularization
		}
	}
	return s.ldl.Factor(s.kkt, s.spare, s.meter)
}

// direction finds the step towards the sides' aims, and returns how far the
// slacks and the multipliers can go along it.
func (s *state) direction() (primal, dual float64) {
	floats.ScaleTo(s.pull, -1, s.gradient)
	for _, d := range s.sides {
		s.pull[d.c] += d.sign * (d.aim - d.z*d.residual) / d.s
	}
	s.solve()
	primal, dual = math.Inf(1), math.Inf(1)
	for k := range s.sides {
		d := &s.sides[k]
		d.ds = d.sign*s.dv[d.c] + d.residual
		d.dz = (d.aim-d.z*d.ds)/d.s - d.z
		if d.ds < 0 {
			primal = min(primal, -d.s/d.ds)
		}
		if d.dz < 0 {
			dual = min(dual, -d.z/d.dz)
		}
	}
	if s.p.Entries() > 0 { // P ties the dual residual to the primal step
		return min(primal, dual), min(primal, dual)
	}
	return primal, dual
}

// solve sets solution and dv from pull.
func (s *state) solve() {
	n := len(s.q)
	copy(s.rhs, s.pull[:n])
	for i, excess := range s.excess {
		s.rhs[n+i] = -s.diagonal[n+i]*s.pull[n+i] - excess
	}
	clear(s.solution)
	copy(s.spare, s.rhs)
	before := floats.Norm(s.spare, math.Inf(1))
	for k := range refinements {
		s.ldl.Solve(s.spare, s.scratch)
		floats.AddTo(s.dv, s.solution, s.spare)
		after := s.residual(s.spare, s.dv)
		s.meter.Spend(s.ldl.SolveWork() + 3*s.kkt.Entries() + 5*len(s.rhs))
		if k > 0 && !(after < before) {
			break
		}
		copy(s.solution, s.dv)
		if k > 0 && after > before/2 || after < 1e-14 {
			break
		}
		before = after
	}
	copy(s.dv, s.solution[:n])
	for c := n; c < len(s.dv); c++ {
		// An active row's step comes from its multiplier, an idle one's from the
		// variables: either way rounding is not magnified.
		s.dv[c] = -s.diagonal[c] * (s.pull[c] + s.solution[c])
		if s.diagonal[c] < -1 {
			s.dv[c] = s.a.Dot(c-n, s.solution) + s.excess[c-n]
		}
	}
}

// residual sets dst to what u leaves of the equations without regularization, and returns its size.
func (s *state) residual(dst, u []float64) float64 {
	n := len(s.q)
	for c := range dst {
		dst[c] = s.rhs[c] - s.diagonal[c]*u[c]
		if c < n {
			dst[c] -= s.p.Dot(c, u)
		} else {
			dst[c] -= s.a.Dot(c-n, u)
			s.a.AddRow(dst, -u[c], c-n)
		}
	}
	return floats.Norm(dst, math.Inf(1))
}

func (s *state) move(primal, dual float64) {
	floats.AddScaled(s.v, primal, s.dv)
	floats.AddScaled(s.y, -dual, s.solution[len(s.q):])
	for k := range s.sides {
		d := &s.sides[k]
		d.s, d.z = d.s+primal*d.ds, d.z+dual*d.dz
	}
}
