package swap_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/miadmm/admm"
	"github.com/miadmm/admm/convex"
	"github.com/miadmm/admm/internal/finish/swap"
	"github.com/miadmm/admm/internal/search"
	"github.com/miadmm/admm/internal/support/work"
)

// correlated returns random rows whose entries share a term.
func correlated(rng *rand.Rand, rows, columns int) *mat.Dense {
	a := mat.NewDense(rows, columns, nil)
	for i := range rows {
		common := rng.NormFloat64()
		for j := range columns {
			a.Set(i, j, common+rng.NormFloat64())
		}
	}
	return a
}

// eachMinimum visits the walker at the ends of descents from many kicks, with the fewest Gram columns that it can keep.
// Its first variables are x and z.
func eachMinimum(t *testing.T, m admm.Model, visit func(w *swap.Walker)) {
	p, err := admm.RoundOff(m)
	if err != nil {
		t.Fatal(err)
	}
	meter := work.NewMeter(t.Context())
	form, _ := p.(search.Source).ForAblation(meter)
	w := swap.New(form.Dense.Model, nil, 0, meter, rand.New(rand.NewPCG(1, 1)))
	w.Load(w.Off)
	for kicks := range 30 {
		if w.Descend(); !w.IsFeasible() {
			t.Fatal("a descent ends outside the rows")
		}
		visit(w)
		w.Kick(slices.Clone(w.X), 1, kicks%2 == 0)
	}
}

// checkExchanges fails if any exchange of one unit between two coordinates of z lowers a cost.
func checkExchanges(t *testing.T, z []float64, most float64, cost func() float64) {
	t.Helper()
	here := cost()
	for from := range z {
		for to := range z {
			if from == to || z[from] == 0 || z[to] == most {
				continue
			}
			z[from], z[to] = z[from]-1, z[to]+1
			if there := cost(); there < here-1e-5*math.Abs(here) {
				t.Fatalf("a unit from %d to %d lowers the cost from %v to %v", from, to, here, there)
			}
			z[from], z[to] = z[from]+1, z[to]-1
		}
	}
}

// residual returns the least sum of squares of y, less any combination of some columns, by QR.
func residual(t *testing.T, a *mat.Dense, columns []int, y []float64) float64 {
	part := mat.NewDense(len(y), len(columns), nil)
	for at, j := range columns {
		part.SetCol(at, mat.Col(nil, j, a))
	}
	var w, fitted mat.VecDense
	if err := w.SolveVec(part, mat.NewVecDense(len(y), y)); err != nil {
		t.Fatal(err)
	}
	fitted.MulVec(part, &w)
	return math.Pow(floats.Distance(fitted.RawVector().Data, y, 2), 2)
}

func TestNoSwapImprovesASubset(t *testing.T) {
	const rows, columns, k = 20, 50, 4
	rng := rand.New(rand.NewPCG(2, 2))
	a, y := correlated(rng, rows, 1+columns), correlated(rng, 1, rows).RawRowView(0)
	g := admm.Affine(a.Slice(0, rows, 0, 1), a.Slice(0, rows, 1, 1+columns), nil)
	eachMinimum(t, admm.Model{F: convex.Square().Shift(y...), G: g, Z: []admm.Set{admm.Sparse(k, columns, 1e3)}}, func(w *swap.Walker) {
		on := make([]float64, columns)
		for j := range on {
			on[j] = min(1, math.Ceil(math.Abs(w.X[1+j])))
		}
		cost := func() float64 {
			support, _ := floats.Find(nil, func(v float64) bool { return v == 1 }, slices.Concat([]float64{1}, on), -1)
			return residual(t, a, support, y)
		}
		if floats.Sum(on) != k || math.Abs(w.Cost-cost()) > 1e-9*w.Cost {
			t.Fatalf("%v weights cost %v, want %d at %v", floats.Sum(on), w.Cost, k, cost())
		}
		checkExchanges(t, on, 1, cost)
	})
}

func TestNoExchangeImprovesALatticeWithAnIntercept(t *testing.T) {
	const rows, columns = 24, 16
	rng := rand.New(rand.NewPCG(3, 3))
	ones, a, y := correlated(rng, rows, 1), correlated(rng, rows, columns), correlated(rng, 1, rows).RawRowView(0)
	floats.Scale(10, y)
	m := admm.Model{F: convex.Square().Shift(y...), G: admm.Affine(ones, a, nil), Z: []admm.Set{admm.Integers(0, 4).Times(columns)}}
	eachMinimum(t, m, func(w *swap.Walker) {
		z := slices.Clone(w.X[1:])
		cost := func() float64 {
			left := slices.Clone(y)
			for i := range left {
				left[i] -= floats.Dot(a.RawRowView(i), z)
			}
			return residual(t, ones, []int{0}, left)
		}
		if math.Abs(w.Cost-cost()) > 1e-9*w.Cost {
			t.Fatalf("the cost is %v, want %v", w.Cost, cost())
		}
		checkExchanges(t, z, 4, cost)
	})
}

// With as many runs as parameters, every design is one run from singular.
func TestNoExchangeImprovesADesign(t *testing.T) {
	const candidates, side = 30, 5
	a := correlated(rand.New(rand.NewPCG(4, 4)), candidates, side)
	information := make([]mat.Matrix, candidates)
	for j := range information {
		var outer mat.SymDense
		outer.SymOuterK(1, a.RowView(j))
		information[j] = &outer
	}
	for _, runs := range []float64{side, 12} {
		m := admm.Model{
			F: convex.Blocks(convex.NegLogDet(side).On(side*side), convex.Equal(runs).On(1)),
			G: admm.NewMap(0).AddMatrix(nil, nil, information).Add(admm.Row{Z: admm.Ones(0, candidates)}),
			Z: []admm.Set{admm.Integers(0, 2).Times(candidates)},
		}
		eachMinimum(t, m, func(w *swap.Walker) {
			z := slices.Clone(w.X)
			checkExchanges(t, z, 2, func() float64 {
				var sum mat.Dense
				sum.Product(a.T(), mat.NewDiagDense(candidates, z), a)
				return -mat.Det(&sum)
			})
		})
	}
}
