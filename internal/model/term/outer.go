package term

// outer is what may be wrapped around any function φ with no loss of its prox:
//
//	weight·φ(v − shift) + quad/2·(v − centre)² + linear·v + constant.
//
// The square keeps its centre, since expanding it would cancel digits.
type outer struct {
	weight, shift    Param
	quad, centre     Param
	linear, constant Param
}

// hasPolynomial reports whether anything is added to φ.
func (o *outer) hasPolynomial() bool {
	return !o.quad.is(0) || !o.linear.is(0) || !o.constant.is(0)
}

// polynomial returns what is added to φ on row i.
func (o *outer) polynomial(i int, v float64) float64 {
	d := v - o.centre.At(i)
	return 0.5*o.quad.At(i)*d*d + o.linear.At(i)*v + o.constant.At(i)
}

// polynomialSlope returns the derivative of polynomial.
func (o *outer) polynomialSlope(i int, v float64) float64 {
	return o.quad.At(i)*(v-o.centre.At(i)) + o.linear.At(i)
}

// absorb completes the square: the polynomial plus rho/2·(u − v)² is
// total/2·(u − target)² but for a constant.
func (o *outer) absorb(i int, v, rho float64) (target, total float64) {
	quad := o.quad.At(i)
	if quad == 0 {
		return v - o.linear.At(i)/rho, rho
	}
	total = rho + quad
	return rho/total*v + (quad*o.centre.At(i)-o.linear.At(i))/total, total
}

func (o *outer) scale(lo, hi int, w Param) {
	for _, p := range []*Param{&o.weight, &o.quad, &o.linear, &o.constant} {
		*p = combine(lo, hi, *p, w, times)
	}
}

func (o *outer) translate(lo, hi int, b Param) {
	o.shift = combine(lo, hi, o.shift, b, plus)
	if !o.quad.is(0) {
		o.centre = combine(lo, hi, o.centre, b, plus)
	}
	lost := combine(lo, hi, o.linear, b, times)
	o.constant = combine(lo, hi, o.constant, lost, func(c, qb float64) float64 { return c - qb })
}

// addPolynomial adds the polynomial of other to that of o.
func (o *outer) addPolynomial(lo, hi int, other *outer) {
	o.linear = combine(lo, hi, o.linear, other.linear, plus)
	o.constant = combine(lo, hi, o.constant, other.constant, plus)
	if other.quad.is(0) {
		return
	}
	share := combine(lo, hi, o.quad, other.quad, func(a, b float64) float64 {
		if b == 0 {
			return 0
		}
		return b / (a + b)
	})
	o.constant = tabulate(lo, hi, func(i int) float64 {
		apart := other.centre.At(i) - o.centre.At(i)
		return o.constant.At(i) + 0.5*o.quad.At(i)*share.At(i)*apart*apart
	})
	o.centre = tabulate(lo, hi, func(i int) float64 {
		return (1-share.At(i))*o.centre.At(i) + share.At(i)*other.centre.At(i)
	})
	o.quad = combine(lo, hi, o.quad, other.quad, plus)
}
