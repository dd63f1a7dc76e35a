package micp_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/miadmm/admm/convex"
	"github.com/miadmm/admm/internal/support/longrun"
	"github.com/miadmm/admm/micp"
)

// With b = 0 the cone closes to 3x − y + 2 = 0, which tangents never quite reach.
func TestResolverFindsThePointOnAClosedCone(t *testing.T) {
	var m micp.Model
	b, x, y := m.Binary("b"), m.Continuous("x", -1, 1), m.Continuous("y", 0, 3)
	m.In("", convex.RotatedCone(), micp.Const(10), b.Times(4), x.Times(3).Minus(y).Plus(micp.Const(2)))
	m.Minimize(micp.Square(y.Minus(micp.Const(0.5))).Minus(x).Plus(b.Times(30)))
	r, err := micp.NewResolver(&m, nil)
	if err != nil {
		t.Fatal(err)
	}
	got, err := r.Solve(t.Context())
	if want := 17.0 / 36; err != nil || !got.Status.HasSolution() || math.Abs(got.Objective-want) > 1e-6 {
		t.Errorf("got %+v, %v; want %v", got, err, want)
	}
}

// closingCones has a cone for each binary, which that closes to an equation on the continuous variables. It also returns
// the share by which two solutions with the same choices may differ. ‖(1, v)‖ ≤ 1 holds within the tolerance for |v| up to its root.
func closingCones(rng *rand.Rand) (m *micp.Model, share float64) {
	m, share = new(micp.Model), 1e-4
	whole := func(lo, hi int) float64 { return float64(lo + rng.IntN(hi-lo+1)) }
	x := m.ContinuousVars("x", 2+rng.IntN(3), -3, 3)
	var cost micp.Expr
	for _, v := range x {
		cost = cost.Plus(micp.Square(v.Minus(micp.Const(whole(-2, 2))))).Plus(v.Times(whole(-2, 2)))
	}
	for _, b := range m.BinaryVars("b", 1+rng.IntN(4)) {
		pair := rng.Perm(len(x))
		argument := x[pair[0]].Times(whole(1, 3)).Minus(x[pair[1]]).Plus(micp.Const(whole(-2, 2)))
		if rng.IntN(2) == 0 {
			m.In("", convex.RotatedCone(), micp.Const(whole(1, 10)), b.Times(whole(1, 4)), argument)
		} else {
			m.In("", convex.SecondOrderCone(), b.Times(whole(1, 4)).Plus(micp.Const(1)), micp.Const(1), argument)
			share = math.Sqrt(2e-6)
		}
		cost.Add(whole(0, 30), b)
	}
	m.Minimize(cost)
	return m, share
}

func TestResolverFindsWhatSolveFinds(t *testing.T) {
	for seed := range uint64(longrun.Cases(6, 500)) {
		m, share := closingCones(rand.New(rand.NewPCG(seed, 1)))
		want := solve(t.Context(), t, m, nil)
		r, err := micp.NewResolver(m, nil)
		if err != nil {
			t.Fatal(err)
		}
		got, err := r.Solve(t.Context())
		if err != nil || want.Status.HasSolution() && (!got.Status.HasSolution() || got.Objective > want.Objective+share*(1+math.Abs(want.Objective))) {
			t.Errorf("seed %d: %v at %v, %v; Solve is %v at %v", seed, got.Status, got.Objective, err, want.Status, want.Objective)
		}
	}
}
