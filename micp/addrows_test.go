package micp_test

import (
	"errors"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/miadmm/admm"
	"github.com/miadmm/admm/convex"
	"github.com/miadmm/admm/internal/model/qp/qptest"
	"github.com/miadmm/admm/internal/support/work"
	"github.com/miadmm/admm/micp"
)

func TestResolverGainsRowsAgainstEnumeration(t *testing.T) {
	count, answered := 0, 0
	qptest.CheckSome(t, 150, func(t *rapid.T, _ *work.Meter) {
		whole := randomModel(qptest.Seed(t))
		m := *whole
		m.Constraints = nil
		resolver, err := micp.NewResolver(&m, nil)
		if err != nil {
			t.Fatal(err)
		}
		for i, row := range whole.Constraints {
			m.Constraints = append(m.Constraints, row)
			if added, err := resolver.AddRows(row); err != nil || !slices.Equal(added, []micp.Row{micp.Row(i)}) {
				t.Fatal(added, err)
			}
			if i == 2 { // a change that is pending has to survive the next row
				m.Constraints[1].Lower = -inf
				if err := resolver.SetLimits(1, -inf, m.Constraints[1].Upper); err != nil {
					t.Fatal(err)
				}
				continue
			}
			r, err := resolver.Solve(t.Context())
			if err != nil {
				t.Fatal(err)
			}
			if count++; compare(t, &m, r) {
				answered++
			}
		}
		if got, want := enumerate(resolver.Model()), enumerate(&m); got != want {
			t.Fatalf("its model has the optimum %v, want %v", got, want)
		}
	})
	if 100*answered < 97*count {
		t.Errorf("only %d of %d were answered in full", answered, count)
	}
}

func TestResolverGainsLogicAndConesAndSurvivesABadRow(t *testing.T) {
	var m micp.Model
	x, y, on := m.Integer("x", 0, 9), m.Integer("y", 0, 9), m.Binary("on")
	m.Maximize(micp.Dot([]float64{3, 2, 1}, []micp.Var{x, y, on}))
	resolver := mustResolver(t, &m, nil)
	want := func(objective float64) {
		t.Helper()
		if r, err := resolver.Solve(t.Context()); err != nil || r.Status != admm.Optimal || r.Objective != objective {
			t.Fatalf("got %+v, %v; want %v", r, err, objective)
		}
	}
	want(46)

	var more micp.Model
	more.AtMost("disc", micp.Apply(convex.Norm2(), x, y), 5.1)
	more.If(on, more.AtMost("limit", x, 3))
	if _, err := resolver.AddRows(more.Constraints...); err != nil {
		t.Fatal(err)
	}
	want(18)

	for kind, bad := range map[error]micp.Constraint{
		micp.ErrInvalid:   {Expr: micp.Sum(micp.Var(7)), Upper: 1},
		micp.ErrNonconvex: {Expr: micp.Square(x).Plus(micp.Square(y)), Lower: 4, Upper: inf},
	} {
		if _, err := resolver.AddRows(micp.Constraint{Expr: micp.Sum(x)}, bad); !errors.Is(err, kind) {
			t.Errorf("got %v, want %v", err, kind)
		}
	}
	if err := resolver.SetLimits(0, -inf, 1.5); err != nil {
		t.Fatal(err)
	}
	copied := resolver.Model()
	if len(copied.Constraints) != 2 || copied.Constraints[0].Upper != 1.5 || len(m.Constraints) != 0 {
		t.Errorf("its model is\n%v", copied)
	}
	copied.Constraints[0].Upper, copied.Cost.Terms[0].Coef = 0, 100
	want(6)
}
