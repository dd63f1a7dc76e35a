package admm_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/miadmm/admm"
	"github.com/miadmm/admm/convex"
)

// The best support of a separable cost has the largest targets. There are too many supports to try each.
func TestSparseSetNeedsNoLimit(t *testing.T) {
	targets := []float64{0.3, -200, 0.1, 0.9, -0.5, 0.2, 0.05, 70, -0.15, 0.6, 0.25, -0.35}
	want := []float64{0, -200, 0, 0.9, 0, 0, 0, 70, 0, 0.6, 0, 0}
	for _, limit := range []float64{1e3, 1e10, 1e12, 1e15, 1e19, math.Inf(1)} {
		model := admm.Model{
			F: convex.Square().Shift(targets...), Z: []admm.Set{admm.Sparse(4, len(targets), limit)},
			G: admm.Affine(nil, mat.NewDiagDense(len(targets), slices.Repeat([]float64{1}, len(targets))), nil),
		}
		for name, method := range methods {
			r := solve(t, method.must(t, model), nil)
			if !slices.EqualFunc(r.Z, want, func(a, b float64) bool { return near(a, b) && (a == 0) == (b == 0) }) || r.Status != admm.Optimal {
				t.Errorf("%s within %v: %+v", name, limit, r)
			}
		}
	}
}
