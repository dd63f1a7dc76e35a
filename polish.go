package admm

import (
	"slices"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/model/term"
	"github.com/miadmm/admm/internal/numeric/sparse"
	"github.com/miadmm/admm/internal/solver/moreau"
)

// A polisher solves the convex problem that is left once the choices are made:
// over x and the loose coordinates of z, each within an interval. Those intervals
// are further rows of its own g and f.
type polisher struct {
	*iterate
	loose  []int
	f      *term.Sum
	matrix *sparse.Matrix
	solver *moreau.Solver
	held   []float64 // z, with zeros where it is loose
}

// newPolisher returns a polisher whose rows are those of g, then one for each loose
// coordinate, then those of extra, in x and the loose coordinates.
func newPolisher(it *iterate, loose []int, extra [][]Term) *polisher {
	p := &polisher{iterate: it, loose: loose, f: it.f, matrix: it.joined(loose)}
	if len(loose) > 0 {
		for k := range loose {
			p.matrix.Append(int32(it.n+k), 1)
			p.matrix.EndRow()
		}
		for _, row := range extra {
			for _, t := range row {
				p.matrix.Append(int32(t.Index), t.Coef)
			}
			p.matrix.EndRow()
		}
		limits := term.Block{Lo: len(it.b), Hi: p.matrix.Rows(), Separable: term.NewSeparable(nil)}
		p.f, p.held = &term.Sum{Blocks: append(slices.Clone(it.f.Blocks), limits)}, make([]float64, it.m)
	}
	p.solver = it.newStep(p.f, p.matrix)
	p.solver.RowRho = it.rowPenalties(p.matrix.Rows())
	return p
}

// newChoicePolisher returns a polisher in which the coordinates with intervals are loose.
func newChoicePolisher(it *iterate) *polisher {
	return newPolisher(it, it.coordinates(func(s *span) bool { return !s.domain.Pointwise() }), nil)
}

// polish moves c to the best point that it finds with the same choices, and evaluates it.
func (p *polisher) polish(c *candidate) error {
	for k, j := range p.loose {
		lo, hi := p.sets.at(j).piece(c.Z[j])
		if err := p.f.SetBounds(len(p.b)+k, lo, hi); err != nil {
			return err
		}
	}
	if len(p.solver.U) > 0 {
		if _, err := p.minimize(c.Point); err != nil {
			return err
		}
	}
	return p.adopt(c, p.solver.U)
}

// adopt moves c to u, which is x and then the loose coordinates, and evaluates it.
func (p *polisher) adopt(c *candidate, u []float64) error {
	copy(c.X, u)
	for k, j := range p.loose {
		lo, hi := p.sets.at(j).piece(c.Z[j])
		c.Z[j] = qp.Clamp(u[p.n+k], lo, hi)
	}
	return c.judge(p.value(c.Point))
}

// hold returns z with zeros where it is loose.
func (p *polisher) hold(z []float64) []float64 {
	if len(p.loose) == 0 {
		return z
	}
	copy(p.held, z)
	for _, j := range p.loose {
		p.held[j] = 0
	}
	return p.held
}

// minimize starts from a point, and leaves its result in the solver.
func (p *polisher) minimize(at Point) (converged bool, err error) {
	s, held := p.solver, p.hold(at.Z)
	if p.switched {
		p.switchTo(p.matrix, at.Z)
		s.Changed()
	}
	copy(s.U, at.X)
	for k, j := range p.loose {
		s.U[p.n+k] = at.Z[j]
	}
	for i := range p.b {
		s.C[i] = p.offset(i, held)
	}
	clear(s.C[len(p.b):])
	converged, err = s.Minimize()
	return converged, stepError(err)
}
