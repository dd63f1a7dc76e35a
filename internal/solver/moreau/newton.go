package moreau

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/miadmm/admm/internal/model/term"
	"github.com/miadmm/admm/internal/numeric/kernel"
)

const (
	// maxSteps of Newton's method; a piecewise linear f can need one per kink that it settles on.
	maxSteps = 200
	// maxTrials in one line search.
	maxTrials = 40
	// refactorAfter conjugate-gradient steps, a new preconditioner costs less than going on.
	refactorAfter = 6
)

// newton is a semismooth Newton method. Its systems are solved by conjugate
// gradients, preconditioned by an earlier system's factor.
type newton struct {
	t, pull, weight     []float64 // by row: Mu + c, the envelope's gradient, and its curvature
	along, image, probe []float64 // by row: scratch
	gradient, step      []float64
	residual, search, z []float64
	product             []float64
	floor               float64 // the least curvature assumed
	factor              factor
	factored            bool
	unfinished          bool // the last solve ran out of steps
}

// allocate gives up if the context ends, so that a half-made factor is never kept.
func (n *newton) allocate(s *Solver) error {
	n.factor = s.newFactor()
	if err := s.env.Meter.Context().Err(); err != nil {
		return err
	}
	for _, v := range []*[]float64{&n.t, &n.pull, &n.weight, &n.along, &n.image, &n.probe} {
		*v = make([]float64, len(s.C))
	}
	for _, v := range []*[]float64{&n.gradient, &n.step, &n.residual, &n.search, &n.z, &n.product} {
		*v = make([]float64, len(s.U))
	}
	return s.env.Err()
}

func (s *Solver) solveByNewton() error {
	n := &s.newton
	if n.gradient == nil {
		if err := n.allocate(s); err != nil {
			return err
		}
	}
	s.m.MulVec(n.t, s.U)
	kernel.Axpy(n.t, 1, s.C)
	s.evaluate()
	n.floor, n.unfinished = 1e-4*min(s.rho, s.Damping), false
	for range maxSteps {
		s.applyTranspose(n.gradient, n.pull)
		for k, sigma := range s.Sigma {
			n.gradient[k] += sigma * (s.U[k] - s.W[k])
		}
		if err := cmp.Or(checkNaN(floats.Sum(n.gradient)+floats.Sum(s.V)), s.env.Err()); err != nil {
			return err
		}
		s.findStep()
		if s.env.Err() != nil {
			return s.env.Err()
		}
		s.m.MulVec(n.along, n.step)
		size := s.largestRow(n.along)
		for k, sigma := range s.Sigma {
			if sigma > 0 {
				size = max(size, math.Abs(n.step[k]))
			}
		}
		length := s.lineSearch()
		if size <= stepTolerance/10*(1+1e-3*s.largestRow(s.V)) || length == 0 {
			return nil
		}
		if size > reach {
			break
		}
		if length == 1 {
			n.floor = max(n.floor/10, 1e-13*s.rho)
		} else {
			n.floor = min(n.floor/length, s.rho)
		}
	}
	n.unfinished = true
	return nil
}

// evaluate takes the prox at t, and from it the gradient of the envelope.
func (s *Solver) evaluate() {
	n := &s.newton
	s.pass()
	s.prox(s.V, n.t)
	floats.SubTo(n.pull, n.t, s.V)
	floats.Scale(s.rho, n.pull)
	if s.RowRho != nil {
		floats.Mul(n.pull, s.RowRho)
	}
}

func (s *Solver) applyTranspose(dst, y []float64) {
	clear(dst)
	for i, v := range y {
		if v != 0 {
			s.m.AddRow(dst, v, i)
		}
	}
}

// lineSearch moves U along the step to near where the derivative vanishes, by at
// most the whole step, and returns the share taken. It needs no values of f.
func (s *Solver) lineSearch() float64 {
	n := &s.newton
	first := kernel.Dot(n.gradient, n.step)
	if !(first < 0) {
		return 0
	}
	at, lo, hi, below, above := 0.0, 0.0, 1.0, first, 0.0
	for trial, next := 0, 1.0; trial < maxTrials && s.env.Err() == nil; trial++ {
		kernel.Axpy(s.U, next-at, n.step)
		kernel.Axpy(n.t, next-at, n.along)
		at = next
		s.evaluate()
		slope := kernel.Dot(n.pull, n.along)
		for k, sigma := range s.Sigma {
			slope += sigma * (s.U[k] - s.W[k]) * n.step[k]
		}
		if !(slope > -0.1*first || slope < 0.3*first && at < 1) || trial > 2 && (hi-lo)*s.largestRow(n.along) < 1e-14 {
			break
		}
		// Regula falsi; the end that stays is discounted so that it cannot stay for ever.
		if slope > 0 {
			hi, above, below = at, slope, below*min(1, 2/float64(trial+1))
		} else {
			lo, below, above = at, slope, above/4
		}
		next = lo + (hi-lo)*below/(below-above)
	}
	return at
}

// findStep solves the Newton system.
func (s *Solver) findStep() {
	n := &s.newton
	for _, b := range s.f.Blocks {
		for i := b.Lo; i < b.Hi; i++ {
			rho := s.rhoAt(i)
			n.weight[i] = min(s.rho, s.Damping) * s.weight(i)
			if b.Separable != nil {
				n.weight[i] = max(rho*(1-s.slope[i]), n.floor*s.weight(i))
			}
		}
	}
	limit := 2*len(s.U) + 20
	if n.factored && !s.env.Frozen && s.f.IsSeparable() {
		if !n.factor.cheap && s.conjugateGradients(refactorAfter) {
			return
		}
		n.factored = false
	}
	if !n.factored || !s.env.Frozen && n.factor.cheap {
		n.factor.compute(s.m, n.weight, s.Sigma, s.env)
		n.factored = true
	}
	// Weights by row say little of a coupled block. The whole matrix costs a product for each column of its widest block.
	if columns := n.factor.width; columns > 0 && !s.env.Frozen && !s.f.IsSeparable() {
		if s.conjugateGradients(columns/3 + 2) {
			return
		}
		n.factor.computeFrom(s.applyHessian, n.search, n.product, s.env)
		s.env.Meter.Spend(columns * 4 * s.m.Entries())
	}
	s.conjugateGradients(min(limit, 500))
}

// conjugateGradients reports whether it solved the system within limit steps.
func (s *Solver) conjugateGradients(limit int) bool {
	const reduction = 1e-10 // of the squared residual
	n := &s.newton
	clear(n.step)
	clear(n.search)
	floats.ScaleTo(n.residual, -1, n.gradient)
	first, last := 0.0, 1.0
	for k := 0; s.env.Err() == nil; k++ {
		copy(n.z, n.residual)
		n.factor.solve(n.z)
		size := kernel.Dot(n.residual, n.z)
		if k == 0 {
			first = size
		}
		if solved := !(size > reduction*first); solved || k == limit {
			return solved
		}
		floats.AddScaledTo(n.search, n.z, size/last, n.search)
		s.applyHessian(n.product, n.search)
		s.env.Meter.Spend(200 + 4*s.m.Entries() + 10*len(s.U) + n.factor.solveWork())
		curvature := kernel.Dot(n.search, n.product)
		if !(curvature > 0) {
			if k == 0 {
				copy(n.step, n.search)
			}
			return true
		}
		kernel.Axpy(n.step, size/curvature, n.search)
		kernel.Axpy(n.residual, -size/curvature, n.product)
		last = size
	}
	return true
}

// applyHessian multiplies by the Newton matrix.
func (s *Solver) applyHessian(dst, d []float64) {
	n := &s.newton
	s.m.MulVec(n.image, d)
	for _, b := range s.f.Blocks {
		if b.Separable != nil {
			floats.Mul(n.image[b.Lo:b.Hi], n.weight[b.Lo:b.Hi])
		} else {
			s.applyCurvature(b, n.image[b.Lo:b.Hi])
		}
	}
	s.applyTranspose(dst, n.image)
	for k, sigma := range s.Sigma {
		dst[k] += sigma * d[k]
	}
}

// applyCurvature multiplies by the Hessian of a coupled block's envelope, ρ·(I − J) for the
// Jacobian J of its prox. For a caller's own function, that is a finite difference.
func (s *Solver) applyCurvature(b term.Block, d []float64) {
	n, rho, size := &s.newton, s.rhoAt(b.Lo), floats.Norm(d, math.Inf(1))
	if size == 0 {
		return
	}
	t, u, moved, least := n.t[b.Lo:b.Hi], s.V[b.Lo:b.Hi], n.probe[b.Lo:b.Hi], n.floor*s.weight(b.Lo)
	copy(moved, d)
	if !b.Coupled.ProxDerivative(moved, t, u, rho) {
		// The prox bends on a scale of 1/ρ, and rounding limits how small h may be.
		h := (s.unit(b.Lo) + floats.Norm(t, math.Inf(1))) * 1e-7 / size
		b.Coupled.Prox(moved, floats.AddScaledTo(moved, t, h, d), rho)
		floats.Sub(moved, u)
		floats.Scale(1/h, moved)
		least = max(least, 1e-8*rho)
	}
	s.env.Pass(len(d))
	for k, kept := range moved {
		d[k] = rho*(d[k]-kept) + least*d[k]
	}
}
