package mir

import (
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/model/qp/qptest"
	"github.com/miadmm/admm/internal/support/work"
)

// exceeds reports whether a row is over a limit at x, in exact arithmetic.
func exceeds(index []int32, value, x []float64, limit float64) bool {
	sum := new(big.Rat)
	for k, j := range index {
		term := new(big.Rat).SetFloat64(value[k])
		sum.Add(sum, term.Mul(term, new(big.Rat).SetFloat64(x[j])))
	}
	return sum.Cmp(new(big.Rat).SetFloat64(limit)) > 0
}

// drawTight returns a model with inexact data in raw units, and a point that is at a limit of
// every row as nearly as floats allow, or half of the tolerance past it. Cuts pass through such points.
func drawTight(rng *rand.Rand, past bool) (*qp.Model, []float64) {
	var b qptest.Sketch
	point, units := make([]float64, 2+rng.IntN(4)), make([]float64, 6)
	for j := range point {
		lo, width, kind := float64(rng.IntN(3)-1), float64(1+rng.IntN(3)), qp.Integer
		units[j] = 1
		if j > 0 && rng.IntN(2) == 0 {
			kind, units[j] = qp.Continuous, []float64{0.1, 1, 1e6}[rng.IntN(3)]
		}
		point[j] = units[j] * (lo + float64(rng.IntN(int(width)+1)))
		b.Variable(kind, units[j]*lo, units[j]*(lo+[]float64{width, width, math.Inf(1)}[rng.IntN(3)]), 0)
	}
	for range 1 + rng.IntN(3) {
		i, unit := b.Row(math.Inf(-1), 0), []float64{1e-3, 1, 1e4}[rng.IntN(3)]
		for _, j := range rng.Perm(len(point))[:2+rng.IntN(len(point)-1)] {
			b.Term(i, int32(j), unit*float64(rng.IntN(41)-20)/7/units[j])
		}
	}
	m := b.Build()
	for i := range m.Rows() {
		activity := m.A.ExactDot(i, point)
		least, most := activity.Interval()
		m.RowHi[i] = most
		if past {
			m.RowHi[i] -= 0.49 * m.RowTolerance(i)
			m.RowHi[i] = math.Nextafter(m.RowHi[i], math.Inf(1))
		} else if rng.IntN(2) == 0 {
			m.RowLo[i] = least
		}
	}
	return m, point
}

func TestNoCutIsBrokenByASolutionInExactArithmetic(t *testing.T) {
	cuts := 0
	qptest.Check(t, func(t *rapid.T, meter *work.Meter) {
		rng := rand.New(rand.NewPCG(qptest.Seed(t), 0))
		m, point := drawTight(rng, rng.IntN(2) == 0)
		s := New(m, m.Lo, m.Hi)
		for range 40 {
			x := slices.Clone(point)
			for j := range x {
				x[j] = qp.Clamp(x[j]+(rng.Float64()-0.5)*float64(rng.IntN(2))*max(1, math.Abs(x[j])), m.Lo[j], m.Hi[j])
			}
			s.Begin(x, meter)
			s.TryPaths()
			s.TryMixing()
			var sum []Multiplier
			for i := range m.Rows() {
				sum = append(sum, Multiplier{int32(i), rng.NormFloat64()})
			}
			s.Try(sum)
			for _, c := range s.found {
				cuts++
				if exceeds(c.Index, c.Value, point, c.Limit) || !exceeds(c.Index, c.Value, x, c.Limit) {
					t.Fatalf("%+v should keep %v and cut off %v", c, point, x)
				}
			}
		}
	})
	if cuts < 2000 {
		t.Errorf("only %d cuts were tested", cuts)
	}
}

// Two arcs of capacity 10 serve a demand of 3, so one has to be open.
func TestAFlowRowGivesItsCover(t *testing.T) {
	var b qptest.Sketch
	demand := b.Row(3, 3)
	for range 2 {
		flow, open, link := b.Variable(qp.Continuous, 0, 10, 0), b.Variable(qp.Integer, 0, 1, 1), b.Row(math.Inf(-1), 0)
		b.Term(demand, flow, 1)
		b.Term(link, flow, 1)
		b.Term(link, open, -10)
	}
	m := b.Build()
	s := New(m, m.Lo, m.Hi)
	s.Begin([]float64{1, 0.1, 2, 0.2}, work.NewMeter(t.Context()))
	s.TryPaths()
	best := s.Best(100)
	if len(best) != 1 || !slices.Equal(best[0].Index, []int32{1, 3}) ||
		math.Abs(best[0].Value[0]/best[0].Limit-1) > 1e-9 || math.Abs(best[0].Value[1]/best[0].Limit-1) > 1e-9 || best[0].Limit > 0 {
		t.Errorf("got %+v, want the sum of the binaries to be at least 1", best)
	}
}

// drawNetwork returns a fixed-charge flow model in raw units, and a solution of it. Some switches are on at zero.
func drawNetwork(rng *rand.Rand) (*qp.Model, []float64) {
	const nodes = 5
	var b qptest.Sketch
	var point []float64
	unit := []float64{0.1, 1, 1e5}[rng.IntN(3)]
	for range nodes {
		b.Row(0, 0)
	}
	for range 9 {
		ends, used := rng.Perm(nodes+1), float64(rng.IntN(2))
		lo := unit * float64(rng.IntN(5)/4)
		flow := b.Variable(qp.Continuous, lo, math.Inf(1), 0)
		point = append(point, lo+used*unit*float64(1+rng.IntN(9))/7)
		for k, sign := range [...]float64{1, -1} {
			if ends[k] < nodes {
				b.Term(int32(ends[k]), flow, sign*[]float64{1, 1, 1, 0.9}[rng.IntN(4)])
			}
		}
		if bigM, isReversed := unit*[]float64{2, 1e4}[rng.IntN(2)], float64(rng.IntN(4)/3); rng.IntN(4) > 0 {
			link := b.Row(math.Inf(-1), lo+isReversed*bigM)
			b.Term(link, flow, 1)
			b.Term(link, b.Variable(qp.Integer, 0, 1, 1), (2*isReversed-1)*bigM)
			point = append(point, math.Abs(isReversed-used))
		}
	}
	m := b.Build()
	for i := range nodes {
		activity := m.A.ExactDot(i, point)
		m.RowLo[i], m.RowHi[i] = activity.Interval()
	}
	return m, point
}

func TestNoPathInequalityIsBrokenByASolutionInExactArithmetic(t *testing.T) {
	cuts := 0
	qptest.Check(t, func(t *rapid.T, meter *work.Meter) {
		rng := rand.New(rand.NewPCG(qptest.Seed(t), 0))
		m, point := drawNetwork(rng)
		s := New(m, m.Lo, m.Hi)
		for range 10 {
			x := slices.Clone(point)
			for _, j := range m.Discrete() {
				x[j] = math.Abs(x[j] - rng.Float64())
			}
			s.Begin(x, meter)
			s.TryMixing()
			for _, c := range s.found {
				cuts++
				if exceeds(c.Index, c.Value, point, c.Limit) || !exceeds(c.Index, c.Value, x, c.Limit) {
					t.Fatalf("%+v should keep %v and cut off %v", c, point, x)
				}
			}
		}
	})
	if cuts < 1000 {
		t.Errorf("only %d cuts were tested", cuts)
	}
}
