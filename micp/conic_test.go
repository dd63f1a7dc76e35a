package micp_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"github.com/miadmm/admm"
	"github.com/miadmm/admm/internal/model/qp/qptest"
	"github.com/miadmm/admm/internal/support/work"
	"github.com/miadmm/admm/micp"
)

// A conicModel has two real variables and some integers, all from 0 to 2 once the reals are
// divided by their units. It is stated twice: in micp under a disguise, and as plain formulas.
type conicModel struct {
	micp.Model
	rng      *rand.Rand
	disguise *disguise
	units    []float64
	costUnit float64
	widths   [2]float64 // of the reals
	costs    []formula
	rows     []formula // each is at most zero
	flat     bool      // some set has no interior
	switched bool      // the first real is zero while the first integer is
	window   int       // if not zero, the variables are an ordered set in which only so many neighbours are not zero
}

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
	e := s.state(m.disguise, args)
	if multiplied {
		e = micp.Square(args[0]).Plus(micp.Square(args[1]))
	}
	return e.Times(weight), func(x []float64) float64 { return weight * f(x) }
}

func (m *conicModel) addSet(sets []shape) {
	s := sets[m.rng.IntN(len(sets))]
	args, f := m.arguments(s)
	m.AtMost("", s.state(m.disguise, args), 0)
	m.rows = append(m.rows, f)
}

func (m *conicModel) addRow() {
	if m.rng.IntN(5) < 3 {
		m.addSet(sets)
		return
	}
	e, f := m.curved()
	limit, g := m.affine(true)
	m.AtMost("", e.Minus(limit).Times(m.disguise.factor(m.disguise.rows)), 0)
	m.rows = append(m.rows, func(x []float64) float64 { return f(x) - g(x) })
}

// addIndicator adds a linear row that applies at one value of a binary.
func (m *conicModel) addIndicator(binary micp.Var) {
	e, f := m.affine(false)
	row, when := m.AtMost("", e.Times(m.disguise.factor(m.disguise.rows)), 0), float64(m.rng.IntN(2))
	if when == 1 {
		m.If(binary, row)
	} else {
		m.If(micp.Not(binary), row)
	}
	m.rows = append(m.rows, func(x []float64) float64 {
		if x[binary] != when {
			return -1
		}
		return f(x)
	})
}

func (m *conicModel) addOrderedSet() {
	members := make([]micp.Var, len(m.units))
	for j := range members {
		members[j] = micp.Var(j)
	}
	if m.window = 1 + m.rng.IntN(2); m.window == 1 {
		m.SOS1("", members...)
	} else {
		m.SOS2("", members...)
	}
}

// addReal adds one with the given width. Its upper limit may be in a row, where no bound shows its size.
func (m *conicModel) addReal(width float64) {
	d, j := m.disguise, len(m.units)
	unit := []float64{1, 1, 1e3, 0.125, 1e5}[m.rng.IntN(5)]
	if d.columns {
		unit = d.factor(true)
	}
	m.units, m.widths[j] = append(m.units, unit), width
	if !d.columns || d.IntN(2) == 0 {
		m.Continuous("", 0, width*unit)
		return
	}
	factor := d.factor(d.rows)
	m.AtMost("", m.Continuous("", 0, inf).Times(factor/unit), factor*width)
}

// newConicModel returns one in ordinary units, with no logic.
func newConicModel(seed uint64) *conicModel {
	return drawConicModel(seed, &disguise{Rand: rand.New(rand.NewPCG(seed, 1))}, false)
}

// drawConicModel returns one that may have logic and sets with no interior, if it is to be awkward.
// Most of those have their second real fixed, which makes the enumeration fifty times as quick.
func drawConicModel(seed uint64, d *disguise, awkward bool) *conicModel {
	m := &conicModel{rng: rand.New(rand.NewPCG(seed, 0)), disguise: d}
	sometimes := func(once int) bool { return awkward && m.rng.IntN(once) == 0 }
	m.addReal(2)
	if awkward && !sometimes(5) {
		m.addReal(0)
	} else {
		m.addReal(2)
	}
	for range 1 + m.rng.IntN(3) {
		m.units = append(m.units, 1)
		width := float64(1 + m.rng.IntN(2))
		if v := m.Integer("", 0, width); width == 1 && sometimes(3) {
			defer m.addIndicator(v)
		}
	}
	if m.rng.IntN(2) == 0 { // a big M
		m.AtMost("", micp.Var(0).Minus(micp.Var(2).Times(1e3*m.units[0])).Times(d.factor(d.rows)), 0)
		m.switched = true
	}
	if sometimes(5) {
		m.addOrderedSet()
	}
	if m.flat = sometimes(10); m.flat {
		m.addSet(flatSets)
	}
	for range m.rng.IntN(4) {
		m.addRow()
	}
	m.setCost()
	return m
}

func (m *conicModel) setCost() {
	cost, f := m.affine(false)
	m.costs = []formula{f}
	for range m.rng.IntN(3) {
		e, f := m.curved()
		cost, m.costs = cost.Plus(e), append(m.costs, f)
	}
	m.costUnit = m.disguise.costUnit()
	m.Minimize(cost.Times(m.costUnit))
	if m.rng.IntN(2) == 0 {
		m.costUnit = -m.costUnit
		m.Maximize(cost.Times(m.costUnit))
	}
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
	if hi == 0 {
		return f(0)
	}
	lo := 0.0
	a, b := hi-ratio*hi, ratio*hi
	fa, fb := f(a), f(b)
	for range steps {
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

// optimum returns the least cost of the points whose rows are widened by so much.
func (m *conicModel) optimum(widened float64) float64 {
	if m.window == 0 {
		return m.optimumWithin(0, len(m.units), widened)
	}
	best := inf
	for first := 0; first+m.window <= len(m.units); first++ {
		best = min(best, m.optimumWithin(first, first+m.window, widened))
	}
	return best
}

// optimumWithin is optimum where only the variables from first to end-1 are not zero, by an exact penalty.
func (m *conicModel) optimumWithin(first, end int, widened float64) float64 {
	const penalty = 1e7
	best, x := math.Inf(1), make([]float64, len(m.units))
	upper := func(j int, limit float64) float64 {
		if j < first || j >= end || j == 0 && m.switched && x[2] == 0 {
			return 0
		}
		return limit
	}
	var choose func(j int)
	choose = func(j int) {
		if j < len(x) {
			for x[j] = 0; x[j] <= upper(j, m.Variables[j].Upper); x[j]++ {
				choose(j + 1)
			}
			return
		}
		goldenSection(upper(0, m.widths[0]), func(a float64) float64 {
			return goldenSection(upper(1, m.widths[1]), func(b float64) float64 {
				x[0], x[1] = a, b
				cost, excess := m.at(x)
				if excess <= widened {
					best = min(best, cost)
				}
				return cost + penalty*max(0, excess-widened)
			})
		})
	}
	choose(2)
	return best
}

// keepsLogic reports whether x, without its units, is within its bounds, its switch and its ordered set.
func (m *conicModel) keepsLogic(x []float64) bool {
	first, last := len(x), -1
	for j, v := range x {
		if v != 0 {
			first, last = min(first, j), j
		}
	}
	inBounds := min(x[0], x[1]) >= 0 && x[0] <= m.widths[0]*(1+2e-6) && x[1] <= m.widths[1]*(1+2e-6)
	return inBounds && (!m.switched || x[2] > 0 || x[0] == 0) && (m.window == 0 || last-first < m.window)
}

// slack is a change in the rows. A model whose answer turns on so little is only held to true claims.
const slack = 1e-4

// optima are those of a model as it is, and with its rows widened by the slack.
type optima struct{ exact, loose float64 }

func (m *conicModel) optima() optima { return optima{m.optimum(0), m.optimum(slack)} }

// falseClaim names what is untrue in r, if anything. It judges without the units, so no claim may turn on those.
func (m *conicModel) falseClaim(r *micp.Result, o optima) (untrue string) {
	cost, bound, exact, loose := r.Objective/m.costUnit, r.Bound/m.costUnit, o.exact, o.loose
	margin := 2e-6 * max(1, math.Abs(cost))
	x := floats.DivTo(make([]float64, len(r.X)), r.X, m.units)
	own, excess := m.at(x)
	switch {
	case bound > exact+m.boundError()*max(1, math.Abs(exact)):
		untrue = fmt.Sprintf("the bound is %v, but a solution costs %v", bound, exact)
	case r.Status == admm.Unbounded:
		untrue = "every variable has limits"
	case r.Status.HasSolution() && (excess > slack || !m.keepsLogic(x)):
		untrue = fmt.Sprintf("%v is %v outside", x, excess)
	case r.Status.HasSolution() && (math.Abs(own-cost) > 1e-9*max(1, math.Abs(cost)) || cost < loose-margin):
		untrue = fmt.Sprintf("the objective is %v at a point that costs %v, and the optimum %v", cost, own, exact)
	case r.Status == admm.Optimal && cost > exact+10*margin:
		untrue = fmt.Sprintf("the objective is %v, and the optimum %v", cost, exact)
	}
	return untrue
}

// boundError returns how far a true bound may be past the enumerated optimum, which thickens a flat set.
func (m *conicModel) boundError() float64 {
	if m.flat {
		return 1e3 * thickness
	}
	return 1e-9
}

// isProved reports whether r has the proof that the model calls for.
func (m *conicModel) isProved(r *micp.Result, o optima) bool {
	if math.IsInf(o.loose, 1) {
		return r.Status == admm.Infeasible
	}
	cost := r.Objective / m.costUnit
	return r.Status == admm.Optimal && cost <= o.exact+2e-6*max(1, math.Abs(cost)) || math.IsInf(m.optimum(-slack), 1)
}

func TestConicModelsAgainstEnumeration(t *testing.T) {
	qptest.CheckSome(t, 100, func(t *rapid.T, _ *work.Meter) {
		m := newConicModel(qptest.Seed(t))
		r, err := micp.Solve(t.Context(), &m.Model, &micp.Settings{Threads: 1})
		if err != nil {
			t.Fatal(err)
		}
		if o := m.optima(); m.falseClaim(r, o) != "" || !m.isProved(r, o) {
			t.Fatalf("%s: %+v; the optimum is %v", m.falseClaim(r, o), r, o.exact)
		}
	})
}
