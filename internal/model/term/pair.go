package term

// pair is the sum of two Scalars, each with its weight and shift.
type pair struct{ a, b *Separable }

// newPair returns the sum of the φ parts of a and b.
func newPair(a, b *Separable) Scalar {
	bare := func(s *Separable) *Separable {
		part := NewSeparable(s.phi)
		part.weight, part.shift = s.weight, s.shift
		return part
	}
	return pair{bare(a), bare(b)}
}

func (p pair) Domain(i int) (lower, upper float64) {
	la, ua := p.a.Domain(i)
	lb, ub := p.b.Domain(i)
	return max(la, lb), min(ua, ub)
}

func (p pair) Value(i int, v float64) float64 {
	a, _ := p.a.RelaxedAt(i, v)
	b, _ := p.b.RelaxedAt(i, v)
	return a + b
}

func (p pair) Derivatives(i int, v float64) (left, right, second float64) {
	la, ra, sa := p.a.DerivativesAt(i, v)
	lb, rb, sb := p.b.DerivativesAt(i, v)
	return la + lb, ra + rb, sa + sb
}

func (p pair) Prox(i int, v, rho float64) (u, slope float64) { return SolveProx(p, i, v, rho) }
