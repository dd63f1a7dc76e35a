package micp_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/miadmm/admm"
	"github.com/miadmm/admm/internal/model/qp/qptest"
	"github.com/miadmm/admm/internal/support/work"
	"github.com/miadmm/admm/micp"
)

// A disguise restates a model in raw units. Each of its means is used on half of the models.
type disguise struct {
	*rand.Rand
	columns, rows, shifts, constant, bigM bool
	cost, arguments                       bool
	money                                 float64 // the factor that the last cost was given
	extreme                               bool    // whether arguments come near overflow
	binary                                bool    // whether factors are powers of two, which round nothing
}

func newDisguise(seed uint64) *disguise {
	d := &disguise{Rand: rand.New(rand.NewPCG(seed, 1))}
	for _, means := range []*bool{&d.columns, &d.rows, &d.shifts, &d.constant, &d.bigM, &d.binary, &d.cost, &d.arguments} {
		*means = d.IntN(2) == 0
	}
	d.extreme = d.IntN(4) == 0
	return d
}

// costUnit returns a factor for the cost, from 1e-13 to 1e9.
func (d *disguise) costUnit() float64 {
	if d.cost && d.IntN(4) == 0 {
		return d.factor(true) * 0x1p-13
	}
	return d.factor(d.cost)
}

// unit returns a factor for the arguments of a function, of which float64 holds the given power.
func (d *disguise) unit(power float64) float64 {
	if d.arguments && d.extreme {
		return math.Pow10(int(float64(d.IntN(561)-280) / power))
	}
	return d.factor(d.arguments)
}

// factor returns a number from 1e-9 to 1e9, or 1 if it is not wanted.
func (d *disguise) factor(wanted bool) float64 {
	switch {
	case !wanted:
		return 1
	case d.binary:
		return math.Ldexp(1, d.IntN(61)-30)
	}
	return math.Pow10(d.IntN(19) - 9)
}

func (d *disguise) large() float64 { return float64(d.IntN(19)-9) * math.Pow10(d.IntN(9)) }

func (d *disguise) apply(base *micp.Model) *micp.Model {
	m := &micp.Model{Sense: base.Sense}
	old := make([]micp.Expr, len(base.Variables)) // in terms of the new variables
	for j, v := range base.Variables {
		old[j] = d.addVariable(m, v)
	}
	substitute := func(e micp.Expr) micp.Expr {
		sum := micp.Expr{Constant: e.Constant}
		for _, t := range e.Terms {
			sum.Add(t.Coef, old[t.Var])
		}
		for _, p := range e.Products {
			sum.Add(p.Coef, micp.Mul(old[p.X], old[p.Y]))
		}
		return sum
	}
	for _, c := range base.Constraints {
		row, lo, hi := substitute(c.Expr), c.Lower, c.Upper
		if d.IntN(2) == 0 {
			row.Constant, lo, hi = 0, lo-row.Constant, hi-row.Constant
		}
		factor := d.factor(d.rows)
		m.Between("", row.Times(factor), factor*lo, factor*hi)
	}
	d.money = d.costUnit()
	cost := substitute(base.Cost).Times(d.money)
	m.Cost = micp.Expr{Constant: cost.Constant, Terms: cost.Terms, Products: cost.Products} // all that enumerate can see
	if d.constant {
		m.Cost.Constant += 1e3 * d.large()
	}
	if d.bigM {
		d.addEitherOr(m, old)
	}
	return m
}

// addVariable adds factor·(v + shift), and returns v in terms of it.
func (d *disguise) addVariable(m *micp.Model, v micp.Variable) micp.Expr {
	whole := v.Kind == micp.Integer || v.Kind == micp.SemiInteger
	factor, shift := d.factor(d.columns && !whole), 0.0
	if d.shifts && v.Kind != micp.SemiContinuous && v.Kind != micp.SemiInteger && d.IntN(2) == 0 {
		shift = d.large()
	}
	v.Lower, v.Upper, v.Values = factor*(v.Lower+shift), factor*(v.Upper+shift), slices.Clone(v.Values)
	for k, value := range v.Values {
		v.Values[k] = factor * (value + shift)
	}
	m.Variables = append(m.Variables, v)
	return micp.Var(len(m.Variables) - 1).Times(1 / factor).Minus(micp.Const(shift))
}

// addEitherOr keeps two variables apart, one way round or the other, by a big M.
func (d *disguise) addEitherOr(m *micp.Model, old []micp.Expr) {
	bigM, first := math.Pow10(3+d.IntN(10)), m.Binary("")
	apart := old[0].Minus(old[d.IntN(len(old))].Times(2))
	m.AtMost("", apart.Plus(first.Times(bigM)), bigM-float64(d.IntN(3)))
	m.AtLeast("", apart.Plus(first.Times(bigM)), float64(d.IntN(3)))
}

// nearly returns x with errors of about the tolerance, such as another solver leaves.
func (d *disguise) nearly(x []float64) []float64 {
	x = slices.Clone(x)
	for j := range x {
		x[j] += float64(d.IntN(3)-1) * d.Float64() * math.Pow10(-5-d.IntN(4))
	}
	return x
}

// largestCoef is that of the cost of a random model.
const largestCoef = 1e6

// The flag -rapid.checks=50000 makes this a long run.
func TestNoClaimIsFalseInRawUnits(t *testing.T) {
	tally, models, answered := map[admm.Status]int{}, 0, 0
	qptest.Check(t, func(r *rapid.T, _ *work.Meter) {
		seed := qptest.Seed(r)
		d := newDisguise(seed)
		m := d.apply(randomModel(seed))
		models++
		cold, err := micp.Solve(t.Context(), m, &micp.Settings{Threads: 1})
		if errors.Is(err, micp.ErrNonconvex) {
			return // rounding can make it so
		} else if err != nil {
			r.Fatal(err)
		}
		tally[cold.Status]++
		if gap := math.Abs(cold.Objective - cold.Bound); cold.Status == admm.Optimal && gap > 1e-6*max(math.Abs(cold.Objective), largestCoef*d.money) {
			r.Errorf("a gap of %v is optimal in a cost whose unit is %v: %+v", gap, d.money, cold)
		}
		if compare(r, m, cold) {
			answered++
		}

		resolver := mustResolver(t, m, &micp.ResolverSettings{Start: d.nearly(cold.X)})
		resolved, err := resolver.Solve(t.Context())
		if err != nil {
			r.Fatal(err)
		}
		compare(r, m, resolved)
		if cold.Status == admm.Optimal {
			compare(r, m, solve(t.Context(), t, m, &micp.Settings{Threads: 1, Start: d.nearly(cold.X)}))
		}
	})
	wantAnswers(t, answered, models, tally)
}

// These models hold every cone and function, ordered sets and indicators. A quarter of those
// whose arguments have units take them from all the range of float64.
func TestNoConicClaimIsFalseInRawUnits(t *testing.T) {
	tally, models, answered := map[admm.Status]int{}, 0, 0
	qptest.CheckSome(t, 300, func(r *rapid.T, _ *work.Meter) {
		seed := qptest.Seed(r)
		models++
		m := drawConicModel(seed, newDisguise(seed), true)
		solved, err := micp.Solve(t.Context(), &m.Model, &micp.Settings{Threads: 1, TimeLimit: 30 * time.Millisecond})
		if err != nil {
			r.Fatalf("%v in\n%v", err, &m.Model)
		}
		resolved, err := mustResolver(t, &m.Model, nil).Solve(t.Context())
		if err != nil {
			r.Fatalf("%v in\n%v", err, &m.Model)
		}
		optima := m.optima()
		for _, result := range []*micp.Result{solved, resolved} {
			if untrue := m.falseClaim(result, optima); untrue != "" {
				r.Fatalf("%s: %+v in\n%v", untrue, result, &m.Model)
			}
		}
		tally[resolved.Status]++
		if m.isProved(resolved, optima) { // which has no time limit
			answered++
		}
	})
	t.Logf("%d of %d answered in full; %v", answered, models, tally)
	if 100*answered < 90*models || tally[admm.Optimal] == 0 || tally[admm.Infeasible] == 0 {
		t.Errorf("only %d of %d models were answered in full: %v", answered, models, tally)
	}
}
