package propagate

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/support/work"
)

// A Rounder turns approximate points into choices for all discrete variables.
type Rounder struct {
	box   *Box
	order []ranked
}

type ranked struct {
	j             int
	fractionality float64
}

// NewRounder returns a rounder that works in the given box.
func NewRounder(box *Box) *Rounder {
	return &Rounder{box: box, order: make([]ranked, 0, len(box.Lo))}
}

// Round settles the discrete variables near guide, the surest first, and
// propagates after each, so that later choices respect earlier ones. It sets dst
// to the nearest point of the resulting box, which it leaves for the caller to
// undo. It reports whether no conflict was met; after one, it carries on as best
// it can. With a nil rng it is deterministic.
func (r *Rounder) Round(dst, guide []float64, rng *rand.Rand, meter *work.Meter) bool {
	b := r.box
	b.coarse = true
	defer func() { b.coarse = false }()
	r.rank(guide, rng)
	meter.Spend(80 * len(r.order))
	clean := true
	for _, next := range r.order {
		switch j := next.j; {
		case b.Settled(j):
		case meter.Exhausted():
			b.Choose(j, guide[j])
			clean = false
		case !r.try(j, guide[j], meter) && !(clean && r.try(j, r.alternative(j, guide[j]), meter)):
			b.Choose(j, guide[j])
			b.Propagate(true, meter)
			clean = false
		}
	}
	for j, v := range guide {
		dst[j] = qp.Clamp(v, b.Lo[j], b.Hi[j])
	}
	return clean
}

// RoundSurest settles the given share of the open variables near guide, and skips a choice that
// conflicts. Unlike Round it is not coarse, since the box that it leaves is to be searched.
func (r *Rounder) RoundSurest(guide []float64, share float64, rng *rand.Rand, meter *work.Meter) {
	r.rank(guide, rng)
	meter.Spend(80 * len(r.order))
	slices.SortStableFunc(r.order, func(a, b ranked) int { return cmp.Compare(math.Mod(a.fractionality, 1), math.Mod(b.fractionality, 1)) })
	for _, next := range r.order[:int(share*float64(len(r.order)))] {
		if !r.box.Settled(next.j) && !meter.Exhausted() {
			r.try(next.j, guide[next.j], meter)
		}
	}
}

// rank orders the open variables. Among those equally sure, the ones that leave
// their lower bound go first: switching one on usually decides many that are off.
func (r *Rounder) rank(guide []float64, rng *rand.Rand) {
	b := r.box
	r.order = r.order[:0]
	for j, v := range guide {
		if b.Settled(j) {
			continue
		}
		v = qp.Clamp(v, b.Lo[j], b.Hi[j])
		down, up := b.model.Domain[j].Around(v)
		fractionality := 0.0
		if down < up {
			fractionality = min(v-down, up-v) / (up - down)
		}
		if b.model.Domain[j].Nearest(v) == b.Lo[j] {
			fractionality++
		}
		if rng != nil {
			fractionality += 1e-3 * rng.Float64()
		}
		r.order = append(r.order, ranked{j, fractionality})
	}
	slices.SortFunc(r.order, func(a, b ranked) int { return cmp.Or(cmp.Compare(a.fractionality, b.fractionality), a.j-b.j) })
}

// try settles variable j near v, unless propagation finds a conflict.
func (r *Rounder) try(j int, v float64, meter *work.Meter) bool {
	mark := r.box.Mark()
	r.box.Choose(j, v)
	if r.box.Propagate(false, meter) {
		return true
	}
	r.box.Undo(mark)
	return false
}

// alternative returns a value in the second nearest piece to v of an open variable.
func (r *Rounder) alternative(j int, v float64) float64 {
	b, d := r.box, &r.box.model.Domain[j]
	lo, hi := d.Piece(v, b.Lo[j], b.Hi[j])
	below, above := d.Next(lo, false), d.Next(hi, true)
	if lo == b.Lo[j] || hi < b.Hi[j] && above-v < v-below {
		return above
	}
	return below
}
