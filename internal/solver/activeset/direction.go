package activeset

import "math"

// The KKT system reads r = K·t + cost, with t = (x, −y) and r = (reduced costs,
// activities). For an index in the system, r is given and t is solved for; for
// any other, t is given and r follows.

// A direction is the effect of a change in nonbasic values.
type direction struct {
	t    list    // the change in t
	rate list    // the change in each basic value
	self float64 // the rate of the index that moves: its curvature, never negative
}

func newDirection(size int) direction {
	return direction{t: newList(2*size + 1), rate: newList(2*size + 1)}
}

// sign converts between t and the value that it holds.
func (s *Solver) sign(k int32) float64 {
	if int(k) < s.n {
		return 1
	}
	return -1
}

// computeDirection sets d to the effect of raising the nonbasic value of k by one.
func (s *Solver) computeDirection(d *direction, k int32) {
	d.t.reset()
	s.addChange(d, k, 1)
	s.solveDirection(d)
	d.self = d.rateOf(k)
	if s.linear() || d.self < s.precision.curvature*s.curvatureScale(&d.t) {
		d.self = 0
	}
}

// curvatureScale returns the size of the products that make up the curvature tᵀKt:
// of x with x or y, and of y with itself only through errors in x.
func (s *Solver) curvatureScale(t *list) float64 {
	x, all := 1.0, 1.0
	for p, k := range t.index {
		if size := math.Abs(t.value[p]); size > x {
			all = max(all, size)
			if int(k) < s.n {
				x = size
			}
		}
	}
	return all * max(x, s.precision.curvature*all)
}

func (d *direction) rateOf(k int32) float64 {
	for p, i := range d.rate.index {
		if i == k {
			return d.rate.value[p]
		}
	}
	return 0
}

// addChange records a change in the nonbasic value of k, for solveDirection.
func (s *Solver) addChange(d *direction, k int32, amount float64) {
	if s.inKKT[k] {
		s.sum.add(k, amount)
		return
	}
	amount *= s.sign(k)
	d.t.push(k, amount)
	index, value := s.kkt.Row(int(k))
	s.sum.addScaled(-amount, index, value)
	s.meter.Spend(3 * len(index))
}

// solveDirection completes d from the changes that addChange recorded.
func (s *Solver) solveDirection(d *direction) {
	s.solveSum(&d.t)
	d.rate.reset()
	spent := 0
	for p, k := range d.t.index {
		if s.inKKT[k] {
			d.rate.push(k, s.sign(k)*d.t.value[p])
		}
		index, value := s.kkt.Row(int(k))
		s.sum.addScaled(d.t.value[p], index, value)
		spent += 10 + len(index)
	}
	spent += s.sum.drain(&d.rate, s.inKKT, false)
	s.meter.Spend(spent + 4*len(d.rate.index))
}

// solveSum appends to t the solution of the KKT system whose right-hand side is in s.sum.
func (s *Solver) solveSum(t *list) {
	s.rhs.reset()
	spent := 100 + s.sum.drain(&s.rhs, s.inKKT, true)
	s.inverse.apply(&s.sum, &s.rhs, s.meter)
	s.meter.Spend(spent + s.sum.drain(t, s.inKKT, true))
}

// advance moves the basic values the given distance along d.
func (s *Solver) advance(d *direction, distance float64) {
	if distance == 0 {
		return
	}
	for p, k := range d.rate.index {
		s.basic[k] += distance * d.rate.value[p]
		s.listIfViolated(k)
	}
}

// computeBasics computes the basic values from the nonbasic ones. It corrects
// the values at hand, so it also serves as iterative refinement.
func (s *Solver) computeBasics() {
	const passes = 3
	copy(s.r, s.cost)
	for k, in := range s.inKKT {
		v := s.nonbasic[k]
		if in {
			v = s.basic[k]
		}
		s.t[k] = 0
		s.addToT(int32(k), s.sign(int32(k))*v)
	}
	for range passes {
		s.rhs.reset()
		for k, in := range s.inKKT {
			if residual := s.nonbasic[k] - s.r[k]; in && math.Abs(residual) > s.dualTolerance/100 {
				s.rhs.push(int32(k), residual)
			}
		}
		s.meter.Spend(2 * len(s.inKKT))
		if len(s.rhs.index) == 0 {
			break
		}
		correction := s.solveResidual()
		for p, k := range correction.index {
			s.addToT(k, correction.value[p])
		}
	}
	for k, in := range s.inKKT {
		s.basic[k] = s.r[k]
		if in {
			s.basic[k] = s.sign(int32(k)) * s.t[k]
		}
	}
	s.meter.Spend(5 * len(s.inKKT))
	if s.precision.refines {
		s.refineBasics()
	}
}

// solveResidual returns the solution for s.rhs, in the storage of the second direction.
func (s *Solver) solveResidual() *list {
	correction := &s.second.t
	correction.reset()
	s.inverse.apply(&s.sum, &s.rhs, s.meter)
	s.sum.drain(correction, s.inKKT, true)
	return correction
}

func (s *Solver) addToT(k int32, v float64) {
	if math.Abs(v) > negligible {
		s.t[k] += v
		s.kkt.AddRow(s.r, v, int(k))
		s.meter.Spend(5 + s.kkt.Len(int(k)))
	}
}
