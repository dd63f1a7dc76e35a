package denseadmm_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/miadmm/admm"
	"github.com/miadmm/admm/convex"
	"github.com/miadmm/admm/internal/finish/swap"
	"github.com/miadmm/admm/internal/propose/denseadmm"
	"github.com/miadmm/admm/internal/search"
	"github.com/miadmm/admm/internal/support/work"
)

// The twin is package admm's own round-off, whose step one is on sparse rows and by the prox of f.
func TestTheIteratesAreThoseOfEquation3(t *testing.T) {
	const columns, rho, iterations = 20, 7, 12
	for _, rows := range []int{9, 30} { // by Woodbury's identity, and not
		for _, set := range []admm.Set{admm.Sparse(4, columns, 0.8), admm.Values(-1, -0.2, 0.5).Times(columns)} {
			rng, a, b := rand.New(rand.NewPCG(1, 1)), mat.NewDense(rows, columns, nil), make([]float64, rows)
			a.Apply(func(int, int, float64) float64 { return rng.NormFloat64() }, a)
			for i := range b {
				b[i] = 3 * rng.NormFloat64()
			}
			twin, err := admm.RoundOff(admm.Model{F: convex.Square(), G: admm.Affine(nil, a, b), Z: []admm.Set{set}})
			if err != nil {
				t.Fatal(err)
			}
			twin.Reset(rho, admm.Point{})

			meter := work.NewMeter(t.Context())
			form, _ := twin.(search.Source).ForAblation(meter)
			w := swap.New(form.Dense.Model, nil, 0, meter, rng)
			gradient := w.GradientAt(w.Off)
			it := denseadmm.New(form.Dense.Model, w.Hessian(), slices.Repeat([]float64{1}, columns), meter)
			if !it.Begin(rho, w.X, gradient, twin.Point().Z) {
				t.Fatal("there is no factor")
			}
			for k := range iterations {
				for _, steps := range []admm.Steps{twin, it} {
					if err := admm.Iterate(t.Context(), steps, func(k int) bool { return k < 1 }); err != nil {
						t.Fatal(err)
					}
				}
				if got, want := it.Z.X[:columns], twin.Point().Z; !floats.EqualApprox(got, want, 1e-5) {
					t.Fatalf("%d rows, iteration %d: z is %v, want %v", rows, k, got, want)
				}
			}
		}
	}
}
