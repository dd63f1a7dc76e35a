package refit

import (
	"cmp"
	"math"
	"math/bits"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/miadmm/admm/internal/model/datafit"
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/model/term"
	"github.com/miadmm/admm/internal/numeric/exact"
	"github.com/miadmm/admm/internal/support/fault"
)

// A part is a loss as Newton's method sees it. One with two derivatives everywhere is taken as it is. Any
// other is known by its prox, and its term of the augmented Lagrangian takes its place:
//
//	min_u f(u) + λ·(v − u) + ρ/2·‖v − u‖²,
//
// which for λ = 0 is the Moreau envelope.
type part struct {
	datafit.Loss
	byProx bool
}

// A smoothing has a value, a slope and a curvature in each row: those of the losses, if any, and then the mixed rows.
type smoothing struct {
	parts []part
	mixed *datafit.Rows
	first int // of the mixed rows

	rho, dual        []float64 // ρ and λ, in the rows that have them
	slope, curvature []float64 // at the last point
	target, nearest  []float64 // the argument and the value of the prox there, in the coupled parts
	moved            []float64 // scratch
}

func newSmoothing(losses []datafit.Loss, mixed *datafit.Rows, start []float64) *smoothing {
	s := &smoothing{mixed: mixed, first: len(start)}
	for _, v := range [...]*[]float64{&s.rho, &s.dual, &s.slope, &s.curvature, &s.target, &s.nearest, &s.moved} {
		*v = make([]float64, len(start)+mixed.Len())
	}
	for _, l := range losses {
		l.Block = l.Fork()
		s.parts = append(s.parts, part{l, !hasDerivatives(l, start[l.First:l.End()])})
	}
	return s
}

// hasDerivatives reports whether a loss is smooth on the whole line. A caller's function that shows
// no curvature at the start may well have a kink.
func hasDerivatives(l datafit.Loss, start []float64) bool {
	f := l.Separable
	if f == nil || !f.IsSmooth() {
		return false
	}
	_, curved := f.Phi().(term.Ramped)
	for k, v := range start {
		if lower, upper := f.Domain(l.Lo + k); exact.Finite(lower) || exact.Finite(upper) {
			return false
		}
		_, _, second := f.DerivativesAt(l.Lo+k, v)
		curved = curved || second > 0
	}
	return curved || f.IsQuadratic()
}

// hasDuals reports whether any row has a multiplier.
func (s *smoothing) hasDuals() bool {
	return s.mixed.Len() > 0 || slices.ContainsFunc(s.parts, func(p part) bool { return p.byProx })
}

// work returns about the work of evaluate.
func (s *smoothing) work() int { return 40 * len(s.slope) }

// evaluate returns the value at v, and sets the slopes and the curvatures.
func (s *smoothing) evaluate(v []float64) (value float64) {
	for k := range s.parts {
		switch p := &s.parts[k]; {
		case !p.byProx:
			value += s.derive(p, v)
		case p.Coupled != nil:
			value += s.coupledEnvelope(p, v)
		default:
			value += s.envelope(p, v)
		}
	}
	for r := range s.mixed.Len() {
		i := s.first + r
		target := v[i] + s.dual[i]/s.rho[i]
		u := qp.Clamp(target, s.mixed.Lo[r], s.mixed.Hi[r])
		s.curvature[i] = s.rho[i]
		if s.mixed.Lo[r] < target && target < s.mixed.Hi[r] {
			s.curvature[i] = 0
		}
		value += s.coupling(i, v[i], u)
	}
	if math.IsNaN(value) && floats.Norm(v, math.Inf(1)) < qp.Horizon {
		fault.Raise(fault.ErrNaN)
	}
	return value
}

func (s *smoothing) derive(p *part, v []float64) (value float64) {
	for i := p.First; i < p.End(); i++ {
		row := i - p.First + p.Lo
		own, _ := p.Separable.RelaxedAt(row, v[i])
		slope, _, curvature := p.Separable.DerivativesAt(row, v[i])
		value, s.slope[i], s.curvature[i] = value+own, p.Weight*slope, p.Weight*curvature
	}
	return p.Weight * value
}

// coupling returns λ·(v − u) + ρ/2·(v − u)² for row i, and sets its slope, which is the next λ.
func (s *smoothing) coupling(i int, v, u float64) float64 {
	s.slope[i] = s.dual[i] + s.rho[i]*(v-u)
	return (v - u) * (s.dual[i] + s.slope[i]) / 2
}

func (s *smoothing) envelope(p *part, v []float64) (value float64) {
	for i := p.First; i < p.End(); i++ {
		row := i - p.First + p.Lo
		u, du := p.Separable.ProxAt(row, v[i]+s.dual[i]/s.rho[i], s.rho[i]/p.Weight)
		own, _ := p.Separable.RelaxedAt(row, u)
		s.curvature[i] = s.rho[i] * (1 - du)
		value += p.Weight*own + s.coupling(i, v[i], u)
	}
	return value
}

// coupledEnvelope estimates the curvatures from the Hessian's product with mixed signs, as Hutchinson does
// a diagonal. They are exact for a function that is separable after all.
func (s *smoothing) coupledEnvelope(p *part, v []float64) float64 {
	lo, hi, rho := p.First, p.End(), s.rho[p.First]
	target, u, curvature := s.target[lo:hi], s.nearest[lo:hi], s.curvature[lo:hi]
	floats.AddScaledTo(target, v[lo:hi], 1/rho, s.dual[lo:hi])
	p.Coupled.Prox(u, target, rho/p.Weight)
	value, _ := p.Coupled.Relaxed(u)
	value *= p.Weight
	for k := range u {
		value += s.coupling(lo+k, v[lo+k], u[k])
		curvature[k] = signAt(k)
	}
	for k, bent := range s.bend(p, curvature) {
		curvature[k] = qp.Clamp(bent*signAt(k), 0, rho)
	}
	return value
}

// bend returns, in scratch, the product of the Hessian of a coupled part at the last point with a direction. It takes a difference of the prox.
func (s *smoothing) bend(p *part, direction []float64) []float64 {
	const share, least = 1e-4, 1e-9 // of the move of the prox, and of its argument, for the length of the difference
	lo, hi, rho := p.First, p.End(), s.rho[p.First]
	target, u, bent := s.target[lo:hi], s.nearest[lo:hi], s.moved[lo:hi]
	length := cmp.Or(share*floats.Distance(u, target, 1)+least*floats.Norm(target, 1), share)
	h := length / cmp.Or(floats.Norm(direction, 1), 1)
	p.Coupled.Prox(bent, floats.AddScaledTo(bent, target, h, direction), rho/p.Weight)
	for k, d := range direction {
		bent[k] = rho * (d - (bent[k]-u[k])/h)
	}
	return bent
}

// signAt returns a term of the sequence of Thue and Morse, which follows no trend or period that data are likely to have.
func signAt(k int) float64 { return float64(1 - 2*(bits.OnesCount(uint(k))%2)) }

// exact returns the losses themselves at v, and the sum of their distances from their domains.
func (s *smoothing) exact(v []float64) (value, outside float64) {
	for _, p := range s.parts {
		own, distance := p.Relaxed(v[p.First:p.End()])
		value, outside = value+p.Weight*own, outside+distance
	}
	return value, outside
}

// fitRho sets ρ in the first rows, and λ to zero in all, so that the envelopes there are curved in about a
// quarter of the way: a kink then looks like the curvature that it has on average near v. It sets the curvatures.
func (s *smoothing) fitRho(v []float64, rows int) (evaluations int) {
	const share, factor, mostTries = 0.25, 2, 100
	clear(s.dual)
	for last := 0.0; ; {
		s.evaluate(v)
		evaluations++
		curved, count := 0.0, 0.0
		s.eachByProx(0, rows, func(i int) { curved, count = curved+s.curvature[i]/s.rho[i], count+1 })
		change := math.Pow(factor, math.Copysign(1, curved-share*count))
		if count == 0 || change*last == 1 || evaluations == mostTries {
			return evaluations
		}
		s.eachByProx(0, rows, func(i int) { s.rho[i] *= change })
		last = change
	}
}

// eachByProx visits the rows of such parts, from lo to hi-1.
func (s *smoothing) eachByProx(lo, hi int, visit func(i int)) {
	for _, p := range s.parts {
		for i := max(lo, p.First); i < min(hi, p.End()) && p.byProx; i++ {
			visit(i)
		}
	}
}
