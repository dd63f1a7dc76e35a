package micp_test

import (
	"cmp"
	"flag"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/miadmm/admm"
	"github.com/miadmm/admm/internal/support/longrun"
	"github.com/miadmm/admm/micp"
)

var models = flag.Int("models", longrun.Cases(400, 3000), "random models to compare with enumeration")

// A generator draws small models of every awkward kind.
type generator struct {
	*rand.Rand
	model  micp.Model
	point  []float64 // most rows hold here
	spread bool      // whether coefficients range from 1e-4 to 1e6
}

func randomModel(seed uint64) *micp.Model {
	g := &generator{Rand: rand.New(rand.NewPCG(seed, 0))}
	g.spread = g.IntN(2) == 0
	for range g.IntN(3) {
		g.addContinuous()
	}
	for range 1 + g.IntN(4) {
		g.addDiscrete()
	}
	for range g.IntN(6) {
		g.addRow()
	}
	g.setCost()
	return &g.model
}

func (g *generator) small() float64 { return float64(g.IntN(9) - 4) }

func (g *generator) coef() float64 {
	c := float64((1 + g.IntN(9)) * (1 - 2*g.IntN(2)))
	if g.spread {
		c *= math.Pow10(g.IntN(10) - 4)
	}
	return c
}

func (g *generator) addContinuous() {
	lo := g.small()
	hi := lo + float64(g.IntN(6))
	g.point = append(g.point, lo+(hi-lo)*float64(g.IntN(5))/4)
	if g.IntN(3) == 0 {
		lo = math.Inf(-1)
	}
	if g.IntN(3) == 0 {
		hi = math.Inf(1)
	}
	if g.IntN(5) == 0 {
		g.model.SemiContinuous("", lo, hi)
	} else {
		g.model.Continuous("", lo, hi)
	}
}

func (g *generator) addDiscrete() {
	lo := g.small()
	switch g.IntN(6) {
	case 0:
		g.model.FiniteSet("", lo+2.5, lo, lo+0.25)
	case 1:
		g.model.SemiInteger("", lo, lo+1)
	case 2:
		g.model.Integer("", lo-float64(g.IntN(3)), lo+float64(g.IntN(3)))
	default:
		g.model.Binary("")
		lo = float64(g.IntN(2))
	}
	g.point = append(g.point, lo)
}

func (g *generator) addRow() {
	m := &g.model
	if len(m.Constraints) > 0 && g.IntN(8) == 0 {
		last := m.Constraints[len(m.Constraints)-1]
		m.Between("redundant", last.Expr.Times(2), 2*last.Lower, 2*last.Upper)
		return
	}
	var row micp.Expr
	value := 0.0
	for j, v := range g.point {
		if g.IntN(5) < 3 {
			c := g.coef()
			row.Add(c, micp.Var(j))
			value += c * v
		}
	}
	if g.IntN(8) == 0 {
		value += g.coef()
	}
	lo, hi := value-math.Abs(g.coef())*float64(g.IntN(2)), value+math.Abs(g.coef())*float64(g.IntN(2))
	switch g.IntN(4) {
	case 0:
		m.Equal("", row, value)
	case 1:
		m.AtMost("", row, hi)
	case 2:
		m.AtLeast("", row, lo)
	default:
		m.Between("", row, lo, hi)
	}
}

// setCost sums a linear part, exact squares, and any products of binaries.
func (g *generator) setCost() {
	cost := micp.Expr{Constant: g.small()}
	var binaries []micp.Var
	for j, v := range g.model.Variables {
		if g.IntN(5) > 0 {
			cost.Add(g.coef(), micp.Var(j))
		}
		if v.Kind == micp.Integer && v.Lower == 0 && v.Upper == 1 {
			binaries = append(binaries, micp.Var(j))
		}
	}
	for range g.IntN(3) {
		var e micp.Expr
		for j := range g.point {
			e.Add(g.small()*float64(g.IntN(2)), micp.Var(j))
		}
		cost.Add(math.Ldexp(1, math.Ilogb(g.coef())), micp.Square(e))
	}
	for k := 1; k < len(binaries) && g.IntN(2) == 0; k++ {
		cost.Add(g.coef(), micp.Mul(binaries[k-1], binaries[k]))
	}
	if g.model.Minimize(cost); g.IntN(3) == 0 {
		g.model.Maximize(cost.Times(-1))
	}
}

// satisfies is the README's rule of feasibility in exact arithmetic, apart from the library's own.
func satisfies(m *micp.Model, x []float64) bool {
	within := func(v wide, lo, hi, slack float64) bool {
		return add(v, w(slack)).Cmp(w(lo)) >= 0 && sub(v, w(slack)).Cmp(w(hi)) <= 0
	}
	for j, v := range m.Variables {
		inBounds := within(w(x[j]), v.Lower, v.Upper, min(1e-6+1e-11*math.Abs(x[j]), 1e-6*math.Abs(x[j])+1e-13))
		switch v.Kind {
		case micp.Integer, micp.SemiInteger:
			inBounds = inBounds && x[j] == math.Round(x[j])
		case micp.FiniteSet:
			inBounds = inBounds && slices.Contains(v.Values, x[j])
		}
		if off := x[j] == 0 && (v.Kind == micp.SemiContinuous || v.Kind == micp.SemiInteger); !inBounds && !off {
			return false
		}
	}
	isReal := func(v micp.Var) bool {
		return m.Variables[v].Kind == micp.Continuous || m.Variables[v].Kind == micp.SemiContinuous
	}
	for _, c := range m.Constraints {
		largest, continuous := 0.0, 0.0
		for _, t := range c.Expr.Terms {
			largest = max(largest, math.Abs(t.Coef))
			if isReal(t.Var) {
				continuous += math.Abs(t.Coef * x[t.Var])
			}
		}
		for _, p := range c.Expr.Products {
			if isReal(p.X) || isReal(p.Y) {
				continuous += 2 * math.Abs(p.Coef*x[p.X]*x[p.Y])
			}
		}
		value, size := valueAt(c.Expr, x)
		scale, noise := min(1, cmp.Or(largest, 1)), 0.0
		for _, limit := range []float64{c.Lower, c.Upper} {
			if limit = math.Abs(limit - c.Expr.Constant); limit < 1e-13*scale {
				noise = max(noise, limit)
			}
		}
		if !within(value, c.Lower, c.Upper, min(1e-6*scale+1e-11*size, 1e-6*continuous+noise+2.1e-9*size)) {
			return false
		}
	}
	return true
}

// falseClaim names what is untrue in r, if anything. The optimum is as enumerate gives it.
func falseClaim(m *micp.Model, r *micp.Result, optimum float64) string {
	sign := 1.0
	if m.Sense == micp.Maximize {
		sign = -1
	}
	hasPoint := r.Status.HasSolution() || r.Status == admm.Unbounded
	cost, _ := valueAt(m.Cost, r.X)
	objective, _ := cost.Float64()
	switch {
	case hasPoint && !satisfies(m, r.X):
		return "the point is not feasible"
	case hasPoint && math.Abs(r.Objective-objective) > 1e-15*math.Abs(objective)+1e-20:
		return "the objective is not the cost of the point"
	case sign*r.Bound > optimum:
		return "the bound is past the optimum"
	case r.Status == admm.Optimal && sign*r.Objective-optimum > 1e-6*max(1, math.Abs(r.Objective)):
		return "the point is not optimal"
	case r.Status == admm.Infeasible && !math.IsInf(optimum, 1):
		return "there is a solution"
	case r.Status == admm.Unbounded && !math.IsInf(optimum, 0):
		return "there is an optimum" // a point within the tolerance may solve a model that is strictly infeasible
	}
	return ""
}

// compare fails on any false claim in r, and reports whether r is the full answer.
func compare(t rapid.TB, m *micp.Model, r *micp.Result) bool {
	t.Helper()
	optimum, objective := enumerate(m), r.Objective
	if claim := falseClaim(m, r, optimum); claim != "" {
		t.Errorf("%s: %+v, but the least cost is %v in\n%+v", claim, r, optimum, m)
	}
	if m.Sense == micp.Maximize {
		objective = -objective
	}
	reached := r.Status.HasSolution() && objective-optimum <= 2e-6*max(1, math.Abs(objective))
	return reached || r.Status == admm.Infeasible || r.Status == admm.Unbounded
}

func TestRandomModelsAgainstEnumeration(t *testing.T) {
	count := *models
	answered, statuses := 0, map[admm.Status]int{}
	for seed := range uint64(count) {
		m := randomModel(seed)
		r, err := micp.Solve(t.Context(), m, &micp.Settings{Seed: seed})
		if err != nil {
			t.Errorf("seed %d: %v", seed, err)
			continue
		}
		statuses[r.Status]++
		if compare(t, m, r) {
			answered++
		} else {
			t.Logf("seed %d: missed, %v with objective %v", seed, r.Status, r.Objective)
		}
	}
	wantAnswers(t, answered, count, statuses)
}

// wantAnswers fails if a test avoided false claims by making too few.
func wantAnswers(t *testing.T, answered, count int, statuses map[admm.Status]int) {
	t.Helper()
	t.Logf("%d of %d answered in full; %v", answered, count, statuses)
	if 100*answered < 99*count {
		t.Errorf("only %d of %d models were answered in full", answered, count)
	}
	for _, status := range []admm.Status{admm.Optimal, admm.Infeasible, admm.Unbounded} {
		if statuses[status] == 0 {
			t.Errorf("no model was %v, so that case went untested", status)
		}
	}
}
