package qp

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/miadmm/admm/internal/support/work"
)

func rat(v float64) *big.Rat { return new(big.Rat).SetFloat64(v) }

// Each square is of a sum that nearly cancels at the point, so its expansion is far larger than its value.
func TestExpandedSquaresLoseNothing(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 200 {
		b, x, want := NewBuilder(), make([]float64, 3), new(big.Rat)
		var variables []Expr
		for j := range x {
			x[j] = float64(rng.IntN(1e9))
			variables = append(variables, b.Choice(Domain{Kind: Integer}, 0, 1e9))
		}
		for range 3 {
			var e Expr
			value := new(big.Rat)
			for range 4 {
				j, a, c := rng.IntN(len(x)), rng.NormFloat64(), rng.NormFloat64()
				e.Add(a, Expr(nil).Plus(c, variables[j]))
				value.Add(value, new(big.Rat).Mul(new(big.Rat).Mul(rat(a), rat(c)), rat(x[j])))
			}
			centre, weight := math.Round(e.At(x)), rng.Float64()
			b.Scaled(weight).AddSquare(0.6, e.Minus(centre))
			value.Sub(value, rat(centre))
			value.Mul(value, value).Mul(value, rat(weight)).Mul(value, rat(0.3))
			want.Add(want, value)
		}
		m := b.Model(work.NewMeter(t.Context()))
		if exact, _ := want.Float64(); m.Vars() != len(x) || math.Abs(m.Cost(x)-exact) > 1e-9 {
			t.Fatalf("the cost is %v, want %v", m.Cost(x), exact)
		}
	}
}

func TestLimitsBecomeBoundsOnlyWhereThatIsExact(t *testing.T) {
	b := NewBuilder()
	x, z := b.Free(), b.Choice(Domain{Kind: Integer}, 0, 9)
	b.Confine(Constant(1).Plus(-1, x), -2, 0.5)
	b.Confine(z, 2, 20)
	b.Confine(Constant(1), 0, 1)
	for _, row := range []Expr{x.Minus(0.1), x.Plus(2, x), z.Minus(0.5), x.Minus(-5), Constant(3)} {
		b.Confine(row, 1, 2)
	}
	m := b.Model(work.NewMeter(t.Context()))
	if m.Lo[0] != 0.5 || m.Hi[0] != 3 || m.Lo[1] != 2 || m.Hi[1] != 9 || m.Rows() != 5 || m.Remainder.Limits[0] == 0 {
		t.Errorf("got %+v", m)
	}
}

func TestOverflowGivesNoModel(t *testing.T) {
	b := NewBuilder()
	b.AddSquare(1e300, b.Free().Minus(1e300))
	if m := b.Model(work.NewMeter(t.Context())); m != nil {
		t.Errorf("got %+v", m)
	}
}
