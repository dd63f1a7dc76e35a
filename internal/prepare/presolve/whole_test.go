package presolve

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/model/qp/qptest"
	"github.com/miadmm/admm/internal/support/work"
)

func TestRowsInAnyUnitsBecomeWholeAndKeepTheirSolutions(t *testing.T) {
	qptest.Check(t, func(t *rapid.T, _ *work.Meter) {
		coefs := rapid.SliceOfN(rapid.SampledFrom([]float64{-910, -6, -1, 1, 2, 15, 77}), 1, 5).Draw(t, "coefs")
		lo := float64(rapid.IntRange(-20, 40).Draw(t, "lo")) / 2
		hi := lo + float64(rapid.IntRange(0, 200).Draw(t, "width"))
		inUnits := func(unit float64) *qp.Model {
			var b qptest.Sketch
			row := b.Row(unit*lo, unit*hi)
			for _, a := range coefs {
				b.Term(row, b.Variable(qp.Integer, -1, 1, 0), unit*a)
			}
			return b.Build()
		}
		plain := inUnits(1)
		want := qptest.Solutions(plain)
		whole := WithWholeRows(inUnits(math.Pi * math.Pow(10, float64(rapid.IntRange(-2, 2).Draw(t, "exponent")))))
		if got := qptest.Solutions(whole); !slices.EqualFunc(got, want, slices.Equal) {
			t.Fatalf("%d solutions, want %d", len(got), len(want))
		}
		if len(want) > 0 && !all(whole.A.Value, isWhole) || WithWholeRows(plain) != plain {
			t.Fatalf("the row is %v", whole.A.Value)
		}
	})
}

func TestRootsHaveNoCommonUnit(t *testing.T) {
	if unit := commonUnit([]float64{1, math.Sqrt2, math.Sqrt(3)}); unit != 0 {
		t.Errorf("got %v", unit)
	}
}
