package outer

import (
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/model/term"
	"github.com/miadmm/admm/internal/support/work"
)

// An approximation is a quadratic program that nowhere exceeds a Problem. Its variables
// are u; for each row i, w_i = (Mu + c)_i less an origin; and those that each φ needs.
type approximation struct {
	*Problem
	spread float64
	meter  *work.Meter

	program qp.Builder
	w, v    []qp.Expr // by row; v is w plus its origin
	cut     bool      // some φ was replaced by tangents
}

func approximate(p *Problem, spread float64, meter *work.Meter) *approximation {
	a := &approximation{Problem: p, spread: spread, meter: meter, program: qp.NewBuilder()}
	for range p.M.Cols {
		a.program.Free()
	}
	for _, b := range p.F.Blocks {
		for i := b.Lo; i < b.Hi; i++ {
			a.addRow(b, i)
		}
	}
	for _, b := range p.F.Blocks {
		a.addPhi(b)
	}
	return a
}

// addRow adds w_i, its interval and quadratic, and the equation that defines it. The
// origin makes w_i the argument of φ, or else of the square.
func (a *approximation) addRow(b term.Block, i int) {
	parts := b.Parts(i)
	origin := parts.Shift
	if b.Separable != nil && b.Separable.IsQuadratic() {
		origin = parts.Centre
	}
	var row qp.Expr
	offset := a.Offset(i)
	row.AddSum(&offset)
	index, value := a.M.Row(i)
	for p, k := range index {
		row = append(row, qp.Term{Var: k, Coef: value[p]})
	}
	a.meter.Spend(100 * len(row))

	w := a.program.Define(row.Minus(origin))
	v := w.Minus(-origin)
	a.w, a.v = append(a.w, w), append(a.v, v)
	if s := b.Separable; s != nil && !s.IsQuadratic() {
		lo, hi := s.Phi().Domain(i)
		a.program.Confine(w, lo, hi)
	}
	a.program.Confine(v, parts.Lower, parts.Upper)
	b.LowerPolynomial(a.program, i, v)
}

func (a *approximation) addPhi(b term.Block) {
	switch lowers := b.Lowers(); {
	case b.Coupled != nil && lowers:
		b.Coupled.LowerPhi(a.program, a.v[b.Lo:b.Hi])
	case b.Coupled != nil:
		a.cutCoupled(b)
	default:
		for i := b.Lo; i < b.Hi; i++ {
			if lowers {
				b.Separable.LowerPhi(a.program, i, a.v[i])
			} else {
				a.cutScalar(b, i)
			}
		}
	}
}
