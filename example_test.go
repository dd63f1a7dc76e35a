package admm_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/miadmm/admm"
	"github.com/miadmm/admm/convex"
)

// Which two of four columns, added up, come nearest to a target?
func ExampleRoundOff() {
	columns := mat.NewDense(2, 4, []float64{
		1, 4, 2, 0,
		3, 1, 2, 5,
	})
	p, err := admm.RoundOff(admm.Model{
		F: convex.Square().Shift(6, 3.5),
		G: admm.Affine(nil, columns, nil),
		Z: []admm.Set{admm.Exactly(2, 4)},
	})
	if err != nil {
		log.Fatal(err)
	}
	r, err := admm.Solve(context.Background(), p, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(r.Status, r.Z, r.Objective)
	// Output: optimal [0 1 1 0] 0.25
}

// One supply voltage x drives two loads, each through a resistor from a catalogue. The
// current x/z is not affine in z, which only direct search allows.
func ExampleDirect() {
	current := func(ohms float64) admm.Row { return admm.Row{X: admm.Dense(1 / ohms)} }
	p, err := admm.Direct(admm.Model{
		F: convex.Abs().Shift(0.5, 0.2),
		G: admm.NewMap(1).AddFunc(0, current).AddFunc(1, current),
		Z: []admm.Set{admm.Values(10, 22, 25, 47).Times(2)},
	})
	if err != nil {
		log.Fatal(err)
	}
	r, err := admm.Solve(context.Background(), p, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.2f volts, %v ohms\n", r.X[0], r.Z)
	// Output: 5.00 volts, [10 25] ohms
}

// Three pumps each run at one of four speeds. Together they move as near to 12 l/s as 30 kW allow.
func ExampleMap_AddSum() {
	flow := admm.Row{Z: admm.Dense(1, 2, 3), B: -12}
	sizes := admm.Dense(1, 1.5, 2)
	power := func(_ int, speed float64) admm.Row { return admm.Row{B: speed * speed * speed} }
	p, err := admm.Direct(admm.Model{
		F: convex.Blocks(convex.Square().On(1), convex.Interval(0, 30).On(1)),
		G: admm.NewMap(0).Add(flow).AddSum(admm.Row{}, sizes, power),
		Z: []admm.Set{admm.Integers(0, 3).Times(3)},
	})
	if err != nil {
		log.Fatal(err)
	}
	r, err := admm.Solve(context.Background(), p, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(r.Status, r.Z)
	// Output: optimal [1 2 2]
}

// A receiver decodes one symbol after another, with only the offset changing.
func ExampleResolver() {
	p, err := admm.Direct(admm.Model{
		F: convex.Square(),
		G: admm.NewMap(0).Add(admm.Row{Z: admm.Dense(1)}),
		Z: []admm.Set{admm.Values(-3, -1, 1, 3)},
	})
	if err != nil {
		log.Fatal(err)
	}
	resolver, err := admm.NewResolver(p, nil)
	if err != nil {
		log.Fatal(err)
	}
	for _, received := range []float64{2.4, -0.7} {
		if err := resolver.SetOffset(0, -received); err != nil {
			log.Fatal(err)
		}
		r, err := resolver.Solve(context.Background())
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(r.Z)
	}
	// Output:
	// [3]
	// [-1]
}

// measurements returns 100 samples of 500 features, and responses that depend on three of them.
func measurements() (x *mat.Dense, y []float64) {
	rng := rand.New(rand.NewPCG(1, 1))
	x = mat.NewDense(100, 500, nil)
	x.Apply(func(int, int, float64) float64 { return rng.NormFloat64() }, x)
	for i := range 100 {
		y = append(y, 10+2*x.At(i, 7)-3*x.At(i, 123)+x.At(i, 400)+rng.NormFloat64()/10)
	}
	return x, y
}

// Which three of 500 features, with an intercept, explain some responses best?
func ExampleSparse() {
	x, y := measurements()

	samples, features := x.Dims()
	ones := mat.NewDense(samples, 1, slices.Repeat([]float64{1}, samples))
	problem, err := admm.RoundOff(admm.Model{
		F: convex.Square().Shift(y...),                       // the loss of each score
		G: admm.Affine(ones, x, nil),                         // the scores: intercept + x·weights
		Z: []admm.Set{admm.Sparse(3, features, math.Inf(1))}, // at most three weights
	})
	if err != nil {
		log.Fatal(err)
	}
	r, err := admm.Solve(context.Background(), problem, &admm.Settings{Restarts: 8})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("intercept %.1f\n", r.X[0])
	for j, weight := range r.Z {
		if weight != 0 {
			fmt.Printf("feature %d: %.1f\n", j, weight)
		}
	}
	// Output:
	// intercept 10.0
	// feature 7: 2.0
	// feature 123: -3.0
	// feature 400: 1.0
}

func TestThePageOnDenseDataShowsItsExample(t *testing.T) {
	source, _ := os.ReadFile("example_test.go")
	_, body, _ := strings.Cut(string(source), "x, y := measurements()\n")
	body, _, _ = strings.Cut(body, "\n\t// Output:")
	page, err := os.ReadFile("docs/dense.md")
	if err != nil || body == "" || !strings.Contains(string(page), strings.ReplaceAll(body, "\n\t", "\n")) {
		t.Errorf("docs/dense.md differs from ExampleSparse (%v)", err)
	}
}
