package mir

import (
	"math"
	"slices"
)

// TryPaths looks for cuts in each row or earlier cut that is at a limit, and in the sums that add one
// row of the model after another to it. Each is to cancel the continuous variable that is furthest from its bounds.
func (s *Separator) TryPaths() {
	const longest = 8 // rows
	for _, i := range s.rng.Perm(s.model.Rows()) {
		if slack, _ := s.slack(int32(i)); !(slack <= near) || s.isLink(i) {
			continue
		}
		if s.meter.Exhausted() {
			return
		}
		s.sum.reset()
		for y, ok := (Multiplier{int32(i), 1}), true; ok && len(s.sum.multipliers) < longest; y, ok = s.nextOnPath() {
			s.add(&s.sum, y)
			if s.trySum() {
				break
			}
		}
	}
}

func (s *Separator) nextOnPath() (next Multiplier, ok bool) {
	furthest := near
	for _, j := range s.sum.Columns {
		if s.sum.Coef[j] == 0 || s.isInteger(j) {
			continue
		}
		if distance := s.leeway(j); distance > furthest {
			if y, found := s.cancelling(j); found {
				next, ok, furthest = y, true, distance
			}
		}
	}
	s.meter.Spend(10 * len(s.sum.Columns))
	return next, ok
}

// cancelling returns a row that is not in the sum yet, and cancels variable j. It is the nearest to a limit, or one of those.
func (s *Separator) cancelling(j int32) (best Multiplier, ok bool) {
	const steepest = 1e4 // multiplier
	least := math.Inf(1)
	rows, coefs := s.model.At.Row(int(j))
	for k, i := range rows {
		y := Multiplier{i, -s.sum.Coef[j] / coefs[k]}
		isUsed := func(other Multiplier) bool { return other.Row == i }
		if int(i) >= s.own || s.isLink(int(i)) || math.Abs(y.Value) > steepest || slices.ContainsFunc(s.sum.multipliers, isUsed) {
			continue
		}
		slack, _ := s.slack(i)
		if score := slack/math.Abs(coefs[k]) + near*s.rng.Float64(); score < least {
			best, ok, least = y, true, score
		}
	}
	s.meter.Spend(10 * len(rows))
	return best, ok
}
