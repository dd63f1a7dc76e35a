package scale

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/miadmm/admm/internal/model/qp"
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

// With x + y ≥ 300 and x ≤ y, both are near 300 in their own units, whatever their bounds and a big M allow.
func TestSizesFollowTheDemandInAnyUnits(t *testing.T) {
	inf := math.Inf(1)
	for _, unit := range []float64{1e-9, 1, 1e9} {
		for _, room := range []float64{1e3, 1e12} {
			m := qp.Blank(3)
			m.Lo, m.Hi, m.Domain[2].Kind = make([]float64, 3), []float64{room * unit, room, 1}, qp.Integer
			m.A = sparse.FromEntries(3, 3, []sparse.Entry{
				{Row: 0, Col: 0, Value: 1 / unit}, {Row: 0, Col: 1, Value: 1},
				{Row: 1, Col: 0, Value: 1}, {Row: 1, Col: 1, Value: -unit},
				{Row: 2, Col: 1, Value: 1}, {Row: 2, Col: 2, Value: -room},
			})
			m.At, m.RowLo, m.RowHi = m.A.Transpose(), []float64{300, -inf, -inf}, []float64{inf, 0, 0}
			sizes := Sizes(m)
			for j, want := range []float64{300 * unit, 300, 1} {
				if ratio := sizes[j] / want; !(ratio > 0.8 && ratio < 1.25) {
					t.Errorf("in the unit %v with room for %v, variable %d has the size %v; want about %v", unit, room, j, sizes[j], want)
				}
			}
		}
	}
}
