package micp_test

import (
	"cmp"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/miadmm/admm"
	"github.com/miadmm/admm/convex"
	"github.com/miadmm/admm/internal/model/qp/qptest"
	"github.com/miadmm/admm/internal/support/leaktest"
	"github.com/miadmm/admm/internal/support/longrun"
	"github.com/miadmm/admm/internal/support/work"
	"github.com/miadmm/admm/micp"
)

// A changer makes the same random changes to a model and to its resolver.
type changer struct {
	*rand.Rand
	model    *micp.Model
	resolver *micp.Resolver
	first    []micp.Variable
}

// scaled returns a number made somewhat larger or smaller, and now and then zero.
func (c changer) scaled(v float64) float64 { return v * float64(c.IntN(5)) / 2 }

func (c changer) withCoef(terms []micp.Term, v micp.Var, coef float64) []micp.Term {
	return append(slices.DeleteFunc(slices.Clone(terms), func(t micp.Term) bool { return t.Var == v }), micp.Term{Coef: coef, Var: v})
}

func (c changer) change() error {
	m, r := c.model, c.resolver
	v := micp.Var(c.IntN(len(m.Variables)))
	switch variable, first := &m.Variables[v], c.first[v]; c.IntN(4) {
	case 0:
		coef := c.NormFloat64() / max(1, min(first.Upper, 1e5))
		m.Cost.Terms = c.withCoef(m.Cost.Terms, v, coef)
		return r.SetCost(v, coef)
	case 1:
		variable.Lower, variable.Upper = first.Lower, first.Upper
		if width := first.Upper - first.Lower; !math.IsInf(width, 0) {
			variable.Lower += width * float64(c.IntN(2)*c.IntN(3)) / 4
			variable.Upper -= width * float64(c.IntN(2)*c.IntN(3)) / 4
		}
		return r.SetBounds(v, variable.Lower, variable.Upper)
	}
	return c.changeRow()
}

func (c changer) changeRow() error {
	if len(c.model.Constraints) == 0 {
		return nil
	}
	i := micp.Row(c.IntN(len(c.model.Constraints)))
	row := &c.model.Constraints[i]
	if row.Name == "range" || len(row.Expr.Pieces) > 0 && row.Expr.Pieces[0].Op >= micp.OpSOS1 {
		return nil
	}
	if len(row.Expr.Terms) > 0 && c.IntN(2) == 0 {
		t := row.Expr.Terms[c.IntN(len(row.Expr.Terms))]
		coef := c.scaled(cmp.Or(t.Coef, 1/max(1, min(c.first[t.Var].Upper, 1e5))))
		row.Expr.Terms = c.withCoef(row.Expr.Terms, t.Var, coef)
		return c.resolver.SetCoef(i, t.Var, coef)
	}
	move := float64(c.IntN(9)-3) / 4
	row.Lower, row.Upper = row.Lower+move, row.Upper+move
	return c.resolver.SetLimits(i, row.Lower, row.Upper)
}

// followChanges holds each re-solve to a fresh solve, which other tests hold to enumeration.
// It counts how often that has a proof, and how often the resolver then has one too.
func followChanges(t *rapid.T, m *micp.Model, seed uint64, proofs *[2]int) {
	r, err := micp.NewResolver(m, nil)
	if err != nil {
		t.Fatal(err)
	}
	c, sign := changer{rand.New(rand.NewPCG(seed, 2)), m, r, slices.Clone(m.Variables)}, float64(1-2*m.Sense)
	for step := range 6 {
		got, err := r.Solve(t.Context())
		want, freshErr := micp.Solve(t.Context(), m, &micp.Settings{Threads: 1})
		if err = errors.Join(err, freshErr); err != nil {
			t.Fatal(err)
		}
		margin := 1e-5 * max(1, math.Abs(want.Objective))
		if want.Status.HasSolution() && sign*(got.Bound-want.Objective) > margin || got.Status.HasSolution() && sign*(want.Bound-got.Objective) > margin {
			t.Fatalf("step %d: re-solved %+v, fresh %+v", step, got, want)
		}
		if want.Status == admm.Optimal || want.Status == admm.Infeasible {
			proofs[0]++
			if got.Status == want.Status {
				proofs[1]++
			}
		}
		if err := errors.Join(c.change(), c.change()); err != nil {
			t.Fatal(err)
		}
	}
}

func TestResolverFollowsChangesInAnyModel(t *testing.T) {
	for name, kind := range map[string]struct {
		draw   func(uint64) *micp.Model
		proofs int // that are enough
	}{
		"logic": {func(seed uint64) *micp.Model { return &newLogicModel(seed).Model }, longrun.Cases(100, 2000)},
		"conic": {func(seed uint64) *micp.Model { return &newConicModel(seed).Model }, longrun.Cases(20, 200)},
	} {
		t.Run(name, func(t *testing.T) {
			const least = 20
			var proofs [2]int
			qptest.Check(t, func(t *rapid.T, _ *work.Meter) {
				if seed := qptest.Seed(t); proofs[0] < kind.proofs {
					followChanges(t, kind.draw(seed), seed, &proofs)
				}
			})
			if proofs[0] < least || 100*proofs[1] < 99*proofs[0] {
				t.Errorf("%d proofs of the %d that fresh solves have", proofs[1], proofs[0])
			}
		})
	}
}

// A heatPump is a controller whose gain and weights vary, and which may have some logic and a cone.
type heatPump struct {
	micp.Model
	now        micp.Var
	on, warmth []micp.Var
	balance    []micp.Row
	effort     micp.Row
}

const pumpHorizon = 6

func newHeatPump(logic, cone bool) *heatPump {
	p := new(heatPump)
	p.now = p.Continuous("now", 0, 0)
	before := p.now
	for range pumpHorizon {
		on, warmth := p.Binary(""), p.Continuous("", -2.5, 2)
		p.balance = append(p.balance, p.Equal("", warmth.Minus(before.Times(0.9)).Minus(on.Times(0)), 0))
		p.Cost.Add(1, micp.Square(warmth).Plus(on))
		p.on, p.warmth, before = append(p.on, on), append(p.warmth, warmth), warmth
	}
	if logic {
		p.If(micp.And(p.on[0], p.on[1]), p.AtMost("", micp.Abs(p.warmth[1]), 1.9))
	}
	if cone {
		p.effort = p.AtMost("", micp.Apply(convex.Norm2(), micp.Vec(p.warmth...)), 9)
	}
	return p
}

func pumpData(step int) (gain, loss, weight float64) {
	t := float64(step % 24)
	return 2.5 + 0.4*math.Sin(t), 1.5 + 0.3*math.Sin(t/3), 0.3 * float64(step%3)
}

func (p *heatPump) set(r *micp.Resolver, step int, now float64) error {
	err := errors.Join(r.SetBounds(p.now, now, now), r.Shift(p.on))
	for k, row := range p.balance {
		gain, loss, weight := pumpData(step + k)
		err = errors.Join(err, r.SetCoef(row, p.on[k], -gain), r.SetLimits(row, -loss, -loss), r.SetProduct(p.warmth[k], p.warmth[k], weight))
	}
	if p.effort > 0 {
		err = errors.Join(err, r.SetLimits(p.effort, math.Inf(-1), 3+float64(step%2)))
	}
	return err
}

// bestPlan returns the least cost of the plain pump, by trying every plan.
func bestPlan(warmth float64, step, left int) float64 {
	if left == 0 {
		return 0
	}
	best := math.Inf(1)
	gain, loss, weight := pumpData(step)
	for on := range 2 {
		if next := 0.9*warmth - loss + gain*float64(on); -2.5 <= next && next <= 2 {
			best = min(best, float64(on)+weight*next*next+bestPlan(next, step+1, left-1))
		}
	}
	return best
}

func TestResolverControlsAPlantThatVaries(t *testing.T) {
	p, now := newHeatPump(false, false), 0.0
	r := mustResolver(t, &p.Model, nil)
	for step := range 30 {
		if err := p.set(r, step, now); err != nil {
			t.Fatal(err)
		}
		got, err := r.Solve(t.Context())
		if want := bestPlan(now, step, pumpHorizon); err != nil || got.Status != admm.Optimal || math.Abs(got.Objective-want) > 1e-6 {
			t.Fatalf("step %d: got %+v, %v; want %v", step, got, err, want)
		}
		now = got.X[p.warmth[0]]
	}
}

func TestResolverOfAnyModelRepeatsItselfWithoutAllocating(t *testing.T) {
	if testing.Short() {
		t.Skip("the count needs hundreds of solves")
	}
	for _, shape := range [][2]bool{{false, false}, {true, false}, {false, true}, {true, true}} {
		p := newHeatPump(shape[0], shape[1])
		day := func(r *micp.Resolver) (total float64) {
			for step := range 24 {
				err := p.set(r, step, 0.5)
				got, solveErr := r.Solve(t.Context())
				if err != nil || solveErr != nil || got.Status != admm.Optimal {
					t.Fatal(shape, got, err, solveErr)
				}
				total += got.Objective + got.Bound
			}
			return total
		}
		settings := &micp.ResolverSettings{Iterations: 100_000}
		r := mustResolver(t, &p.Model, settings)
		if first, again := day(r), day(mustResolver(t, &p.Model, settings)); first != again {
			t.Errorf("%v: the same calls gave %v and %v", shape, first, again)
		}
		if count := leaktest.Allocations(2, func() { day(r) }); count > 0 {
			t.Errorf("%v: %v allocations", shape, count)
		}
	}
}

func TestResolverGoesOnWithItsProofIfNothingChanges(t *testing.T) {
	r := mustResolver(t, &newHybrid(10).model, &micp.ResolverSettings{Iterations: 5})
	h := newHybrid(10)
	for solves := range 1000 {
		if err := h.set(r, 3, 5, 0); err != nil {
			t.Fatal(err)
		}
		got, err := r.Solve(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		if got.Status == admm.Optimal {
			wantProof(t, &h.model, got, solve(t.Context(), t, &h.model, nil).Objective)
			if solves < 3 {
				t.Errorf("%d solves were enough, which shows nothing", solves+1)
			}
			return
		}
	}
	t.Error("no proof")
}

func TestResolverFollowsACostIntoAndOutOfConvexity(t *testing.T) {
	var m micp.Model
	x, y := m.Continuous("x", -5, 5), m.Integer("y", -5, 5)
	m.Minimize(micp.Square(x).Plus(micp.Square(y).Times(9)).Plus(micp.Mul(x, y).Times(0)).Minus(x.Times(4)))
	r := mustResolver(t, &m, nil)
	for _, coef := range []float64{5, 7, 4, 6, 0} {
		if err := r.SetProduct(y, x, coef); err != nil {
			t.Fatal(err)
		}
		got, err := r.Solve(t.Context())
		want := math.Inf(1)
		for whole := -5.0; whole <= 5; whole++ {
			best := min(max((4-coef*whole)/2, -5), 5)
			want = min(want, best*best+9*whole*whole+coef*best*whole-4*best)
		}
		if coef*coef > 36 != errors.Is(err, micp.ErrNonconvex) || err == nil && (got.Status != admm.Optimal || math.Abs(got.Objective-want) > 1e-6) {
			t.Errorf("%v: got %+v, %v; want %v", coef, got, err, want)
		}
	}
}

func TestResolverNamesWhatItCannotChange(t *testing.T) {
	var m micp.Model
	on, flow := m.Binary("on"), m.Continuous("flow", 0, 9)
	row, set := m.AtMost("cap", flow, 3), m.SOS1("set", on, m.Binary(""))
	m.If(on, row)
	r := mustResolver(t, &m, nil)
	for want, err := range map[string]error{
		`row "cap" has no term in variable "on"`:          r.SetCoef(row, on, 1),
		`no product of variable "on" and variable "flow"`: r.SetProduct(on, flow, 1),
		`variable "on" is a truth value`:                  r.SetBounds(on, 0, 2),
		`row "set" is an ordered set`:                     r.SetLimits(set, 0, 1),
		`variable 9 is not`:                               r.Shift([]micp.Var{on, 9}),
	} {
		if !errors.Is(err, micp.ErrInvalid) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	err := errors.Join(r.SetBounds(flow, 0, 50), r.SetCost(flow, -1))
	if got, solveErr := r.Solve(t.Context()); err != nil || solveErr != nil || got.Objective != -50 {
		t.Errorf("with a wider bound: got %+v, %v, %v", got, err, solveErr)
	}
}

func TestAPoorStartLosesNoSolution(t *testing.T) {
	var m micp.Model
	x := m.BinaryVars("x", 8)
	m.Equal("", micp.Dot([]float64{3, 5, 9, 14, 22, 31, 47, 60}, x), 86)
	m.Minimize(micp.Dot([]float64{4, 1, 7, 2, 9, 3, 8, 6}, x))
	r := mustResolver(t, &m, nil)
	want := solve(t.Context(), t, &m, nil).Objective
	for range 3 {
		got, err := r.Solve(t.Context())
		if err != nil || got.Status != admm.Optimal || got.Objective != want {
			t.Fatalf("got %+v, %v; want %v", got, err, want)
		}
		if err := errors.Join(r.SetStart(make([]float64, len(x))), r.Shift(x)); err != nil {
			t.Fatal(err)
		}
	}
}

func TestResolverChangesTheRowThatMakesACone(t *testing.T) {
	var m micp.Model
	x, y := m.Continuous("x", -2, 2), m.Continuous("y", -2, 2)
	sign := m.AtLeast("sign", y, 0)
	m.LessEqual("cone", micp.Square(x), micp.Square(y))
	m.Minimize(y.Times(2).Minus(x))
	r := mustResolver(t, &m, nil)
	for _, least := range []float64{0.5, -1, 1} {
		err := r.SetLimits(sign, least, math.Inf(1))
		got, solveErr := r.Solve(t.Context())
		if err != nil || least < 0 != errors.Is(solveErr, micp.ErrNonconvex) || least > 0 && (solveErr != nil || math.Abs(got.Objective-least) > 1e-5) {
			t.Errorf("%v: got %+v, %v, %v", least, got, err, solveErr)
		}
	}
}
