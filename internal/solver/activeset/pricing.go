package activeset

import "github.com/miadmm/admm/internal/model/qp"

// pricing picks the violated index to mend next: the one with the largest
// violation relative to an estimate of the length of its direction.
type pricing struct {
	weight  []float64 // estimated squared lengths
	watched []int32   // a superset of the violated indices
	listed  []bool

	// The products of the mended index's direction with all others.
	overlap  direction
	products []float64
}

func newPricing(size int) pricing {
	return pricing{
		weight: make([]float64, size), watched: make([]int32, 0, size), listed: make([]bool, size),
		overlap: newDirection(size), products: make([]float64, size),
	}
}

func (p *pricing) reset() {
	for k := range p.weight {
		p.weight[k] = 1
	}
}

func (p *pricing) begin() {
	for _, k := range p.watched {
		p.listed[k] = false
	}
	p.watched = p.watched[:0]
}

func (s *Solver) watch(k int32) {
	if p := &s.pricing; (s.dep[k] < s.floor[k] || s.dep[k] > s.top[k]) && !p.listed[k] {
		p.listed[k] = true
		p.watched = append(p.watched, k)
	}
}

// choose returns the index to mend, or -1 if there is none.
func (s *Solver) choose() int32 {
	p := &s.pricing
	best, bestScore := int32(-1), -1.0
	kept := p.watched[:0]
	for _, k := range p.watched {
		violation := s.floor[k] - s.dep[k]
		if violation <= 0 {
			violation = s.dep[k] - s.top[k]
		}
		if violation <= 0 || s.blocks(k) {
			p.listed[k] = false
			continue
		}
		kept = append(kept, k)
		if violation*violation > bestScore*p.weight[k] {
			best, bestScore = k, violation*violation/p.weight[k]
		}
	}
	s.meter.Spend(4 * len(p.watched))
	p.watched = kept
	return best
}

// reweigh updates the weights for an exchange of the mended index, with direction
// d, and the blocker l, with direction e, in which the mended index has rate alpha.
// In the dual phase of a linear program this is Forrest and Goldfarb's steepest edge.
// Elsewhere its extra solve does not pay, and Harris's Devex rule serves.
func (s *Solver) reweigh(l int32, d, e *direction, alpha float64) {
	const least, most = 1e-4, 1e12
	steepest := s.phase.mends == primalValues && s.linear()
	length := 0.0
	for p, i := range d.t.index {
		if side(int(i) < s.n) == s.phase.mends {
			length += d.t.value[p] * d.t.value[p]
			if steepest && s.in[i] {
				s.sum.add(i, d.t.value[p])
			}
		}
	}
	overlap := &s.pricing.overlap
	overlap.t.reset()
	overlap.rate.reset()
	if steepest {
		s.respond(overlap)
	}
	products, weight := s.pricing.products, s.pricing.weight
	for p, i := range overlap.rate.index {
		products[i] = overlap.rate.value[p]
	}
	for p, i := range e.rate.index {
		ratio := e.rate.value[p] / alpha
		if steepest {
			weight[i] = qp.Clamp(weight[i]+ratio*(ratio*length-2*products[i]), least*(1+ratio*ratio), most)
		} else {
			weight[i] = qp.Clamp(ratio*ratio*length, weight[i], most)
		}
	}
	for _, i := range overlap.rate.index {
		products[i] = 0
	}
	weight[l] = qp.Clamp(length/(alpha*alpha), least, most)
}
