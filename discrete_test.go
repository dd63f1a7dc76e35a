package admm

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/miadmm/admm/convex"
	"github.com/miadmm/admm/internal/model/composite"
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/model/qp/qptest"
	"github.com/miadmm/admm/internal/support/work"
)

func mustProduct(t *testing.T, sets ...Set) composite.Product {
	t.Helper()
	z, err := newProduct(sets)
	if err != nil {
		t.Fatal(err)
	}
	return z
}

func TestProjectionTiesGoToTheLowerValue(t *testing.T) {
	z := mustProduct(t, Binary().Times(2), Integers(-1<<30, 1<<30), Values(4, -2, 1), SemiContinuous(2, 3).Times(3))
	y, want := []float64{0.5, 0.5000001, -7.5, 2.5, 1, 2.25, 9}, []float64{0, 1, -8, 1, 0, 2.25, 3}
	if z.Project(y, y, nil, 0, len(y), nil); !slices.Equal(y, want) {
		t.Errorf("got %v, want %v", y, want)
	}
}

// groups has an example of each, with its number of choices.
var groups = []struct {
	set   Set
	count float64
}{
	{Exactly(2, 5), 10},
	{Exactly(1, 3).Times(2), 9},
	{AtMost(2, 5), 16},
	{Sparse(3, 6, 1.5), 20},
	{Assignment(4), 24},
}

func TestRowsOfAGroupAllowJustItsChoices(t *testing.T) {
	for k, group := range groups {
		z, b := mustProduct(t, group.set), qp.NewBuilder()
		z.Declare(b)
		m := b.Model(work.NewMeter(t.Context()))
		if !m.Pointwise() {
			continue // its solutions cannot be listed
		}
		solutions, choice := qptest.Solutions(m), make([]float64, z.Len())
		for range z.All(choice) {
			solutions = slices.DeleteFunc(solutions, func(x []float64) bool { return slices.Equal(x[:len(choice)], choice) })
			if m.Vars() == len(choice) && m.Violation(choice) > 0 {
				t.Errorf("group %d: its rows forbid %v", k, choice)
			}
		}
		if len(solutions) > 0 {
			t.Errorf("group %d: its rows allow %v", k, solutions[0])
		}
	}
}

func TestGroupsAreSolvedWhenLowered(t *testing.T) {
	for k, group := range groups {
		rng, g := rand.New(rand.NewPCG(2, 2)), NewMap(1)
		for j := range mustProduct(t, group.set).Len() {
			g.Add(Row{X: Dense(1), Z: []Term{{j, 1}}, B: rng.NormFloat64()})
		}
		model := Model{F: convex.Square(), G: g, Z: []Set{group.set}}
		want, err1 := Exhaustive(t.Context(), model)
		p, err2 := Direct(model)
		got, err3 := Solve(t.Context(), p, nil)
		if err := errors.Join(err1, err2, err3); err != nil || got.Status != Optimal || math.Abs(got.Objective-want.Objective) > 1e-6 {
			t.Errorf("group %d: got %+v, %v; want %+v", k, got, err, want)
		}
	}
}

func TestGroupsAgainstEnumeration(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for _, group := range groups {
		set, count := group.set, group.count
		z := mustProduct(t, set)
		y, weight, got, choice := make([]float64, z.Len()), make([]float64, z.Len()), make([]float64, z.Len()), make([]float64, z.Len())
		distance := func(v []float64, free bool) (sum float64) {
			for j, target := range y {
				if v := v[j]; free && v != 0 {
					sum += weight[j] * math.Pow(max(0, math.Abs(target)-v), 2)
				} else {
					sum += weight[j] * (v - target) * (v - target)
				}
			}
			return sum
		}
		for range 200 {
			for j := range y {
				y[j], weight[j] = 0.3+rng.NormFloat64(), 0.1+rng.Float64()
			}
			least, seen := math.Inf(1), 0.0
			for range z.All(choice) {
				least, seen = min(least, distance(choice, !set.each.Domain.Pointwise())), seen+1
			}
			z.Project(got, y, weight, 0, len(y), new(composite.Scratch))
			if math.Abs(distance(got, false)-least) > 1e-12 || seen != count || z.Count() != count {
				t.Fatalf("%v of %v choices: the projection is at %v, the nearest at %v", seen, count, distance(got, false), least)
			}
			z.Move(got, rng)
			if z.Project(choice, got, nil, 0, len(y), new(composite.Scratch)); !slices.Equal(choice, got) {
				t.Fatalf("a move left the set, to %v", got)
			}
		}
	}
}

// Remark 6: one z-update evaluates Σ|Z_j| sums, and calls the user's function not at all.
func TestSearchCostsTheSumOfTheSetSizes(t *testing.T) {
	calls, g := 0, NewMap(1)
	for j := range 3 {
		g.AddFunc(j, func(z float64) Row {
			calls++
			return Row{X: Dense(1 + z), B: z * z}
		})
	}
	p, err := Direct(Model{F: convex.Square(), G: g, Z: []Set{Binary(), Integers(1, 7), Values(0.5, 2, 9)}})
	if err != nil {
		t.Fatal(err)
	}
	if err := Iterate(t.Context(), p, func(k int) bool { return k < 5 }); err != nil {
		t.Fatal(err)
	}
	if got := p.(*direct).evaluations.Load(); got != 5*(2+7+3) || calls != 2+7+3 {
		t.Errorf("%d evaluations in 5 iterations, and %d calls", got, calls)
	}
}
