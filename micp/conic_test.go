package micp_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"github.com/miadmm/admm"
	"github.com/miadmm/admm/convex"
	"github.com/miadmm/admm/internal/model/qp/qptest"
	"github.com/miadmm/admm/internal/support/work"
	"github.com/miadmm/admm/micp"
)

// A conicModel has two real variables and some integers, all from 0 to 2 once the reals are
// divided by their units. It is stated twice: in micp, and as plain formulas.
type conicModel struct {
	micp.Model
	rng      *rand.Rand
	units    []float64
	costs    []formula
	rows     []formula // each is at most zero
	switched bool      // the first real is zero while the first integer is
}

// A formula is a convex function of the variables, without their units.
type formula func(x []float64) float64

// affine returns a random one, which is at least a half throughout the box if it is to be positive.
func (m *conicModel) affine(positive bool) (micp.Expr, formula) {
	coefs, constant := make([]float64, len(m.units)), m.rng.NormFloat64()
	if positive {
		constant = 0.5 + m.rng.Float64()
	}
	var e micp.Expr
	for j, unit := range m.units {
		if m.rng.IntN(3) > 0 {
			coefs[j] = math.Round(100*m.rng.NormFloat64()) / 128
			e.Add(coefs[j]/unit, micp.Var(j))
		}
		if positive {
			constant -= 2 * min(coefs[j], 0)
		}
	}
	return e.Plus(micp.Const(constant)), func(x []float64) float64 { return constant + floats.Dot(coefs, x) }
}

// A shape is a convex function of so many arguments, of which the first few must be positive.
// For a cone, the formula is at most zero inside it.
type shape struct {
	f              convex.Func
	size, positive int
	formula        formula
}

func sumOf(loss func(float64) float64) formula {
	return func(v []float64) float64 { return loss(v[0]) + loss(v[1]) }
}

var cones = []shape{
	{convex.SecondOrderCone(), 3, 1, func(v []float64) float64 { return math.Hypot(v[1], v[2]) - v[0] }},
	{convex.SecondOrderCone(), 4, 1, func(v []float64) float64 { return floats.Norm(v[1:], 2) - v[0] }},
	{convex.SecondOrderCone(), 6, 1, func(v []float64) float64 { return floats.Norm(v[1:], 2) - v[0] }},
	{convex.RotatedCone(), 3, 2, func(v []float64) float64 { return math.Abs(v[2]) - math.Sqrt(2*v[0]*v[1]) }},
	{convex.RotatedCone(), 4, 2, func(v []float64) float64 { return floats.Norm(v[2:], 2) - math.Sqrt(2*v[0]*v[1]) }},
	{convex.RotatedCone(), 5, 2, func(v []float64) float64 { return floats.Norm(v[2:], 2) - math.Sqrt(2*v[0]*v[1]) }},
	{convex.ExponentialCone(), 3, 2, func(v []float64) float64 { return v[2] - v[1]*math.Log(v[0]/v[1]) }},
	{convex.PowerCone(1, 2), 3, 2, func(v []float64) float64 { return math.Abs(v[2]) - math.Cbrt(v[0]*v[1]*v[1]) }},
	{convex.PowerCone(1, 2), 4, 2, func(v []float64) float64 { return floats.Norm(v[2:], 2) - math.Cbrt(v[0]*v[1]*v[1]) }},
	{convex.Ball(2), 2, 0, func(v []float64) float64 { return math.Hypot(v[0], v[1]) - 2 }},
}

func norm(v []float64) float64 { return floats.Norm(v, 2) }

var square = shape{convex.Square(), 2, 0, sumOf(func(v float64) float64 { return v * v })}

var functions = []shape{
	{convex.Norm2(), 3, 0, norm},
	{convex.Custom(norm, convex.Norm2().Prox), 2, 0, norm},
	square,
	{convex.Abs(), 2, 0, sumOf(math.Abs)},
	{convex.Huber(1), 2, 0, sumOf(func(v float64) float64 { return v*v/2 - math.Pow(max(0, math.Abs(v)-1), 2)/2 })},
	{convex.Exp(), 2, 0, sumOf(math.Exp)},
	{convex.Logistic(), 2, 0, sumOf(func(v float64) float64 { return math.Log(1 + math.Exp(v)) })},
	{convex.NegLog(), 2, 2, sumOf(func(v float64) float64 { return -math.Log(v) })},
	{convex.NegEntropy(), 2, 2, sumOf(func(v float64) float64 { return v * math.Log(v) })},
	{convex.LogSumExp(), 2, 0, func(v []float64) float64 { return math.Log(math.Exp(v[0]) + math.Exp(v[1])) }},
	{convex.NegGeoMean(), 3, 3, func(v []float64) float64 { return -math.Cbrt(v[0] * v[1] * v[2]) }},
	{convex.QuadOverLin(), 3, 1, func(v []float64) float64 { return (v[1]*v[1] + v[2]*v[2]) / v[0] }},
}

func (m *conicModel) arguments(s shape) (micp.Vector, formula) {
	args, formulas, v := make(micp.Vector, s.size), make([]formula, s.size), make([]float64, s.size)
	for k := range args {
		args[k], formulas[k] = m.affine(k < s.positive)
	}
	return args, func(x []float64) float64 {
		for k, f := range formulas {
			v[k] = f(x)
		}
		return s.formula(v)
	}
}

// curved returns a function, or a quadratic multiplied out.
func (m *conicModel) curved() (micp.Expr, formula) {
	weight, multiplied := math.Exp(m.rng.NormFloat64()), m.rng.IntN(5) == 0
	s := square
	if !multiplied {
		s = functions[m.rng.IntN(len(functions))]
	}
	args, f := m.arguments(s)
	e := micp.Apply(s.f, args)
	if multiplied {
		e = micp.Square(args[0]).Plus(micp.Square(args[1]))
	}
	return e.Times(weight), func(x []float64) float64 { return weight * f(x) }
}

func (m *conicModel) addRow() {
	switch m.rng.IntN(5) {
	case 0, 1:
		s := cones[m.rng.IntN(len(cones))]
		args, f := m.arguments(s)
		m.In("", s.f, args)
		m.rows = append(m.rows, f)
	case 2:
		v, f := m.arguments(shape{size: 3, positive: 1, formula: func(v []float64) float64 { return math.Hypot(v[0]-v[1], 2*v[2]) - v[0] - v[1] }})
		m.In("", convex.SemidefiniteCone(2), v[0], v[2], v[2], v[1])
		m.rows = append(m.rows, f)
	default:
		e, f := m.curved()
		limit, g := m.affine(true)
		m.LessEqual("", e, limit)
		m.rows = append(m.rows, func(x []float64) float64 { return f(x) - g(x) })
	}
}

func newConicModel(seed uint64) *conicModel {
	m := &conicModel{rng: rand.New(rand.NewPCG(seed, 0))}
	for range 2 {
		m.units = append(m.units, []float64{1, 1, 1e3, 0.125, 1e5}[m.rng.IntN(5)])
		m.Continuous("", 0, 2*m.units[len(m.units)-1])
	}
	for range 1 + m.rng.IntN(3) {
		m.units = append(m.units, 1)
		m.Integer("", 0, float64(1+m.rng.IntN(2)))
	}
	if m.rng.IntN(2) == 0 { // a big M
		m.LessEqual("", micp.Var(0), micp.Var(2).Times(1e3*m.units[0]))
		m.switched = true
	}
	for range m.rng.IntN(4) {
		m.addRow()
	}
	cost, f := m.affine(false)
	m.costs = []formula{f}
	for range m.rng.IntN(3) {
		e, f := m.curved()
		cost, m.costs = cost.Plus(e), append(m.costs, f)
	}
	m.Minimize(cost)
	if m.rng.IntN(2) == 0 {
		m.Maximize(cost.Times(-1))
	}
	return m
}

// at returns the cost at x, and the most by which a row is over zero.
func (m *conicModel) at(x []float64) (cost, excess float64) {
	for _, f := range m.costs {
		cost += f(x)
	}
	excess = math.Inf(-1)
	for _, row := range m.rows {
		excess = max(excess, row(x))
	}
	return cost, excess
}

// goldenSection returns the minimum of a convex function from 0 to hi.
func goldenSection(hi float64, f func(float64) float64) float64 {
	const steps, ratio = 55, 0.6180339887498949
	lo := 0.0
	a, b := hi-ratio*hi, ratio*hi
	fa, fb := f(a), f(b)
	for k := 0; k < steps && hi > 0; k++ {
		if fa < fb {
			hi, b, fb = b, a, fa
			a = hi - ratio*(hi-lo)
			fa = f(a)
		} else {
			lo, a, fa = a, b, fb
			b = lo + ratio*(hi-lo)
			fb = f(b)
		}
	}
	return min(fa, fb)
}

// optimum returns the least cost of the points whose rows are at most slack, by an exact penalty.
func (m *conicModel) optimum(slack float64) float64 {
	const penalty = 1e7
	best, x := math.Inf(1), make([]float64, len(m.units))
	var choose func(j int)
	choose = func(j int) {
		if j < len(x) {
			for x[j] = 0; x[j] <= m.Variables[j].Upper; x[j]++ {
				choose(j + 1)
			}
			return
		}
		widest := 2.0
		if m.switched && x[2] == 0 {
			widest = 0
		}
		goldenSection(widest, func(a float64) float64 {
			return goldenSection(2, func(b float64) float64 {
				x[0], x[1] = a, b
				cost, excess := m.at(x)
				if excess <= slack {
					best = min(best, cost)
				}
				return cost + penalty*max(0, excess-slack)
			})
		})
	}
	choose(2)
	return best
}

func TestConicModelsAgainstEnumeration(t *testing.T) {
	const slack = 1e-4 // a model whose answer changes within this is only held to true claims
	models := 0
	qptest.Check(t, func(t *rapid.T, _ *work.Meter) {
		seed := qptest.Seed(t)
		if testing.Short() && models == 30 {
			return
		}
		models++
		m := newConicModel(seed)
		r, err := micp.Solve(t.Context(), &m.Model, &micp.Settings{Threads: 1})
		if err != nil {
			t.Fatal(err)
		}
		sign := 1 - 2*float64(m.Sense)
		cost, bound, exact, loose := sign*r.Objective, sign*r.Bound, m.optimum(0), m.optimum(slack)
		margin := 2e-6 * max(1, math.Abs(cost))
		if bound > exact+1e-9*max(1, math.Abs(exact)) {
			t.Fatalf("%v with the bound %v, but a solution costs %v", r.Status, bound, exact)
		}
		if r.Status.HasSolution() {
			own, excess := m.at(floats.DivTo(make([]float64, len(r.X)), r.X, m.units))
			if excess > slack || math.Abs(own-cost) > 1e-9*max(1, math.Abs(cost)) || cost < loose-margin {
				t.Fatalf("%v at %v, which costs %v and is %v outside; the optimum is %v", r.Status, cost, own, excess, exact)
			}
		}
		switch {
		case math.IsInf(loose, 1) && r.Status != admm.Infeasible:
			t.Fatalf("%v, but there is no solution", r.Status)
		case m.optimum(-slack) < math.Inf(1) && (r.Status != admm.Optimal || cost > exact+margin):
			t.Fatalf("%v at %v with the bound %v; the optimum is %v", r.Status, cost, bound, exact)
		}
	})
}
