package term

import "math"

// Parts is one row of a block, taken apart for a solver that has to be exact:
//
//	Weight·φ(v − Shift) + Quad/2·(v − Centre)² + Linear·v + Constant,  Lower ≤ v ≤ Upper.
//
// In a coupled block, φ and Weight belong to all the rows together.
type Parts struct {
	Weight, Shift    float64
	Quad, Centre     float64
	Linear, Constant float64
	Lower, Upper     float64
}

// Parts returns those of row i.
func (b Block) Parts(i int) Parts {
	o := b.outer()
	p := Parts{
		Weight: o.weight.At(i), Shift: o.shift.At(i),
		Quad: o.quad.At(i), Centre: o.centre.At(i),
		Linear: o.linear.At(i), Constant: o.constant.At(i),
		Lower: math.Inf(-1), Upper: math.Inf(1),
	}
	if s := b.Separable; s != nil {
		p.Lower, p.Upper = s.lower.At(i), s.upper.At(i)
	}
	return p
}

// Square returns row i as curvature/2·(v − centre)² and a constant. The curvature is zero if it is not that.
func (s *Separable) Square(i int) (centre, curvature float64) {
	curvature = s.quad.At(i)
	if s.phi != nil || curvature == 0 || !math.IsInf(s.lower.At(i), -1) || !math.IsInf(s.upper.At(i), 1) {
		return 0, 0
	}
	return s.centre.At(i) - s.linear.At(i)/curvature, curvature
}

// IsSquares reports whether every row is a Square.
func (s *Sum) IsSquares() bool {
	for _, b := range s.Blocks {
		if b.Separable == nil {
			return false
		}
		for i := b.Lo; i < b.Hi; i++ {
			if _, curvature := b.Separable.Square(i); curvature == 0 {
				return false
			}
		}
	}
	return true
}

// Phi returns φ, or nil if that is zero.
func (s *Separable) Phi() Scalar { return s.phi }

// An Indicator is a Vector that may be zero on a set, and +Inf elsewhere.
type Indicator interface {
	// IsIndicator reports whether it is.
	IsIndicator() bool
}

// SharesUnit reports whether the rows of b are in one unit, as they are if one function
// takes them all. Each constraint, and each row with a weight of its own, has its own.
func (b Block) SharesUnit() bool {
	s := b.Separable
	return s == nil || !s.IsBounded() && s.weight.IsUniform() && s.quad.IsUniform() && s.linear.IsUniform()
}

// IsCurved reports whether row i of a separable block has more than a linear cost on an interval.
func (b Block) IsCurved(i int) bool { return b.Separable.phi != nil || b.Separable.quad.At(i) != 0 }

// Constrains reports whether row i is known to be held in a set by an indicator.
func (b Block) Constrains(i int) bool {
	if s := b.Separable; s != nil {
		return !math.IsInf(s.lower.At(i), -1) || !math.IsInf(s.upper.At(i), 1)
	}
	phi, ok := b.Coupled.phi.(Indicator)
	return ok && phi.IsIndicator()
}

// MayBeIndicator reports whether f is zero throughout its domain.
// A function of the caller's own is given the benefit of the doubt.
func (s *Sum) MayBeIndicator() bool {
	for _, b := range s.Blocks {
		if b.outer().hasPolynomial() || b.Separable != nil && b.Separable.phi != nil {
			return false
		}
		if b.Coupled != nil && !b.Constrains(b.Lo) {
			if _, isOpaque := b.Coupled.phi.(*opaque); !isOpaque {
				return false
			}
		}
	}
	return true
}

// An OfSymmetric is a Vector whose argument is a symmetric matrix, row after row.
type OfSymmetric interface {
	// Order returns the number of its rows.
	Order() int
}

// Symmetrize gives each entry of a matrix argument in v the mean of itself and its mirror image.
func (s *Sum) Symmetrize(v []float64) {
	for _, b := range s.Blocks {
		if b.Coupled == nil {
			continue
		}
		matrix, isMatrix := b.Coupled.phi.(OfSymmetric)
		if !isMatrix {
			continue
		}
		n, entries := matrix.Order(), v[b.Lo:b.Hi]
		for i := range n {
			for j := range i {
				mean := (entries[i*n+j] + entries[j*n+i]) / 2
				entries[i*n+j], entries[j*n+i] = mean, mean
			}
		}
	}
}
