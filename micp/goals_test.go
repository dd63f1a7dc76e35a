package micp_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/miadmm/admm"
	"github.com/miadmm/admm/internal/model/qp/qptest"
	"github.com/miadmm/admm/internal/support/work"
	"github.com/miadmm/admm/micp"
)

// randomGoals returns a model of integers in raw units, and three goals: linear, convex or piecewise.
func randomGoals(rng *rand.Rand) (m *micp.Model, goals []micp.Goal) {
	m = new(micp.Model)
	x := slices.Concat(m.IntegerVars("n", 2, -2, 2), m.BinaryVars("b", 4))
	linear := func() (e micp.Expr) {
		for _, v := range x {
			e.Add(float64(rng.IntN(7)-3), v)
		}
		return e
	}
	m.AtMost("", linear(), float64(rng.IntN(9)-6))
	m.AtMost("", x[0].Minus(x[2].Times(1e6)), 0)
	for range 3 {
		cost, unit := linear(), []float64{1, 0x1p-10, 1e4}[rng.IntN(3)]
		switch rng.IntN(4) {
		case 0:
			cost.Add(1, micp.Square(linear()))
		case 1:
			cost.Add(-1, micp.Abs(linear()))
		}
		g := micp.Goal{Sense: micp.Sense(rng.IntN(2)), AbsoluteSlack: unit * float64(rng.IntN(3)), RelativeSlack: float64(rng.IntN(2)) / 4}
		if g.Sense == micp.Maximize {
			unit = -unit
		}
		g.Cost = cost.Times(unit)
		goals = append(goals, g)
	}
	return m, goals
}

func TestGoalsAgainstEnumeration(t *testing.T) {
	statuses := map[admm.Status]int{}
	qptest.CheckSome(t, 60, func(t *rapid.T, _ *work.Meter) {
		m, goals := randomGoals(rand.New(rand.NewPCG(qptest.Seed(t), 0)))
		var left []*micp.Result // the points that the goals so far allow
		eachChoice(m, func(pieces [][2]float64) {
			point := new(micp.Result)
			for _, piece := range pieces {
				point.X = append(point.X, piece[0])
			}
			if satisfies(m, point.X) {
				left = append(left, point)
			}
		})
		r, err := micp.SolveGoals(t.Context(), m, goals, nil)
		if err != nil {
			t.Fatal(err)
		}
		switch statuses[r.Status]++; {
		case len(left) == 0 && r.Status == admm.Infeasible && r.Conflict != nil:
			return
		case !r.Status.HasSolution() || (r.Status == admm.Optimal) != (r.StopReason == admm.StopProved) || len(r.Goals) != len(goals):
			t.Fatalf("got %+v for %v", r, m)
		}
		for k, g := range goals {
			sign, least := 1-2*float64(g.Sense), inf
			for _, point := range left {
				least = min(least, sign*point.Value(g.Cost))
			}
			if got := r.Goals[k]; got.Best != sign*least || sign*got.Bound > least || got.Value != r.Value(g.Cost) {
				t.Fatalf("goal %d: got %+v, want %v", k, got, sign*least)
			}
			limit := least + max(g.AbsoluteSlack, g.RelativeSlack*math.Abs(least))
			left = slices.DeleteFunc(left, func(point *micp.Result) bool { return sign*point.Value(g.Cost) > limit })
		}
		if !slices.ContainsFunc(left, func(point *micp.Result) bool { return slices.Equal(point.X, r.X) }) || r.Objective != r.Goals[2].Best {
			t.Fatalf("%v, at %v, is not within the slacks", r.X, r.Objective)
		}
	})
	if 20*statuses[admm.Feasible] > statuses[admm.Optimal] {
		t.Errorf("too few were proved: %v", statuses)
	}
}

func TestGoalsThatMakeNoSense(t *testing.T) {
	var m micp.Model
	x, target := m.Continuous("x", -1, 1), 0.0
	for _, c := range []struct {
		goals []micp.Goal
		stop  micp.StopCriteria
		want  error
		text  string
	}{
		{nil, micp.StopCriteria{}, micp.ErrInvalid, "no goal"},
		{[]micp.Goal{{Cost: x}}, micp.StopCriteria{Target: &target}, micp.ErrInvalid, "Target"},
		{[]micp.Goal{{Name: "fuel", Cost: x, RelativeSlack: -1}}, micp.StopCriteria{}, micp.ErrInvalid, "fuel"},
		{[]micp.Goal{{Cost: x}, {Name: "far", Cost: micp.Piecewise(x, []float64{0, 0.5, 1}, []float64{1, 0, 4})}}, micp.StopCriteria{}, micp.ErrInvalid, "far"},
		{[]micp.Goal{{Cost: x}, {Name: "blank"}}, micp.StopCriteria{}, micp.ErrInvalid, "blank"},
		{[]micp.Goal{{Cost: x}, {Name: "wide", Cost: micp.Square(x), Sense: micp.Maximize}}, micp.StopCriteria{}, micp.ErrNonconvex, "wide"},
	} {
		if _, err := micp.SolveGoals(t.Context(), &m, c.goals, &micp.Settings{Stop: c.stop}); !errors.Is(err, c.want) || !strings.Contains(err.Error(), c.text) {
			t.Errorf("got %v; want %v, with %q", err, c.want, c.text)
		}
	}
}
