package interior

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/model/qp/qptest"
	"github.com/miadmm/admm/internal/numeric/sparse"
	"github.com/miadmm/admm/internal/support/work"
)

// dualityGap returns the sum of each multiplier times the distance to the limit
// that its sign points at. For a feasible point, that bounds the loss in cost.
func dualityGap(m *qp.Model, x, y []float64) (gap float64) {
	add := func(price, v, lo, hi float64) {
		const far = 100 // stands in for a missing limit; the models' values are below 10
		gap += price * (v - qp.Clamp(v-math.Copysign(far, price), lo, hi))
	}
	for j, v := range x {
		add(m.Q[j]+m.P.Dot(j, x)-m.At.Dot(j, y), v, m.Lo[j], m.Hi[j])
	}
	for i, price := range y {
		add(price, m.A.Dot(i, x), m.RowLo[i], m.RowHi[i])
	}
	return gap
}

// boundByRow frees variable j, and adds a row, scaled by size, in place of its bounds.
func boundByRow(m *qp.Model, j int, size float64) {
	m.A.Append(int32(j), size)
	m.A.EndRow()
	m.RowLo, m.RowHi = append(m.RowLo, size*m.Lo[j]), append(m.RowHi, size*m.Hi[j])
	m.At, m.Lo[j], m.Hi[j] = m.A.Transpose(), math.Inf(-1), math.Inf(1)
}

// The models have fixed and free variables, empty and dependent rows, and often no interior.
func TestSolutionsMeetTheOptimalityConditions(t *testing.T) {
	qptest.Check(t, func(t *rapid.T, meter *work.Meter) {
		m, _ := qptest.Draw(t, qptest.Shape{Vars: 8, Rows: 10})
		for j := range rapid.IntRange(0, m.Vars()).Draw(t, "free") {
			boundByRow(m, j, math.Pow10(rapid.IntRange(-2, 4).Draw(t, "size")))
		}
		x, y, ok := Solve(m, m.Lo, m.Hi, meter)
		if !ok {
			t.Fatal("no solution")
		}
		if violation, gap := m.Violation(x), dualityGap(m, x, y); violation > qp.Tolerance || math.Abs(gap) > 1e-4 {
			t.Fatalf("violation %v, gap %v", violation, gap)
		}
	})
}

func TestOnlyAnOptimumIsReported(t *testing.T) {
	inf := math.Inf(1)
	a := sparse.FromEntries(1, 2, []sparse.Entry{{Col: 0, Value: 1}, {Col: 1, Value: -1}})
	m := &qp.Model{Domain: make([]qp.Domain, 2), P: sparse.FromEntries(2, 2, nil), Q: []float64{-1, 0}, A: a, At: a.Transpose(), RowLo: []float64{2}, RowHi: []float64{2}}
	for name, c := range map[string]struct {
		lo, hi, want []float64
		budget       work.Units
	}{
		"solvable":       {[]float64{0, 0}, []float64{5, 1}, []float64{3, 1}, work.Unlimited},
		"infeasible":     {[]float64{0, 0}, []float64{1, 1}, nil, work.Unlimited},
		"fixed, wrongly": {[]float64{1, 1}, []float64{1, 1}, nil, work.Unlimited},
		"crossed":        {[]float64{3, 1}, []float64{2, 1}, nil, work.Unlimited},
		"unbounded":      {[]float64{0, 0}, []float64{inf, inf}, nil, work.Unlimited},
		"out of work":    {[]float64{0, 0}, []float64{5, 1}, nil, 10},
	} {
		meter := work.NewMeter(t.Context())
		meter.Allow(c.budget)
		x, _, ok := Solve(m, c.lo, c.hi, meter)
		if ok != (c.want != nil) || !slices.EqualFunc(x, c.want, func(a, b float64) bool { return math.Abs(a-b) < 1e-7 }) {
			t.Errorf("%s: got %v, %v; want %v", name, x, ok, c.want)
		}
	}
}
