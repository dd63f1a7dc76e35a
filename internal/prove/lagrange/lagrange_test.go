package lagrange

import (
	"math"
	"math/rand/v2"
	"testing"

	"pgregory.net/rapid"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/model/qp/qptest"
	"github.com/miadmm/admm/internal/numeric/sparse"
	"github.com/miadmm/admm/internal/solver/activeset"
	"github.com/miadmm/admm/internal/support/work"
)

// drawLinear returns a linear program with a solution, some of whose bounds are infinite, and a source of noise.
func drawLinear(t *rapid.T, isDiscrete bool) (*qp.Model, *rand.Rand) {
	m, _ := qptest.Draw(t, qptest.Shape{Vars: 6, Rows: 5, Discrete: isDiscrete})
	m.P = sparse.FromEntries(m.Vars(), m.Vars(), nil)
	rng := rand.New(rand.NewPCG(qptest.Seed(t), 0))
	for j := range m.Hi {
		if !isDiscrete && rng.IntN(3) == 0 {
			m.Hi[j] = math.Inf(1)
		}
	}
	return m, rng
}

func noise(rng *rand.Rand, count int, size float64) (y []float64) {
	for range count {
		y = append(y, size*rng.NormFloat64())
	}
	return y
}

func TestNoMultipliersGiveAFalseClaim(t *testing.T) {
	qptest.Check(t, func(t *rapid.T, meter *work.Meter) {
		m, rng := drawLinear(t, true)
		optimum := qptest.Optimum(m)
		for _, size := range []float64{0, 1, 1e9} {
			if bound := Bound(m, noise(rng, m.Rows(), size), optimum+5*rng.NormFloat64(), meter); !(bound <= optimum) {
				t.Fatalf("the bound is %v, and the optimum %v", bound, optimum)
			}
			if ProvesInfeasible(m, noise(rng, m.Rows(), size), meter) {
				t.Fatal("there is a solution")
			}
		}
	})
}

func TestRoughMultipliersGiveANearBound(t *testing.T) {
	near, cases := 0, 0
	qptest.Check(t, func(t *rapid.T, meter *work.Meter) {
		m, rng := drawLinear(t, false)
		solver := activeset.New(m)
		if solver.Solve(m.Lo, m.Hi, math.Inf(1), meter) != activeset.Optimal {
			return
		}
		optimum, y := m.Cost(solver.X()), noise(rng, m.Rows(), 1e-4)
		for i, exact := range solver.Multipliers() {
			y[i] += exact
		}
		bound := Bound(m, y, optimum+10, meter)
		if !(bound <= optimum+1e-9) {
			t.Fatalf("the bound is %v, and the optimum %v", bound, optimum)
		}
		if cases++; bound > optimum-0.05 {
			near++
		}
	})
	if 100*near < 95*cases {
		t.Errorf("only %d of %d bounds are near", near, cases)
	}
}

// Each two of three shares are at least 1, so all three are at least 1.5. No row shows that alone.
func TestAConflictCountsOnlyBeyondTheTolerance(t *testing.T) {
	for total, want := range map[float64]bool{1.49: true, 1.5 - 1e-7: false, 1.5: false} {
		var b qptest.Sketch
		sum := b.Row(math.Inf(-1), total)
		for range 3 {
			b.Term(sum, b.Variable(qp.Continuous, 0, math.Inf(1), 1), 1)
		}
		for j := range int32(3) {
			pair := b.Row(1, math.Inf(1))
			b.Term(pair, j, 1)
			b.Term(pair, (j+1)%3, 1)
		}
		if got := ProvesInfeasible(b.Build(), []float64{-2001, 1000, 1001, 999.5}, work.NewMeter(t.Context())); got != want {
			t.Errorf("with a total of %v: got %v", total, got)
		}
	}
}
