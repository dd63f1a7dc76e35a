package polish

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"github.com/miadmm/admm/internal/model/cone"
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/model/qp/qptest"
	"github.com/miadmm/admm/internal/model/term"
	"github.com/miadmm/admm/internal/numeric/sparse"
	"github.com/miadmm/admm/internal/prepare/convexity"
	"github.com/miadmm/admm/internal/prepare/propagate"
	"github.com/miadmm/admm/internal/solver/activeset"
	"github.com/miadmm/admm/internal/solver/cutting"
	"github.com/miadmm/admm/internal/support/work"
)

var inf = math.Inf(1)

func unlimited() *work.Meter { return work.NewMeter(context.Background()) }

func newCold(m *qp.Model) *Solver { return NewCold(m, m.Discrete(), propagate.NewBox(m), unlimited()) }

func newWarm(m *qp.Model) *Solver {
	meter := unlimited()
	return NewWarm(m, cutting.New(convexity.Convexified(m, meter), cutting.Options{ReusesCuts: true}, meter), meter)
}

var solvers = map[string]func(*qp.Model) *Solver{"cold": newCold, "warm": newWarm}

type failer interface {
	Helper()
	Fatalf(format string, args ...any)
}

// checkOptimality tests the conditions of Karush, Kuhn and Tucker at x, each relative to the sizes of its terms.
func checkOptimality(t failer, m *qp.Model, x []float64, y *Multipliers, tolerance float64) {
	t.Helper()
	if y == nil || m.Violation(x) > qp.Tolerance {
		t.Fatalf("the multipliers %v at %v", y, x)
	}
	// A multiplier times the distance to the limit that its sign points at is a part of the duality gap.
	gap, lo, hi := 0.0, make([]float64, len(x)), make([]float64, len(x))
	addGap := func(multiplier, v, lo, hi float64) {
		if multiplier > 0 {
			gap += math.Abs(multiplier * (v - lo))
		} else if multiplier < 0 {
			gap += math.Abs(multiplier * (v - hi))
		}
	}
	fixChoices(m, x, lo, hi)
	for j, v := range x {
		px, pxSize := m.P.DotAndSize(j, x)
		ay, aySize := m.At.DotAndSize(j, y.Rows)
		residual, size := px+m.Q[j]-ay-y.Bounds[j], pxSize+math.Abs(m.Q[j])+aySize
		for i, multiplier := range y.Terms {
			residual, size = residual+multiplier*m.Terms.G.At(i, j), size+math.Abs(multiplier*m.Terms.G.At(i, j))
		}
		if !(math.Abs(residual) <= tolerance*size+1e-12) {
			t.Fatalf("variable %d is %v from stationary: %+v at %v", j, residual, y, x)
		}
		addGap(y.Bounds[j], v, lo[j], hi[j])
	}
	for i, multiplier := range y.Rows {
		addGap(multiplier, m.A.Dot(i, x), m.RowLo[i], m.RowHi[i])
	}
	if !(gap <= tolerance*(m.CostUnit()+math.Abs(m.Cost(x)))) {
		t.Fatalf("the duality gap is %v: %+v at %v", gap, y, x)
	}
	for _, c := range m.Terms.List { // y is a subgradient at v if the prox of v + y/ρ is v
		v, _ := m.Terms.Arguments(nil, &c, x)
		slope, length := y.Terms[c.First:c.End], floats.Norm(v, 2)+1e-9
		rho, back := (floats.Norm(slope, 2)+1e-9)/length, make([]float64, len(v))
		c.Prox(back, floats.AddScaledTo(make([]float64, len(v)), v, 1/rho, slope), rho/c.Weight)
		if !(floats.Distance(back, v, 2) <= tolerance*length) {
			t.Fatalf("%v is no subgradient at %v", slope, v)
		}
	}
}

// The models have fixed variables, and empty and dependent rows.
func TestMultipliersOfRandomProgramsMeetTheOptimalityConditions(t *testing.T) {
	qptest.Check(t, func(t *rapid.T, _ *work.Meter) {
		m, x := qptest.Draw(t, qptest.Shape{Vars: 8, Rows: 8})
		for j := range rapid.IntRange(0, m.Vars()).Draw(t, "choices") {
			m.Domain[j].Kind = qp.Integer
		}
		for _, newSolver := range solvers {
			solution := newSolver(m).Solve(x, inf, WithMultipliers)
			if solution.Status != activeset.Optimal {
				t.Fatalf("status %d", solution.Status)
			}
			checkOptimality(t, m, solution.X, solution.Multipliers, 1e-8)
		}
	})
}

// exponential is eᵛ.
type exponential struct{}

func (exponential) Domain(int) (lower, upper float64) { return -inf, inf }
func (exponential) Value(_ int, v float64) float64    { return math.Exp(v) }

func (exponential) Derivatives(_ int, v float64) (left, right, second float64) {
	return math.Exp(v), math.Exp(v), math.Exp(v)
}

func (f exponential) Prox(i int, v, rho float64) (u, slope float64) {
	return term.SolveProx(f, i, v, rho)
}

// demand is the row of plants that holds their total.
const demand = 5

// plants returns a model in which two plants of three are open, and meet a demand of 10 units. Presolve removes
// the big Ms, the closed plant, a row that only bounds a plant, and an alias. The rest of its cost comes from add.
func plants(unit, price float64, add func(b qp.Builder, x []qp.Expr)) (m *qp.Model, choices []float64) {
	b := qp.NewBuilder()
	var total qp.Expr
	var inUnits []qp.Expr
	for k, open := range []float64{1, 1, 0} {
		on, x := b.Binary(), b.Variable(0, inf)
		b.Confine(x.Plus(-1e7*unit, on), -inf, 0)
		b.AddLinear(price, on)
		b.AddLinear(price*[]float64{1, 3, 0.5}[k]/unit, x)
		total.Add(1, x)
		choices, inUnits = append(choices, open, 0), append(inUnits, qp.Expr{}.Plus(1/unit, x))
		if k == 0 {
			alias := b.Free()
			b.Confine(alias.Plus(-2, x), unit, unit)
			b.Confine(alias.Plus(-12*unit, on), -inf, unit)
			choices = append(choices, 0)
		}
	}
	b.Confine(total, 10*unit, inf)
	add(b.Scaled(price), inUnits)
	m = b.Model(unlimited())
	m.Unit = min(1, price)
	return m, append(choices, make([]float64, m.Vars()-len(choices))...)
}

func addNorm(b qp.Builder, of ...qp.Expr) {
	height := b.Free()
	b.AddLinear(1, height)
	b.AddTerm(cone.SecondOrder{}, append([]qp.Expr{height.Minus(0.5)}, of...)...)
}

var costs = map[string]func(b qp.Builder, x []qp.Expr){
	"linear": func(qp.Builder, []qp.Expr) {},
	"quadratic": func(b qp.Builder, x []qp.Expr) {
		b.AddSquare(0.1, x[0].Plus(-1, x[1]).Plus(1, x[2]))
	},
	"concave in a choice": func(b qp.Builder, x []qp.Expr) {
		on := qp.Expr{{Var: 0, Coef: 1}}
		b.AddQuadratic(sparse.FromEntries(2, 2, []sparse.Entry{{Value: -4}, {Col: 1, Value: 1}, {Row: 1, Value: 1}, {Row: 1, Col: 1, Value: 0.5}}), []qp.Expr{on, x[1]})
	},
	"short cone": func(b qp.Builder, x []qp.Expr) { addNorm(b, x[0].Minus(1), x[1].Minus(2)) },
	"long cone": func(b qp.Builder, x []qp.Expr) {
		addNorm(b, x[0].Minus(1), x[1].Minus(2), x[2].Minus(3), x[0].Plus(-1, x[1]), qp.Constant(2))
	},
	"losses": func(b qp.Builder, x []qp.Expr) {
		for k := range x {
			b.Scaled(0.5).AddTerm(term.ScalarFunction{Phi: exponential{}}, x[k].Minus(7-float64(k)))
		}
	},
}

// slope returns the central difference of the least cost, as some data move together.
func slope(t *testing.T, m *qp.Model, choices []float64, step float64, data ...*float64) float64 {
	t.Helper()
	costAt := func(change float64) float64 {
		for _, datum := range data {
			defer func(old float64) { *datum = old }(*datum)
			*datum += change
		}
		x := newCold(m).Polish(choices, inf)
		if x == nil {
			t.Fatal("no point after a small change")
		}
		return m.Cost(x)
	}
	return (costAt(step) - costAt(-step)) / (2 * step)
}

func TestMultipliersAreTheSlopesOfTheLeastCost(t *testing.T) {
	const tolerance, step = 1e-3, 0.01
	for name, add := range costs {
		t.Run(name, func(t *testing.T) {
			m, choices := plants(1, 1, add)
			var rows, terms []float64
			for i := range m.Rows() {
				rows = append(rows, math.NaN())
				if m.A.At(i, m.Discrete()[2]) == 0 { // the closed plant has a kink
					rows[i] = slope(t, m, choices, step, &m.RowLo[i], &m.RowHi[i])
				}
			}
			for i := range m.Terms.H {
				terms = append(terms, slope(t, m, choices, step, &m.Terms.H[i]))
			}
			isNear := func(got, want float64) bool { return !(math.Abs(got-want) > tolerance) }
			for kind, newSolver := range solvers {
				solution := newSolver(m).Solve(choices, inf, WithMultipliers)
				y := solution.Multipliers
				checkOptimality(t, m, solution.X, y, 1e-5)
				if !slices.EqualFunc(y.Rows, rows, isNear) || !slices.EqualFunc(y.Terms, terms, isNear) {
					t.Errorf("%s: got %+v; the differences are %v and %v", kind, y, rows, terms)
				}
			}
		})
	}
}

func TestPriceOfTheDemandFollowsTheUnits(t *testing.T) {
	for name, add := range costs {
		t.Run(name, func(t *testing.T) {
			m, choices := plants(1, 1, add)
			plain := newCold(m).Solve(choices, inf, WithMultipliers)
			x, want := slices.Clone(plain.X), plain.Multipliers.Rows[demand]
			for _, unit := range []float64{1e-6, 1e7} {
				for _, price := range []float64{1e-5, 1e6} {
					raw, _ := plants(unit, price, add)
					at := slices.Clone(x)
					for _, j := range []int{1, 2, 4, 6} { // the amounts
						at[j] *= unit
					}
					y := multipliersAt(raw, at, unlimited())
					if y == nil || math.Abs(y.Rows[demand]*unit/price-want) > 1e-5*want {
						t.Errorf("in units of %v at the price %v, got %+v; want %v for the demand", unit, price, y, want*price/unit)
					}
					if !raw.Terms.Any() {
						solution := newCold(raw).Solve(choices, inf, WithMultipliers)
						checkOptimality(t, raw, solution.X, solution.Multipliers, 1e-8)
					}
				}
			}
		})
	}
}

// Each of two plants costs x²/2z. With z = 0 the cone has no multiplier, and the open plant still sets the price.
func TestAClosedConeLeavesThePricesOfRows(t *testing.T) {
	b := qp.NewBuilder()
	var total qp.Expr
	for range 2 {
		on, x, cost := b.Binary(), b.Free(), b.Variable(0, inf)
		b.AddTerm(cone.Rotated{}, on, cost, x)
		b.AddLinear(1, cost)
		total.Add(1, x)
	}
	b.Confine(total, 3, 3)
	m := b.Model(unlimited())
	for kind, newSolver := range solvers {
		y := newSolver(m).Solve([]float64{1, 0, 0, 0, 0, 0}, inf, WithMultipliers).Multipliers
		if y == nil || math.Abs(y.Rows[0]-3) > 3e-3 {
			t.Errorf("%s: got %+v; the price is 3", kind, y)
		}
	}
}

func TestEachMethodGivesTheMultipliersOfRows(t *testing.T) {
	for name, add := range costs {
		m, choices := plants(1, 1, add)
		solution := newCold(m).Solve(choices, inf, WithMultipliers)
		lo, hi := make([]float64, m.Vars()), make([]float64, m.Vars())
		fixChoices(m, choices, lo, hi)
		split, _ := splitArguments(m, solution.X, lo, hi)
		for method, solve := range map[string]func(m *qp.Model, near, y []float64, meter *work.Meter) Solution{"cuts": solveByCuts, "Newton": solveByNewton} {
			y, want := make([]float64, split.Rows()), solution.Multipliers.Rows[demand]
			if got := solve(split, make([]float64, split.Vars()), y, unlimited()); got.Status != activeset.Optimal || math.Abs(y[demand]-want) > 1e-3*math.Abs(want) {
				t.Errorf("%s by %s: status %d and the price %v; want %v", name, method, got.Status, y[demand], want)
			}
		}
	}
}

// The active-set method would take over a thousand passes.
func TestALargeSeparableProgramNeedsNoFactor(t *testing.T) {
	m := qptest.Scattered(rand.New(rand.NewPCG(1, 1)), 5000)
	clear(m.Domain)
	meter, y := unlimited(), &Multipliers{Rows: make([]float64, m.Rows())}
	meter.Allow(work.Units(1000 * m.Size()))
	solution := solveConvex(m, make([]float64, m.Vars()), y.Rows, meter)
	if solution.Status != activeset.Optimal {
		t.Fatalf("status %d", solution.Status)
	}
	for j, x := range solution.X {
		y.Bounds = append(y.Bounds, m.P.At(j, j)*x+m.Q[j]-m.At.Dot(j, y.Rows))
	}
	checkOptimality(t, m, solution.X, y, 1e-6)
}

func TestStatusesWithNoMultipliers(t *testing.T) {
	m, choices := plants(1, 1, costs["linear"])
	falling, _ := plants(1, 1, func(b qp.Builder, x []qp.Expr) {
		far := b.Free()
		b.AddLinear(-1, far)
		b.Confine(far.Plus(-1, x[0]), 0, inf)
	})
	spent := unlimited()
	spent.Allow(0)
	curved, longer := plants(1, 1, costs["quadratic"])
	for name, c := range map[string]struct {
		solver  *Solver
		choices []float64
		cutoff  float64
		want    activeset.Status
	}{
		"cold, all closed": {newCold(m), make([]float64, m.Vars()), inf, activeset.Infeasible},
		"warm, all closed": {newWarm(m), make([]float64, m.Vars()), inf, activeset.Infeasible},
		"a ray":            {newWarm(falling), append(slices.Clone(choices), 0), inf, activeset.Unbounded},
		"a low cutoff":     {newWarm(m), choices, 1, activeset.Cutoff},
		"no work left":     {NewCold(curved, m.Discrete(), propagate.NewBox(curved), spent), longer, inf, activeset.Stopped},
	} {
		if got := c.solver.Solve(c.choices, c.cutoff, WithMultipliers); got.Status != c.want || got.Multipliers != nil {
			t.Errorf("%s: got %+v; want the status %d", name, got, c.want)
		}
	}
}

func TestAWarmSolveForThePointAllocatesNothing(t *testing.T) {
	for _, name := range []string{"linear", "quadratic", "short cone"} {
		m, choices := plants(1, 1, costs[name])
		s := newWarm(m)
		solve := func() {
			choices[5] = 1 - choices[5]
			if got := s.Solve(choices, inf, PointOnly); got.Status != activeset.Optimal || got.Multipliers != nil {
				t.Fatalf("%s: got %+v", name, got)
			}
		}
		for range 10 {
			solve()
		}
		if allocations := testing.AllocsPerRun(10, solve); allocations > 0 {
			t.Errorf("%s: %v allocations", name, allocations)
		}
	}
}
