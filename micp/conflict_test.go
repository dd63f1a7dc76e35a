package micp_test

import (
	"context"
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/miadmm/admm"
	"github.com/miadmm/admm/convex"
	"github.com/miadmm/admm/internal/support/longrun"
	"github.com/miadmm/admm/micp"
)

// eachSmaller visits a conflict without each of its members in turn.
func eachSmaller(c micp.Conflict, visit func(micp.Conflict)) {
	for k := range c.Rows {
		visit(micp.Conflict{Rows: slices.Concat(c.Rows[:k], c.Rows[k+1:]), Lower: c.Lower, Upper: c.Upper})
	}
	for k := range c.Lower {
		visit(micp.Conflict{Rows: c.Rows, Lower: slices.Concat(c.Lower[:k], c.Lower[k+1:]), Upper: c.Upper})
	}
	for k := range c.Upper {
		visit(micp.Conflict{Rows: c.Rows, Lower: c.Lower, Upper: slices.Concat(c.Upper[:k], c.Upper[k+1:])})
	}
}

// partOf returns the members of a conflict as a model. A bound of an integer that is no
// member moves out by reach, and any other goes.
func partOf(m *micp.Model, c micp.Conflict, reach float64) *micp.Model {
	part := &micp.Model{Variables: slices.Clone(m.Variables)}
	for _, row := range c.Rows {
		part.Constraints = append(part.Constraints, m.Constraints[row])
	}
	for j := range part.Variables {
		v := &part.Variables[j]
		lower, upper := -inf, inf
		switch {
		case v.Kind == micp.Integer && v.Lower >= 0 && v.Upper <= 1:
			lower, upper = 0, 1
		case v.Kind == micp.Integer || v.Kind == micp.SemiInteger:
			lower, upper = v.Lower-reach, v.Upper+reach
		}
		if !slices.Contains(c.Lower, micp.Var(j)) {
			v.Lower = lower
		}
		if !slices.Contains(c.Upper, micp.Var(j)) {
			v.Upper = upper
		}
	}
	return part
}

// checkConflicts holds those of some drawn models to two oracles, one that finds no solution
// and one that finds some. At least the given share must be irreducible.
func checkConflicts(t *testing.T, count int, share float64, draw func(seed uint64) (m *micp.Model, hasNone, hasSome func(micp.Conflict) bool)) {
	conflicts, irreducible := 0, 0
	for seed := range uint64(count) {
		m, hasNone, hasSome := draw(seed)
		if m == nil {
			continue
		}
		r := solve(t.Context(), t, m, nil)
		switch c := r.Conflict; {
		case (c != nil) != (r.Status == admm.Infeasible):
			t.Fatalf("seed %d: a model that is %v has the conflict %v", seed, r.Status, c)
		case c == nil:
			continue
		case !hasNone(*c):
			t.Fatalf("seed %d: this has a solution:\n%v\n%v", seed, c, m)
		case c.Irreducible:
			irreducible++
			eachSmaller(*c, func(smaller micp.Conflict) {
				if !hasSome(smaller) {
					t.Fatalf("seed %d: %#v is enough, of\n%v\n%v", seed, smaller, c, m)
				}
			})
		}
		conflicts++
	}
	t.Logf("%d of %d conflicts are irreducible", irreducible, conflicts)
	if conflicts == 0 || float64(irreducible) < share*float64(conflicts) {
		t.Error("that is too few")
	}
}

func TestLinearConflictsAgainstEnumeration(t *testing.T) {
	checkConflicts(t, longrun.Cases(200, 1500), 0.9, func(seed uint64) (m *micp.Model, hasNone, hasSome func(micp.Conflict) bool) {
		m = randomModel(seed)
		if m.Cost = (micp.Expr{}); enumerate(m) < inf {
			return nil, nil, nil
		}
		hasNone = func(c micp.Conflict) bool { return enumerate(partOf(m, c, 2)) == inf }
		hasSome = func(c micp.Conflict) bool { // perhaps too far out to enumerate, but then checked exactly
			part := partOf(m, c, inf)
			return satisfies(part, solve(t.Context(), t, part, nil).X)
		}
		return m, hasNone, hasSome
	})
}

// puzzle returns a model of a binary and three integers, with logic, cones and a big M, and each row in plain Go.
func puzzle(seed uint64) (m *micp.Model, holds []func(x []float64) bool) {
	rng, m := rand.New(rand.NewPCG(seed, 2)), new(micp.Model)
	on, n := m.Binary("on"), m.IntegerVars("n", 3, -2, 2)
	for range 6 {
		order := rng.Perm(3)
		p, q, k := n[order[0]], n[order[1]], float64(rng.IntN(5)-1)
		var test func(x []float64) bool
		switch rng.IntN(7) {
		case 0:
			m.If(on, m.AtLeast("", p.Minus(q), k))
			test = func(x []float64) bool { return x[on] == 0 || x[p]-x[q] >= k }
		case 1:
			m.If(micp.Not(on), m.Equal("", p, k))
			test = func(x []float64) bool { return x[on] == 1 || x[p] == k }
		case 2:
			m.AtLeast("", micp.Abs(p.Plus(q)), k+1)
			test = func(x []float64) bool { return math.Abs(x[p]+x[q]) >= k+1 }
		case 3:
			m.SOS1("", p, q)
			test = func(x []float64) bool { return x[p]*x[q] == 0 }
		case 4:
			m.AtMost("", micp.Apply(convex.Norm2(), p.Minus(micp.Const(k)), q), 1.5)
			test = func(x []float64) bool { return math.Hypot(x[p]-k, x[q]) <= 1.5 }
		case 5:
			m.AtMost("", p.Minus(on.Times(1e6)), -k)
			test = func(x []float64) bool { return x[on] == 1 || x[p] <= -k }
		default:
			m.AtMost("", p.Plus(q).Times(1e-7), (0.5-k)*1e-7)
			test = func(x []float64) bool { return x[p]+x[q] <= -k }
		}
		holds = append(holds, test)
	}
	return m, holds
}

func TestLogicAndConicConflictsAgainstEnumeration(t *testing.T) {
	checkConflicts(t, longrun.Cases(20, 200), 0.2, func(seed uint64) (m *micp.Model, hasNone, hasSome func(micp.Conflict) bool) {
		m, holds := puzzle(seed)
		hasSome = func(c micp.Conflict) bool {
			box, x := partOf(m, c, 9).Variables, make([]float64, len(m.Variables))
			var try func(j int) bool
			try = func(j int) bool {
				if j == len(x) {
					return !slices.ContainsFunc(c.Rows, func(row micp.Row) bool { return !holds[row](x) })
				}
				for x[j] = box[j].Lower; x[j] <= box[j].Upper; x[j]++ {
					if try(j + 1) {
						return true
					}
				}
				return false
			}
			return try(0)
		}
		return m, func(c micp.Conflict) bool { return !hasSome(c) }, hasSome
	})
}

func TestConflictsOfEachKind(t *testing.T) {
	const sure, unsure = "These cannot all hold, and each is needed:\n  ", "These cannot all hold, though some may not be needed:\n  "
	for want, build := range map[string]func(m *micp.Model, x, y micp.Var){
		sure + "3 <= z <= 2":                         func(m *micp.Model, x, _ micp.Var) { m.LessEqual("", x, m.Continuous("z", 3, 2)) },
		sure + "1.2 <= n <= 1.8\nwhere\n  n integer": func(m *micp.Model, _, _ micp.Var) { m.Integer("n", 1.2, 1.8) },
		sure + "r: 2 <= x <= 1":                      func(m *micp.Model, x, _ micp.Var) { m.Between("r", x, 2, 1) },
		sure + "r: 0 >= 1":                           func(m *micp.Model, _, _ micp.Var) { m.AtLeast("r", micp.Const(0), 1) },
		sure + "odd: 2 n[0] + 4 n[1] = 7\nwhere\n  n[0], n[1] integer": func(m *micp.Model, _, _ micp.Var) {
			m.Equal("odd", micp.Dot([]float64{2, 4}, m.IntegerVars("n", 2, -9, 9)), 7)
		},
		sure + "some: 1 <= lot <= 2\n  lot >= 5, unless it is zero": func(m *micp.Model, _, _ micp.Var) {
			m.Between("some", m.SemiContinuous("lot", 5, 9), 1, 2)
		},
		sure + "disc: x^2 + y^2 <= 1\n  far: x + y >= 1.5": func(m *micp.Model, x, y micp.Var) {
			m.AtMost("disc", micp.Square(x).Plus(micp.Square(y)), 1)
			m.AtLeast("far", x.Plus(y), 1.5)
		},
		sure + "the domain of the cost: NegLog(x - 20)\n  x <= 10": func(m *micp.Model, x, y micp.Var) {
			m.Minimize(micp.Apply(convex.NegLog(), x.Minus(micp.Const(20))).Plus(y))
		},
		sure + "the domain of the cost: piecewise(x; (0, 0), (1, 2), (2, 3))\n  r: x >= 3": func(m *micp.Model, x, y micp.Var) {
			m.AtLeast("r", x, 3)
			m.Minimize(micp.Piecewise(x, []float64{0, 1, 2}, []float64{0, 2, 3}).Minus(micp.Abs(y)))
		},
		sure + "run: if on: x >= 2\n  low: x <= 1\n  on >= 1\nwhere\n  on binary": func(m *micp.Model, x, _ micp.Var) {
			m.If(m.Integer("on", 1, 1), m.AtLeast("run", x, 2))
			m.AtMost("low", x, 1)
		},
	} {
		var m micp.Model
		x, y := m.Continuous("x", 0, 10), m.Continuous("y", 0, 10)
		m.AtMost("harmless", x.Plus(y), 30)
		build(&m, x, y)
		if got := fmt.Sprint(solve(t.Context(), t, &m, nil).Conflict); got != want {
			t.Errorf("got\n%s\nwant\n%s", got, want)
		}
	}
}

// rush returns a plan of so many periods, three of which in the middle ask for more than can be made or stored.
func rush(periods int) *micp.Model {
	m := new(micp.Model)
	made, stock, on := m.ContinuousVars("made", periods, 0, 10), m.ContinuousVars("stock", periods+1, 0, 12), m.BinaryVars("on", periods)
	demand := slices.Repeat([]float64{4}, periods)
	copy(demand[periods/2:], []float64{15, 15, 15})
	m.EqualRows("balance", stock[:periods].Plus(made).Minus(stock[1:]), micp.Consts(demand...))
	m.LessEqualRows("setup", made, on.Times(20))
	m.Minimize(micp.Sum(on...).Plus(micp.Sum(stock...)))
	return m
}

func TestConflictAmongThousandsOfRows(t *testing.T) {
	const periods = 2000
	m, first := rush(periods), periods/2
	made, stock := micp.Var(first), micp.Var(periods+first)
	want := micp.Conflict{
		Rows:  []micp.Row{micp.Row(first), micp.Row(first + 1), micp.Row(first + 2)},
		Lower: []micp.Var{stock + 3}, Upper: []micp.Var{made, made + 1, made + 2, stock}, Irreducible: true,
	}
	got := *m.FindConflict(t.Context(), make([]float64, len(m.Variables))) // a point that violates half of the rows
	if got.Text = ""; !reflect.DeepEqual(got, want) {
		t.Errorf("got %#v", got)
	}
}

func TestConflictIsRepeatable(t *testing.T) {
	m := rush(12)
	m.AtLeast("other", micp.Var(0), 11)
	one, four := solve(t.Context(), t, m, &micp.Settings{Threads: 1}), solve(t.Context(), t, m, &micp.Settings{Threads: 4})
	if one.Conflict == nil || !reflect.DeepEqual(one.Conflict, four.Conflict) {
		t.Errorf("got %v, and then %v", one.Conflict, four.Conflict)
	}
}

func TestConflictWithNoTimeIsTheWholeModel(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	m := rush(40)
	c := m.FindConflict(ctx, make([]float64, len(m.Variables)))
	if len(c.Rows) != 80 || len(c.Lower) != 81 || len(c.Upper) != 81 || c.Irreducible || !strings.Contains(c.Text, "of 80 rows in all") {
		t.Errorf("got %#v", c)
	}
}

func TestNoConflictIsLeftOutOfJSON(t *testing.T) {
	if text, err := json.Marshal(micp.Result{}); err != nil || strings.Contains(string(text), "Conflict") {
		t.Errorf("got %s, %v", text, err)
	}
}
