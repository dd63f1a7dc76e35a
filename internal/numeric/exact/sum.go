// Package exact is the arithmetic that claims rest on: sums of products to about
// 48 digits, with a strict bound on what is still lost. It allocates nothing.
//
// Every product is converted to float64 before it is added, which forbids the
// compiler to fuse the two on processors that could.
package exact

import "math"

// Epsilon bounds the relative error of one rounding, twice over.
const Epsilon = 0x1p-52

// A Sum is held in three parts, each of which takes the rounding errors of the one
// before. The zero value is 0. After an overflow its value is NaN.
type Sum struct {
	high, middle, low float64
	lost              float64 // the sizes of the rounding errors of low
}

// TwoSum returns a + b rounded, and what the rounding left out, by Knuth's method.
func TwoSum(a, b float64) (sum, rest float64) {
	a, b = float64(a), float64(b)
	sum = a + b
	partOfB := sum - a
	return sum, (a - (sum - partOfB)) + (b - partOfB)
}

// TwoProduct returns a·b rounded, and what the rounding left out.
func TwoProduct(a, b float64) (product, rest float64) {
	product = float64(a * b)
	return product, math.FMA(a, b, -product)
}

// Add adds v.
func (s *Sum) Add(v float64) {
	s.high, v = TwoSum(s.high, v)
	s.addError(v)
}

func (s *Sum) addError(v float64) {
	if v == 0 {
		return
	}
	s.middle, v = TwoSum(s.middle, v)
	s.low, v = TwoSum(s.low, v)
	s.lost += math.Abs(v)
}

// AddProduct adds a·b.
func (s *Sum) AddProduct(a, b float64) {
	const underflow = 0x1p-960 // below this, the error of a product need not be a float64
	product, rest := TwoProduct(a, b)
	s.Add(product)
	s.addError(rest)
	if math.Abs(product) < underflow && a != 0 && b != 0 {
		s.lost += underflow
	}
}

// AddTriple adds a·b·c.
func (s *Sum) AddTriple(a, b, c float64) {
	var ab Sum
	ab.AddProduct(a, b)
	s.AddScaled(c, &ab)
}

// AddScaled adds a·t.
func (s *Sum) AddScaled(a float64, t *Sum) {
	s.AddProduct(a, t.high)
	if t.middle != 0 || t.low != 0 {
		s.AddProduct(a, t.middle)
		s.AddProduct(a, t.low)
	}
	s.lost += math.Abs(a) * t.lost
}

// AddProductOf adds t·u.
func (s *Sum) AddProductOf(t, u *Sum) {
	s.AddScaled(t.high, u)
	s.AddScaled(t.middle, u)
	s.AddScaled(t.low, u)
	s.lost += t.lost * u.Size()
}

// Size returns a number that the size of the sum does not exceed.
func (s *Sum) Size() float64 {
	lower, upper := s.Interval()
	return max(-lower, upper)
}

// Parts returns the sum rounded to a float64, and the two smaller numbers that complete it.
func (s *Sum) Parts() (value, rest, last float64) {
	value, rest = TwoSum(s.high, s.middle)
	rest, last = TwoSum(rest, s.low)
	value, rest = TwoSum(value, rest)
	return value, rest, last
}

// Value returns the sum rounded to a float64.
func (s *Sum) Value() float64 {
	value, _, _ := s.Parts()
	return value
}

// Interval returns numbers that the sum lies between. They are equal if it is a
// float64 and nothing was lost.
func (s *Sum) Interval() (lower, upper float64) {
	value, rest, last := s.Parts()
	radius := math.Abs(last) + 2*s.lost // twice, since lost is itself a rounded sum
	if rest == 0 && radius == 0 {
		return value, value
	}
	return AddDown(value, AddDown(rest, -radius)), AddUp(value, AddUp(rest, radius))
}

// AddDown returns the greatest float64 that is at most a + b.
func AddDown(a, b float64) float64 {
	sum, rest := TwoSum(a, b)
	if rest < 0 {
		return math.Nextafter(sum, math.Inf(-1))
	}
	return sum
}

// AddUp returns the least float64 that is at least a + b.
func AddUp(a, b float64) float64 { return -AddDown(-a, -b) }
