package admm

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/miadmm/admm/internal/model/composite"
	"github.com/miadmm/admm/internal/model/qp"
)

// RoundOff returns round-off ADMM, equation (3), for m. The map g must be affine in
// x and z together (Assumption 2). The Problem is a copy: later changes to m do not
// affect it.
func RoundOff(m Model) (Problem, error) { return RoundOffContext(context.Background(), m) }

// RoundOffContext is [RoundOff], and gives up with the error of ctx if that ends first.
func RoundOffContext(ctx context.Context, m Model) (Problem, error) {
	return newMethod(ctx, m, buildRoundOff)
}

func buildRoundOff(ctx context.Context, m Model) (Problem, error) {
	g, err := newLayout(ctx, m, affineRows)
	if err != nil {
		return nil, err
	}
	if err := g.checkAffine("RoundOff"); err != nil {
		return nil, err
	}
	return ready(ctx, &roundOff{iterate: iterate{layout: g}})
}

func (g *layout) checkAffine(method string) error {
	if len(g.Tables) == 0 {
		return nil
	}
	return fmt.Errorf("%w: row %d is not affine in x and z[%d] together, as %s needs; Direct allows such rows",
		ErrAssumption, g.CallerRow(g.Tables[0].Row), g.Tables[0].J, method)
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

func (p *roundOff) on(g *layout, s setting) method {
	return &roundOff{iterate: iterate{layout: g, setting: s}}
}

func (p *roundOff) isRoundOff() bool { return true }

// Fork implements Problem.
func (p *roundOff) Fork() Problem { return p.on(p.layout, setting{forkOf: &p.iterate}) }

// Reset implements Problem.
func (p *roundOff) Reset(rho float64, from Point) {
	p.Begin(cmp.Or(rho, p.AutomaticRho()), composite.Point(from))
}

// AutomaticRho implements heuristic.Iterate. It converts the curvature of f to the units of z.
func (p *roundOff) AutomaticRho() float64 {
	p.prepare()
	u, squares := p.units, 0.0
	for i := range p.Rows() {
		index, value := p.D.Row(i)
		for k, d := range value {
			squares += d * d * u.Row.At(i) / u.Z.At(int(index[k]))
		}
	}
	return u.Curvature * cmp.Or(squares/float64(max(1, p.M)), 1)
}

// Begin implements heuristic.Iterate.
func (p *roundOff) Begin(rho float64, from composite.Point) {
	if p.step == nil {
		p.allocate()
	}
	p.begin(rho, from)
	copy(p.soft, p.z)
	copy(p.y, p.z)
	p.softness = 0
}

func (p *roundOff) allocate() {
	p.z, p.mu, p.soft = make([]float64, p.M), make([]float64, p.M), make([]float64, p.M)
	unit := p.units.Z == nil && !slices.ContainsFunc(p.D.Value, func(d float64) bool { return d*d != 1 })
	p.eliminated = p.Rows() == p.M && (unit || p.F.IsSeparable())
	for i := 0; i < p.M && p.eliminated; i++ {
		p.eliminated = p.D.Len(i) == 1 && p.Dt.Len(i) == 1 && p.D.Value[i] != 0
	}
	if !p.eliminated {
		// The units of the rows change how step one is solved, but not its solution.
		p.step = p.newStep(p.Joined(p.Sets.Coordinates(true)), p.Rescaled())
		p.step.Sigma, p.step.W, p.y = make([]float64, p.N+p.M), make([]float64, p.N+p.M), p.step.U[p.N:]
		return
	}
	p.step, p.y = p.newStep(p.A, &composite.Units{Curvature: p.units.Curvature}), make([]float64, p.M)
	for i := 0; i < p.M && !unit; i++ {
		d := p.D.Value[i]
		p.step.RowRho = append(p.step.RowRho, p.units.Z.At(int(p.D.Index[i]))/(d*d))
	}
}

// Soften implements heuristic.Iterate.
func (p *roundOff) Soften(share float64) { p.softness = share }

// Point implements Problem.
func (p *roundOff) Point() Point {
	if p.step == nil {
		p.Reset(0, Point{})
	}
	return Point(p.At())
}

// Len implements Steps.
func (p *roundOff) Len() int { return p.M }

// Prox is step one of (3): (x, y) = argmin f(g(x, y)) + ρ/2·‖y − z + μ‖².
func (p *roundOff) Prox() error {
	x := p.Point().X
	if !p.eliminated {
		copy(p.step.C, p.B)
		for j := range p.M {
			p.step.Sigma[p.N+j], p.step.W[p.N+j] = p.rho*p.units.Z.At(j), p.soft[j]-p.mu[j]
		}
		_, err := p.step.Minimize()
		return err
	}
	for i, j := range p.D.Index {
		p.step.C[i] = p.B[i] + p.D.Value[i]*(p.soft[j]-p.mu[j])
	}
	err := p.step.Envelope(p.rho)
	for i, j := range p.D.Index {
		p.y[j] = (p.step.V[i] - p.A.Dot(i, x) - p.B[i]) / p.D.Value[i]
	}
	return err
}

// UpdateZ is step two of (3): z = Π(y + μ).
func (p *roundOff) UpdateZ(lo, hi int) {
	lo, hi = p.Sets.Snap(lo), p.Sets.Snap(hi)
	floats.AddTo(p.soft[lo:hi], p.y[lo:hi], p.mu[lo:hi])
	p.Sets.Project(p.z, p.soft, nil, lo, hi, &p.scratch)
	if p.softness == 0 {
		copy(p.soft[lo:hi], p.z[lo:hi])
		return
	}
	for j := lo; j < hi; j++ {
		s := p.Sets.At(j)
		p.soft[j] = p.z[j] + p.softness*(qp.Clamp(p.soft[j], s.Lo, s.Hi)-p.z[j])
	}
}

// UpdateDual is step three of (3): μ += y − z.
func (p *roundOff) UpdateDual(lo, hi int) {
	lo, hi = p.Sets.Snap(lo), p.Sets.Snap(hi)
	floats.Add(p.mu[lo:hi], p.y[lo:hi])
	floats.Sub(p.mu[lo:hi], p.soft[lo:hi])
}
