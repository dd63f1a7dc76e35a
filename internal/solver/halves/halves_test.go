package halves

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/model/qp/qptest"
	"github.com/miadmm/admm/internal/support/work"
)

func TestItFindsWhatEnumerationDoes(t *testing.T) {
	qptest.Check(t, func(t *rapid.T, meter *work.Meter) {
		rng := rand.New(rand.NewPCG(qptest.Seed(t), 0))
		var b qptest.Sketch
		x := make([]float64, 1+rng.IntN(12))
		for j := range x {
			lo := float64(rng.IntN(3) - 1)
			b.Variable(qp.Integer, lo, lo+1, float64(rng.IntN(19)-9))
			x[j] = lo + float64(rng.IntN(2))
		}
		for range 1 + rng.IntN(3) {
			unit, lo := []float64{1, 1e-3, 1e6}[rng.IntN(3)], float64(rng.IntN(21)-10)
			i := b.Row(unit*lo, unit*(lo+[]float64{0, 8, math.Inf(1)}[rng.IntN(3)]))
			for j := range x {
				b.Term(i, int32(j), unit*float64(rng.IntN(19)-9))
			}
		}
		m, order, limit := b.Build(), rng.Perm(len(x)), float64(rng.IntN(40))-9.5
		held, rest := order[:rng.IntN(min(3, len(x)))], *m
		rest.Lo, rest.Hi = slices.Clone(m.Lo), slices.Clone(m.Hi)
		for _, j := range held {
			rest.Lo[j], rest.Hi[j] = x[j], x[j]
		}
		want := qptest.Optimum(&rest)
		found := Applies(m) && Improve(m, x, order[len(held):], limit, meter)
		if found != (want < limit) || found && (m.Cost(x) != want || rest.Violation(x) > qp.Tolerance) {
			t.Fatalf("found is %v, with %v at %v; the optimum is %v and the limit %v", found, x, m.Cost(x), want, limit)
		}
	})
}
