package admm

import (
	"cmp"
	"fmt"
	"slices"
	"sync/atomic"

	"github.com/miadmm/admm/internal/numeric/kernel"
	"github.com/miadmm/admm/internal/numeric/sparse"
)

// Direct returns direct-search ADMM, equation (7), for m. Each row of g may depend
// on one coordinate of z, in any way (Assumption 3). The Problem is a copy: later
// changes to m do not affect it.
func Direct(m Model) (Problem, error) {
	g, err := newLayout(m)
	if err != nil {
		return nil, err
	}
	p := &direct{diagonal: len(g.b) == g.m && g.lookups == nil}
	for i := range g.b {
		switch index, _ := g.d.Row(i); {
		case len(index) > 1:
			return nil, fmt.Errorf("%w: row %d depends on z[%d] and z[%d], but Direct allows one coordinate of z in a row; RoundOff allows any affine row",
				ErrAssumption, i, index[0], index[1])
		case len(index) == 0:
			p.unowned, p.diagonal = append(p.unowned, int32(i)), false
		case int(index[0]) != i:
			p.diagonal = false
		}
	}
	p.diagonal = p.diagonal && !slices.ContainsFunc(g.sets, func(s span) bool { return !s.isBinary() || s.group.kind != single })
	if p.iterate, err = newIterate(g); err != nil {
		return nil, err
	}
	return p, nil
}

// direct is a run of (7). The convex step holds x and v.
type direct struct {
	iterate
	unowned  []int32 // rows with no z, which count as coordinates after those of z
	diagonal bool    // g = Ax + Dz + b with D diagonal and z binary, which has kernels

	own            *sparse.Matrix // a(z)
	column         []float64      // A·x is column·scale
	scale          float64
	target, weight []float64 // for groups
	shifter        shifter
	evaluations    atomic.Int64 // of the sum in (8)
}

// Fork implements Problem.
func (p *direct) Fork() Problem {
	return &direct{iterate: p.fork(), unowned: p.unowned, diagonal: p.diagonal}
}

// Reset implements Problem.
func (p *direct) Reset(rho float64, from Point) {
	if p.step == nil {
		p.own, p.shifter, p.updater = p.ownA(), shifter{p}, updater{p}
		p.step, p.z, p.mu = p.newStep(p.f, p.own), make([]float64, p.m), make([]float64, len(p.b))
		if p.column = p.step.Column(); p.column == nil {
			p.column = make([]float64, len(p.b))
		}
		if p.sets.grouped() {
			p.target, p.weight = make([]float64, p.m), make([]float64, p.m)
		}
	}
	p.begin(cmp.Or(rho, p.curvature), from)
}

// Point implements Problem.
func (p *direct) Point() Point {
	if p.step == nil {
		p.Reset(0, Point{})
	}
	return Point{p.step.U, p.z}
}

// Len implements Steps.
func (p *direct) Len() int { return p.m + len(p.unowned) }

// Prox is step one of (7): (x, v) = argmin f(v) + ρ/2·‖v − g(x, z) + μ‖².
func (p *direct) Prox() error {
	x := p.Point().X
	if p.switched {
		p.switchTo(p.own, p.z)
		p.step.Changed()
	}
	p.env.Crew.Run(&p.shifter, len(p.b))
	if err := p.step.Envelope(p.rho); err != nil {
		return stepError(err)
	}
	if p.scale = 1; p.step.Column() != nil {
		p.scale = x[0]
	} else if p.n > 0 {
		p.own.MulVec(p.column, x)
	}
	return nil
}

func (p *direct) ax(i int) float64 { return p.column[i] * p.scale }

// A shifter sets the constant of the convex step to b(z) − μ.
type shifter struct{ *direct }

// Do implements crew.Job.
func (p *shifter) Do(lo, hi int) {
	if p.diagonal {
		kernel.OffsetLess(p.step.C[lo:hi], p.b[lo:], p.d.Value[lo:], p.z[lo:], p.mu[lo:])
		return
	}
	for i := lo; i < hi; i++ {
		p.step.C[i] = p.offset(i, p.z) - p.mu[i]
	}
}

// UpdateZ is step two of (7), which by Theorem 5 is (8) for each coordinate.
func (p *direct) UpdateZ(lo, hi int) {
	if p.diagonal {
		kernel.ChooseBinary(p.z[lo:hi], p.step.V[lo:], p.mu[lo:], p.column[lo:], p.b[lo:], p.d.Value[lo:], p.scale)
		return
	}
	lo, hi = p.sets.snap(lo), min(p.sets.snap(hi), p.m)
	spans, evaluations := p.sets.from(lo), 0
	for k := 0; k < len(spans) && spans[k].first < hi; k++ {
		s := &spans[k].Set
		from, to := max(lo, spans[k].first), min(hi, spans[k].end)
		for j := from; j < to; j++ {
			switch {
			case s.group.kind != single:
				p.target[j], p.weight[j] = p.parabola(j, s)
			case p.looksUp(j):
				z, count := p.search(j, s)
				p.z[j], evaluations = z, evaluations+count
			default:
				target, _ := p.parabola(j, s)
				p.z[j] = s.nearest(target)
			}
		}
		if s.group.kind != single {
			p.sets.project(p.z, p.target, p.weight, from, to, &p.scratch)
		}
	}
	p.evaluations.Add(int64(evaluations))
}

// UpdateDual is step three of (7): μ += v − g(x, z).
func (p *direct) UpdateDual(lo, hi int) {
	if p.diagonal {
		kernel.AddResidual(p.mu[lo:hi], p.step.V[lo:], p.column[lo:], p.b[lo:], p.d.Value[lo:], p.z[lo:], p.scale)
		return
	}
	lo, hi = p.sets.snap(lo), p.sets.snap(hi)
	owned := p.dt.Index[p.dt.Start[min(lo, p.m)]:p.dt.Start[min(hi, p.m)]]
	for _, rows := range [...][]int32{owned, p.unowned[max(0, lo-p.m):max(0, hi-p.m)]} {
		for _, i := range rows {
			p.mu[i] += p.step.V[i] - p.row(int(i), p.step.U, p.z)
		}
	}
}
