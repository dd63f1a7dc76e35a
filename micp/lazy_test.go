package micp_test

import (
	"encoding/json"
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/miadmm/admm"
	"github.com/miadmm/admm/internal/model/qp/qptest"
	"github.com/miadmm/admm/internal/support/work"
	"github.com/miadmm/admm/micp"
)

// withLazyRows returns m without its rows from the first given one on, and a function that returns one of those which a point breaks.
func withLazyRows(m *micp.Model, first int) (*micp.Model, func(x []float64) []micp.Constraint) {
	eager := *m
	eager.Constraints = m.Constraints[:first]
	return &eager, func(x []float64) []micp.Constraint {
		for i := first; i < len(m.Constraints); i++ {
			if row := m.Constraints[i : i+1]; !satisfies(&micp.Model{Variables: m.Variables, Constraints: row}, x) {
				return row
			}
		}
		return nil
	}
}

func TestLazyRowsAgainstEnumeration(t *testing.T) {
	count, answered, rows := 0, 0, 0
	qptest.CheckSome(t, 300, func(t *rapid.T, _ *work.Meter) {
		seed := qptest.Seed(t)
		m := randomModel(seed)
		eager, lazy := withLazyRows(m, int(seed%3)*len(m.Constraints)/4)
		settings := &micp.Settings{Seed: seed, Lazy: lazy, Progress: func(p micp.Progress) {
			if !satisfies(m, p.X()) {
				t.Errorf("%v was announced, and is no solution of\n%v", p.X(), m)
			}
		}}
		r, err := micp.Solve(t.Context(), eager, settings)
		if err != nil {
			t.Fatal(err)
		}
		if compare(t, m, r) || math.IsInf(enumerate(m), -1) { // no ray is proved, since a row may yet end it
			answered++
		}
		count, rows = count+1, rows+len(r.LazyRows)
	})
	if t.Logf("%d of %d answered, with %d lazy rows", answered, count, rows); 100*answered < 97*count || rows < count/2 {
		t.Error("that is too few")
	}
}

// Presolve would drop a binary that only adds cost, and merge those that look alike. The lazy rows need each.
func TestLazyRowsOnWhatPresolveWouldRemove(t *testing.T) {
	qptest.CheckSome(t, 20, func(t *rapid.T, _ *work.Meter) {
		rng, m := rand.New(rand.NewPCG(qptest.Seed(t), 0)), new(micp.Model)
		x := m.BinaryVars("x", 10)
		for _, v := range x {
			m.Cost.Add(float64(1+rng.IntN(3)), v)
		}
		for range 25 {
			order := rng.Perm(len(x))
			m.AtLeast("", micp.Sum(x[order[0]], x[order[1]], x[order[2]]), 1)
		}
		eager, lazy := withLazyRows(m, 0)
		r, err := micp.Solve(t.Context(), eager, &micp.Settings{Lazy: lazy, TimeLimit: time.Duration(rng.IntN(2)) * time.Minute})
		if err != nil || !compare(t, m, r) || r.Status != admm.Optimal {
			t.Fatalf("got %+v, %v", r, err)
		}
	})
}

func TestLazyRowsAreRepeatableAtAnyThreadCount(t *testing.T) {
	m, optimum := facilities(6, 8)
	eager, lazy := withLazyRows(m, 7)
	one, four := solve(t.Context(), t, eager, &micp.Settings{Lazy: lazy, Threads: 1}), solve(t.Context(), t, eager, &micp.Settings{Lazy: lazy, Threads: 4})
	if wantProof(t, m, one, optimum); !slices.Equal(one.X, four.X) || !reflect.DeepEqual(one.LazyRows, four.LazyRows) {
		t.Errorf("got %v, and then %v", one.X, four.X)
	}
}

// This is the master problem of Benders's method. Only lazy rows hold its cost, which they show to be (y − 7)² − 50.
func TestLazyRowsEndARay(t *testing.T) {
	var m micp.Model
	cost, y := m.Continuous("cost", -inf, inf), m.Integer("y", 0, 10)
	m.Minimize(cost)
	r := solve(t.Context(), t, &m, &micp.Settings{Lazy: func(x []float64) []micp.Constraint {
		var tangent micp.Model
		if value, slope := (x[y]-7)*(x[y]-7)-50, 2*(x[y]-7); x[cost] < value {
			tangent.AtLeast("", cost.Minus(y.Times(slope)), value-slope*x[y])
		}
		return tangent.Constraints
	}})
	if _, err := json.Marshal(r); r.Status != admm.Optimal || math.Abs(r.Objective+50) > 1e-5 || err != nil {
		t.Errorf("got %+v, and as JSON %v", r, err)
	}
}

func TestLazyRowsTakePartInAConflict(t *testing.T) {
	var m micp.Model
	x := m.BinaryVars("x", 3)
	m.AtLeast("two", micp.Sum(x...), 2)
	m.AtMost("one", micp.Sum(x...), 1)
	eager, lazy := withLazyRows(&m, 1)
	r := solve(t.Context(), t, eager, &micp.Settings{Lazy: lazy, Start: []float64{1, 1, 0}})
	if r.Status != admm.Infeasible || !slices.Equal(r.Conflict.Rows, []micp.Row{0, 1}) || !strings.Contains(r.Conflict.Text, "one: ") {
		t.Errorf("got %v, with %v", r.Status, r.Conflict)
	}
}

func TestMistakesOfALazyFunction(t *testing.T) {
	var m micp.Model
	x := m.Integer("x", 1, 3)
	m.Minimize(x)
	returning := func(e micp.Expr, upper float64) func([]float64) []micp.Constraint {
		return func([]float64) []micp.Constraint { return []micp.Constraint{{Expr: e, Lower: -inf, Upper: upper}} }
	}
	for _, c := range []struct {
		lazy func([]float64) []micp.Constraint
		want error
		text string
	}{
		{func([]float64) []micp.Constraint { panic("no map") }, admm.ErrFunction, "Lazy"},
		{returning(micp.Sum(x), 9), micp.ErrInvalid, "satisfies every row"},
		{returning(micp.Square(x), 0), micp.ErrInvalid, "not linear"},
		{returning(micp.Sum(x+1), 0), micp.ErrInvalid, "Lazy"},
		{returning(x.Times(math.NaN()), 0), micp.ErrInvalid, "NaN"},
	} {
		if r, err := micp.Solve(t.Context(), &m, &micp.Settings{Lazy: c.lazy}); r != nil || !errors.Is(err, c.want) || !strings.Contains(err.Error(), c.text) {
			t.Errorf("got %v; want %v, with %q", err, c.want, c.text)
		}
	}
}
