package activeset

import (
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/support/work"
)

// pricing picks the violated index to restore next: the one with the largest
// violation relative to an estimate of the length of its direction.
type pricing struct {
	weight     []float64 // estimated squared lengths
	candidates []int32   // a superset of the violated indices
	listed     []bool
	next       int        // the place in candidates that was looked at last
	pricedAt   work.Units // the work up to then
}

func newPricing(size int) pricing {
	return pricing{
		weight: make([]float64, size), candidates: make([]int32, 0, size), listed: make([]bool, size),
	}
}

func (p *pricing) reset() {
	for k := range p.weight {
		p.weight[k] = 1
	}
}

func (p *pricing) begin() {
	for _, k := range p.candidates {
		p.listed[k] = false
	}
	p.candidates = p.candidates[:0]
}

func (s *Solver) listIfViolated(k int32) {
	if p := &s.pricing; !p.listed[k] && (s.basic[k] < s.basicLo[k] || s.basic[k] > s.basicHi[k]) {
		p.listed[k] = true
		p.candidates = append(p.candidates, k)
	}
}

// price returns the index to restore, or -1 if there is none. In a large model of loosely linked parts, pivots are
// cheap and violations many. So pricing is partial: it takes the candidates in rotation, for a share of the work of the last pivot.
func (s *Solver) price() int32 {
	const fewest, workPerCandidate = 200, 16
	p := &s.pricing
	best, bestScore, looked := int32(-1), -1.0, 0
	left := min(len(p.candidates), fewest+int(max(0, s.meter.Spent()-p.pricedAt))/workPerCandidate)
	if left == len(p.candidates) {
		p.next = 0 // from the end, or an index that moves up would be passed over
	}
	for ; len(p.candidates) > 0 && (left > 0 || best < 0); left, looked = left-1, looked+1 {
		if p.next--; p.next < 0 || p.next >= len(p.candidates) {
			p.next = len(p.candidates) - 1
		}
		k := p.candidates[p.next]
		violation := s.basicLo[k] - s.basic[k]
		if violation <= 0 {
			violation = s.basic[k] - s.basicHi[k]
		}
		if violation <= 0 || s.blocks(k) {
			p.unlistNext()
		} else if best < 0 || violation*violation > bestScore*p.weight[k] {
			best, bestScore = k, violation*violation/p.weight[k]
		}
	}
	s.meter.Spend(4 * looked)
	p.pricedAt = s.meter.Spent()
	return best
}

func (p *pricing) unlistNext() {
	last := len(p.candidates) - 1
	p.listed[p.candidates[p.next]], p.candidates[p.next] = false, p.candidates[last]
	p.candidates = p.candidates[:last]
}

// updateWeights updates the weights for an exchange of the restored index, with direction
// d, and the blocker l, with direction e, in which the restored index has rate alpha.
// In the dual phase of a linear program this is Forrest and Goldfarb's steepest edge.
// Elsewhere its extra solve does not pay, and Harris's Devex rule serves.
func (s *Solver) updateWeights(l int32, d, e *direction, alpha float64) {
	steepest := s.phase.restores == primalFeasibility && s.linear()
	length := 0.0
	for p, i := range d.t.index {
		if feasibility(int(i) < s.n) == s.phase.restores {
			length += d.t.value[p] * d.t.value[p]
			if steepest && s.inKKT[i] {
				s.sum.add(i, d.t.value[p])
			}
		}
	}
	weight := s.pricing.weight
	if steepest {
		s.updateSteepestEdges(e, alpha, length)
	} else {
		for p, i := range e.rate.index {
			ratio := e.rate.value[p] / alpha
			weight[i] = qp.Clamp(ratio*ratio*length, weight[i], mostWeight)
		}
	}
	weight[l] = qp.Clamp(length/(alpha*alpha), leastWeight, mostWeight)
}

// The range of the weights, beyond which their updates are mostly rounding.
const leastWeight, mostWeight = 1e-4, 1e12

// updateSteepestEdges needs the product of the restored index's direction, which has the given
// squared length and is in s.sum, with that of each index that e moves.
func (s *Solver) updateSteepestEdges(e *direction, alpha, length float64) {
	overlap, dense, weight := &s.overlap, s.denseOverlap, s.pricing.weight
	overlap.reset()
	s.solveSum(overlap)
	for p, i := range overlap.index {
		dense[i] = overlap.value[p]
	}
	spent := 2 * len(overlap.index)
	for p, i := range e.rate.index {
		product := dense[i]
		if !s.inKKT[i] {
			product = s.kkt.Dot(int(i), dense)
			spent += s.kkt.Len(int(i))
		}
		ratio := e.rate.value[p] / alpha
		weight[i] = qp.Clamp(weight[i]+ratio*(ratio*length-2*product), leastWeight*(1+ratio*ratio), mostWeight)
	}
	for _, i := range overlap.index {
		dense[i] = 0
	}
	s.meter.Spend(spent)
}
