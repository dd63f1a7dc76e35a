package wedelin

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/model/qp/qptest"
	"github.com/miadmm/admm/internal/numeric/heap"
	"github.com/miadmm/admm/internal/support/work"
)

// The limits of a row of each kind of sets.
var kinds = map[string][2]float64{"partition": {1, 1}, "packing": {math.Inf(-1), 1}, "cover": {1, math.Inf(1)}}

// sets has a row for each item and a binary for each set of three. The first sets are a partition.
func sets(rng *rand.Rand, limits [2]float64, items, count int) *qptest.Sketch {
	var b qptest.Sketch
	for range items {
		b.Row(limits[0], limits[1])
	}
	for j := range count {
		cost, members := 1+rng.Float64(), rng.Perm(items)[:3]
		if limits[0] < 1 {
			cost = -cost
		}
		if 3*j < items {
			members = []int{3 * j, 3*j + 1, 3*j + 2}
		}
		set := b.Variable(qp.Integer, 0, 1, cost)
		for _, i := range members {
			b.Term(int32(i), set, 1)
		}
	}
	return &b
}

// bestOfRuns returns the least cost that a few runs meet, and fails if one returns a point that is not a solution.
func bestOfRuns(t *testing.T, m *qp.Model, rng *rand.Rand) float64 {
	t.Helper()
	meter, best := work.NewMeter(t.Context()), math.Inf(1)
	s := New(m, meter)
	for _, push := range []Push{{Kappa: 0.1}, {Kappa: 0.05, Theta: 0.3}, {Theta: 0.75}} {
		s.Restart(rng, meter)
		for push.Delta = 0.001; push.Delta < 1; push.Delta *= 1.03 {
			x := s.Sweep(push, rng, meter)
			if x == nil {
				continue
			}
			if m.Violation(x) > qp.Tolerance {
				t.Fatalf("%v misses a row by %v", x, m.Violation(x))
			}
			best = min(best, m.Cost(x))
		}
	}
	return best
}

func TestRunsMostlyMeetWhatEnumerationFinds(t *testing.T) {
	const items, count = 6, 12
	models := 40
	if testing.Short() {
		models = 8
	}
	extras := map[string]func(*qptest.Sketch, *rand.Rand){
		"": func(*qptest.Sketch, *rand.Rand) {},
		" with a knapsack in raw units": func(b *qptest.Sketch, rng *rand.Rand) {
			i := b.Row(math.Inf(-1), 1e6)
			for j := range int32(count) {
				weight := 3e6*rng.Float64() - 1e6
				if j < items/3 {
					weight = 4e5 // so the first sets still fit
				}
				b.Term(i, j, weight)
			}
		},
		" with products": func(b *qptest.Sketch, rng *rand.Rand) {
			for range count {
				b.Product(rng.Int32N(count), rng.Int32N(count), 0.3*rng.Float64())
			}
		},
	}
	for kind, limits := range kinds {
		for extra, add := range extras {
			rng, optimal := rand.New(rand.NewPCG(1, 1)), 0
			for range models {
				b := sets(rng, limits, items, count)
				add(b, rng)
				if m := b.Build(); bestOfRuns(t, m, rng) <= qptest.Optimum(m)+1e-9 {
					optimal++
				}
			}
			if optimal < models*3/4 {
				t.Errorf("%s%s: %d of %d are optimal", kind, extra, optimal, models)
			}
		}
	}
}

func TestARowOfSetsIsVisitedAsAKnapsackWouldBe(t *testing.T) {
	qptest.Check(t, func(t *rapid.T, _ *work.Meter) {
		rng := rand.New(rand.NewPCG(qptest.Seed(t), 0))
		n := 2 + rng.IntN(5)
		index := make([]int32, n)
		for k := range index {
			index[k] = int32(k)
		}
		for kind, limits := range kinds {
			quick := setRow{index: index, maySkip: limits[0] < 1, mayStack: limits[1] > 1, leaders: [2]int32(index)}
			plain := knapsack{queue: new(heap.Heap), index: index, lo: limits[0], hi: limits[1], pushes: make([]float64, n), value: slices.Repeat([]float64{1}, n)}
			got, want := make([]float64, n), make([]float64, n)
			for range 12 {
				for j := range got { // what the other rows do between two visits
					change := rng.NormFloat64()
					got[j], want[j] = got[j]+change, want[j]+change
				}
				push := Push{Kappa: rng.Float64(), Delta: rng.Float64(), Theta: max(0, 1.3*rng.Float64()-0.3)}
				quick.visit(got, push)
				plain.visit(want, push)
				if !floats.EqualApprox(got, want, 1e-9) {
					t.Fatalf("%s: the reduced costs are %v, and as a knapsack %v", kind, got, want)
				}
			}
		}
	})
}

func TestItsScopeIsAWideChoiceOfSets(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	mixed := sets(rng, kinds["partition"], 9, 40)
	general := mixed.Variable(qp.Integer, 0, 2, 1)
	for i := range int32(3) {
		mixed.Term(i, general, 1)
	}
	for name, c := range map[string]struct {
		model *qp.Model
		want  bool
	}{
		"a partition":       {sets(rng, kinds["partition"], 9, 40).Build(), true},
		"a packing":         {sets(rng, kinds["packing"], 9, 40).Build(), true},
		"a cover":           {sets(rng, kinds["cover"], 9, 40).Build(), true},
		"few sets":          {sets(rng, kinds["partition"], 9, 12).Build(), false},
		"each item twice":   {sets(rng, [2]float64{2, 2}, 9, 40).Build(), false},
		"an assignment":     {qptest.Assignment(rng, 8), false},
		"a general integer": {mixed.Build(), true},
	} {
		if got := Scope(c.model); got > 0.5 != c.want {
			t.Errorf("%s: got %v", name, got)
		}
	}
}

func TestARowOfSetsIsKnownInAnyUnits(t *testing.T) {
	inf := math.Inf(1)
	for _, c := range []struct {
		coef, lo, hi float64
		want         string
	}{
		{1, 1, 1, "partition"},
		{2, 2, 2, "partition"},
		{-0.1, -0.1, -0.1, "partition"},
		{3, 1, 5, "partition"},
		{1e6, -inf, 1.5e6, "packing"},
		{-1, -1, inf, "packing"},
		{-1, -inf, -1, "cover"},
		{5, 2, 15, "cover"},
		{1, 1, 2, ""},
		{2, 3, inf, ""},
		{-1, 1, 1, ""},
		{2, 1, 1, ""},
	} {
		var b qptest.Sketch
		i := b.Row(c.lo, c.hi)
		for range 3 {
			b.Term(i, b.Variable(qp.Integer, 0, 1, 1), c.coef)
		}
		m := b.Build()
		limits, want := kinds[c.want]
		if got := isOfSets(m, 0); got != want {
			t.Errorf("%v: got %v", c, got)
		}
		if r := newSetRow(m, 0); want && (r.maySkip != (limits[0] < 1) || r.mayStack != (limits[1] > 1)) {
			t.Errorf("%v: got %+v", c, r)
		}
	}
}
