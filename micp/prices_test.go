package micp_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"github.com/miadmm/admm"
	"github.com/miadmm/admm/convex"
	"github.com/miadmm/admm/internal/model/qp/qptest"
	"github.com/miadmm/admm/internal/support/work"
	"github.com/miadmm/admm/micp"
)

// A pricedModel has three reals, an integer and a binary, in raw units. Its rows hold strictly at zero, or are equations.
type pricedModel struct {
	micp.Model
	rng      *rand.Rand
	n, on    micp.Var
	units    []float64 // by variable
	rowUnits []float64
	money    float64
}

func newPricedModel(seed uint64) *pricedModel {
	p := &pricedModel{rng: rand.New(rand.NewPCG(seed, 5))}
	for range 3 {
		unit := p.unit()
		p.Continuous("", -unit*(0.3+p.rng.Float64()), unit*(0.3+p.rng.Float64()))
		p.units = append(p.units, unit)
	}
	p.n, p.on, p.units = p.Integer("n", -1, 1), p.Binary("on"), append(p.units, 1)
	isCurved := p.rng.IntN(2) == 0
	for range 1 + p.rng.IntN(3) {
		p.addRow(isCurved)
	}
	cost := p.affine().Plus(p.on.Times(-p.rng.Float64()))
	if p.rng.IntN(2) == 0 {
		cost.Add(0.3, micp.Square(p.affine()))
	}
	if isCurved && p.rng.IntN(2) == 0 {
		cost.Add(0.3, micp.Apply(convex.Exp(), p.affine()))
	}
	if p.money = p.unit(); p.rng.IntN(2) == 0 {
		p.money, p.Sense = -p.money, micp.Maximize
	}
	p.Cost = cost.Times(p.money)
	return p
}

func (p *pricedModel) unit() float64 { return []float64{1, 1, 1e-2, 1e3}[p.rng.IntN(4)] }

func (p *pricedModel) affine() (e micp.Expr) {
	for j, unit := range p.units {
		e.Add(p.rng.NormFloat64()/unit, micp.Var(j))
	}
	return e
}

func (p *pricedModel) addRow(isCurved bool) {
	unit, room, kinds := p.unit(), 0.1+p.rng.Float64()/2, 6
	if isCurved {
		kinds = 10
	}
	p.rowUnits = append(p.rowUnits, unit)
	e, f := p.affine(), p.affine()
	switch p.rng.IntN(kinds) {
	case 0:
		p.AtMost("", e.Times(unit), room*unit)
	case 1:
		p.Between("", e.Times(unit), -room*unit, room*unit)
	case 2:
		p.Equal("", e.Times(unit), 0)
	case 3:
		p.If(p.on, p.AtLeast("", e.Times(unit), -room*unit))
	case 4:
		p.AtMost("", e.Plus(p.on.Times(1e4)).Times(unit), (1e4+room)*unit)
	case 5:
		p.AtLeast("", micp.Var(0).Times(-unit/p.units[0]), -room*unit)
	case 6:
		p.AtMost("", micp.Square(e).Plus(micp.Square(f)).Times(unit), room*unit)
	case 7:
		p.AtLeast("", micp.Apply(convex.Norm2(), e, f).Times(-unit), -room*unit)
	case 8:
		p.AtMost("", micp.Apply(convex.Exp(), e).Plus(f).Times(unit), (1+room)*unit)
	default:
		p.In("", convex.SecondOrderCone(), micp.Vec(e.Plus(micp.Const(room)), f, p.affine()).Times(unit))
	}
}

// withChoices returns a copy in which the integer and the binary are fixed.
func (p *pricedModel) withChoices(x []float64) *micp.Model {
	m := p.Model
	m.Variables, m.Constraints = slices.Clone(m.Variables), slices.Clone(m.Constraints)
	m.Variables[p.n] = micp.Variable{Lower: x[p.n], Upper: x[p.n]}
	m.Variables[p.on].Lower, m.Variables[p.on].Upper = x[p.on], x[p.on]
	return &m
}

// The least cost is a convex function of each number that has a price. So the price lies between
// the differences on its two sides, whatever the step.
func TestPricesAgreeWithFiniteDifferences(t *testing.T) {
	const step, accuracy = 0.01, 3e-3
	pinned := map[string]int{} // by kind: the prices that are not zero, and that the differences hold closely
	qptest.CheckSome(t, 60, func(t *rapid.T, _ *work.Meter) {
		p := newPricedModel(qptest.Seed(t))
		optimum := func(m *micp.Model) *micp.Result {
			r, err := micp.Solve(t.Context(), m, &micp.Settings{Threads: 1})
			if err != nil {
				t.Fatal(err)
			}
			return r
		}
		r := optimum(&p.Model)
		prices, err := p.Prices(t.Context(), r.X)
		if err != nil || math.Abs(prices.Objective-r.Objective) > 1e-4*math.Abs(p.money) {
			t.Fatalf("got %+v, %v; the objective is %v in\n%v", prices, err, r.Objective, &p.Model)
		}
		check := func(kind string, price, unit float64, shift func(m *micp.Model, by float64)) {
			slope := func(by float64) float64 {
				m := p.withChoices(r.X)
				shift(m, by*unit)
				if moved := optimum(m); moved.Status.HasSolution() {
					return (moved.Objective - r.Objective) / p.money / by
				}
				return by * inf
			}
			left, got, right := slope(-step), price*unit/p.money, slope(step)
			if slack := accuracy * (1 + math.Abs(got)); !(left-slack <= got && got <= right+slack) {
				t.Fatalf("the price of a %s is %v, and the differences are %v and %v: %+v at %v in\n%v", kind, got, left, right, prices, r.X, &p.Model)
			}
			if right-left < 0.1*math.Abs(got) && math.Abs(got) > 0.01 {
				pinned[kind]++
			}
		}
		for j, unit := range p.units {
			check("bound", prices.Bounds[j], unit, func(m *micp.Model, by float64) {
				m.Variables[j].Lower += by
				m.Variables[j].Upper += by
			})
		}
		for i, unit := range p.rowUnits {
			for k, price := range prices.Cones[micp.Row(i)] {
				check("cone", price, unit, func(m *micp.Model, by float64) {
					call := m.Constraints[i].Expr.Calls[0]
					call.Args = slices.Clone(call.Args)
					call.Args[k].Constant += by
					m.Constraints[i].Expr.Calls = []micp.Call{call}
				})
			}
			if row := p.Constraints[i]; prices.Cones[micp.Row(i)] == nil {
				kind := fmt.Sprintf("row (products %v, calls %v, condition %v)", row.Expr.Products != nil, row.Expr.Calls != nil, row.If != nil)
				check(kind, prices.Rows[i], unit, func(m *micp.Model, by float64) {
					m.Constraints[i].Lower += by
					m.Constraints[i].Upper += by
				})
			}
		}
	})
	if t.Log(pinned); len(pinned) < 6 {
		t.Errorf("only these kinds were put to a close test: %v", pinned)
	}
}

// The dearer plant is marginal, so it sets the price of the demand. The cheaper earns the difference on its capacity.
func TestPricesOfADispatch(t *testing.T) {
	var m micp.Model
	cheap, dear, on := m.Continuous("cheap", 0, 60), m.Continuous("dear", 0, inf), m.Binary("on")
	m.Equal("demand", cheap.Plus(dear), 100)
	m.If(micp.Not(on), m.AtMost("off", dear, 0))
	m.Minimize(micp.Dot([]float64{20, 35, 500}, []micp.Var{cheap, dear, on}))
	p, err := m.Prices(t.Context(), solve(t.Context(), t, &m, nil).X)
	if err != nil || !floats.EqualApprox(p.Rows, []float64{35, 0}, 1e-9) || !floats.EqualApprox(p.Bounds, []float64{-15, 0, 500}, 1e-9) {
		t.Errorf("got %+v, %v", p, err)
	}

	canceled, cancel := context.WithCancel(t.Context())
	cancel()
	for _, c := range []struct {
		ctx  context.Context
		x    []float64
		want error
	}{
		{t.Context(), []float64{60, 0, 0}, micp.ErrNoPrices},
		{t.Context(), []float64{60, 40}, micp.ErrInvalid},
		{t.Context(), []float64{60, 40, math.NaN()}, micp.ErrInvalid},
		{canceled, []float64{60, 40, 1}, context.Canceled},
	} {
		if p, err := m.Prices(c.ctx, c.x); p != nil || !errors.Is(err, c.want) {
			t.Errorf("at %v: got %v, %v; want %v", c.x, p, err, c.want)
		}
	}
}

// Every construct of logic leaves a convex model whose optimum is the solution's.
func TestPricesKeepTheObjectiveOfModelsWithLogic(t *testing.T) {
	qptest.Check(t, func(t *rapid.T, _ *work.Meter) {
		m := &newLogicModel(qptest.Seed(t)).Model
		r, err := micp.Solve(t.Context(), m, &micp.Settings{Threads: 1})
		if err != nil || r.Status != admm.Optimal {
			return
		}
		if p, err := m.Prices(t.Context(), r.X); err != nil || math.Abs(p.Objective-r.Objective) > 1e-4*(1+math.Abs(r.Objective)) {
			t.Fatalf("got %+v, %v; the objective is %v at %v in\n%v", p, err, r.Objective, r.X, m)
		}
	})
}
