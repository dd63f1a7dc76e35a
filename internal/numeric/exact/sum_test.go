package exact

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"
)

func product(factors ...float64) *big.Rat {
	p := big.NewRat(1, 1)
	for _, f := range factors {
		p.Mul(p, new(big.Rat).SetFloat64(f))
	}
	return p
}

// Each sum takes its own rounded value away again and again, so that all is cancellation.
func TestSumsAgainstRationals(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	draw := func() float64 { return rng.NormFloat64() * math.Pow10(rng.IntN(19)-9) }
	for trial := range 2000 {
		var sum Sum
		want, size := new(big.Rat), 0.0
		for range 1 + rng.IntN(8) {
			a, b, c := draw(), draw(), draw()
			sum.AddTriple(a, b, c)
			sum.AddProduct(a, c)
			sum.Add(b * c) // a product that the compiler might fuse
			want.Add(want, product(a, b, c)).Add(want, product(a, c)).Add(want, product(float64(b*c)))
			size += math.Abs(a*b*c) + math.Abs(a*c) + math.Abs(b*c)
		}
		for range 4 {
			lower, upper := sum.Interval()
			if product(lower).Cmp(want) > 0 || product(upper).Cmp(want) < 0 {
				t.Fatalf("trial %d: %v is not from %v to %v", trial, want.FloatString(60), lower, upper)
			}
			value := sum.Value()
			if upper-lower > 2*Epsilon*math.Abs(value)+1e-44*size {
				t.Fatalf("trial %d: from %v to %v is too wide for terms of size %v", trial, lower, upper, size)
			}
			sum.Add(-value)
			want.Sub(want, product(value))
		}
	}
}

func TestEndsOfTheRange(t *testing.T) {
	var whole, tiny, huge Sum
	whole.AddProduct(1e9, 3)
	whole.Add(-1)
	if lower, upper := whole.Interval(); lower != 2999999999 || upper != lower {
		t.Errorf("an exact sum is from %v to %v", lower, upper)
	}
	tiny.AddProduct(1e-200, 1e-200)
	if _, upper := tiny.Interval(); upper <= 0 {
		t.Errorf("a product that underflows is at most %v", upper)
	}
	huge.AddProduct(1e200, 1e200)
	if !math.IsNaN(huge.Value()) {
		t.Errorf("a product that overflows is %v", huge.Value())
	}
}
