package admm_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/miadmm/admm"
	"github.com/miadmm/admm/convex"
	"github.com/miadmm/admm/internal/support/longrun"
)

// A clustering is points around k centres.
type clustering struct {
	d, k            int
	points, planted []float64
}

func newClustering(rng *rand.Rand, points, d, k int) clustering {
	c := clustering{d: d, k: k, planted: normalDense(rng, k, d).RawMatrix().Data}
	floats.Scale(3, c.planted)
	for range points {
		for _, centre := range c.planted[rng.IntN(k)*d:][:d] {
			c.points = append(c.points, centre+rng.NormFloat64())
		}
	}
	return c
}

func (c clustering) len() int { return len(c.points) / c.d }

// rows returns a map of n coordinates, whose rows are each point's centre less the point.
func (c clustering) rows(n int) *admm.Map {
	g := admm.NewMap(n)
	for at, v := range c.points {
		g.AddFunc(at/c.d, func(z float64) admm.Row { return admm.Row{X: admm.At(int(z)*c.d+at%c.d, 1), B: -v} })
	}
	return g
}

func (c clustering) model(f admm.Function) admm.Model {
	return admm.Model{F: f, G: c.rows(c.k * c.d), Z: []admm.Set{admm.Integers(0, c.k-1).Times(c.len())}}
}

// nearest returns the number of each point's nearest centre.
func (c clustering) nearest(centres []float64) (z []float64) {
	distances := make([]float64, c.k)
	for j := range c.len() {
		for k := range distances {
			distances[k] = floats.Distance(c.points[j*c.d:][:c.d], centres[k*c.d:][:c.d], 2)
		}
		z = append(z, float64(floats.MinIdx(distances)))
	}
	return z
}

// A tabled model keeps every level of every row as it was given, so that tests can work on it directly.
type tabled struct {
	n, levels int
	owner     []int        // by row, its coordinate of z
	rows      [][]admm.Row // by row and level
}

func (m *tabled) add(j int, level func(k int) admm.Row) {
	levels := make([]admm.Row, m.levels)
	for k := range levels {
		levels[k] = level(k)
	}
	m.owner, m.rows = append(m.owner, j), append(m.rows, levels)
}

func (m *tabled) items() int { return slices.Max(m.owner) + 1 }

func (m *tabled) model(f admm.Function) admm.Model {
	g := admm.NewMap(m.n)
	for i, levels := range m.rows {
		g.AddTable(m.owner[i], levels...)
	}
	return admm.Model{F: f, G: g, Z: []admm.Set{admm.Integers(0, m.levels-1).Times(m.items())}}
}

func (m *tabled) at(i, level int, x []float64) float64 {
	sum := m.rows[i][level].B
	for _, t := range m.rows[i][level].X {
		sum += t.Coef * x[t.Index]
	}
	return sum
}

// shapes are the ways in which the levels of a table can differ, each of which is stored in its own way.
var shapes = map[string]func(rng *rand.Rand, levels, width int) func(k int) admm.Row{
	"columns": func(rng *rand.Rand, _, width int) func(int) admm.Row {
		a, b := normals(rng, width), rng.NormFloat64()
		a[rng.IntN(width)] *= float64(rng.IntN(2))
		return func(k int) admm.Row { return admm.Row{X: admm.At(k*width, a...), B: b} }
	},
	"signs, or nothing": func(rng *rand.Rand, _, width int) func(int) admm.Row {
		a := normals(rng, width)
		return func(k int) admm.Row {
			return admm.Row{X: admm.At(k*width, floats.ScaleTo(make([]float64, width), float64(k%3-1), a)...), B: rng.NormFloat64()}
		}
	},
	"values": func(rng *rand.Rand, _, width int) func(int) admm.Row {
		return func(k int) admm.Row {
			return admm.Row{X: admm.At(k*width, normals(rng, width)...), B: rng.NormFloat64()}
		}
	},
	"a shared column": func(rng *rand.Rand, levels, width int) func(int) admm.Row {
		a, b := normals(rng, width), rng.NormFloat64()
		return func(k int) admm.Row {
			return admm.Row{X: append(admm.At(levels*width, 1), admm.At(k*width, a...)...), B: b}
		}
	},
	"ragged, with repeats": func(rng *rand.Rand, levels, width int) func(int) admm.Row {
		return func(int) (row admm.Row) {
			for range rng.IntN(width + 2) {
				row.X = append(row.X, admm.Term{Index: rng.IntN(levels * width), Coef: rng.NormFloat64()})
			}
			row.B = rng.NormFloat64()
			return row
		}
	},
}

func normals(rng *rand.Rand, n int) []float64 { return normalDense(rng, 1, n).RawRowView(0) }

// newTabled has two rows to an item. It ends with a row for each coordinate of x, which keeps every system regular.
func newTabled(rng *rand.Rand, shape string, items, levels, width int) *tabled {
	m := &tabled{n: levels*width + 1, levels: levels}
	for i := range 2 * items {
		m.add(i%items, shapes[shape](rng, levels, width))
	}
	for k := range m.n {
		row := admm.Row{X: admm.At(k, 0.3), B: rng.NormFloat64()}
		m.add(0, func(int) admm.Row { return row })
	}
	return m
}

// sevenOnSquares is (7) for f = Σ v², with a dense solve and nothing kept from one iteration to the next.
func (m *tabled) sevenOnSquares(t *testing.T, rho float64) func() admm.Point {
	z, mu := make([]float64, m.items()), make([]float64, len(m.rows))
	return func() admm.Point {
		a, rhs := mat.NewDense(len(m.rows), m.n, nil), mat.NewVecDense(len(m.rows), nil)
		for i, levels := range m.rows {
			row := levels[int(z[m.owner[i]])]
			for _, term := range row.X {
				a.Set(i, term.Index, a.At(i, term.Index)+term.Coef)
			}
			rhs.SetVec(i, mu[i]-row.B)
		}
		var solution mat.VecDense
		if err := solution.SolveVec(a, rhs); err != nil {
			t.Fatal(err)
		}
		x, v, misfits := solution.RawVector().Data, make([]float64, len(mu)), mat.NewDense(len(z), m.levels, nil)
		for i, j := range m.owner {
			v[i] = (m.at(i, int(z[j]), x) - mu[i]) * rho / (2 + rho)
			for k := range m.levels {
				misfits.RawRowView(j)[k] += math.Pow(v[i]-m.at(i, k, x)+mu[i], 2)
			}
		}
		for j := range z {
			z[j] = float64(floats.MinIdx(misfits.RawRowView(j)))
		}
		for i, j := range m.owner {
			mu[i] += v[i] - m.at(i, int(z[j]), x)
		}
		return admm.Point{X: x, Z: z}
	}
}

// The closed form by blocks, Newton's method by blocks, and Newton's method on a sparse factor whose
// pattern moves are all step one of (7).
func TestDirectFollowsItsEquationsOnEveryShapeOfTable(t *testing.T) {
	functions := map[string]admm.Function{"squares": convex.Square(), "a loss": convex.Huber(1e6).Scale(2)}
	for shape := range shapes {
		for _, size := range [][3]int{{30, 3, 1}, {40, 11, 2}, {50, 2, 9}, {20, 35, 2}} {
			for name, f := range functions {
				t.Run(fmt.Sprint(shape, size, name), func(t *testing.T) {
					m := newTabled(rand.New(rand.NewPCG(1, 1)), shape, size[0], size[1], size[2])
					follow(t, method(admm.Direct).must(t, m.model(f)), 1.3, m.sevenOnSquares(t, 1.3))
				})
			}
		}
	}
}

func TestEveryShapeOfTableIsEvaluatedAsItWasGiven(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for shape := range shapes {
		m := newTabled(rng, shape, 20, 5, 3)
		p := method(admm.Direct).must(t, m.model(convex.Abs()))
		for _, size := range []float64{1, 1e12} { // the second is summed exactly
			at, want := admm.Point{X: normals(rng, m.n)}, 0.0
			floats.Scale(size, at.X)
			for range m.items() {
				at.Z = append(at.Z, float64(rng.IntN(m.levels)))
			}
			for i, j := range m.owner {
				want += math.Abs(m.at(i, int(at.Z[j]), at.X))
			}
			if got, _ := p.Evaluate(at); math.Abs(got-want) > 1e-13*want {
				t.Errorf("%s: got %v, want %v", shape, got, want)
			}
		}
	}
}

func TestLevelsThatDifferOnlyInTheirColumnsAreStoredOnce(t *testing.T) {
	bytes := func(k int) float64 {
		p := method(admm.Direct).must(t, newClustering(rand.New(rand.NewPCG(1, 1)), 5000, 2, k).model(convex.Square()))
		return held(&p)
	}
	if few, many := bytes(2), bytes(50); !(few > 0 && many < 1.2*few) {
		t.Errorf("2 centres take %v bytes, and 50 take %v", few, many)
	}
}

// A planting is a model whose data were made from a known point, with little noise.
type planting struct {
	admm.Model
	z []float64
}

func plantMixture(rng *rand.Rand, items, width, parts int) (p planting) {
	x, g := normalDense(rng, parts, width), admm.NewMap(parts*width)
	for j := range items {
		a, part := normals(rng, width), rng.IntN(parts)
		b := floats.Dot(a, x.RawRowView(part)) + 0.05*rng.NormFloat64()
		g.AddFunc(j, func(z float64) admm.Row { return admm.Row{X: admm.At(int(z)*width, a...), B: -b} })
		p.z = append(p.z, float64(part))
	}
	p.Model = admm.Model{F: convex.Square(), G: g, Z: []admm.Set{admm.Integers(0, parts-1).Times(items)}}
	return p
}

// plantTrimmed has two outliers in five, which lie far out and on a plane of their own.
func plantTrimmed(rng *rand.Rand, items, width int) (p planting) {
	x, g := normalDense(rng, 2, width), admm.NewMap(width)
	for j := range items {
		a, kept := normals(rng, width), min(1, j%5/2)
		floats.Scale(float64(4-3*kept), a)
		g.AddTable(j, admm.Row{}, admm.Row{X: admm.Dense(a...), B: 0.05*rng.NormFloat64() - floats.Dot(a, x.RawRowView(kept))})
		p.z = append(p.z, float64(kept))
	}
	p.Model = admm.Model{F: convex.Square(), G: g, Z: []admm.Set{admm.Exactly(int(floats.Sum(p.z)), items)}}
	return p
}

func plantSigns(rng *rand.Rand, items, width int) (p planting) {
	x, g := normals(rng, width), admm.NewMap(width)
	for j := range items {
		a := normals(rng, width)
		b := floats.Dot(a, x) + 0.05*rng.NormFloat64()
		g.Add(admm.Row{X: admm.Dense(a...), Z: admm.At(j, -math.Abs(b))})
		p.z = append(p.z, math.Copysign(1, b))
	}
	p.Model = admm.Model{F: convex.Square(), G: g, Z: []admm.Set{admm.Values(-1, 1).Times(items)}}
	return p
}

func plantClusters(rng *rand.Rand, f admm.Function) planting {
	c := newClustering(rng, 400, 4, 20)
	return planting{c.model(f), c.nearest(c.planted)}
}

// Alternation from random starts does not reach the first three.
func TestPlantedPointsAreMatchedOrBeaten(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	for _, test := range []struct {
		name string
		planting
	}{
		{"mixture", plantMixture(rng, 400, 12, 4)}, {"trimmed", plantTrimmed(rng, 300, 25)}, {"signs", plantSigns(rng, 110, 40)},
		{"means", plantClusters(rng, convex.Square())}, {"medians", plantClusters(rng, convex.Abs())},
		{"sites", plantClusters(rng, convex.Blocks(slices.Repeat([]convex.Block{convex.Norm2().On(4)}, 400)...))},
	} {
		if testing.Short() && test.name != "mixture" {
			continue
		}
		planted, err := admm.Polish(t.Context(), test.Model, test.z)
		if err != nil {
			t.Fatal(err)
		}
		p := method(admm.Direct).must(t, test.Model)
		r := solve(t, p, &admm.Settings{Restarts: 16, Threads: 1})
		if !(r.Objective <= planted.Objective*(1+1e-6)) {
			t.Errorf("%s: got %v, and the planted point has %v", test.name, r.Objective, planted.Objective)
		}
		if test.name != "mixture" && !longrun.Asked() {
			continue
		}
		if again := solve(t, p, &admm.Settings{Restarts: 16, Threads: 3}); !slices.Equal(again.X, r.X) {
			t.Errorf("%s: %v on one thread, %v on three", test.name, r.Objective, again.Objective)
		}
	}
}

func TestASwitchedSearchBeginsAtItsStart(t *testing.T) {
	test := plantMixture(rand.New(rand.NewPCG(4, 4)), 900, 20, 6)
	planted, err := admm.Polish(t.Context(), test.Model, test.z)
	if err != nil {
		t.Fatal(err)
	}
	start := admm.Point{X: slices.Clone(planted.X)}
	floats.AddConst(0.05, start.X)
	r := solve(t, method(admm.Direct).must(t, test.Model), &admm.Settings{Start: start, Iterations: 1})
	if !(r.Objective <= planted.Objective) {
		t.Errorf("got %v, from near a point that has %v", r.Objective, planted.Objective)
	}
}

func TestStepTwoAfterAResetSeesItsX(t *testing.T) {
	c := newClustering(rand.New(rand.NewPCG(5, 5)), 50, 2, 4)
	p := method(admm.Direct).must(t, c.model(convex.Square()))
	p.Reset(1, admm.Point{X: c.planted})
	p.UpdateZ(0, p.Len())
	if got, want := p.Point().Z, c.nearest(c.planted); !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestTrimmingDoesNotMindTheUnitOfTheCost(t *testing.T) {
	test := plantTrimmed(rand.New(rand.NewPCG(6, 6)), 100, 4)
	for _, unit := range []float64{1e-24, 1e24} {
		test.F = convex.Square().Scale(unit)
		if r := solve(t, method(admm.Direct).must(t, test.Model), &admm.Settings{Restarts: 8}); !slices.Equal(r.Z, test.z) {
			t.Errorf("in units of %v, %v are kept", unit, r.Z)
		}
	}
}

// A Huber loss that never leaves its square takes Newton's method, and must go the same way.
func TestTheClosedFormTakesWeightsAndCentres(t *testing.T) {
	rng := rand.New(rand.NewPCG(8, 8))
	m := newTabled(rng, "columns", 40, 4, 3)
	weights, centres := floats.Span(make([]float64, len(m.rows)), 0.5, 4), normals(rng, len(m.rows))
	twin := method(admm.Direct).must(t, m.model(convex.Huber(1e6).Scale(2).Scale(weights...).Shift(centres...).AddLinear(0.3)))
	twin.Reset(1.3, admm.Point{})
	follow(t, method(admm.Direct).must(t, m.model(convex.Square().Scale(weights...).Shift(centres...).AddLinear(0.3))), 1.3, func() admm.Point {
		if err := admm.Iterate(t.Context(), twin, func(k int) bool { return k < 1 }); err != nil {
			t.Fatal(err)
		}
		return twin.Point()
	})
}

// With so many items, the threads share the last two steps.
func TestAPlainRunOnManyItemsIsTheSameOnAnyThreads(t *testing.T) {
	c := newClustering(rand.New(rand.NewPCG(9, 9)), 40_000, 1, 3)
	p, start := method(admm.Direct).must(t, c.model(convex.Square())), admm.Point{X: c.planted, Z: c.nearest(c.points[:3])}
	one := solve(t, p, &admm.Settings{Plain: true, Rho: 2, Iterations: 3, Start: start, Threads: 1})
	two := solve(t, p, &admm.Settings{Plain: true, Rho: 2, Iterations: 3, Start: start, Threads: 2})
	if slices.Equal(one.Z, start.Z) || !slices.Equal(one.Z, two.Z) || !slices.Equal(one.X, two.X) {
		t.Errorf("%v on one thread, %v on two", one.Objective, two.Objective)
	}
}

func TestASwitchedSearchMayBeCancelledAtAnyMoment(t *testing.T) {
	c := newClustering(rand.New(rand.NewPCG(10, 10)), 200, 1, 24)
	var left int
	var cancel context.CancelFunc
	f := convex.Custom(func(v []float64) float64 {
		if left--; left == 0 {
			cancel()
		}
		return halfSquare{}.Value(v)
	}, halfSquare{}.Prox)
	cancel = func() {}
	p := method(admm.Direct).must(t, c.model(convex.Blocks(slices.Repeat([]convex.Block{f.On(1)}, c.len())...)))
	moments := 60
	if testing.Short() {
		moments = 5
	}
	for k := range moments {
		var ctx context.Context
		ctx, cancel = context.WithCancel(t.Context())
		left = 1 + 1777*k
		r, err := admm.Solve(ctx, p, &admm.Settings{Threads: 1, Restarts: 8})
		if cancel(); err != nil || !r.Status.HasSolution() {
			t.Fatalf("after %d calls: %v", 1+1777*k, err)
		}
	}
}
