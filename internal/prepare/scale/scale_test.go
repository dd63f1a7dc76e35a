package scale

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/miadmm/admm/internal/numeric/sparse"
)

func TestUnitsUndoThoseOfAMatrixOfOnes(t *testing.T) {
	const n = 12
	rng := rand.New(rand.NewPCG(1, 1))
	column, a := make([]float64, n), sparse.NewMatrix(n, 0)
	for j := range column {
		column[j] = math.Pow10(rng.IntN(7) - 3)
	}
	for i := range n {
		row := math.Pow10(rng.IntN(19) - 9)
		for j := range int32(n) {
			if rng.IntN(2) == 0 || int(j) == i {
				a.Append(j, -row*column[j])
			}
		}
		a.EndRow()
	}
	u := OfRelaxation(a, sparse.FromEntries(n, n, nil))
	for i := range n {
		index, value := a.Row(i)
		for p, j := range index {
			size := -value[p] * u.Column[j] / u.Row[i]
			if fraction, _ := math.Frexp(u.Column[j] * u.Row[i]); fraction != 0.5 || size < 0.25 || size > 4 {
				t.Errorf("entry %d, %d becomes %v, by %v and %v", i, j, size, u.Column[j], u.Row[i])
			}
		}
	}
}
