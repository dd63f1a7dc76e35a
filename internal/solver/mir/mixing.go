package mir

import (
	"math"
	"slices"

	"github.com/miadmm/admm/internal/numeric/exact"
)

// Let some sums of rows be Σ_j a_kj·z_j ≥ b_k, with 0 = b_0 < b_1 < b_2 < …, where each z ≥ 0 is the distance of
// a variable from one of its bounds. Let S be some of the z that are zero unless a switch w_j, a whole number, is positive. Then
//
//	Σ_{j∉S} max_k a_kj⁺·z_j + Σ_{j∈S} Σ_{k: a_kj>0} (b_k − b_{k−1})·w_j ≥ b_last,
//
// as the last sum whose switches are all zero shows. That is the path inequality of Van Roy and Wolsey, a case of the mixing of
// Günlük and Pochet. Over periods it is the (l, S) inequality of lot sizing, and for one sum over nodes it is a dicut inequality.
// No rounding of one sum gives the first, and neither needs a tight big M.

// A distance is sign·(v − from) for a variable v, and is never negative.
type distance struct {
	variable          int32
	sign, from, value float64
}

// A flow is a variable as the inequality sees it.
type flow struct {
	distance
	on   distance // its switch, whose sign is zero if there is none
	leak float64  // the most that it is while that is zero

	weight, demand float64 // its coefficient as it is, and that of its switch
}

// A mixing is the inequality of the sums so far.
type mixing struct {
	flows       []flow  // by variable
	last, total float64 // b of the last sum; and the sum of the steps in b, which rounding may leave under that
}

// A growth says how a sum of rows gains the next.
type growth bool

const (
	// downstream cancels the largest flow that leaves the sum, and mixes all the sums so far.
	downstream growth = false
	// upstream cancels the flow that does most to meet the demand, and takes only the last sum.
	upstream growth = true
)

// TryMixing looks for path inequalities from each row of the model that is at a limit and has a flow with a switch.
func (s *Separator) TryMixing() {
	s.measureFlows()
	hasSwitch := func(j int32) bool { return s.mixing.flows[j].on.sign != 0 && !s.isInteger(j) }
	for _, i := range s.rng.Perm(s.own) {
		index, _ := s.model.A.Row(i)
		if slack, _ := s.slack(int32(i)); slack > near || s.isLink(i) || !slices.ContainsFunc(index, hasSwitch) {
			continue
		}
		for _, sign := range [...]float64{1, -1} {
			if s.meter.Exhausted() {
				return
			}
			s.tryMixing(Multiplier{int32(i), sign}, downstream)
			s.tryMixing(Multiplier{int32(i), sign}, upstream)
		}
	}
}

func (s *Separator) measureFlows() {
	s.mixing.flows = s.mixing.flows[:0]
	for j := range int32(len(s.x)) {
		f, l := flow{distance: s.distanceOf(j, false)}, s.links[j][1]
		switch {
		case s.isInteger(j):
			f.distance = s.distanceOf(j, s.hi[j]-s.x[j] < s.x[j]-s.lo[j] && s.hi[j]-s.x[j] < near)
			f.on = f.distance
		case l.coef != 0 && !math.IsInf(f.from, 0):
			f.on, f.leak = s.switchOf(j, l)
		case s.hi[j]-s.x[j] < s.x[j]-s.lo[j]:
			f.distance = s.distanceOf(j, true)
		}
		s.mixing.flows = append(s.mixing.flows, f)
	}
	s.meter.Spend(20 * len(s.x))
}

func (s *Separator) distanceOf(j int32, fromAbove bool) distance {
	if fromAbove {
		return distance{j, -1, s.hi[j], s.hi[j] - s.x[j]}
	}
	return distance{j, 1, s.lo[j], s.x[j] - s.lo[j]}
}

// switchOf returns the integer in the variable upper bound of variable j, measured from where that bound is least, and
// the room that the bound then leaves. It returns no switch unless that room is about none.
func (s *Separator) switchOf(j int32, l link) (on distance, leak float64) {
	index, value := s.model.A.Row(int(l.row))
	k := 1 - slices.Index(index, j)
	on = s.distanceOf(index[k], value[k]*l.coef > 0)
	sign, limit := math.Copysign(1, l.coef), s.limitFor(Multiplier{l.row, -l.coef})
	var room exact.Sum // times the size of the coefficient
	room.Add(sign * limit)
	room.AddProduct(-sign*value[k], on.from)
	room.AddProduct(-sign*l.coef, s.lo[j])
	_, most := room.Interval()
	leak = math.Nextafter(max(0, most)/math.Abs(l.coef), math.Inf(1))
	if !(leak <= leastEfficacy) || s.inexact[l.row] {
		return distance{}, 0
	}
	return on, leak
}

// limitFor returns the limit of a row that bounds a multiple of it from below.
func (s *Separator) limitFor(y Multiplier) float64 {
	lo, hi := s.limitsOf(y.Row)
	if y.Value > 0 {
		return lo
	}
	return hi
}

// tryMixing follows a path from a row, and derives the deepest inequality on it.
func (s *Separator) tryMixing(y Multiplier, by growth) {
	const longest = 30 // rows
	deepest, length, limit := leastEfficacy, 0, 0.0
	s.sum.reset()
	for ok := true; ok && len(s.sum.multipliers) < longest; y, ok = s.nextForMixing(by) {
		limit += y.Value * s.limitFor(y)
		if math.IsInf(limit, 0) || s.inexact[y.Row] {
			break
		}
		s.add(&s.sum, y)
		b := limit
		for _, j := range s.sum.Columns {
			if s.sum.Coef[j] != 0 {
				b -= s.sum.Coef[j] * s.mixing.flows[j].from
			}
		}
		s.mix(b, by, func(j int32) float64 { return s.mixing.flows[j].sign * s.sum.Coef[j] })
		if efficacy := s.efficacyOfMixing(); efficacy > deepest {
			deepest, length = efficacy, len(s.sum.multipliers)
		}
	}
	s.clearMixing()
	if length > 0 {
		s.deriveMixing(s.sum.multipliers[:length], by)
	}
}

// nextForMixing returns the row that a sum is to gain.
func (s *Separator) nextForMixing(by growth) (next Multiplier, ok bool) {
	largest := near
	for _, j := range s.sum.Columns {
		f := &s.mixing.flows[j]
		size := -f.sign * s.sum.Coef[j] * f.value
		if by == upstream {
			size = min(-size, f.part())
		}
		if size > largest && !s.isInteger(j) {
			if y, found := s.cancelling(j); found {
				largest, next, ok = size, y, true
			}
		}
	}
	return next, ok
}

// mix adds the sum that has the limit b and some coefficients, each rounded to the safe side.
func (s *Separator) mix(b float64, by growth, coef func(j int32) float64) {
	m := &s.mixing
	s.meter.Spend(10 + 12*len(s.sum.Columns))
	if by == upstream {
		s.clearMixing()
	}
	step := exact.AddDown(b, -m.last)
	if !(step > near) || math.IsInf(step, 0) {
		return
	}
	m.last, m.total = b, exact.AddDown(m.total, step)
	for _, j := range s.sum.Columns {
		if f, a := &m.flows[j], coef(j); a > 0 {
			f.weight, f.demand = max(f.weight, a), exact.AddUp(f.demand, step)
		}
	}
}

func (s *Separator) clearMixing() {
	m := &s.mixing
	m.last, m.total = 0, 0
	for _, j := range s.sum.Columns {
		m.flows[j].weight, m.flows[j].demand = 0, 0
	}
}

// isSwitched reports whether f is in S, which is where its switch counts for less at the point than itself.
func (f *flow) isSwitched() bool {
	return f.on.sign != 0 && (f.demand*f.on.value < f.weight*f.value || f.on == f.distance && f.demand < f.weight)
}

// term returns that of f in the inequality.
func (f *flow) term() (coef float64, of distance) {
	if f.isSwitched() {
		return f.demand, f.on
	}
	return f.weight, f.distance
}

// part returns the value of that at the point.
func (f *flow) part() float64 {
	coef, of := f.term()
	return coef * of.value
}

// efficacyOfMixing returns about the distance by which the inequality misses the point.
func (s *Separator) efficacyOfMixing() float64 {
	violation, squares := s.mixing.total, 0.0
	for _, j := range s.sum.Columns {
		if f := &s.mixing.flows[j]; f.weight > 0 {
			coef, of := f.term()
			violation, squares = violation-coef*of.value, squares+coef*coef
		}
	}
	if squares == 0 {
		return 0
	}
	return violation / math.Sqrt(squares)
}

// deriveMixing mixes the sums of a path again, exactly, and adds the inequality to those found.
func (s *Separator) deriveMixing(path []Multiplier, by growth) {
	m, coef := &s.mixing, s.deriver.coef
	var limit exact.Sum
	for _, y := range path {
		s.addRowExactly(y.Row, y.Value)
		limit.AddProduct(y.Value, s.limitFor(y))
		b := limit
		for _, j := range s.sum.Columns {
			if coef[j].Size() != 0 {
				b.AddScaled(-m.flows[j].from, &coef[j])
			}
		}
		least, _ := b.Interval()
		s.meter.Spend(40 * len(s.sum.Columns))
		s.mix(least, by, func(j int32) float64 {
			down, up := coef[j].Interval()
			return max(m.flows[j].sign*down, m.flows[j].sign*up)
		})
	}
	for _, j := range s.sum.Columns {
		coef[j] = exact.Sum{}
	}

	// The cut is the opposite of the inequality, since it has an upper limit.
	s.base.reset()
	limit = exact.Sum{}
	limit.Add(-m.total)
	for _, j := range s.sum.Columns {
		f := &m.flows[j]
		if f.weight == 0 {
			continue
		}
		times, of := f.term()
		s.base.Add(of.variable, 1)
		coef[of.variable].Add(-times * of.sign)
		limit.AddProduct(-times*of.sign, of.from)
		if f.isSwitched() {
			limit.AddProduct(f.weight, f.leak)
		}
	}
	s.write(limit)
	s.clearCoefficients()
	s.clearMixing()
}
