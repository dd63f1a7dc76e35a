package activeset

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/miadmm/admm/internal/model/qp/qptest"
	"github.com/miadmm/admm/internal/numeric/sparse"
	"github.com/miadmm/admm/internal/support/work"
)

func TestFactorSolvesAsADenseOneDoes(t *testing.T) {
	drawn, solved := 0, 0
	qptest.Check(t, func(t *rapid.T, meter *work.Meter) {
		rng := rand.New(rand.NewPCG(qptest.Seed(t), 0))
		drawn++
		half := 1 + rng.IntN(20)
		n, mirrored, density := 2*half, half*rng.IntN(2), 0.05+0.4*rng.Float64()
		dense, in, b := mat.NewDense(n, n, nil), make([]bool, n), newList(n)
		var entries []sparse.Entry
		for i := range n {
			in[i] = true
			b.push(int32(i), rng.NormFloat64())
			for j := range min(i, half) {
				if i >= mirrored && (rng.Float64() < density || i == j+half) {
					v := float64(rng.IntN(9) - 4)
					dense.Set(i, j, v)
					dense.Set(j, i, v)
					entries = append(entries, sparse.Entry{Row: int32(i), Col: int32(j), Value: v}, sparse.Entry{Row: int32(j), Col: int32(i), Value: v})
				}
			}
		}
		f, got := newLU(sparse.FromEntries(n, n, entries)), newAccumulator(n)
		f.singularPivot = 1e-9
		var want mat.VecDense
		isRegular := math.Abs(mat.Det(dense)) > 0.5 && mat.Cond(dense, 1) < 1e10
		if ok := f.factor(in, mirrored, meter); ok != isRegular {
			t.Fatalf("the factor reports %v, for a condition of %g", ok, mat.Cond(dense, 1))
		}
		if !isRegular || want.SolveVec(dense, mat.NewVecDense(n, b.value)) != nil {
			return
		}
		solved++
		f.solve(&got, &b)
		if !mat.EqualApprox(mat.NewVecDense(n, got.value[:n]), &want, 1e-7*mat.Norm(&want, 2)) {
			t.Fatalf("got %v, want %v", got.value[:n], want.RawVector().Data)
		}
	})
	if 2*solved < drawn {
		t.Errorf("only %d of %d matrices were regular", solved, drawn)
	}
}
