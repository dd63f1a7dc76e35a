package mir

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/miadmm/admm/internal/numeric/exact"
	"github.com/miadmm/admm/internal/prepare/scale"
)

// A deriver is the work space in which a cut is derived safely. Since each z and s is at
// least zero, a coefficient may always be rounded down, and a limit up.
type deriver struct {
	coef     []exact.Sum // by variable: in the base, and then in the cut
	side     []int8      // by variable: 1 or −1 if it is an integer to be measured from below or above
	measured []measured
}

func newDeriver(vars int) deriver {
	return deriver{coef: make([]exact.Sum, vars), side: make([]int8, vars)}
}

// A measured is coef·sign·(v − from), for a variable or a row v that is never beyond from.
type measured struct {
	index            int32
	isRow            bool
	coef, sign, from float64
}

// derive adds the cut of the base and a divisor to those found, if it is sound and still misses the point.
func (s *Separator) derive(divisor float64) {
	d := &s.deriver
	for _, integers := range [...][]integer{s.rounding.inside, s.rounding.atBound} {
		for _, z := range integers {
			d.side[z.variable] = 1
			if z.fromAbove {
				d.side[z.variable] = -1
			}
		}
	}
	if b, ok := s.measureExactly(divisor); ok {
		s.clearCoefficients()
		s.write(s.roundExactly(b))
	}
	s.clearCoefficients()
}

func (s *Separator) clearCoefficients() {
	for _, j := range s.base.Columns {
		s.deriver.coef[j], s.deriver.side[j] = exact.Sum{}, 0
	}
}

func (s *Separator) addRowExactly(i int32, times float64) {
	index, value := s.model.A.Row(int(i))
	for k, j := range index {
		s.deriver.coef[j].AddProduct(times, value[k])
	}
	s.meter.Spend(12 * len(index))
}

// measureExactly states the base over the divisor as a sum of measured terms that is at most b.
func (s *Separator) measureExactly(divisor float64) (b float64, ok bool) {
	d := &s.deriver
	d.measured = d.measured[:0]
	var limit exact.Sum
	add := func(t measured, coef *exact.Sum, fromAbove bool, lo, hi float64) {
		least, most := coef.Interval()
		t.coef, t.sign, t.from = least, 1, lo
		if fromAbove {
			t.coef, t.sign, t.from = -most, -1, hi
		}
		limit.AddScaled(-t.from, coef)
		if lo < hi {
			d.measured = append(d.measured, t)
		}
	}
	for _, y := range s.base.multipliers {
		if int(y.Row) < s.own && s.inexact[y.Row] {
			return 0, false
		}
		var coef exact.Sum
		coef.Add(-y.Value / divisor)
		s.addRowExactly(y.Row, y.Value/divisor)
		lo, hi := s.limitsOf(y.Row)
		activity := s.activity[y.Row]
		add(measured{index: y.Row, isRow: true}, &coef, isNearerAbove(activity-lo, hi-activity, -y.Value), lo, hi)
	}
	for _, j := range s.base.Columns {
		coef, lo, hi := &d.coef[j], s.lo[j], s.hi[j]
		if coef.Size() == 0 {
			continue
		}
		fromAbove := d.side[j] < 0 || d.side[j] == 0 && isNearerAbove(s.x[j]-lo, hi-s.x[j], coef.Value())
		if s.base.Coef[j] == 0 && !math.IsInf(hi-lo, 1) {
			fromAbove = coef.Value() < 0 // what is left of it is then dropped
		}
		add(measured{index: j}, coef, fromAbove, lo, hi)
	}
	s.meter.Spend(80 * len(s.base.Columns))
	_, b = limit.Interval()
	return b, math.Abs(b) <= largestLimit && math.Floor(b)+1-b > leastGap/2
}

// limitsOf returns those of row i. The model's own rows have their error bound and half of their tolerance.
func (s *Separator) limitsOf(i int32) (lo, hi float64) {
	m := s.model
	lo, hi = m.RowLo[i], m.RowHi[i]
	if int(i) >= s.own {
		return lo, hi
	}
	leeway := m.RowTolerance(int(i)) / 2
	if m.Remainder.Limits != nil {
		leeway = exact.AddUp(leeway, m.Remainder.Limits[i])
	}
	return exact.AddDown(lo, -leeway), exact.AddUp(hi, leeway)
}

// roundExactly sets the coefficients of the cut, and returns its limit.
func (s *Separator) roundExactly(b float64) (limit exact.Sum) {
	g := exact.AddDown(math.Floor(b)+1, -b)
	limit.AddProduct(g, math.Floor(b))
	for _, t := range s.deriver.measured {
		coef := min(0, t.coef)
		if !t.isRow && s.isInteger(t.index) {
			coef = roundedDown(t.coef, g)
		}
		limit.AddProduct(coef*t.sign, t.from)
		switch {
		case coef == 0:
		case t.isRow:
			s.addRowExactly(t.index, coef*t.sign)
		default:
			s.deriver.coef[t.index].Add(coef * t.sign)
		}
	}
	return limit
}

// roundedDown returns at most the coefficient in the cut of an integer that has a in the base.
func roundedDown(a, g float64) float64 {
	var plain exact.Sum
	plain.AddProduct(g, math.Floor(a))
	raised := plain
	for _, term := range [...]float64{a, -math.Floor(a), g, -1} {
		raised.Add(term)
	}
	first, _ := plain.Interval()
	second, _ := raised.Interval()
	return max(first, second)
}

// Offer adds a cut from elsewhere to those of the round: value·x[index] ≤ limit, which holds within the bounds.
func (s *Separator) Offer(index []int32, value []float64, limit float64) {
	s.base.reset()
	for k, j := range index {
		s.base.Add(j, value[k])
		s.deriver.coef[j].Add(value[k])
	}
	var sum exact.Sum
	sum.Add(limit)
	s.write(sum)
	s.clearCoefficients()
}

// widestRatio is that of the coefficients of a cut. Smaller ones would upset the solves, and go into the limit.
const widestRatio = 1e6

// write rounds the coefficients of a cut to float64s, and lets its limit pay for that within the bounds.
func (s *Separator) write(limit exact.Sum) {
	columns, largest := s.base.Columns, 0.0
	for _, j := range columns {
		largest = max(largest, math.Abs(s.deriver.coef[j].Value()))
	}
	slices.Sort(columns)
	var c Cut
	for _, j := range columns {
		coef := s.settle(j, largest, &limit)
		if coef != 0 {
			c.Index, c.Value = append(c.Index, j), append(c.Value, coef)
		}
	}
	s.meter.Spend(200 + 100*len(columns))
	_, c.Limit = limit.Interval()
	if len(c.Index) == 0 || !exact.Finite(c.Limit) || !exact.AllFinite(c.Value) {
		return
	}
	if largest < 1 {
		gain := 1 / scale.PowerOfTwo(largest)
		floats.Scale(gain, c.Value)
		c.Limit *= gain
	}
	violation := -c.Limit
	for k, j := range c.Index {
		violation += c.Value[k] * s.x[j]
	}
	c.norm = floats.Norm(c.Value, 2)
	c.efficacy = violation / c.norm
	if c.efficacy > leastEfficacy/10 {
		s.found = append(s.found, c)
	}
}

// settle returns the coefficient of variable j in a cut, and adds to the limit the most by
// which that may exceed the exact one's term. The limit is not finite if no bound holds that.
func (s *Separator) settle(j int32, largest float64, limit *exact.Sum) float64 {
	change, lo, hi := s.deriver.coef[j], s.lo[j], s.hi[j]
	coef, most := change.Interval()
	if math.IsInf(lo, -1) {
		coef = most
	}
	isTiny := math.Abs(coef)*widestRatio < largest
	if lo == hi || isTiny && (coef > 0 && !math.IsInf(lo, -1) || coef < 0 && !math.IsInf(hi, 1)) {
		coef = 0
	} else if isTiny && coef != 0 {
		coef = math.Copysign(largest/widestRatio, coef)
	}
	change.Add(-coef)
	// The term grows by −change·x, which is greatest at a corner.
	worst := math.Inf(-1)
	least, most := change.Interval()
	for _, by := range [...]float64{least, most} {
		switch {
		case by > 0:
			worst = max(worst, productUp(-by, lo))
		case by < 0:
			worst = max(worst, productUp(-by, hi))
		default:
			worst = max(worst, 0)
		}
	}
	limit.Add(worst)
	return coef
}

func productUp(a, b float64) float64 {
	product, rest := exact.TwoProduct(a, b)
	if rest > 0 {
		return math.Nextafter(product, math.Inf(1))
	}
	return product
}
