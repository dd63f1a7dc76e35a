package admm

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sync/atomic"

	"gonum.org/v1/gonum/floats"

	"github.com/miadmm/admm/internal/model/composite"
	"github.com/miadmm/admm/internal/numeric/kernel"
	"github.com/miadmm/admm/internal/numeric/sparse"
)

// Direct returns direct-search ADMM, equation (7), for m. The Problem is a copy: later
// changes to m do not affect it.
//
// In (7) a row of g depends on one coordinate of z, in any way (Assumption 3). Where a row has
// several, Direct gives each a hidden coordinate of x and an equation that defines it. Points, rows and
// violations are still those of m. Where losses of many affine rows are dense in z, that would be a copy for each
// entry, so [Solve] searches as for [RoundOff] unless it is Plain.
func Direct(m Model) (Problem, error) { return DirectContext(context.Background(), m) }

// DirectContext is [Direct], and gives up with the error of ctx if that ends first.
func DirectContext(ctx context.Context, m Model) (Problem, error) {
	return newMethod(ctx, m, buildDirect)
}

func buildDirect(ctx context.Context, m Model) (Problem, error) {
	g, err := newLayout(ctx, m, separableRows)
	if err != nil {
		return nil, err
	}
	return ready(ctx, newDirect(g))
}

// newDirect returns the method for a model that keeps Assumption 3.
func newDirect(g *layout) *direct {
	p := &direct{iterate: iterate{layout: g}, diagonal: g.Rows() == g.M && g.Tables == nil}
	for i := range g.Rows() {
		switch index, _ := g.D.Row(i); {
		case len(index) == 0:
			p.unowned, p.diagonal = append(p.unowned, int32(i)), false
		case int(index[0]) != i:
			p.diagonal = false
		}
	}
	p.diagonal = p.diagonal && !slices.ContainsFunc(g.Sets, func(s composite.Span) bool { return !s.IsBinary() || s.Group != nil })
	return p
}

// direct is a run of (7). The convex step holds x and v.
type direct struct {
	iterate
	unowned  []int32 // rows with no z, which count as coordinates after those of z
	diagonal bool    // g = Ax + Dz + b with D diagonal and z binary, which has kernels

	own            *sparse.Matrix    // a(z)
	offset, held   []float64         // b(z), and the z that those two are at
	pricer         *composite.Pricer // for tables
	column         []float64         // A·x is column·scale
	scale          float64
	target, weight []float64 // for groups
	shifter        shifter
	evaluations    atomic.Int64 // of the sum in (8)
}

func (p *direct) on(g *layout, s setting) method {
	return &direct{iterate: iterate{layout: g, setting: s}, unowned: p.unowned, diagonal: p.diagonal}
}

// isRoundOff reports whether each z_j is in one row at most, and that is affine. With
// y_j = (v_i − a_i·x − b_i)/d_ij, step one of (7) is then step one of (3), and (8) is Π.
func (p *direct) isRoundOff() bool {
	for j := range p.M {
		if p.Dt.Len(j) > 1 {
			return false
		}
	}
	return p.Tables == nil
}

// Fork implements Problem.
func (p *direct) Fork() Problem { return p.on(p.layout, setting{forkOf: &p.iterate}) }

// Reset implements Problem.
func (p *direct) Reset(rho float64, from Point) {
	p.Begin(cmp.Or(rho, p.AutomaticRho()), composite.Point(from))
}

// AutomaticRho implements heuristic.Iterate.
func (p *direct) AutomaticRho() float64 {
	p.prepare()
	return p.units.Curvature
}

// Begin implements heuristic.Iterate.
func (p *direct) Begin(rho float64, from composite.Point) {
	if p.step == nil {
		p.allocate()
	}
	p.begin(rho, from)
	if p.Switched {
		p.step.Changed() // so that no rounding is left of the last run
	}
	for _, i := range p.unowned {
		p.offset[i] = p.B[i]
	}
	for j := range p.held {
		p.follow(j)
	}
	if p.pricer != nil {
		p.pricer.ReadOffsets()
	}
	p.readX()
}

func (p *direct) allocate() {
	p.own, p.shifter = p.Joined(nil), shifter{p}
	p.step, p.z, p.mu = p.newStep(p.own, p.units), make([]float64, p.M), make([]float64, p.Rows())
	p.step.Blocks, p.step.Pattern = p.Blocks(), p.Pattern
	if !p.diagonal {
		p.offset, p.held = make([]float64, p.Rows()), slices.Repeat([]float64{math.NaN()}, p.M)
	}
	if p.Tables != nil {
		p.pricer = p.NewPricer()
		for e, i := range p.Dt.Index {
			p.pricer.Rows[e].Weight = p.units.Row.At(int(i))
		}
	}
	if p.Sets.Grouped() {
		p.target, p.weight = make([]float64, p.M), make([]float64, p.M)
	}
}

// Soften implements heuristic.Iterate. (8) has no relaxation.
func (p *direct) Soften(float64) {}

// Point implements Problem.
func (p *direct) Point() Point {
	if p.step == nil {
		p.Reset(0, Point{})
	}
	return p.toCaller(p.At())
}

// Len implements Steps.
func (p *direct) Len() int { return p.M + len(p.unowned) }

// Prox is step one of (7): (x, v) = argmin f(v) + ρ/2·‖v − g(x, z) + μ‖².
func (p *direct) Prox() error {
	p.Point() // which begins a run, if there is none
	for j, held := range p.held {
		if held != p.z[j] {
			p.follow(j)
		}
	}
	p.env.ThreadPool.Run(&p.shifter, p.Rows())
	if err := p.step.Envelope(p.rho); err != nil {
		return err
	}
	p.readX()
	return nil
}

func (p *direct) ax(i int) float64 { return p.column[i] * p.scale }

// A shifter sets the constant of the convex step to b(z) − μ.
type shifter struct{ *direct }

// Do implements parallel.Job.
func (p *shifter) Do(lo, hi int) {
	if p.diagonal {
		kernel.OffsetLess(p.step.C[lo:hi], p.B[lo:], p.D.Value[lo:], p.z[lo:], p.mu[lo:])
		return
	}
	floats.SubTo(p.step.C[lo:hi], p.offset[lo:hi], p.mu[lo:hi])
}

// UpdateZ is step two of (7), which by Theorem 5 is (8) for each coordinate.
func (p *direct) UpdateZ(lo, hi int) {
	if p.diagonal {
		kernel.ChooseBinary(p.z[lo:hi], p.step.V[lo:], p.mu[lo:], p.column[lo:], p.B[lo:], p.D.Value[lo:], p.scale)
		return
	}
	lo, hi = p.Sets.Snap(lo), min(p.Sets.Snap(hi), p.M)
	if p.pricer != nil && lo < hi {
		p.search(lo, hi)
	}
	spans, evaluations := p.Sets.From(lo), 0
	for k := 0; k < len(spans) && spans[k].First < hi; k++ {
		s := &spans[k].Set
		from, to := max(lo, spans[k].First), min(hi, spans[k].End)
		for j := from; j < to; j++ {
			switch {
			case s.Group != nil:
				p.target[j], p.weight[j] = p.parabola(j, s)
			case p.HasTable(j):
				p.z[j] = s.Value(int(p.pricer.Picks[j].Level))
				evaluations += int(p.pricer.Items[j].Levels)
			default:
				target, _ := p.parabola(j, s)
				p.z[j] = s.Nearest(target)
			}
		}
		if s.Group != nil {
			p.Sets.Project(p.z, p.target, p.weight, from, to, &p.scratch)
		}
	}
	p.evaluations.Add(int64(evaluations))
}

// UpdateDual is step three of (7): μ += v − g(x, z).
func (p *direct) UpdateDual(lo, hi int) {
	if p.diagonal {
		kernel.AddResidual(p.mu[lo:hi], p.step.V[lo:], p.column[lo:], p.B[lo:], p.D.Value[lo:], p.z[lo:], p.scale)
		return
	}
	lo, hi = p.Sets.Snap(lo), p.Sets.Snap(hi)
	for j := lo; j < min(hi, p.M); j++ {
		rows, _ := p.Dt.Row(j)
		if p.z[j] == p.held[j] {
			p.addHeldResiduals(rows)
			continue
		}
		for _, row := range rows {
			i := int(row)
			if p.Switches(i) {
				p.mu[i] += p.step.V[i] - p.Row(i, p.step.U, p.z)
			} else {
				p.mu[i] += p.step.V[i] - (p.ax(i) + p.Offset(i, p.z))
			}
		}
	}
	p.addHeldResiduals(p.unowned[max(0, lo-p.M):max(0, hi-p.M)])
}

// addHeldResiduals is UpdateDual for rows that are as step one had them.
func (p *direct) addHeldResiduals(rows []int32) {
	mu, scale := p.mu, p.scale
	v, column, offset := p.step.V[:len(mu)], p.column[:len(mu)], p.offset[:len(mu)]
	for _, i := range rows {
		mu[i] += v[i] - (column[i]*scale + offset[i])
	}
}
