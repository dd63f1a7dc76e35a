package tree

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/model/qp/qptest"
	"github.com/miadmm/admm/internal/numeric/sparse"
	"github.com/miadmm/admm/internal/solver/cutting"
	"github.com/miadmm/admm/internal/support/work"
)

func TestEveryRuleEndsAtTheOptimum(t *testing.T) {
	qptest.Check(t, func(t *rapid.T, meter *work.Meter) {
		m, point := qptest.Draw(t, qptest.Shape{Vars: 7, Rows: 5, Discrete: true})
		optimum, tree := qptest.Optimum(m), New(m, cutting.Options{}, meter)
		isReliable := rapid.Bool().Draw(t, "reliable")
		for dive := NoDive; dive <= DiveCheapest; dive++ {
			tree.Start(Options{Certify: true, Reliable: isReliable, Dive: dive, Guide: point, Granularity: m.Granularity(), Rand: rand.New(rand.NewPCG(1, 2))})
			best := math.Inf(1)
			for !tree.Done() {
				limit := meter.Allow(20 * work.Microsecond)
				if x := tree.Run(best, meter); x != nil {
					if m.Violation(x) > qp.Tolerance || m.Cost(x) >= best {
						t.Fatalf("rule %d returned %v, which is infeasible or no better", dive, x)
					}
					best = m.Cost(x)
				}
				if meter.Restore(limit); m.BoundByGranularity(tree.Bound(), m.Granularity()) > optimum+1e-7 {
					t.Fatalf("rule %d: the bound %v is past the optimum %v", dive, tree.Bound(), optimum)
				}
			}
			if math.Abs(best-optimum) > 1e-7 || tree.Bound() < optimum-1e-4 {
				t.Fatalf("rule %d ended at %v with bound %v; the optimum is %v", dive, best, tree.Bound(), optimum)
			}
		}
	})
}

func TestDiveGivesUpAtItsLimitOfDeadEnds(t *testing.T) {
	// Twelve binaries sum to 5.5: every relaxation is feasible until the last few are fixed.
	// As one row, the test of its divisor would settle that at once.
	const n = 12
	m := &qp.Model{
		Q: make([]float64, n), Lo: make([]float64, n), Hi: slices.Repeat([]float64{1}, n), Domain: slices.Repeat([]qp.Domain{{Kind: qp.Integer}}, n),
		P: sparse.FromEntries(n, n, nil), A: sparse.NewMatrix(n, n), RowLo: []float64{5.5, math.Inf(-1)}, RowHi: []float64{math.Inf(1), 5.5},
	}
	for range m.Rows() {
		for j := range int32(n) {
			m.A.Append(j, 1)
		}
		m.A.EndRow()
	}
	m.At = m.A.Transpose()
	nodes := func(deadEnds int) int {
		tree := New(m, cutting.Options{}, work.NewMeter(t.Context()))
		tree.Start(Options{Dive: DiveUp, DeadEnds: deadEnds, Rand: rand.New(rand.NewPCG(1, 1))})
		if x := tree.Run(math.Inf(1), work.NewMeter(t.Context())); x != nil || !tree.Done() {
			t.Fatalf("got %v", x)
		}
		return tree.Nodes()
	}
	if few, all := nodes(3), nodes(0); few > 3*2*n || all < 10*few {
		t.Errorf("%d nodes with a limit, and %d without", few, all)
	}
}

func TestAPartTeachesTheWholeAboutItsOwnVariables(t *testing.T) {
	whole := NewPseudocosts(3)
	part := whole.OfPart([]int{2, 0})
	part.learn(&node{j: 0, up: true, distance: 0.5}, 4)
	part.learn(&node{j: 1, distance: 0.5}, 1)
	want := [][2]average{{{2, 1}, {}}, {}, {{}, {8, 1}}}
	if !slices.Equal(whole.byVariable, want) || *whole.overall != (average{10, 2}) {
		t.Errorf("got %v and %v overall", whole.byVariable, *whole.overall)
	}
}

func TestOnlyAFailureWithoutASolutionDrawsTheBranching(t *testing.T) {
	var b qptest.Sketch
	first, second := b.Variable(qp.Integer, 0, 1, 1), b.Variable(qp.Integer, 0, 1, 1)
	m, meter := b.Build(), work.NewMeter(t.Context())
	for incumbent, want := range map[float64]int32{math.Inf(1): second, 2: first} {
		tree := New(m, cutting.Options{}, meter)
		tree.Start(Options{})
		tree.incumbent = incumbent
		tree.branch(0, int(second), 0.5, 0)
		tree.closeInConflict(tree.next)
		tree.Start(Options{})
		copy(tree.hi, m.Hi)
		if got := tree.chooseVariable([]float64{0.5, 0.4}, 1e-6); got != int(want) {
			t.Errorf("with the incumbent %v it branches on %d, want %d", incumbent, got, want)
		}
	}
}
