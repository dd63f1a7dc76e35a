package micp_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/miadmm/admm"
	"github.com/miadmm/admm/internal/model/qp/qptest"
	"github.com/miadmm/admm/internal/support/work"
	"github.com/miadmm/admm/micp"
)

// A branch is one way in which some logic can hold: plain rows, and what it then costs.
type branch struct {
	rows []micp.Constraint
	cost micp.Expr
}

// A freeModel is random logic on two variables that lack bounds. It is also a plain model in
// those and two binaries, with a choice among some branches for each construct.
type freeModel struct {
	micp.Model
	rng *rand.Rand

	x, y, a, b   micp.Var
	unit         float64 // of x
	plain        micp.Model
	disjunctions [][]branch
}

// newFreeModel returns one in which the given limit, which may be +Inf, stands for none.
func newFreeModel(seed uint64, limit float64) *freeModel {
	f := &freeModel{rng: rand.New(rand.NewPCG(seed, 2))}
	f.unit = [...]float64{1, 1, 1024, 1.0 / 64}[f.rng.IntN(4)]
	lower := func() float64 { return [...]float64{0, -limit}[f.rng.IntN(2)] }
	f.x, f.y = f.Continuous("x", lower()*f.unit, limit*f.unit), f.Continuous("y", lower(), limit)
	f.a, f.b = f.Binary("a"), f.Binary("b")
	for range f.rng.IntN(3) {
		f.Constraints = append(f.Constraints, f.row())
	}
	f.Cost = f.linear().Plus(f.b.Times(f.whole(-3, 3)))
	for range f.rng.IntN(3) {
		f.Cost.Add(1, micp.Square(f.linear()))
	}
	f.plain = micp.Model{Variables: slices.Clone(f.Variables), Constraints: slices.Clone(f.Constraints), Cost: micp.Sum(f.Cost)}
	for range 1 + f.rng.IntN(3) {
		f.disjunctions = append(f.disjunctions, f.addLogic())
	}
	return f
}

func (f *freeModel) whole(lo, hi int) float64 { return float64(lo + f.rng.IntN(hi-lo+1)) }

func (f *freeModel) linear() micp.Expr {
	coefs := []float64{f.whole(-2, 2) / f.unit, f.whole(-2, 2), f.whole(-1, 1)}
	return micp.Dot(coefs, []micp.Var{f.x, f.y, f.a}).Plus(micp.Const(f.whole(-4, 4)))
}

func within(e micp.Operand, lower, upper float64) micp.Constraint {
	return micp.Constraint{Expr: micp.Sum(e), Lower: lower, Upper: upper}
}

func (f *freeModel) row() micp.Constraint {
	return within(f.linear(), 0, [...]float64{inf, inf, 0, 3}[f.rng.IntN(4)])
}

func (f *freeModel) add(c micp.Constraint) micp.Row { return f.Between("", c.Expr, c.Lower, c.Upper) }

func holding(rows ...micp.Constraint) branch { return branch{rows: rows} }

// addLogic adds a construct, and returns its branches.
func (f *freeModel) addLogic() []branch {
	p, q, price := f.linear(), f.linear(), f.whole(1, 4)
	first, second, third := f.row(), f.row(), f.row()
	switch kind := f.rng.IntN(9); kind {
	case 0:
		f.If(f.b, f.add(first))
		f.If(micp.Not(f.b), f.add(second))
		return []branch{holding(within(f.b, 1, 1), first), holding(within(f.b, 0, 0), second)}
	case 1:
		f.If(micp.Or(f.a, f.b), f.add(first))
		return []branch{holding(within(f.a.Plus(f.b), 0, 0)), holding(first)}
	case 2:
		f.Either("", f.add(first), f.add(second), f.add(third))
		return []branch{holding(first), holding(second), holding(third)}
	case 3:
		f.Cost.Add(price, micp.Nonzeros(f.x, p))
		isZero := within(f.x, 0, 0)
		f.disjunctions = append(f.disjunctions, []branch{holding(isZero), {cost: micp.Sum(micp.Const(price))}})
		return []branch{holding(within(p, 0, 0)), {cost: micp.Sum(micp.Const(price))}}
	case 4:
		f.Cost.Add(price, micp.Min(p, q))
		return []branch{{cost: p.Times(price)}, {cost: q.Times(price)}}
	case 5:
		f.AtLeast("", micp.Abs(p), price)
		return []branch{holding(within(p, price, inf)), holding(within(p, -inf, -price))}
	case 6:
		f.Cost.Add(1, micp.Mul(micp.Lookup(f.b, price, -1), p))
		return []branch{{[]micp.Constraint{within(f.b, 0, 0)}, p.Times(price)}, {[]micp.Constraint{within(f.b, 1, 1)}, p.Times(-1)}}
	default:
		return f.addOrderedSet(kind - 6)
	}
}

func (f *freeModel) addOrderedSet(width int) (branches []branch) {
	members, values := []micp.Var{f.x}, []micp.Expr{micp.Sum(f.x)}
	for range width + f.rng.IntN(2) {
		member, value := f.Continuous("", -inf, inf), f.linear()
		f.EqualTo("", member, value)
		members, values = append(members, member), append(values, value)
	}
	[]func(string, ...micp.Var) micp.Row{f.SOS1, f.SOS2}[width-1]("", members...)
	for first := 0; first+width <= len(values); first++ {
		var b branch
		for _, value := range slices.Concat(values[:first], values[first+width:]) {
			b.rows = append(b.rows, within(value, 0, 0))
		}
		branches = append(branches, b)
	}
	return branches
}

// optimumOver returns that of a plain model with any one branch of each disjunction.
func optimumOver(plain micp.Model, disjunctions [][]branch) float64 {
	if len(disjunctions) == 0 {
		return enumerate(&plain)
	}
	best := inf
	for _, b := range disjunctions[0] {
		with := plain
		with.Constraints, with.Cost = slices.Concat(plain.Constraints, b.rows), plain.Cost.Plus(b.cost)
		best = min(best, optimumOver(with, disjunctions[1:]))
	}
	return best
}

// check holds a result to make no false claim and, unless a loose bound matters, to be proved.
func (f *freeModel) check(t *rapid.T, r *micp.Result, err error) {
	if err != nil {
		t.Fatal(err)
	}
	want := optimumOver(f.plain, f.disjunctions)
	status, slack := admm.Optimal, 1e-5*max(1, math.Abs(want))
	switch want {
	case inf:
		status, slack = admm.Infeasible, 0
	case -inf:
		status, slack = admm.Unbounded, 0
	}
	limit := f.plain.Variables[f.y].Upper
	isFar := math.Abs(want) > 1e6 && 1e6 < limit && limit < inf
	isExcused := isFar && (r.Status == admm.Feasible || r.Status == admm.Unknown)
	switch {
	case r.Bound > want+slack/1000:
	case r.Status != status && !isExcused:
	case r.Status == admm.Optimal && math.Abs(r.Objective-want) > slack:
	default:
		return
	}
	t.Fatalf("got %+v, want %v, of\n%v", r, want, f.Model)
}

func TestLogicWithNoBoundsMatchesEnumeration(t *testing.T) {
	qptest.CheckSome(t, 150, func(t *rapid.T, _ *work.Meter) {
		f := newFreeModel(qptest.Seed(t), rapid.SampledFrom([]float64{inf, inf, 16, 1e9, 1e15}).Draw(t, "limit"))
		r, err := micp.Solve(t.Context(), &f.Model, nil)
		f.check(t, r, err)
	})
}

func TestResolverFollowsLogicThatLosesItsBounds(t *testing.T) {
	qptest.CheckSome(t, 150, func(t *rapid.T, _ *work.Meter) {
		f := newFreeModel(qptest.Seed(t), 16)
		resolver, err := micp.NewResolver(&f.Model, nil)
		if err != nil {
			t.Fatal(err)
		}
		for _, v := range [...]micp.Var{f.x, f.y} {
			bounds := &f.plain.Variables[v]
			bounds.Lower, bounds.Upper = [...]float64{-inf, 0, 1}[f.rng.IntN(3)], inf
			if err := resolver.SetBounds(v, bounds.Lower, bounds.Upper); err != nil {
				t.Fatal(err)
			}
		}
		r, err := resolver.Solve(t.Context())
		f.check(t, r, err)
	})
}
