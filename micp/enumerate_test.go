package micp_test

import (
	"math"
	"math/big"

	"github.com/miadmm/admm/micp"
)

// enumerate returns the optimum of a small model as a minimization: +Inf if it is
// infeasible and -Inf if it is unbounded. It tries every choice of the discrete
// variables, and every face of the polygon that is left for the at most two
// continuous ones, in exact arithmetic. The result is rounded down.
func enumerate(m *micp.Model) float64 {
	best := math.Inf(1)
	eachChoice(m, func(pieces [][2]float64) { best = min(best, newPlane(m, pieces).minimum()) })
	if best < -math.Sqrt(horizon) {
		return math.Inf(-1)
	}
	return best
}

// eachChoice visits every choice of the discrete variables, as the piece of each variable.
func eachChoice(m *micp.Model, visit func(pieces [][2]float64)) {
	pieces := make([][2]float64, len(m.Variables))
	var try func(j int)
	try = func(j int) {
		if j == len(pieces) {
			visit(pieces)
			return
		}
		for _, pieces[j] = range piecesOf(m.Variables[j]) {
			try(j + 1)
		}
	}
	try(0)
}

// horizon stands in for infinity. A cost that follows it there is unbounded.
const horizon = 1e80

func piecesOf(v micp.Variable) (pieces [][2]float64) {
	if v.Kind == micp.SemiContinuous || v.Kind == micp.SemiInteger {
		pieces = append(pieces, [2]float64{0, 0})
	}
	switch v.Kind {
	case micp.Continuous, micp.SemiContinuous:
		pieces = append(pieces, [2]float64{max(v.Lower, -horizon), min(v.Upper, horizon)})
	case micp.Integer, micp.SemiInteger:
		for value := math.Ceil(v.Lower); value <= v.Upper; value++ {
			pieces = append(pieces, [2]float64{value, value})
		}
	case micp.FiniteSet:
		for _, value := range v.Values {
			pieces = append(pieces, [2]float64{value, value})
		}
	}
	return pieces
}

// A wide has unlimited precision, so its sums and products are exact.
type wide = *big.Float

func w(v float64) wide   { return new(big.Float).SetFloat64(v).SetPrec(big.MaxPrec) }
func add(a, b wide) wide { return new(big.Float).Add(a, b) }
func sub(a, b wide) wide { return new(big.Float).Sub(a, b) }
func mul(a, b wide) wide { return new(big.Float).Mul(a, b) }

// quotient returns a/b, rounded down.
func quotient(a, b wide) float64 {
	q, _ := new(big.Float).SetPrec(53).SetMode(big.ToNegativeInf).Quo(a, b).Float64()
	return q
}

// An affine is a[0]·u + a[1]·v + a[2].
type affine [3]wide

// at returns d times the value at u/d and v/d, which needs no division.
func (a affine) at(u, v, d wide) wide { return add(add(mul(a[0], u), mul(a[1], v)), mul(a[2], d)) }

func (a affine) plus(scale wide, b affine) affine {
	return affine{add(a[0], mul(scale, b[0])), add(a[1], mul(scale, b[1])), add(a[2], mul(scale, b[2]))}
}

func constant(c float64) affine { return affine{w(0), w(0), w(c)} }

// A plane is a model in two continuous variables u and v.
type plane struct {
	sides []affine  // each at most zero
	cost  [3]affine // cost[0]·u + cost[1]·v + cost[2]
	empty bool
}

func newPlane(m *micp.Model, pieces [][2]float64) *plane {
	p := &plane{cost: [3]affine{constant(0), constant(0), constant(0)}}
	values, free := make([]affine, len(pieces)), 0
	for j, piece := range pieces {
		if values[j] = constant(piece[0]); piece[0] != piece[1] {
			values[j] = constant(0)
			values[j][free] = w(1)
			p.confine(values[j], piece[0], piece[1])
			free++
		}
	}
	for ; free < 2; free++ {
		unused := constant(0)
		unused[free] = w(1)
		p.confine(unused, 0, 0)
	}
	linear := func(e micp.Expr, sign float64) affine {
		sum := constant(sign * e.Constant)
		for _, t := range e.Terms {
			sum = sum.plus(w(sign*t.Coef), values[t.Var])
		}
		return sum
	}
	for _, c := range m.Constraints {
		if p.confine(linear(c.Expr, 1), c.Lower, c.Upper); p.empty {
			return p
		}
	}
	sign := 1.0
	if m.Sense == micp.Maximize {
		sign = -1
	}
	p.cost[2] = linear(m.Cost, sign)
	for _, product := range m.Cost.Products {
		for k, factor := range values[product.X] {
			p.cost[k] = p.cost[k].plus(mul(w(sign*product.Coef), factor), values[product.Y])
		}
	}
	return p
}

func (p *plane) confine(a affine, lo, hi float64) {
	if a[0].Sign() == 0 && a[1].Sign() == 0 {
		p.empty = p.empty || a[2].Cmp(w(lo)) < 0 || a[2].Cmp(w(hi)) > 0
		return
	}
	if !math.IsInf(lo, 0) {
		p.sides = append(p.sides, constant(lo).plus(w(-1), a))
	}
	if !math.IsInf(hi, 0) {
		p.sides = append(p.sides, constant(-hi).plus(w(1), a))
	}
}

// minimum tries every point where two lines meet: two sides, a side and the line
// on which the cost is level along it, or the two lines on which a derivative is zero.
func (p *plane) minimum() float64 {
	if p.empty {
		return math.Inf(1)
	}
	du := p.cost[0].plus(w(1), affine{p.cost[0][0], p.cost[1][0], p.cost[2][0]})
	dv := p.cost[1].plus(w(1), affine{p.cost[0][1], p.cost[1][1], p.cost[2][1]})
	best := p.costWhereMeet(du, dv)
	for k, a := range p.sides {
		best = min(best, p.costWhereMeet(a, constant(0).plus(a[1], du).plus(sub(w(0), a[0]), dv)))
		for _, b := range p.sides[:k] {
			best = min(best, p.costWhereMeet(a, b))
		}
	}
	return best
}

func (p *plane) costWhereMeet(a, b affine) float64 {
	det := sub(mul(a[0], b[1]), mul(a[1], b[0]))
	if det.Sign() == 0 {
		return math.Inf(1)
	}
	u, v := sub(mul(a[1], b[2]), mul(a[2], b[1])), sub(mul(a[2], b[0]), mul(a[0], b[2]))
	for _, side := range p.sides {
		if side.at(u, v, det).Sign() == det.Sign() {
			return math.Inf(1)
		}
	}
	cost := affine{p.cost[0].at(u, v, det), p.cost[1].at(u, v, det), p.cost[2].at(u, v, det)}
	return quotient(cost.at(u, v, det), mul(det, det))
}

// valueAt returns the exact value of e, and the sum of the sizes of its linear terms.
func valueAt(e micp.Expr, x []float64) (value wide, size float64) {
	value, size = w(e.Constant), math.Abs(e.Constant)
	for _, t := range e.Terms {
		value = add(value, mul(w(t.Coef), w(x[t.Var])))
		size += math.Abs(t.Coef * x[t.Var])
	}
	for _, p := range e.Products {
		value = add(value, mul(w(p.Coef), mul(w(x[p.X]), w(x[p.Y]))))
	}
	return value, size
}
