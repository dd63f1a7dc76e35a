package alternation_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/miadmm/admm"
	"github.com/miadmm/admm/convex"
	"github.com/miadmm/admm/internal/finish/alternation"
	"github.com/miadmm/admm/internal/model/composite"
	"github.com/miadmm/admm/internal/numeric/matching"
	"github.com/miadmm/admm/internal/search"
	"github.com/miadmm/admm/internal/support/work"
)

const points = 120

// A fixture is a descent on points in a plane, with their centres first in x.
type fixture struct {
	*alternation.Descent
	model   admm.Model
	problem admm.Problem
	at      composite.Point
	points  []float64
}

// newFixture has k centres. If they are balanced, each takes as many points. Those are
// random, after the coordinates that are given.
func newFixture(t *testing.T, f convex.Func, k int, balanced bool, given ...float64) *fixture {
	t.Helper()
	rng, g, x := rand.New(rand.NewPCG(1, 1)), admm.NewMap(2*k+points*k), new(fixture)
	for at := range 2 * points {
		v := 3 * rng.NormFloat64()
		if at < len(given) {
			v = given[at]
		}
		g.AddFunc(at/2, func(z float64) admm.Row { return admm.Row{X: []admm.Term{{Index: 2*int(z) + at%2, Coef: 1}}, B: -v} })
		x.points = append(x.points, v)
	}
	if balanced {
		loads := make([]admm.Row, k)
		for at := range points * k {
			copied := []admm.Term{{Index: 2*k + at, Coef: 1}}
			g.AddFunc(at/k, func(z float64) admm.Row { return admm.Row{X: copied, B: min(1, math.Abs(z-float64(at%k))) - 1} })
			loads[at%k].X = append(loads[at%k].X, copied...)
		}
		g.Add(loads...)
		f = convex.Blocks(f.On(2*points), convex.Equal(0).On(points*k), convex.Interval(0, float64(points/k)).On(k))
	}
	x.model = admm.Model{F: f, G: g, Z: []admm.Set{admm.Integers(0, k-1).Times(points)}}
	problem, stated := compile(t, x.model)
	meter := work.NewMeter(t.Context())
	x.problem, x.at = problem, stated.NewPoint()
	x.Descent = alternation.Recognize(stated, meter).NewDescent(stated.F.Fork(), meter, rng)
	return x
}

func compile(t *testing.T, m admm.Model) (admm.Problem, *composite.Model) {
	t.Helper()
	p, err := admm.Direct(m)
	if err != nil {
		t.Fatal(err)
	}
	form, _ := p.(search.Source).ForAblation(work.NewMeter(t.Context()))
	return p, form.Composite
}

func (x *fixture) evaluate() (cost, violation float64) {
	return x.problem.Evaluate(admm.Point(x.at))
}

// losses are of every form that is priced in its own way.
func losses() map[string]convex.Func {
	weights := floats.Span(make([]float64, 2*points), 1, 3)
	return map[string]convex.Func{
		"squares": convex.Square().Scale(weights...).Shift(1).AddLinear(0.5),
		"kinks":   convex.Pinball(0.2).Scale(weights...).Shift(-1),
		"huber":   convex.Huber(0.5).Scale(3),
		"lengths": convex.Blocks(slices.Repeat([]convex.Block{convex.Norm2().Scale(2).Shift(1).On(2), convex.Norm2().On(2)}, points/2)...),
		"general": convex.SumExp(0.3, 0.6),
		"coupled": convex.Blocks(slices.Repeat([]convex.Block{convex.NormMax().On(2)}, points)...),
	}
}

// With 24 centres, a move leaves most where they were, and only the others are priced again.
func TestAfterEveryMoveNoItemHasABetterLevel(t *testing.T) {
	const k = 24
	for name, f := range losses() {
		x := newFixture(t, f, k, false)
		var first, other alternation.State
		for _, state := range []*alternation.State{&other, &first} {
			x.Seed()
			x.Descend(math.Inf(1))
			state.Set(&x.State)
		}
		x.Write(x.at)
		before, _ := x.evaluate()
		for _, move := range []func(){x.Relocate, x.Relocate, x.Relocate, x.Transfer, func() { x.Crossover(&other) }} {
			x.Load(&first)
			move()
			x.Descend(math.Inf(-1)) // which ends without pricing all again
			x.Write(x.at)
			cost, _ := x.evaluate()
			if math.Abs((x.Cost-first.Cost)-(cost-before)) > 1e-9*math.Abs(cost) {
				t.Errorf("%s: Cost has changed by %v, and f by %v", name, x.Cost-first.Cost, cost-before)
			}
			x.checkLevels(t, name, k)
		}
	}
}

func (x *fixture) checkLevels(t *testing.T, name string, k int) {
	t.Helper()
	cost, _ := x.evaluate()
	for j := 0; j < points; j += 3 {
		held := x.at.Z[j]
		for level := range k {
			x.at.Z[j] = float64(level)
			if other, _ := x.evaluate(); other < cost-1e-11*math.Abs(cost) {
				t.Fatalf("%s: item %d costs %v less at level %d than at %v", name, j, cost-other, level, held)
			}
		}
		x.at.Z[j] = held
	}
}

func TestSharpenReachesTheBestXForZ(t *testing.T) {
	for name, f := range losses() {
		x := newFixture(t, f, 4, false)
		x.Seed()
		x.Descend(math.Inf(1))
		x.Sharpen()
		x.Write(x.at)
		want, err := admm.Polish(t.Context(), x.model, x.at.Z)
		if got, _ := x.evaluate(); err != nil || math.Abs(got-want.Objective) > 1e-4*math.Abs(got) {
			t.Errorf("%s: got %v, and a polish %v; %v", name, got, want.Objective, err)
		}
	}
}

// A sum that such a value has passed through keeps nothing of the others.
func TestASentinelAmongTheDataLeavesNoTrace(t *testing.T) {
	x := newFixture(t, convex.Square(), 2, false, -9e25, -9e25)
	x.at.X[2], x.at.X[3] = -9e25, -9e25 // so it leaves the first centre, where all begin
	x.Place(x.at)
	x.Descend(math.Inf(1))
	x.Write(x.at)
	mean := 0.0
	for j := 1; j < points; j++ {
		mean += x.points[2*j] / (points - 1)
	}
	if math.Abs(x.at.X[0]-mean) > 1e-12 {
		t.Errorf("the other points have their centre at %v, and their mean at %v", x.at.X[0], mean)
	}
}

// For given centres, the best balanced clustering is a matching of the points with the places at them.
func TestABalancedChoiceIsNearlyTheBestMatching(t *testing.T) {
	const k = 6
	x := newFixture(t, convex.Square(), k, true)
	for range 10 {
		x.Seed()
		x.Descend(math.Inf(1))
		x.Write(x.at)
		profit, best := make([]float64, points*points), 0.0
		for at := range profit {
			profit[at] = -math.Pow(floats.Distance(x.points[at/points*2:][:2], x.at.X[at%k*2:][:2], 2), 2)
		}
		for j, place := range new(matching.Matcher).Best(profit, points) {
			best -= profit[j*points+place]
		}
		if got, violation := x.evaluate(); violation != 0 || got < best*(1-1e-9) || got > best*1.005 {
			t.Errorf("got %v with the violation %v, and the best matching has %v", got, violation, best)
		}
	}
}

func TestWhatIsRecognized(t *testing.T) {
	const items = 40
	term := func(k int) []admm.Term { return []admm.Term{{Index: k, Coef: 1}} }
	// budgeted has two centres, a copy for each item, and a row that adds those to the given terms.
	budgeted := func(amount func(j int) float64, others ...admm.Term) admm.Model {
		g := admm.NewMap(2 + items)
		for j := range items {
			g.AddTable(j, admm.Row{X: term(0)}, admm.Row{X: term(1)})
			g.AddTable(j, admm.Row{X: term(2 + j), B: -1}, admm.Row{X: term(2 + j), B: -amount(j)})
			others = append(others, term(2+j)...)
		}
		f := slices.Repeat([]convex.Block{convex.Square().On(1), convex.Equal(0).On(1)}, items)
		return admm.Model{F: convex.Blocks(append(f, convex.Interval(0, 60).On(1))...), G: g.Add(admm.Row{X: others})}
	}
	apart := admm.NewMap(2 * items)
	for j := range items {
		apart.AddTable(j, admm.Row{X: term(2 * j)}, admm.Row{X: term(2*j + 1)})
	}
	for name, test := range map[string]struct {
		admm.Model
		want bool
	}{
		"a budget":                          {budgeted(func(int) float64 { return 2 }), true},
		"a budget with some fixed amounts":  {budgeted(func(j int) float64 { return float64(j % 3) }), true},
		"a budget with a centre in it":      {budgeted(func(int) float64 { return 2 }, term(0)...), false},
		"items that have nothing in common": {admm.Model{F: convex.Square(), G: apart}, false},
	} {
		test.Z = []admm.Set{admm.Binary().Times(items)}
		_, g := compile(t, test.Model)
		if got := alternation.Recognize(g, work.NewMeter(t.Context())) != nil; got != test.want {
			t.Errorf("%s: got %v", name, got)
		}
	}
}
