package lower_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/miadmm/admm"
	"github.com/miadmm/admm/convex"
	"github.com/miadmm/admm/internal/model"
	"github.com/miadmm/admm/internal/model/composite"
	"github.com/miadmm/admm/internal/model/cone"
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/prepare/lower"
	"github.com/miadmm/admm/internal/search"
	"github.com/miadmm/admm/internal/solver/activeset"
	"github.com/miadmm/admm/internal/solver/cutting"
	"github.com/miadmm/admm/internal/support/longrun"
	"github.com/miadmm/admm/internal/support/work"
)

// compile returns the composite that package admm lays out for m.
func compile(t *testing.T, m admm.Model) *composite.Model {
	t.Helper()
	p, err := admm.Direct(m)
	if err != nil {
		t.Fatal(err)
	}
	form, _ := p.(search.Source).ForAblation(work.NewMeter(t.Context()))
	return form.Composite
}

// A function is one of the catalogue, beside its formula.
type function struct {
	convex.Func
	rows    int
	formula func(v []float64) float64
}

func indicator(holds bool) float64 {
	if holds {
		return 0
	}
	return math.Inf(1)
}

// functions has one of each way to be lowered. No limit is a value that a row can take.
var functions = []function{
	{convex.Square().Shift(1).AddLinear(2), 1, func(v []float64) float64 { return (v[0]-1)*(v[0]-1) + 2*v[0] }},
	{convex.Abs().Scale(3), 1, func(v []float64) float64 { return 3 * math.Abs(v[0]) }},
	{convex.Hinge().Plus(convex.Logistic()), 1, func(v []float64) float64 { return max(0, v[0]) + math.Log1p(math.Exp(v[0])) }},
	{convex.Interval(-4.1, 6.1), 1, func(v []float64) float64 { return indicator(-4.1 <= v[0] && v[0] <= 6.1) }},
	{convex.NormMax(), 2, func(v []float64) float64 { return max(math.Abs(v[0]), math.Abs(v[1])) }},
	{convex.Norm2(), 2, func(v []float64) float64 { return math.Hypot(v[0], v[1]) }},
	{convex.LogSumExp(), 2, func(v []float64) float64 { return math.Log(math.Exp(v[0]) + math.Exp(v[1])) }},
	{convex.SecondOrderCone().Shift(-7.1, 0, 0), 3, func(v []float64) float64 { return indicator(math.Hypot(v[1], v[2]) <= v[0]+7.1) }},
}

// A twin is a random model, and the same model as closures.
type twin struct {
	admm.Model
	rows      []func(x, z []float64) float64
	functions []function
}

func newTwin(rng *rand.Rand) *twin {
	w := &twin{Model: admm.Model{G: admm.NewMap(2), Z: []admm.Set{admm.Values(2, -1, 0.5), admm.Exactly(1, 2), admm.Sparse(1, 2, 2)}}}
	var blocks []convex.Block
	for range 1 + rng.IntN(3) {
		f := functions[rng.IntN(len(functions))]
		w.functions, blocks = append(w.functions, f), append(blocks, f.On(f.rows))
		for range f.rows {
			w.addRow(rng)
		}
	}
	w.F = convex.Blocks(blocks...)
	return w
}

// addRow adds a table, a row of one choice alone, or a row of several z, which gets copies.
func (w *twin) addRow(rng *rand.Rand) {
	whole := func() float64 { return float64(rng.IntN(5) - 2) }
	a, b, c, d := whole(), whole(), whole(), whole()
	switch rng.IntN(3) {
	case 0:
		w.G.AddFunc(0, func(z float64) admm.Row { return admm.Row{X: admm.Dense(a), B: b*z*z + c} })
		w.rows = append(w.rows, func(x, z []float64) float64 { return a*x[0] + b*z[0]*z[0] + c })
	case 1:
		w.G.Add(admm.Row{Z: admm.At(1, a), B: b})
		w.rows = append(w.rows, func(_, z []float64) float64 { return a*z[1] + b })
	default:
		w.G.Add(admm.Row{X: admm.Dense(a, 1), Z: admm.Dense(b, 0, c, d, 1)})
		w.rows = append(w.rows, func(x, z []float64) float64 { return a*x[0] + x[1] + b*z[0] + c*z[2] + d*z[3] + z[4] })
	}
}

func (w *twin) cost(p composite.Point) (cost float64) {
	var v []float64
	for _, row := range w.rows {
		v = append(v, row(p.X, p.Z))
	}
	for _, f := range w.functions {
		cost, v = cost+f.formula(v), v[f.rows:]
	}
	return cost
}

// leastOverAuxiliaries returns the point of the program that is best among those that stand for a stated one, and its cost.
func leastOverAuxiliaries(t *testing.T, form *model.Model, stated []float64) ([]float64, float64) {
	m, meter := form.Program, work.NewMeter(t.Context())
	lo, hi, lifted := slices.Clone(m.Lo), slices.Clone(m.Hi), form.Lift(nil, stated)
	set := slices.Repeat([]float64{math.NaN()}, m.Vars())
	form.Caller.Lift(set, stated)
	for j, v := range lifted {
		if math.IsNaN(set[j]) && !m.Domain[j].Discrete() {
			continue
		}
		if v < lo[j] || v > hi[j] {
			return nil, math.Inf(1)
		}
		lo[j], hi[j] = v, v
	}
	solver := cutting.New(m, cutting.Options{Exact: true}, meter)
	if solver.Solve(lo, hi, math.Inf(1), meter) != activeset.Optimal {
		return nil, math.Inf(1)
	}
	return solver.X(), m.Cost(solver.X())
}

// wantSameCosts compares a form with a formula at every z, each with a random x.
func wantSameCosts(t *testing.T, form *model.Model, formula func(composite.Point) float64, rng *rand.Rand) {
	t.Helper()
	g, caller := form.Composite, form.ForkCaller()
	stated, restored := make([]float64, form.Vars()), make([]float64, form.Vars())
	p := g.Split(stated)
	for range g.Sets.All(p.Z) {
		for k := range g.CallerN() {
			p.X[k] = float64(rng.IntN(9)-4) / 2
		}
		g.SetCopies(p)
		want := formula(p)
		x, got := leastOverAuxiliaries(t, form, stated)
		if got != want && !(math.Abs(got-want) <= 1e-5*(1+min(math.Abs(got), math.Abs(want)))) {
			t.Fatalf("at %v the program costs %v, want %v", p, got, want)
		}
		if x == nil {
			continue
		}
		caller.Restore(restored, x)
		if !slices.EqualFunc(restored, stated, func(a, b float64) bool { return math.Abs(a-b) < 1e-9 }) {
			t.Fatalf("%v was restored as %v", stated, restored)
		}
	}
}

func TestSameSolutionsAtTheSameCosts(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range longrun.Cases(40, 2000) {
		w := newTwin(rng)
		form := lower.Lower(compile(t, w.Model), work.NewMeter(t.Context()))
		if !form.HasWholeProgram() {
			t.Fatal("the model was not lowered")
		}
		wantSameCosts(t, form, w.cost, rng)
	}
}

func TestOpenFormFollowsItsComposite(t *testing.T) {
	rows := admm.NewMap(2).Add(
		admm.Row{X: admm.Dense(1, 2), Z: admm.Dense(1)}, // under a square
		admm.Row{X: admm.Dense(1)},                      // a bound
		admm.Row{X: admm.Dense(1, -1), Z: admm.Dense(2)},
	)
	f := convex.Blocks(convex.Square().On(1), convex.Interval(-1, 1).On(2))
	g := compile(t, admm.Model{F: f, G: rows, Z: []admm.Set{admm.Integers(-2, 2)}})
	const all = qp.OfCost | qp.OfLimits | qp.OfRows
	open := lower.Opened(g, []qp.Change{all, qp.OfLimits, all}, work.NewMeter(t.Context()))
	rng := rand.New(rand.NewPCG(2, 2))
	for range 30 {
		offset, coef, price, limit := rng.NormFloat64(), rng.NormFloat64(), rng.NormFloat64(), 4*rng.Float64()
		g.B[0], g.B[1], *g.CoefOfX(2, 1) = offset, offset/2, coef
		for _, err := range []error{g.F.SetLinear(0, price), g.F.SetLinear(2, -price), g.F.SetBounds(1, -limit, 3), g.F.SetBounds(2, -5.1, limit)} {
			if err != nil {
				t.Fatal(err)
			}
		}
		open.Rewrite(all)
		wantSameCosts(t, open.Form, func(p composite.Point) float64 {
			u, v, w := p.X[0]+2*p.X[1]+p.Z[0]+offset, p.X[0]+offset/2, p.X[0]+coef*p.X[1]+2*p.Z[0]
			return u*u + price*(u-w) + indicator(-limit <= v && v <= 3 && -5.1 <= w && w <= limit)
		}, rng)
	}
}

func TestSwitchedModelKeepsItsLinearConstraints(t *testing.T) {
	rows := admm.NewMap(2).
		AddFunc(0, func(z float64) admm.Row { return admm.Row{X: admm.At(int(z), 1), B: 3} }).
		Add(admm.Row{X: admm.Dense(1, 1), Z: admm.Dense(1)})
	f := convex.Blocks(convex.Square().On(1), convex.Interval(-0.9, 1.1).On(1))
	form := lower.Lower(compile(t, admm.Model{F: f, G: rows, Z: []admm.Set{admm.Binary()}}), work.NewMeter(t.Context()))
	if form.HasWholeProgram() || form.Program == nil {
		t.Fatal("want a program of the constraints alone")
	}
	rng := rand.New(rand.NewPCG(3, 3))
	for range 20 {
		wantSameCosts(t, form, func(p composite.Point) float64 { return indicator(math.Abs(p.X[0]+p.X[1]+p.Z[0]-0.1) <= 1) }, rng)
	}
}

func TestRotatedConeIsSeenInASecondOrderOne(t *testing.T) {
	s := math.Sqrt(0.5)
	rows := admm.NewMap(2).Add(
		admm.Row{X: admm.Dense(s), Z: admm.Dense(s)},
		admm.Row{X: admm.At(1, 1), B: 0.1},
		admm.Row{X: admm.Dense(-s), Z: admm.Dense(s)},
	)
	form := lower.Lower(compile(t, admm.Model{F: convex.SecondOrderCone(), G: rows, Z: []admm.Set{admm.Integers(-1, 2)}}), work.NewMeter(t.Context()))
	terms := form.Program.Terms
	if _, ok := terms.List[0].Function.(cone.Rotated); !ok || terms.G.Entries() != 3 {
		t.Fatalf("got a %T with %d entries, want a rotated cone of three variables", terms.List[0].Function, terms.G.Entries())
	}
	rng := rand.New(rand.NewPCG(4, 4))
	for range 20 {
		wantSameCosts(t, form, func(p composite.Point) float64 {
			return indicator(p.Z[0] >= 0 && (p.X[1]+0.1)*(p.X[1]+0.1) <= 2*p.X[0]*p.Z[0])
		}, rng)
	}
}
