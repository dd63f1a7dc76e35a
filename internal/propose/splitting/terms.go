package splitting

import (
	"github.com/miadmm/admm/internal/model/cone"
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/numeric/exact"
	"github.com/miadmm/admm/internal/numeric/kernel"
)

// terms takes the prox of a model's terms in every lane. Their arguments are further rows of the
// split, so the one factor of the convex step serves whatever the functions are.
type terms struct {
	*qp.Terms
	rays []kernel.Lanes // by term, if some are exponential cones: where their last projections were
	v, u []float64      // the arguments of one term in one lane, and their prox
	work int
}

func newTerms(of *qp.Terms) terms {
	t := terms{Terms: of, v: make([]float64, len(of.H)), u: make([]float64, len(of.H))}
	for k := range of.List {
		switch term := &of.List[k]; term.Function.(type) {
		case cone.SecondOrder, cone.Rotated:
			t.work += 15 + 2*term.Size()
		case cone.Exponential:
			t.work += 150
			t.rays = append(t.rays, make([]kernel.Lanes, k+1-len(t.rays))...)
		default:
			t.work += kernel.Width * 2 * term.Work(term.Size())
		}
	}
	return t
}

// prox sets z to the prox at x. Both are arguments without their constants.
func (t *terms) prox(z, x []kernel.Lanes, weight []float64, rho float64) {
	for k := range t.List {
		term := &t.List[k]
		dst, v, offset := z[term.First:term.End], x[term.First:], t.H[term.First:]
		switch term.Function.(type) {
		case cone.SecondOrder:
			kernel.ProjectSecondOrder(dst, v, offset)
		case cone.Rotated:
			kernel.ProjectRotated(dst, v, offset)
		case cone.Exponential:
			kernel.ProjectExponential(dst, v, offset, &t.rays[k])
		default:
			t.proxByLane(term, z, x, rho*weight[term.First])
		}
	}
}

func (t *terms) proxByLane(term *qp.ConvexTerm, z, x []kernel.Lanes, rho float64) {
	const projection = 1e100 // the penalty of a term that has lost its weight
	u := t.u[:term.Size()]
	for l := range kernel.Width {
		v := t.lane(term, x, l)
		if exact.AllFinite(v) { // a lane that has diverged is no fault of the function's
			term.Prox(u, v, min(rho/term.Weight, projection))
		}
		for i, value := range u {
			z[term.First+i][l] = value - t.H[term.First+i]
		}
	}
}

func (t *terms) lane(term *qp.ConvexTerm, x []kernel.Lanes, l int) []float64 {
	v := t.v[:term.Size()]
	for i := range v {
		v[i] = x[term.First+i][l] + t.H[term.First+i]
	}
	return v
}

// costs returns that of the terms in each lane of z.
func (t *terms) costs(z []kernel.Lanes) (costs kernel.Lanes) {
	for k := range t.List {
		term := &t.List[k]
		for l := 0; l < kernel.Width && term.Costs(); l++ {
			if v := t.lane(term, z, l); exact.AllFinite(v) {
				value, _ := term.Relaxed(v)
				costs[l] += term.Weight * value
			}
		}
	}
	return costs
}
