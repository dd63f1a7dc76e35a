package main

import (
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/miadmm/admm/convex"
	"github.com/miadmm/admm/micp"
)

// smallModel returns a model in five binaries and a continuous y, which an equation
// ties to them, and its optimum by enumeration. All zeros is feasible.
func smallModel(rng *rand.Rand, sense micp.Sense) (*micp.Model, float64) {
	const n = 5
	var a [4][]float64
	for i := range a {
		for range n {
			a[i] = append(a[i], float64(rng.IntN(11)-5))
		}
	}
	m := new(micp.Model)
	z, y := m.BinaryVars("z", n), m.Continuous("y", -4, 6)
	m.EqualTo("tie", y, micp.Dot(a[0], z))
	m.AtMost("most", micp.Dot(a[1], z), 2)
	m.AtLeast("least", micp.Dot(a[2], z).Plus(y), -1)
	m.If(z[0], m.AtMost("conditional", y, 2))
	if sense == micp.Maximize { // which leaves y free to be rescaled in the other models
		m.SOS1("set", y, z[1])
	}
	m.In("cone", convex.SecondOrderCone(), micp.Const(5.5), y, z[2])
	cost := micp.Dot(a[3], z).Plus(micp.Square(y.Minus(micp.Const(2.5))))

	best := math.Inf(1)
	for bits := range 1 << n {
		var dot [4]float64
		for i := range a {
			for j, coef := range a[i] {
				dot[i] += coef * float64(bits>>j&1)
			}
		}
		y := dot[0]
		if y >= -4 && y <= 5 && dot[1] <= 2 && dot[2]+y >= -1 && (bits&1 == 0 || y <= 2) && (sense == micp.Minimize || bits&2 == 0 || y == 0) {
			best = min(best, dot[3]+(y-2.5)*(y-2.5))
		}
	}
	if sense == micp.Maximize {
		m.Maximize(cost.Times(-1))
		return m, -best
	}
	m.Minimize(cost)
	return m, best
}

func TestTwinsHaveTheEnumeratedOptimum(t *testing.T) {
	for seed := range uint64(6) {
		rng := rand.New(rand.NewPCG(seed, 0))
		m, best := smallModel(rng, []micp.Sense{micp.Minimize, micp.Maximize}[seed%2])
		original := m.String()
		for _, kind := range twinKinds {
			twin := kind.draw(m, best, rng)
			if m.String() != original || twin.String() == original {
				t.Fatalf("seed %d: %s changed the original, or is the same", seed, kind.name)
			}
			r, err := micp.Solve(t.Context(), &twin.Model, nil)
			if err != nil {
				t.Fatalf("seed %d, %s: %v", seed, kind.name, err)
			}
			if got := r.Objective / twin.costFactor; !r.Status.HasSolution() || math.Abs(got-best) > 1e-4 {
				t.Errorf("seed %d, %s: got %v (%v), want %v", seed, kind.name, got, r.Status, best)
			}
		}
	}
}

func TestTwinsOfFiles(t *testing.T) {
	for _, c := range []struct {
		name, text string
		best       float64
		want       string
	}{
		{
			"no rows", "Minimize\n obj: 2 x\nBounds\n x >= 1.5\nGenerals\n x\nEnd\n", 4,
			"| s | 0.000% (1/1) | 0.000% (1/1) | 0.000% (1/1) | | | 0.000% (2/2) |\n",
		},
		{
			// A slack of 1 costs 0.0005, and saves the fixed cost of 5.
			"a slack that pays", "Minimize\n obj: 5 b\nSubject To\n c: x - 1000000 b <= 0\nBounds\n x >= 1\nBinaries\n b\nEnd\n", 5,
			"| s | 0.000% (1/1) | 0.000% (1/1) | 0.000% (1/1) | 0.000% (1/1) | 100.000% (0/1) | 25.000% (3/4) |\n" +
				"| s | a slack that pays | slack | 0.000% | 100.000% |\n",
		},
	} {
		in := instance{suite: "s", name: c.name, path: filepath.Join(t.TempDir(), "a.lp"), sign: 1, best: c.best}
		if err := os.WriteFile(in.path, []byte(c.text), 0o644); err != nil {
			t.Fatal(err)
		}
		runs, err := (&options{twins: "all", seeds: 1, limit: time.Minute}).measure(t.Context(), in)
		if err != nil {
			t.Fatal(err)
		}
		body := func(table func([]run, time.Duration) string) string {
			return table(runs, time.Minute)[len(table(nil, 0)):]
		}
		if got := body(twinSummary) + body(farTwins); got != c.want {
			t.Errorf("%s: got\n%swant\n%s", c.name, got, c.want)
		}
	}
}
