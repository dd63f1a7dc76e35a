// Package probing finds cuts in what each value of a binary implies by propagation, as Savelsbergh describes.
//
// A literal ℓ is a binary x or its complement 1 − x. If ℓ = 1 is impossible, then ℓ is fixed at 0. If it lowers the upper bound of
// a variable y from u to u′, then y + (u − u′)·ℓ ≤ u, which is an implied-bound cut, and likewise for a lower bound.
// If each two of some literals conflict, their sum is at most 1, which is a clique cut.
package probing

import (
	"cmp"
	"math"
	"slices"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/numeric/exact"
	"github.com/miadmm/admm/internal/prepare/propagate"
	"github.com/miadmm/admm/internal/support/work"
)

// A literal is 2j for binary j, and 2j+1 for its complement.
type literal int32

func (l literal) variable() int32 { return int32(l / 2) }

// sign and offset give it as offset + sign·x.
func (l literal) sign() float64   { return float64(1 - 2*(l%2)) }
func (l literal) offset() float64 { return float64(l % 2) }

// An implication is what holds if a literal is 1.
type implication struct {
	conflicts []literal // those that are then 0, in order
	bounds    []bound   // of the variables that are not binary
}

// A bound is sign·y ≤ limit − gain for a variable y, whose own bound is sign·y ≤ limit.
type bound struct {
	variable          int32
	sign, limit, gain float64
}

// An Offer takes the cut value·x[index] ≤ limit, whose variables are in no order. It must copy what it keeps.
type Offer func(index []int32, value []float64, limit float64)

// A Separator looks for those cuts of one model.
type Separator struct {
	model *qp.Model
	box   *propagate.Box

	known  map[literal]*implication
	stored int // the conflicts and bounds in those
	turn   int // where the next round begins among its literals

	swept, sweptFixed int // the variables that the sweep has come to, and those that it has fixed

	x     []float64
	offer Offer
	meter *work.Meter
}

// New returns one for m within a box, which has been propagated. It fixes in the box the literals that are impossible.
func New(m *qp.Model, box *propagate.Box) *Separator {
	return &Separator{model: m, box: box, known: map[literal]*implication{}}
}

// least is the violation that is worth a cut, as a share of the range of a literal.
const least = 0.01

// Separate offers the cuts that x breaks, of the literals that are fractional there, until the meter runs out.
func (s *Separator) Separate(x []float64, offer Offer, meter *work.Meter) {
	const mostStored = 10 // times the size of the model
	if s.stored > mostStored*s.model.Size() {
		clear(s.known)
		s.stored = 0
	}
	s.x, s.offer, s.meter = x, offer, meter
	var fractional []literal
	for j, v := range x {
		if s.isBinary(j) && least < v && v < 1-least {
			fractional = append(fractional, literal(2*j), literal(2*j+1))
		}
	}
	for k := 0; k < len(fractional) && !meter.Exhausted(); k++ {
		s.turn = (s.turn + 1) % len(fractional)
		l := fractional[s.turn]
		s.offerImpliedBounds(l)
		s.offerClique(l)
	}
}

// Sweep tries to fix every binary at 0, in an order that is spread over the model, for as long as that pays and the meter lasts.
// The relaxation would only move from each impossible choice to the next.
func (s *Separator) Sweep(meter *work.Meter) {
	const trial, paying = 100, 20 // the variables of a fair sample; and those for each that is fixed
	s.meter = meter
	for ; s.swept < min(s.model.Vars(), trial+paying*s.sweptFixed) && !meter.Exhausted(); s.swept++ {
		j := s.model.SpreadVariable(s.swept)
		if s.isBinary(j) && s.probe(literal(2*j)) == nil {
			s.sweptFixed++
		}
	}
}

func (s *Separator) isBinary(j int) bool {
	return s.model.Domain[j].Kind == qp.Integer && s.box.Lo[j] == 0 && s.box.Hi[j] == 1
}

// value returns that of a literal at the point.
func (s *Separator) value(l literal) float64 { return l.offset() + l.sign()*s.x[l.variable()] }

func (s *Separator) implicationOf(l literal) *implication {
	if s.known[l] == nil {
		found := cmp.Or(s.probe(l), new(implication))
		s.known[l], s.stored = found, s.stored+len(found.conflicts)+len(found.bounds)
	}
	return s.known[l]
}

// probe sets a literal to 1, and propagates. If that is impossible, it fixes the literal and returns nil.
func (s *Separator) probe(l literal) *implication {
	box, mark, j := s.box, s.box.Mark(), int(l.variable())
	if !s.isBinary(j) {
		return nil // it has been fixed since it was listed
	}
	box.Choose(j, 1-l.offset())
	if !box.Propagate(false, s.meter) {
		box.Undo(mark)
		box.Choose(j, l.offset())
		box.Propagate(false, s.meter) // if that fails too there is no solution, and every cut holds
		return nil
	}
	found := new(implication)
	changed := slices.Compact(slices.Sorted(box.ChangedSince(mark)))
	ranges := make([][2]float64, len(changed))
	for p, k := range changed {
		ranges[p] = [2]float64{box.Lo[k], box.Hi[k]}
	}
	box.Undo(mark)
	s.meter.Spend(200 + 80*len(changed))
	for p, k := range changed {
		lo, hi := ranges[p][0], ranges[p][1]
		switch {
		case k == j:
		case s.isBinary(k):
			found.conflicts = append(found.conflicts, literal(2*k+int(lo)))
		default:
			found.addBound(k, 1, box.Hi[k], hi)
			found.addBound(k, -1, -box.Lo[k], -lo)
		}
	}
	return found
}

func (i *implication) addBound(j int, sign, limit, implied float64) {
	if implied < limit && !math.IsInf(limit, 1) {
		i.bounds = append(i.bounds, bound{int32(j), sign, limit, exact.AddDown(limit, -implied)})
	}
}

// offerImpliedBounds offers sign·y + gain·ℓ ≤ limit for each bound of a literal.
func (s *Separator) offerImpliedBounds(l literal) {
	bounds := s.implicationOf(l).bounds
	for _, b := range bounds {
		if b.sign*s.x[b.variable]+b.gain*s.value(l)-b.limit > least*b.gain {
			s.offer([]int32{b.variable, l.variable()}, []float64{b.sign, b.gain * l.sign()}, exact.AddUp(b.limit, -b.gain*l.offset()))
		}
	}
	s.meter.Spend(5 * len(bounds))
}

// offerClique grows one from a literal, by the largest literal that conflicts with all so far.
// Those that are zero at the point add nothing to the violation, but keep the next point from just moving to them.
func (s *Separator) offerClique(first literal) {
	clique, sum := []literal{first}, s.value(first)
	candidates := slices.Clone(s.implicationOf(first).conflicts)
	for len(candidates) > 0 && !s.meter.Exhausted() {
		next := slices.MaxFunc(candidates, func(a, b literal) int { return cmp.Compare(s.value(a), s.value(b)) })
		if s.value(next) < least && sum <= 1+least {
			return
		}
		clique, sum = append(clique, next), sum+s.value(next)
		s.meter.Spend(40 * len(candidates))
		conflicts := s.implicationOf(next).conflicts
		candidates = slices.DeleteFunc(candidates, func(l literal) bool {
			_, isConflict := slices.BinarySearch(conflicts, l)
			return !isConflict
		})
	}
	if sum > 1+least {
		s.offerPacking(clique)
	}
}

// offerPacking offers the cut that some literals, of different variables, sum to at most 1.
func (s *Separator) offerPacking(literals []literal) {
	index, value, limit := make([]int32, len(literals)), make([]float64, len(literals)), 1.0
	for k, l := range literals {
		index[k], value[k], limit = l.variable(), l.sign(), limit-l.offset()
	}
	s.offer(index, value, limit)
}
