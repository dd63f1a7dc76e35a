package window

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

func TestWindowsMayAllMoveAtOnce(t *testing.T) {
	qptest.Check(t, func(t *rapid.T, meter *work.Meter) {
		m, x := qptest.Draw(t, qptest.Shape{Vars: 9, Rows: 4, Discrete: true, Indefinite: true})
		p, activity := New(m, rapid.IntRange(1, 5).Draw(t, "size")), make([]float64, m.Rows())
		p.Cut(rapid.IntRange(0, m.Vars()-1).Draw(t, "first"), meter)
		m.A.MulVec(activity, x)
		all, seen := slices.Clone(x), 0
		for w := range p.Len() {
			part, alone, start := p.Model(w, x, activity), slices.Clone(x), []float64(nil)
			move := rapid.SampledFrom(qptest.Solutions(part)).Draw(t, "move")
			for k, j := range p.Variables(w) {
				start = append(start, x[j])
				alone[j], all[j] = move[k], move[k]
			}
			seen += len(start)
			if got, want := part.Cost(move)-part.Cost(start), m.Cost(alone)-m.Cost(x); math.Abs(got-want) > 1e-9 || part.Violation(start) > 0 {
				t.Fatalf("window %d prices a move at %v, and the whole at %v", w, got, want)
			}
		}
		if m.Violation(all) > qp.Tolerance || seen != m.Vars() {
			t.Fatalf("%d variables moved from %v to %v", seen, x, all)
		}
	})
}

func TestCutTellsAChainFromATangle(t *testing.T) {
	rng, meter := rand.New(rand.NewPCG(1, 1)), work.NewMeter(t.Context())
	chain, tangle := New(qptest.Chain(rng, 2000), 200).Cut(0, meter), New(qptest.Scattered(rng, 2000), 200).Cut(0, meter)
	if chain > 0.05 || tangle < 0.5 {
		t.Errorf("%v of a chain and %v of a tangle lie across windows", chain, tangle)
	}
}
