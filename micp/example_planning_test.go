package micp_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/miadmm/admm"
	"github.com/miadmm/admm/micp"
)

// These are the answers of docs/planning.md.

func TestThePageShowsTheseExamples(t *testing.T) {
	source, _ := os.ReadFile("example_planning_test.go")
	page, err := os.ReadFile("../docs/planning.md")
	blocks := regexp.MustCompile("(?s)```go\n(.*?)```").FindAllStringSubmatch(string(page), -1)
	if len(blocks) == 0 {
		t.Fatal("the page has no code", err)
	}
	for _, block := range blocks {
		if !strings.Contains(strings.ReplaceAll(string(source), "\n\t", "\n"), block[1]) {
			t.Errorf("this is no example:\n%s", block[1])
		}
	}
}

func threePlants() (micp.Model, micp.Vars, micp.Vars, micp.Row) {
	var m micp.Model
	open, load := m.BinaryVars("open", 3), m.ContinuousVars("load", 3, 0, 60)
	m.LessEqualRows("link", load, open.Times(60))
	demand := m.AtLeast("demand", micp.Sum(load...), 100)
	m.Minimize(micp.Dot([]float64{500, 300, 100}, open).Plus(micp.Dot([]float64{20, 25, 35}, load)))
	return m, open, load, demand
}

func ExampleResult_bound() {
	ctx := context.Background()
	m, _, _, _ := threePlants()
	r, err := micp.Solve(ctx, &m, &micp.Settings{TimeLimit: time.Second})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v: cost %.0f, bound %.0f, gap %.1f%%\n", r.Status, r.Objective, r.Bound, 100*r.Gap)
	// Output: optimal: cost 3000, bound 3000, gap 0.0%
}

func ExampleStopCriteria() {
	ctx := context.Background()
	m, _, _, _ := threePlants()
	budget := 3500.0
	stop := micp.StopCriteria{RelativeGap: 0.03, Target: &budget, Stall: 2 * time.Second}
	r, err := micp.Solve(ctx, &m, &micp.Settings{TimeLimit: time.Minute, Stop: stop})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(r.Objective <= budget, r.StopReason != admm.StopTimeLimit)
	// Output: true true
}

func ExampleProgress() {
	ctx := context.Background()
	m, _, _, _ := threePlants()
	var plan []float64
	_, err := micp.Solve(ctx, &m, &micp.Settings{Progress: func(p micp.Progress) {
		log.Printf("cost %g, bound %g, gap %.1f%%", p.Objective, p.Bound, 100*p.Gap)
		plan = p.X()
	}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(plan)
	// Output: [1 1 0 60 40 0]
}

func ExampleModel_Prices() {
	ctx := context.Background()
	m, _, _, demand := threePlants()
	r, err := micp.Solve(ctx, &m, nil)
	if err != nil {
		log.Fatal(err)
	}
	prices, err := m.Prices(ctx, r.X)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("a unit of demand costs %.0f\n", prices.Rows[demand])
	// Output: a unit of demand costs 25
}

func ExampleSolveAlternatives() {
	ctx := context.Background()
	m, open, _, _ := threePlants()
	results, err := micp.SolveAlternatives(ctx, &m, micp.Alternatives{Count: 3, Distance: 2, Among: open}, nil)
	if err != nil {
		log.Fatal(err)
	}
	for _, r := range results {
		fmt.Printf("%v %.0f\n", r.Values(open), r.Objective)
	}
	// Output:
	// [1 1 0] 3000
	// [1 0 1] 3200
	// [0 1 1] 3300
}

func ExampleSolveGoals() {
	ctx := context.Background()
	m, open, load, _ := threePlants()
	r, err := micp.SolveGoals(ctx, &m, []micp.Goal{
		{Name: "money", Cost: m.Cost, RelativeSlack: 0.08},
		{Name: "smoke", Cost: micp.Dot([]float64{9, 7, 1}, load)},
	}, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v: money %.0f, smoke %.0f\n", r.Values(open), r.Goals[0].Value, r.Goals[1].Value)
	// Output: [1 0 1]: money 3240, smoke 559
}

func ExampleSettings_lazy() {
	ctx := context.Background()
	m, open, _, _ := threePlants()
	lazy := func(x []float64) []micp.Constraint {
		var rows micp.Model
		if x[open[0]] == 1 && x[open[1]] == 1 { // in earnest, a simulation or a search of a graph
			rows.AtMost("overload", open[0].Plus(open[1]), 1)
		}
		return rows.Constraints
	}
	r, err := micp.Solve(ctx, &m, &micp.Settings{Lazy: lazy})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(r.Status, r.Values(open), len(r.LazyRows))
	// Output: optimal [1 0 1] 1
}

func ExampleModel_ValuesByVar() {
	ctx := context.Background()
	m, open, _, _ := threePlants()
	yesterday := map[string]float64{"open[0]": 1, "open[7]": 1} // from ValuesByName(r.X) of that day's model
	r, err := micp.Solve(ctx, &m, &micp.Settings{PartialStart: m.ValuesByVar(yesterday)})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(r.Values(open))
	// Output: [1 1 0]
}

func ExampleResolver_AddRows() {
	ctx := context.Background()
	m, open, _, _ := threePlants()
	resolver, err := micp.NewResolver(&m, nil)
	if err != nil {
		log.Fatal(err)
	}
	var more micp.Model
	more.AtMost("outage", open[0], 0)
	if _, err := resolver.AddRows(more.Constraints...); err != nil {
		log.Fatal(err)
	}
	r, err := resolver.Solve(ctx)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(r.Values(open), len(resolver.Model().Constraints))
	// Output: [0 1 1] 5
}

func ExampleConflict_named() {
	ctx := context.Background()
	m, open, _, _ := threePlants()
	m.AtMost("crews", micp.Sum(open...), 1)
	r, err := micp.Solve(ctx, &m, nil)
	if err != nil {
		log.Fatal(err)
	}
	for _, row := range r.Conflict.Rows { // or print r.Conflict, which has the formulas
		fmt.Print(m.Constraints[row].Name, " ")
	}
	// Output: link[0] link[1] link[2] demand crews
}
