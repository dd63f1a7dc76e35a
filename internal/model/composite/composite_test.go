package composite_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/miadmm/admm"
	"github.com/miadmm/admm/convex"
	"github.com/miadmm/admm/internal/model/composite"
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/search"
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

// everyKindOfRow has three x and two z. Its rows are affine, a table of constants, two whose
// coefficients switch, and a sum over both z, which is held under 2.
func everyKindOfRow() admm.Model {
	g := admm.NewMap(3).
		Add(admm.Row{X: admm.Dense(1, -2), Z: admm.Dense(3), B: 1}).
		AddFunc(0, func(z float64) admm.Row { return admm.Row{X: admm.Dense(1), B: z * z} }).
		AddFunc(0, func(z float64) admm.Row { return admm.Row{X: admm.At(int(z), 2), B: -1} }).
		AddFunc(1, func(z float64) admm.Row { return admm.Row{X: admm.Dense(z, 0, z*z-4), B: z} }).
		AddSum(admm.Row{X: admm.At(2, 1)}, admm.Ones(0, 2), func(j int, z float64) admm.Row { return admm.Row{B: float64(j+1) * math.Abs(z)} })
	f := convex.Blocks(convex.Square().On(1), convex.Abs().On(1), convex.Norm2().On(2), convex.Interval(math.Inf(-1), 2).On(1))
	return admm.Model{F: f, G: g, Z: []admm.Set{admm.Integers(0, 2), admm.Values(2, -1, 0.5)}}
}

// rowsByHand is the plain twin of everyKindOfRow.
func rowsByHand(x, z []float64) []float64 {
	return []float64{
		x[0] - 2*x[1] + 3*z[0] + 1,
		x[0] + z[0]*z[0],
		2*x[int(z[0])] - 1,
		z[1]*x[0] + (z[1]*z[1]-4)*x[2] + z[1],
		x[2] + math.Abs(z[0]) + 2*math.Abs(z[1]),
	}
}

func near(a, b float64) bool { return math.Abs(a-b) <= 1e-12*(1+math.Abs(b)) }

// eachPoint visits every z, each with some random x. The copies hold noise.
func eachPoint(g *composite.Model, visit func(p composite.Point)) {
	rng, p := rand.New(rand.NewPCG(1, 1)), g.NewPoint()
	for range g.Sets.All(p.Z) {
		for range 10 {
			for k := range p.X {
				p.X[k] = 3 * rng.NormFloat64()
			}
			visit(p)
		}
	}
}

func TestEvaluateAgainstPlainTwin(t *testing.T) {
	g := compile(t, everyKindOfRow())
	e := g.NewEvaluator()
	eachPoint(g, func(p composite.Point) {
		v := rowsByHand(p.X, p.Z)
		wantCost, wantViolation := v[0]*v[0]+math.Abs(v[1])+math.Hypot(v[2], v[3]), max(0, v[4]-2)
		if cost, violation := e.Evaluate(p, qp.Given); !near(cost, wantCost) || !near(violation, wantViolation) {
			t.Fatalf("at %v: cost %v and violation %v, want %v and %v", p, cost, violation, wantCost, wantViolation)
		}
		e.EachViolation(func(row int, violation float64) {
			if (violation > 0) != (row == 4 && wantViolation > 0) {
				t.Fatalf("at %v: row %d has violation %v", p, row, violation)
			}
		})
	})
}

func TestEveryLayoutOfTheRowsAgrees(t *testing.T) {
	g := compile(t, everyKindOfRow())
	joined, pricer := g.Joined(nil), g.NewPricer()
	pricer.ReadOffsets()
	eachPoint(g, func(p composite.Point) {
		want := append(rowsByHand(p.X, p.Z), make([]float64, len(g.Copies))...) // the equation of a copy is zero
		g.SetCopies(p)
		g.SwitchTo(joined, p.Z)
		for i := range want {
			if row, byMatrix := g.Row(i, p.X, p.Z), joined.Dot(i, p.X)+g.Offset(i, p.Z); !near(row, want[i]) || !near(byMatrix, want[i]) {
				t.Fatalf("at %v: row %d is %v, and by the matrix %v; want %v", p, i, row, byMatrix, want[i])
			}
		}
		pricer.ReadX(p.X)
		for j, z := range p.Z {
			for e := g.Dt.Start[j]; e < g.Dt.Start[j+1]; e++ {
				i, levels := int(g.Dt.Index[e]), make([]float64, 3)
				pricer.AddLevels(levels, int(e))
				if got := g.A.Dot(i, p.X) + pricer.Offsets[e] + levels[g.Sets.At(j).Level(z)]; !near(got, want[i]) {
					t.Fatalf("at %v: the menu has %v for row %d, want %v", p, got, i, want[i])
				}
			}
		}
	})
}

func TestProductAgainstEnumeration(t *testing.T) {
	sets := []admm.Set{admm.Values(3, -1, 0.5), admm.Exactly(2, 3).Times(2), admm.Integers(-1, 0), admm.Assignment(2)}
	z := compile(t, admm.Model{F: convex.Square(), G: admm.NewMap(1).Add(admm.Row{X: admm.Dense(1), Z: admm.Dense(1)}), Z: sets}).Sets
	point, members := make([]float64, z.Len()), map[string][]float64{}
	for range z.All(point) {
		members[fmt.Sprint(point)] = slices.Clone(point)
	}
	if want := 3 * 3 * 3 * 2 * 2; len(members) != want || z.Count() != float64(want) {
		t.Fatalf("listed %d and counted %v choices, want %d", len(members), z.Count(), want)
	}
	rng, scratch, y := rand.New(rand.NewPCG(2, 2)), new(composite.Scratch), make([]float64, z.Len())
	wantMember := func(after string) {
		if members[fmt.Sprint(point)] == nil {
			t.Fatalf("after %s, %v is not in the product", after, point)
		}
	}
	for range 100 {
		z.Draw(point, rng, scratch)
		wantMember("Draw")
		z.Move(point, rng)
		wantMember("Move")
		for j := range y {
			y[j] = 2 * rng.NormFloat64()
		}
		z.Project(point, y, nil, 0, len(y), scratch)
		wantMember("Project")
		for _, other := range members {
			if floats.Distance(other, y, 2) < floats.Distance(point, y, 2)-1e-12 {
				t.Fatalf("%v projects on %v, but %v is nearer", y, point, other)
			}
		}
	}
}

func TestEachCentreOfAClusteringIsABlock(t *testing.T) {
	const centres, points = 3, 20
	g := admm.NewMap(2 * centres)
	for at := range 2 * points {
		g.AddFunc(at/2, func(z float64) admm.Row { return admm.Row{X: admm.At(2*int(z)+at%2, 1), B: float64(at)} })
	}
	f := convex.Blocks(slices.Repeat([]convex.Block{convex.Norm2().On(2)}, points)...)
	blocks := compile(t, admm.Model{F: f, G: g, Z: []admm.Set{admm.Integers(0, centres-1).Times(points)}}).Blocks()
	for k := range 2 * centres {
		first := int32(k - k%2)
		if got := blocks.Members(int(blocks.Of[k])); !slices.Equal(got, []int32{first, first + 1}) {
			t.Errorf("x[%d] is in the block %v", k, got)
		}
	}
}

func TestCorrectRemovesOnlyNoise(t *testing.T) {
	rows := admm.NewMap(1).Add(admm.Row{X: admm.Dense(1), Z: admm.Dense(-10)})
	g := compile(t, admm.Model{F: convex.Nonpositive(), G: rows, Z: []admm.Set{admm.Binary()}})
	for _, c := range []struct{ before, after float64 }{{1e-9, 0}, {0.5, 0.5}, {-1e-9, -1e-9}} {
		p := composite.Point{X: []float64{c.before}, Z: []float64{0}}
		if _, violation := g.NewEvaluator().Correct(p, qp.Kept); p.X[0] != c.after || (violation > qp.Accepted) != (c.after > 0) {
			t.Errorf("x = %v became %v with violation %v, want %v", c.before, p.X[0], violation, c.after)
		}
	}
}

// The prox of a square in tiny units reaches its minimum at once, however little that moves it.
func TestRhoStaysNearTheCurvatureBesideATinyRow(t *testing.T) {
	rows := admm.NewMap(1).Add(admm.Row{X: admm.Dense(1), Z: admm.Dense(1)}, admm.Row{X: admm.Dense(1e-2), B: 1e-2})
	f := convex.Blocks(convex.Interval(-5, 5).On(1), convex.Square().On(1))
	if rho := compile(t, admm.Model{F: f, G: rows, Z: []admm.Set{admm.Binary()}}).Units().Curvature; rho < 1e-4 || rho > 2 {
		t.Errorf("ρ is %v, for a curvature of 2", rho)
	}
}
