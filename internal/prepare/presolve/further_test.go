package presolve

import (
	"math"
	"math/rand/v2"
	"testing"

	"pgregory.net/rapid"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/model/qp/qptest"
	"github.com/miadmm/admm/internal/prepare/propagate"
	"github.com/miadmm/admm/internal/solver/activeset"
	"github.com/miadmm/admm/internal/support/work"
)

var inf = math.Inf(1)

// drawLogic has binaries and small integers in short rows, which repeat and imply each other. Some are in raw units, or have a big M.
func drawLogic(rng *rand.Rand) *qp.Model {
	const binaries, integers = 8, 2
	var b qptest.Sketch
	for range binaries {
		b.Variable(qp.Integer, 0, 1, float64(rng.IntN(7)-4))
	}
	for range integers {
		b.Variable(qp.Integer, -1, 3, float64(rng.IntN(5)-2))
	}
	for range 3 + rng.IntN(9) {
		members, unit := rng.Perm(binaries), []float64{1, 1, 1, -1, 1e-3, 1e5}[rng.IntN(6)]
		lo, hi, coefs := -inf, 1.0, []float64{1, 1, 1}[:2+rng.IntN(2)]
		switch rng.IntN(8) {
		case 0:
			lo = 1
		case 1:
			hi, coefs = 0, []float64{1, -1}
		case 2:
			lo, hi = 1, inf
		case 3:
			members[0], hi, coefs = binaries+rng.IntN(integers), float64(rng.IntN(3)-1), []float64{1, -1e4}
		case 4:
			members[0], members[1] = binaries, []int{binaries + 1, members[1]}[rng.IntN(2)]
			lo, coefs = 1, []float64{float64(1 + rng.IntN(2)), float64(rng.IntN(5) - 2)}
		}
		for copies := 1 + rng.IntN(4)/3; copies > 0; copies, unit = copies-1, -2*unit {
			i := b.Row(min(unit*lo, unit*hi), max(unit*lo, unit*hi))
			for k, coef := range coefs {
				b.Term(i, int32(members[k]), unit*coef)
			}
		}
	}
	return b.Build()
}

// apply returns the reduction after one rewrite, or nil if that or Reduce finds no solution.
func apply(r rewrite, m *qp.Model, meter *work.Meter) *Reduction {
	d := newDraft(m, meter)
	if d == nil || !d.apply(r, meter) {
		return nil
	}
	return d.reduced(meter)
}

func TestEachRewriteAndAllTogetherKeepTheOptimum(t *testing.T) {
	qptest.CheckSome(t, 200, func(t *rapid.T, meter *work.Meter) {
		m := drawLogic(rand.New(rand.NewPCG(qptest.Seed(t), 0)))
		want, all := qptest.Optimum(m), Reduce(m, propagate.NewBox(m), meter)
		if all != nil {
			all = all.Further(meter)
		}
		reductions := []*Reduction{all}
		for _, r := range rewrites {
			reductions = append(reductions, apply(r, m, meter))
		}
		for k, r := range reductions {
			got := inf
			if r != nil {
				for _, x := range qptest.Solutions(r.Model) {
					checkExpands(t, m, r, x)
					got = min(got, r.Model.Cost(x))
				}
			}
			if got != want && !(math.Abs(got-want) < 1e-9) {
				t.Fatalf("reduction %d takes the optimum from %v to %v", k, want, got)
			}
		}
	})
}

// A continuous variable that an equality ties to an integer goes, and its bound becomes a whole one of the integer.
// That has to keep each value that the row's tolerance allows, however large.
func TestAnAliasOfAnIntegerKeepsItsBounds(t *testing.T) {
	for _, c := range []struct{ size, most, want float64 }{{0.3, 9.9, 33}, {0.1, 3000000.3, 30000003}, {0.01, 1234567.89, 123456789}, {0.33333334, 1, 3}} {
		var b qptest.Sketch
		tie, sum := b.Row(0, 0), b.Row(-inf, 2*c.most)
		count, amount, other := b.Variable(qp.Integer, 0, 2e8, -1), b.Variable(qp.Continuous, 0, c.most, 0), b.Variable(qp.Continuous, 0, 2*c.most, -0.01)
		b.Term(tie, amount, 1)
		b.Term(tie, count, -c.size)
		b.Term(sum, amount, 1)
		b.Term(sum, other, 1)
		m, meter := b.Build(), work.NewMeter(t.Context())
		r := Reduce(m, propagate.NewBox(m), meter)
		s := activeset.New(r.Model)
		s.Solve(r.Model.Lo, r.Model.Hi, inf, meter)
		if x := r.Expand(nil, s.X()); r.Model.Vars() != 2 || x[count] != c.want || m.Violation(x) > qp.Tolerance {
			t.Errorf("%+v: %d variables are left, and the optimum is %v", c, r.Model.Vars(), x)
		}
	}
}

func TestEachRewriteFindsWhatItIsFor(t *testing.T) {
	type row struct {
		lo, hi float64
		coefs  []float64
	}
	for name, c := range map[string]struct {
		rewrite    rewrite
		costs      []float64
		rows       []row
		vars, left int
	}{
		"opposite rows are an equality": {mergeParallelRows, []float64{1, -2, -1, -1},
			[]row{{-inf, 0, []float64{1, -1}}, {-inf, 0, []float64{-3, 3}}, {-inf, 2, []float64{1, 0, 1, 1}}}, 3, 1},
		"a triangle is one clique": {mergeCliques, []float64{-1, -1, 1},
			[]row{{-inf, 1, []float64{1, 1}}, {-inf, 0, []float64{1, 0, -1}}, {0, inf, []float64{0, -1, 1}}}, 3, 1},
		"a dearer and heavier option is never taken": {fixDominatedColumns, []float64{1, 2, 0, -1, -1},
			[]row{{1, 1, []float64{1, 1, 1}}, {-inf, 5, []float64{1, 2, 3, 2, 2}}}, 3, 1},
		"a binary that implies two rivals is off": {probe, []float64{-3, 1, 1, -1},
			[]row{{-inf, 0, []float64{1, -1}}, {-inf, 0, []float64{1, 0, -1}}, {1, 1, []float64{0, 1, 1, 1}}}, 3, 1},
	} {
		var b qptest.Sketch
		for _, cost := range c.costs {
			b.Variable(qp.Integer, 0, 1, cost)
		}
		for _, r := range c.rows {
			i := b.Row(r.lo, r.hi)
			for j, coef := range r.coefs {
				b.Term(i, int32(j), coef)
			}
		}
		if m := apply(c.rewrite, b.Build(), work.NewMeter(t.Context())).Model; m.Vars() != c.vars || m.Rows() != c.left {
			t.Errorf("%s: %d variables and %d rows are left, want %d and %d", name, m.Vars(), m.Rows(), c.vars, c.left)
		}
	}
}
