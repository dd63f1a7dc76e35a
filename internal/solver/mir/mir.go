// Package mir finds mixed-integer rounding cuts, by the method of Marchand and Wolsey: it sums
// rows, measures each variable from a bound, divides and rounds. A knapsack row then gives a cover
// inequality, a sum of flow rows a flow cover, and a row of the simplex tableau Gomory's cut.
// It also mixes several sums, for the path inequalities of flows that have switches.
//
// The search for a cut is in plain arithmetic. The cut itself is derived again with every
// rounding directed, so that no point of the rows and bounds with whole integers breaks it.
package mir

import (
	"math"
	"math/rand/v2"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/numeric/sparse"
	"github.com/miadmm/admm/internal/support/work"
)

// A Cut is the row Value·x[Index] ≤ Limit. Its largest coefficient is about 1, or more.
type Cut struct {
	Index []int32
	Value []float64
	Limit float64

	efficacy float64 // the distance from the point that it cuts off
	norm     float64
}

// A Multiplier is that of a row, in a sum of rows.
type Multiplier struct {
	Row   int32
	Value float64
}

// A Separator looks for cuts of one model, which may gain and lose rows between rounds.
type Separator struct {
	model  *qp.Model
	lo, hi []float64
	own    int // rows, before the cuts
	rng    *rand.Rand

	x, activity []float64
	links       [][2]link // by variable: its nearest variable bounds, below and above
	inexact     []bool    // by row: rounding has changed its coefficients

	sum, base combination
	rounding  rounding
	mixing    mixing
	deriver   deriver
	found     []Cut
	meter     *work.Meter
}

// New returns a separator for the rows of m, within bounds that they imply.
// Its cuts also keep the points within those bounds that break rows by half of their tolerance, as a proof must.
func New(m *qp.Model, lo, hi []float64) *Separator {
	n := m.Vars()
	s := &Separator{
		model: m, lo: lo, hi: hi, own: m.Rows(), rng: rand.New(rand.NewPCG(0, 0)), links: make([][2]link, n),
		inexact: make([]bool, m.Rows()), deriver: newDeriver(n),
		sum: combination{RowSum: sparse.NewRowSum(n)}, base: combination{RowSum: sparse.NewRowSum(n)},
	}
	m.MarkInexact(s.inexact)
	return s
}

// Begin starts a round, whose cuts are to cut off x.
func (s *Separator) Begin(x []float64, meter *work.Meter) {
	m := s.model
	s.x, s.meter, s.found = x, meter, nil
	s.activity = append(s.activity[:0], make([]float64, m.Rows())...)
	m.A.MulVec(s.activity, x)
	s.findLinks()
	meter.Spend(5 * m.Size())
}

// Try looks for a cut in a sum of rows.
func (s *Separator) Try(multipliers []Multiplier) {
	s.sum.reset()
	for _, y := range multipliers {
		s.add(&s.sum, y)
	}
	s.trySum()
}

// trySum looks in both senses of the sum, and reports whether it found a cut.
func (s *Separator) trySum() bool {
	before := len(s.found)
	for _, sign := range [...]float64{1, -1} {
		s.substitute(sign)
		if divisor := s.chooseDivisor(); divisor > 0 {
			s.derive(divisor)
		}
	}
	return len(s.found) > before
}

func (s *Separator) isInteger(j int32) bool { return s.model.Domain[j].Kind == qp.Integer }

// slack returns the distance of row i from its nearer limit, and whether that is the upper one.
func (s *Separator) slack(i int32) (distance float64, upper bool) {
	v, lo, hi := s.activity[i], s.model.RowLo[i], s.model.RowHi[i]
	if hi-v < v-lo {
		return max(0, hi-v), true
	}
	return max(0, v-lo), false
}

// A combination is a sum of rows.
type combination struct {
	multipliers []Multiplier
	sparse.RowSum
}

func (c *combination) reset() {
	c.multipliers = c.multipliers[:0]
	c.Reset()
}

// cancelled is the share of a term that is only rounding, if no more of it is left in a sum.
const cancelled = 1e-11

func (s *Separator) add(c *combination, y Multiplier) {
	c.multipliers = append(c.multipliers, y)
	index, value := s.model.A.Row(int(y.Row))
	for k, j := range index {
		term := y.Value * value[k]
		c.Add(j, term)
		if math.Abs(c.Coef[j]) < cancelled*math.Abs(term) {
			c.Coef[j] = 0
		}
	}
	s.meter.Spend(10 + 4*len(index))
}
