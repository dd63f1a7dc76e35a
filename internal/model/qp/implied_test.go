package qp_test

import (
	"math"
	"testing"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/model/qp/qptest"
)

// The cost is 3·t, where each row holds t, an integer, and perhaps another real.
func TestGranularityOfACostOnAnImpliedInteger(t *testing.T) {
	inf := math.Inf(1)
	type row struct{ lo, hi, t, n, real float64 }
	for name, c := range map[string]struct {
		lower float64
		rows  []row
		want  float64
	}{
		"the greatest of whole sums":    {0, []row{{0, inf, 1, -2, 0}, {4, inf, 2, 6, 0}}, 3},
		"an equation":                   {0.5, []row{{1, 1, -1, 2, 0}, {0.3, inf, 1, 0, 1}}, 3},
		"a bound that is not whole":     {0.5, []row{{0, inf, 1, -2, 0}}, 0},
		"a limit that is not whole":     {0, []row{{3, inf, 2, -2, 0}}, 0},
		"a term that is not whole":      {0, []row{{0, inf, 1, -2, 0}, {0, inf, 2, -3, 0}}, 0},
		"another real":                  {0, []row{{0, inf, 1, -2, 1}}, 0},
		"an equation with another real": {0, []row{{1, 1, 1, -2, 1}}, 0},
	} {
		var b qptest.Sketch
		worst, n, other := b.Variable(qp.Continuous, c.lower, inf, 3), b.Variable(qp.Integer, 0, 9, 0), b.Variable(qp.Continuous, 0, 0.5, 0)
		for _, r := range c.rows {
			i := b.Row(r.lo, r.hi)
			b.Term(i, worst, r.t)
			b.Term(i, n, r.n)
			b.Term(i, other, r.real)
		}
		if got := b.Build().WithImpliedIntegers().Granularity(); got != c.want {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}

func TestABoundRisesToTheNextCostAndNoFurther(t *testing.T) {
	m := &qp.Model{Constant: 0.25}
	for _, c := range [][3]float64{{4.3, 2, 6.25}, {4.25, 2, 4.25}, {4.2500001, 2, 4.2500001}, {-3, 0.5, -2.75}, {4.3, 0, 4.3}, {1e17, 3, 1e17}, {math.Inf(-1), 1, math.Inf(-1)}} {
		if got := m.BoundByGranularity(c[0], c[1]); got > c[2] || got < c[2]-1e-14 {
			t.Errorf("%v with a granularity of %v: got %v, want %v", c[0], c[1], got, c[2])
		}
	}
}
