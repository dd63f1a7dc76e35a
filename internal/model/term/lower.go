package term

import (
	"slices"

	"github.com/miadmm/admm/internal/model/qp"
)

// A LowerableScalar is a Scalar with an exact linear or quadratic form.
type LowerableScalar interface {
	// Lower adds φ_i(v) to the cost of a program, as the least over variables of its own.
	Lower(b qp.Builder, i int, v qp.Expr)
}

// A LowerableVector is a Vector that may have one.
type LowerableVector interface {
	// Lowering returns the function that adds φ(v) to a program, or nil if there is none.
	Lowering() func(b qp.Builder, v []qp.Expr)
}

// A Conic is a Vector with an exact form in cones, or one that needs some rows beside it.
type Conic interface {
	// LowerConic adds φ(v) to a program.
	LowerConic(b qp.Builder, v []qp.Expr)
}

// A ConicScalar is a Scalar that may have an exact form in cones.
type ConicScalar interface {
	// LowerConic adds φ_i(v) to a program, and reports whether it could.
	LowerConic(b qp.Builder, i int, v qp.Expr) bool
}

// Lowers reports whether every block has an exact linear or quadratic form.
func (s *Sum) Lowers() bool {
	return !slices.ContainsFunc(s.Blocks, func(b Block) bool { return !b.Lowers() })
}

// Lowers reports whether φ has an exact linear or quadratic form. The rest of a block always has.
func (b Block) Lowers() bool {
	if b.Separable != nil {
		return b.Separable.lowers()
	}
	phi, ok := b.Coupled.phi.(LowerableVector)
	return ok && phi.Lowering() != nil
}

func (s *Separable) lowers() bool {
	switch phi := s.phi.(type) {
	case nil, LowerableScalar:
		return true
	case pair:
		return phi.a.lowers() && phi.b.lowers()
	}
	return false
}

// LowerPolynomial adds what a block adds to φ on row i, whose value is v.
func (b Block) LowerPolynomial(to qp.Builder, i int, v qp.Expr) {
	o := b.outer()
	to.AddLinear(o.linear.At(i), v)
	if constant := o.constant.At(i); constant != 0 {
		to.AddLinear(constant, qp.Constant(1))
	}
	if quad := o.quad.At(i); quad != 0 {
		to.AddSquare(quad, v.Minus(o.centre.At(i)))
	}
}

// LowerPhi adds weight·φ(v − shift) for row i.
func (s *Separable) LowerPhi(to qp.Builder, i int, v qp.Expr) {
	weight := s.weight.At(i)
	if s.phi == nil || weight == 0 {
		return
	}
	to, v = to.Scaled(weight), v.Minus(s.shift.At(i))
	switch phi := s.phi.(type) {
	case LowerableScalar:
		phi.Lower(to, i, v)
	case pair:
		phi.a.LowerPhi(to, i, v)
		phi.b.LowerPhi(to, i, v)
	default:
		if conic, ok := phi.(ConicScalar); !ok || !to.WantsCones || !conic.LowerConic(to, i, v) {
			to.AddTerm(ScalarFunction{phi, i}, v)
		}
	}
}

// LowerPhi adds weight·φ(v − shift), in the plainest form that φ has.
func (c *Coupled) LowerPhi(to qp.Builder, v []qp.Expr) {
	shifted := make([]qp.Expr, len(v))
	for k := range v {
		shifted[k] = v[k].Minus(c.shift.At(c.first + k))
	}
	to = to.Scaled(c.weight.all)
	if phi, ok := c.phi.(LowerableVector); ok && phi.Lowering() != nil {
		phi.Lowering()(to, shifted)
		return
	}
	switch phi := c.phi.(type) {
	case Conic:
		phi.LowerConic(to, shifted)
	case qp.Function:
		to.AddTerm(phi, shifted...)
	default:
		to.AddTerm(&VectorFunction{Phi: phi}, shifted...)
	}
}

// Lower adds f(v) to a program.
func (s *Sum) Lower(to qp.Builder, v []qp.Expr) {
	for _, b := range s.Blocks {
		for i := b.Lo; i < b.Hi; i++ {
			b.LowerPolynomial(to, i, v[i])
			if b.Separable != nil {
				lo, hi := b.Separable.Domain(i)
				to.Confine(v[i], lo, hi)
				b.Separable.LowerPhi(to, i, v[i])
			}
		}
		if b.Coupled != nil {
			b.Coupled.LowerPhi(to, v[b.Lo:b.Hi])
		}
	}
}
