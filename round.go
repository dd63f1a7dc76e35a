package admm

import (
	"cmp"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/miadmm/admm/internal/model/qp"
)

// RoundOff returns round-off ADMM, equation (3), for m. The map g must be affine in
// x and z together (Assumption 2). The Problem is a copy: later changes to m do not
// affect it.
func RoundOff(m Model) (Problem, error) {
	g, err := newLayout(m)
	if err != nil {
		return nil, err
	}
	if err := g.checkAffine("RoundOff"); err != nil {
		return nil, err
	}
	it, err := newIterate(g)
	if err != nil {
		return nil, err
	}
	return &roundOff{iterate: it}, nil
}

func (g *layout) checkAffine(method string) error {
	if len(g.lookups) == 0 {
		return nil
	}
	return fmt.Errorf("%w: row %d is not affine in x and z[%d] together, as %s needs; Direct allows such rows",
		ErrAssumption, g.lookups[0].row, g.lookups[0].j, method)
}

// roundOff is a run of (3).
type roundOff struct {
	iterate
	y []float64
	// Where each y_j has a row of its own, it can be eliminated like v in (7).
	eliminated bool
	// For continuation, the iteration uses soft, which is the share softness of the
	// way from z back to the relaxation. In (3) itself that share is zero.
	soft     []float64
	softness float64
}

// Fork implements Problem.
func (p *roundOff) Fork() Problem { return &roundOff{iterate: p.fork()} }

// Reset implements Problem.
func (p *roundOff) Reset(rho float64, from Point) {
	if p.step == nil {
		p.allocate()
	}
	p.begin(cmp.Or(rho, p.automaticRho()), from)
	copy(p.soft, p.z)
	copy(p.y, p.z)
	p.softness = 0
}

// automaticRho converts the curvature of f to the units of z.
func (p *roundOff) automaticRho() float64 {
	return p.curvature * cmp.Or(floats.Dot(p.d.Value, p.d.Value)/float64(max(1, p.m)), 1)
}

func (p *roundOff) allocate() {
	p.updater = updater{p}
	p.z, p.mu, p.soft = make([]float64, p.m), make([]float64, p.m), make([]float64, p.m)
	unit := !slices.ContainsFunc(p.d.Value, func(d float64) bool { return d*d != 1 })
	p.eliminated = len(p.b) == p.m && (unit || p.f.IsSeparable())
	for i := 0; i < p.m && p.eliminated; i++ {
		p.eliminated = p.d.Len(i) == 1 && p.dt.Len(i) == 1
	}
	if !p.eliminated {
		p.step = p.newStep(p.f, p.joined(p.coordinates(func(*span) bool { return true })))
		p.step.RowRho = p.rowPenalties(len(p.b))
		p.step.Sigma, p.step.W, p.y = make([]float64, p.n+p.m), make([]float64, p.n+p.m), p.step.U[p.n:]
		return
	}
	if p.step, p.y = p.newStep(p.f, p.a), make([]float64, p.m); !unit {
		for _, d := range p.d.Value {
			p.step.RowRho = append(p.step.RowRho, 1/(d*d))
		}
	}
}

// Point implements Problem.
func (p *roundOff) Point() Point {
	if p.step == nil {
		p.Reset(0, Point{})
	}
	return Point{p.step.U[:p.n], p.z}
}

// Len implements Steps.
func (p *roundOff) Len() int { return p.m }

// Prox is step one of (3): (x, y) = argmin f(g(x, y)) + ρ/2·‖y − z + μ‖².
func (p *roundOff) Prox() error {
	x := p.Point().X
	if !p.eliminated {
		copy(p.step.C, p.b)
		for j := range p.m {
			p.step.Sigma[p.n+j], p.step.W[p.n+j] = p.rho, p.soft[j]-p.mu[j]
		}
		_, err := p.step.Minimize()
		return stepError(err)
	}
	for i, j := range p.d.Index {
		p.step.C[i] = p.b[i] + p.d.Value[i]*(p.soft[j]-p.mu[j])
	}
	err := p.step.Envelope(p.rho)
	for i, j := range p.d.Index {
		p.y[j] = (p.step.V[i] - p.a.Dot(i, x) - p.b[i]) / p.d.Value[i]
	}
	return stepError(err)
}

// UpdateZ is step two of (3): z = Π(y + μ).
func (p *roundOff) UpdateZ(lo, hi int) {
	lo, hi = p.sets.snap(lo), p.sets.snap(hi)
	floats.AddTo(p.soft[lo:hi], p.y[lo:hi], p.mu[lo:hi])
	p.sets.project(p.z, p.soft, nil, lo, hi, &p.scratch)
	if p.softness == 0 {
		copy(p.soft[lo:hi], p.z[lo:hi])
		return
	}
	for j := lo; j < hi; j++ {
		s := p.sets.at(j)
		p.soft[j] = p.z[j] + p.softness*(qp.Clamp(p.soft[j], s.lo, s.hi)-p.z[j])
	}
}

// UpdateDual is step three of (3): μ += y − z.
func (p *roundOff) UpdateDual(lo, hi int) {
	lo, hi = p.sets.snap(lo), p.sets.snap(hi)
	floats.Add(p.mu[lo:hi], p.y[lo:hi])
	floats.Sub(p.mu[lo:hi], p.soft[lo:hi])
}
