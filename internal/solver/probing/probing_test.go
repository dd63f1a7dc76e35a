package probing

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/model/qp/qptest"
	"github.com/miadmm/admm/internal/prepare/propagate"
	"github.com/miadmm/admm/internal/support/work"
)

// drawSparse returns a model of binaries and one wider integer, whose short rows imply much. Some have a big M.
func drawSparse(rng *rand.Rand) *qp.Model {
	const binaries = 7
	var b qptest.Sketch
	for range binaries {
		b.Variable(qp.Integer, 0, 1, 0)
	}
	wide := b.Variable(qp.Integer, -2, 3, 0)
	for range 9 {
		order := rng.Perm(binaries)
		if bigM := []float64{2, -3, 1e6}[rng.IntN(3)]; rng.IntN(4) == 0 {
			row := b.Row(math.Inf(-1), max(0, bigM)+float64(rng.IntN(3)))
			b.Term(row, wide, float64(1-2*rng.IntN(2)))
			b.Term(row, int32(order[0]), bigM)
			continue
		}
		negated := rng.IntN(2)
		row := b.Row(math.Inf(-1), float64(1-negated))
		for k, j := range order[:2+rng.IntN(2)] {
			b.Term(row, int32(j), map[bool]float64{true: -1, false: 1}[k < negated])
		}
	}
	return b.Build()
}

func TestCutsAndFixingsKeepEverySolution(t *testing.T) {
	cliques, bounds, fixings := 0, 0, 0
	qptest.Check(t, func(t *rapid.T, meter *work.Meter) {
		rng := rand.New(rand.NewPCG(qptest.Seed(t), 0))
		m := drawSparse(rng)
		solutions, box := qptest.Solutions(m), propagate.NewBox(m)
		if !box.Propagate(false, meter) {
			return
		}
		s, mark, x := New(m, box), box.Mark(), make([]float64, m.Vars())
		offer := func(index []int32, value []float64, limit float64) {
			isBroken := func(point []float64) bool {
				sum := 0.0
				for k, j := range index {
					sum += value[k] * point[j]
				}
				return sum > limit
			}
			if slices.ContainsFunc(solutions, isBroken) || !isBroken(x) {
				t.Fatalf("%v·x%v ≤ %v should keep each solution and cut off %v", value, index, limit, x)
			}
			if slices.Contains(index, int32(m.Vars()-1)) {
				bounds++
			} else if len(index) > 3 {
				cliques++
			}
		}
		for range 3 {
			for j := range x {
				x[j] = m.Lo[j] + rng.Float64()*(m.Hi[j]-m.Lo[j])
			}
			s.Separate(x, offer, meter)
			s.Sweep(meter)
		}
		for j := range box.ChangedSince(mark) {
			if fixings++; slices.ContainsFunc(solutions, func(x []float64) bool { return x[j] < box.Lo[j] || x[j] > box.Hi[j] }) {
				t.Fatalf("variable %d has lost a solution", j)
			}
		}
	})
	if min(cliques, bounds, fixings) < 20 {
		t.Errorf("only %d cliques longer than any row, %d bounds and %d fixings were tested", cliques, bounds, fixings)
	}
}
