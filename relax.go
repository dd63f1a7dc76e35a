package admm

import (
	"context"

	"github.com/miadmm/admm/internal/support/work"
)

// A Relaxation is the optimum of a model with each set widened to its convex hull.
// Its Z is in general not in the sets.
type Relaxation struct {
	Point
	// Objective and Violation are as in a Result. Converged means that the point is
	// feasible, and that its duality gap is within 1e-6 of max(1, |Objective|). For a
	// large model, or where tangents of f cannot prove that, the gap is an estimate.
	Objective, Violation float64
	Converged            bool
}

// Relax solves the convex relaxation of m, whose g must be affine. If ctx ends
// first, it returns the error of ctx.
func Relax(ctx context.Context, m Model) (*Relaxation, error) {
	var relaxation *Relaxation
	if _, err := baseline(ctx, m, Point{}, func(s *search) (Status, error) {
		p, err := s.runners[0].it.newRelaxer()
		if err == nil {
			relaxation, err = p.relaxAndProve()
		}
		return Unknown, err
	}); err != nil {
		return nil, err
	}
	if relaxation == nil {
		return nil, ctx.Err()
	}
	return relaxation, nil
}

// RelaxAndRound projects the z of the relaxation on its sets, and polishes that.
func RelaxAndRound(ctx context.Context, m Model) (*Result, error) {
	return baseline(ctx, m, Point{}, func(s *search) (Status, error) {
		p, err := s.runners[0].it.newRelaxer()
		if err != nil {
			return Unknown, err
		}
		relaxed, _, err := p.relax()
		if err != nil {
			return Unknown, err
		}
		s.Start = relaxed.Point
		if err := s.start(false); err != nil {
			return Unknown, err
		}
		return s.polishBest()
	})
}

// newRelaxer returns a polisher in which all of z is loose, within the hull of its sets.
func (it *iterate) newRelaxer() (*polisher, error) {
	if err := it.checkAffine("a relaxation"); err != nil {
		return nil, err
	}
	limits := make([][2]float64, it.m)
	var rows [][]Term
	for _, s := range it.sets {
		for j := s.first; j < s.end; j++ {
			limits[j] = [2]float64{s.lo, s.hi}
		}
		for j := s.first; j < s.end; j += s.width {
			rows, limits = s.appendHull(rows, limits, it.n+j)
		}
	}
	p := newPolisher(it, it.coordinates(func(*span) bool { return true }), rows)
	for k, limit := range limits {
		if err := p.f.SetBounds(len(it.b)+k, limit[0], limit[1]); err != nil {
			return nil, err
		}
	}
	return p, nil
}

// relax solves the problem of a polisher from newRelaxer.
func (p *polisher) relax() (c candidate, converged bool, err error) {
	c = newCandidate(p.n, p.m)
	if converged, err = p.minimize(c.Point); err != nil {
		return c, false, err
	}
	return c, converged, p.adoptLoosely(&c, p.solver.U)
}

// adoptLoosely is adopt for a polisher from newRelaxer.
func (p *polisher) adoptLoosely(c *candidate, u []float64) error {
	c.moveTo(Point{u[:p.n], u[p.n:]})
	return c.judge(p.value(c.Point))
}

// secondOpinion is the work spent on proving a relaxation that seems to have converged.
const secondOpinion = 20 * work.Millisecond

// relaxAndProve is relax, and then the test of convergence.
func (p *polisher) relaxAndProve() (*Relaxation, error) {
	c, converged, err := p.relax()
	if err != nil {
		return nil, err
	}
	converged = converged && c.feasible() && p.solver.ClosesGap()

	meter := work.NewMeter(p.env.Ctx)
	if converged {
		meter.Allow(secondOpinion)
	}
	proof := p.problem(c.Z).Prove(provingBound(c.objective), meter)
	if proof.U != nil && !(c.feasible() && proves(proof.Bound, c.objective)) {
		other := newCandidate(p.n, p.m)
		if err := p.adoptLoosely(&other, proof.U); err != nil {
			return nil, err
		}
		if other.feasible() && (!c.feasible() || other.objective < provingBound(c.objective)) {
			c, converged = other, false
		}
	}
	converged = converged && !proof.Ray || c.feasible() && proves(proof.Bound, c.objective)
	return &Relaxation{Point: c.Point, Objective: c.objective, Violation: c.violation, Converged: converged}, nil
}

// appendHull appends the rows, and their limits, that the copy of s at the given
// column satisfies on its convex hull. A Sparse set is widened to its box instead.
func (s *Set) appendHull(rows [][]Term, limits [][2]float64, column int) ([][]Term, [][2]float64) {
	sum := func(first, stride, count, least, most int) {
		row := make([]Term, count)
		for k := range row {
			row[k] = Term{column + first + k*stride, 1}
		}
		rows, limits = append(rows, row), append(limits, [2]float64{float64(least), float64(most)})
	}
	if n := s.group.most; s.group.kind == permutation {
		for k := range n {
			sum(k*n, 1, n, 1, 1)
			sum(k, n, n, 1, 1)
		}
	} else if s.group.kind == counted && s.isBinary() {
		sum(0, 1, s.width, s.group.least, n)
	}
	return rows, limits
}
