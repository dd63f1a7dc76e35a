package mir

import "math"

// A link is a variable bound: a row on one continuous variable and one integer, such as x ≤ 9z.
type link struct {
	row      int32
	coef     float64 // of the continuous variable
	distance float64 // of that from the bound; infinite if there is none
	step     float64 // by which a step of the integer moves the bound
}

// near is the distance within which a variable is at a bound.
const near = 1e-6

func (s *Separator) isLink(i int) bool {
	index, _ := s.model.A.Row(i)
	return len(index) == 2 && s.isInteger(index[0]) != s.isInteger(index[1])
}

func (s *Separator) findLinks() {
	absent := link{distance: math.Inf(1)}
	for j := range s.links {
		s.links[j] = [2]link{absent, absent}
	}
	for i := range s.own {
		if !s.isLink(i) {
			continue
		}
		index, value := s.model.A.Row(i)
		k := 0
		if s.isInteger(index[0]) {
			k = 1
		}
		slack, upper := s.slack(int32(i))
		nearest := &s.links[index[k]][0]
		if upper == (value[k] > 0) {
			nearest = &s.links[index[k]][1]
		}
		if distance := slack / math.Abs(value[k]); distance < nearest.distance {
			*nearest = link{int32(i), value[k], distance, math.Abs(value[1-k] / value[k])}
		}
	}
}

// distances returns how far continuous variable j is from its bounds, plain or variable, below and above.
func (s *Separator) distances(j int32) (below, above float64) {
	return min(s.x[j]-s.lo[j], s.links[j][0].distance), min(s.hi[j]-s.x[j], s.links[j][1].distance)
}

// isNearerAbove reports from which side to measure a quantity with the given coefficient. In a
// tie it is that which makes the coefficient positive, since rounding then drops it.
func isNearerAbove(below, above, coef float64) bool {
	if math.Abs(below-above) <= near {
		return coef < 0
	}
	return above < below
}

// isWorthItsSwitch reports whether a flow that serves a demand counts for more at the point than its
// switch would in a flow cover, where that has at most the demand for its coefficient.
func (s *Separator) isWorthItsSwitch(j int32, coef, demand float64) bool {
	l, flow := s.links[j][1], s.x[j]-s.lo[j]
	open := (flow + l.distance) / l.step
	return coef < 0 && demand > 0 && demand*open < -coef*flow
}

// substitute sets the base to a multiple of the sum, with each continuous variable whose nearest bound is a variable one replaced by that.
func (s *Separator) substitute(sign float64) {
	b := &s.base
	b.reset()
	demand := 0.0
	for _, y := range s.sum.multipliers {
		b.multipliers = append(b.multipliers, Multiplier{y.Row, sign * y.Value})
		demand -= sign * y.Value * s.activity[y.Row]
	}
	for _, j := range s.sum.Columns {
		b.Add(j, sign*s.sum.Coef[j])
	}
	for _, j := range s.sum.Columns {
		if b.Coef[j] == 0 || s.isInteger(j) {
			continue
		}
		below, above := s.distances(j)
		l, distance := s.links[j][0], below
		if isNearerAbove(below, above, b.Coef[j]) {
			l, distance = s.links[j][1], above
		}
		if s.isWorthItsSwitch(j, b.Coef[j], demand) {
			l, distance = s.links[j][1], math.Inf(1)
		}
		if l.distance < distance+near {
			s.add(b, Multiplier{l.row, -b.Coef[j] / l.coef})
		}
	}
	s.meter.Spend(20 + 12*len(b.Columns))
}

// leeway returns how far continuous variable j is from the nearest of those.
func (s *Separator) leeway(j int32) float64 {
	below, above := s.distances(j)
	return min(below, above)
}
