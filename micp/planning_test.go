package micp_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/miadmm/admm"
	"github.com/miadmm/admm/micp"
)

// sharedLine plans the lots of some items, which share one line, over the days from first to end-1. Overtime is dear.
// The big M of a set-up is all demand that is still to come, so the relaxation is weak.
func sharedLine(items, first, end int) *micp.Model {
	m, load := new(micp.Model), make([]micp.Expr, end)
	for item := range items {
		rng := rand.New(rand.NewPCG(uint64(item), 0))
		fee, demand := float64(300+rng.IntN(600)), make([]float64, end)
		for day := range demand {
			demand[day] = float64(30 + rng.IntN(140))
		}
		var before micp.Expr
		for day := first; day < end; day++ {
			name, toCome := fmt.Sprint(item, "_", day), 0.0
			for _, d := range demand[day:] {
				toCome += d
			}
			on, lot, stock := m.Binary("on"+name), m.Continuous("lot"+name, 0, inf), m.Continuous("stock"+name, 0, inf)
			m.Equal("", before.Plus(lot).Minus(stock), demand[day])
			m.LessEqual("", lot, on.Times(toCome))
			load[day].Add(1, lot.Plus(on.Times(25)))
			m.Cost.Add(1, on.Times(fee).Plus(stock.Times(2)))
			before = micp.Sum(stock)
		}
	}
	for day := first; day < end; day++ {
		overtime := m.Continuous(fmt.Sprint("overtime", day), 0, inf)
		m.AtMost("", load[day].Minus(overtime), 125*float64(items))
		m.Cost.Add(100, overtime)
	}
	return m
}

// negated returns m as a maximization of the opposite cost.
func negated(m *micp.Model) *micp.Model {
	other := *m
	other.Maximize(m.Cost.Times(-1))
	return &other
}

// overbooked plans three shifts a day with rest rules. On day 3 it asks for two more people than there are.
func overbooked(people, days int) *micp.Model {
	rng, m := rand.New(rand.NewPCG(1, 1)), new(micp.Model)
	staff := make([][3]micp.Expr, days)
	for person := range people {
		x := m.BinaryMatrix(fmt.Sprint("x", person), days, 3)
		for day := range days {
			m.AtMost("", micp.Sum(x.Row(day)...), 1)
			if day > 0 {
				m.AtMost("", micp.Sum(x.At(day-1, 2), x.At(day, 0), x.At(day, 1)), 1)
			}
			for shift, v := range x.Row(day) {
				staff[day][shift].Add(1, v)
				m.Cost.Add(float64(rng.IntN(5)), v)
			}
		}
		m.Between("", micp.Sum(x.Vars()...), float64(days/2), float64(3*days/4))
	}
	for day := range days {
		for shift, sum := range staff[day] {
			need := people / 5
			if day == 3 && shift == 0 {
				need = people + 2 - 2*need
			}
			m.AtLeast(fmt.Sprint("cover", day, "_", shift), sum, float64(need))
		}
	}
	return m
}

func TestConflictOfARosterIsShortAndBeginsWithItsNamedRows(t *testing.T) {
	const people = 30
	r := solve(t.Context(), t, overbooked(people, 14), nil)
	if r.Status != admm.Infeasible {
		t.Fatal(r.Status)
	}
	lines := strings.Split(r.Conflict.Text, "\n")[1:]
	isUnnamed := func(line string) bool { return !strings.HasPrefix(line, "  cover") }
	named := slices.IndexFunc(lines, isUnnamed)
	if len(r.Conflict.Rows) > people+10 || !r.Conflict.Irreducible || named < 2 || strings.Count(r.Conflict.Text, "cover") != named {
		t.Errorf("got %d rows:\n%v", len(r.Conflict.Rows), r.Conflict)
	}
}
