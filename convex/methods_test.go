package convex_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/miadmm/admm"
	"github.com/miadmm/admm/convex"
	"github.com/miadmm/admm/internal/support/longrun"
)

// In these models f sees probe + x·along + (a step for each of nine binaries), with
// x confined to an interval, and a quadratic pulls on x and on each binary.
var (
	along = []float64{0.5, -0.2, -0.2, -0.1}
	steps = []float64{0.3, -0.05, -0.05, 0.1, -0.3, 0.05, 0.05, -0.1, 0.2}
)

const xLimit, xTarget = 0.3, 0.2

func pull(j int) float64 { return 0.45 + 0.02*float64(j) }

// model repeats f on a second set of rows, so that each row has just one binary. Its
// other rows are squared, by the function given.
func model(f, square convex.Func) admm.Model {
	g := admm.NewMap(1)
	for j := range 8 {
		g.Add(admm.Row{X: admm.Dense(along[j%4]), Z: []admm.Term{{Index: j, Coef: steps[j]}}, B: probe[j%4]})
	}
	g.Add(admm.Row{X: admm.Dense(1)}, admm.Row{X: admm.Dense(1), Z: []admm.Term{{Index: 8, Coef: steps[8]}}, B: -xTarget})
	for j := range 9 {
		g.Add(admm.Row{Z: []admm.Term{{Index: j, Coef: 1}}, B: -pull(j)})
	}
	return admm.Model{
		F: convex.Blocks(f.On(4), f.On(4), convex.Interval(-xLimit, xLimit).On(1), square.On(10)),
		G: g, Z: []admm.Set{admm.Binary().Times(9)},
	}
}

// enumerate uses values alone: for each x of a grid that it refines, the best
// binaries of each half. Every point that it meets is feasible, so the optimum is no higher.
func enumerate(f convex.Func) float64 {
	at := func(x float64) float64 {
		total := min(square(x-xTarget)+square(pull(8)), square(x+steps[8]-xTarget)+square(1-pull(8)))
		for _, first := range []int{0, 4} {
			least := inf
			for choice := range 16 {
				v, cost := floats.AddScaledTo(make([]float64, 4), probe, x, along), 0.0
				for k := range v {
					z := float64(choice >> k & 1)
					v[k], cost = v[k]+z*steps[first+k], cost+math.Pow(z-pull(first+k), 2)
				}
				least = min(least, cost+f.Value(v))
			}
			total += least
		}
		return total
	}
	best, centre := at(0), 0.0
	for width := xLimit; width > 1e-9; width /= 20 {
		for _, x := range floats.Span(make([]float64, 41), max(-xLimit, centre-width), min(xLimit, centre+width)) {
			if value := at(x); value < best {
				best, centre = value, x
			}
		}
	}
	return best
}

func TestEveryFunctionInBothMethods(t *testing.T) {
	each(t, func(t *testing.T, e entry) {
		want := enumerate(e.f)
		for name, method := range map[string]func(admm.Model) (admm.Problem, error){"direct": admm.Direct, "round-off": admm.RoundOff} {
			if testing.Short() && (name == "direct") == (len(t.Name())%2 == 0) {
				continue // each has about half of the functions
			}
			wantSolution(t, name, method, model(e.f, convex.Square()), want)
		}
	})
}

func TestEveryFunctionBesideTheCallersOwn(t *testing.T) {
	if testing.Short() {
		t.Skip("a function of the caller's own is slow to prove")
	}
	opaque := convex.Scalar(square, func(v float64) float64 { return 2 * v }, -inf, inf)
	each(t, func(t *testing.T, e entry) {
		want := enumerate(e.f)
		for k, c := range []struct {
			name   string
			method func(admm.Model) (admm.Problem, error)
			model  admm.Model
		}{
			{"direct, with the caller's square", admm.Direct, model(e.f, opaque)},
			{"round-off, with the caller's square", admm.RoundOff, model(e.f, opaque)},
			{"by value and prox alone", admm.Direct, model(convex.Custom(e.f.Value, e.f.Prox), convex.Square())},
		} {
			if longrun.Asked() || len(t.Name())%3 == k { // each has about a third of the functions
				wantSolution(t, c.name, c.method, c.model, want)
			}
		}
	})
}

func wantSolution(t *testing.T, name string, method func(admm.Model) (admm.Problem, error), m admm.Model, want float64) {
	t.Helper()
	p, err := method(m)
	if err != nil {
		t.Fatal(err)
	}
	r, err := admm.Solve(t.Context(), p, &admm.Settings{Restarts: longrun.Cases(8, 0)})
	if err != nil {
		t.Fatal(err)
	}
	if r.Status != admm.Optimal || math.Abs(r.Objective-want) > 1e-5 || r.Bound > want+1e-9 {
		t.Errorf("%s: %v at %v with the bound %v; enumeration gives %v", name, r.Status, r.Objective, r.Bound, want)
	}
}

func square(v float64) float64 { return v * v }
