package main

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/miadmm/admm/modelfile"
)

const (
	twinDraws = 4 // how many slack twins may be drawn for one run
	farTwin   = 5 // a twin is listed if its mean gap is more points than this from the original's
)

// solveTwin solves a twin of a model file, and returns no run if the kind does not apply.
//
// A finite penalty need not be exact: a sliver of slack in a big-M row may save a whole fixed cost, and a slack just
// below zero is within the tolerance. So a run that reaches the best known value while it uses a slack
// is thrown away, and another twin is drawn. If that befalls every draw, the run has no solution.
func (in instance) solveTwin(ctx context.Context, kind twinKind, limit time.Duration, seed uint64) ([]run, error) {
	began := time.Now()
	m, _, err := modelfile.ReadFile(ctx, in.path)
	if err != nil {
		return nil, err
	}
	reading := time.Since(began)
	rng := rand.New(rand.NewPCG(seed, uint64(len(m.Variables))))
	for range twinDraws {
		t := kind.draw(m, in.best, rng)
		if t == nil {
			return nil, nil
		}
		var x []float64
		trace, err := in.trace(ctx, time.Now().Add(-reading), limit, func(ctx context.Context, found func(float64)) (err error) {
			x, err = file{&t.Model}.solveForPoint(ctx, seed, func(objective float64) { found(objective / t.costFactor) })
			return err
		})
		if err != nil {
			log.Printf("%s, %s: FAULT, counted as no solution: %v", in.name, kind.name, err)
			break
		}
		r := run{in, kind.name, seed, trace}
		if r.gapAt(math.MaxInt64) > 0 || !t.usesSlack(x, in.best) {
			return []run{r}, nil
		}
		log.Printf("%s: a slack pays for its penalty, so the twin is set aside", in.name)
	}
	return []run{{in, kind.name, seed, nil}}, nil
}

func isTwin(r run) bool {
	return slices.ContainsFunc(twinKinds, func(kind twinKind) bool { return kind.name == r.solver })
}

func where(runs []run, keep func(run) bool) []run {
	return slices.DeleteFunc(slices.Clone(runs), func(r run) bool { return !keep(r) })
}

func solvedBy(runs []run, solver string) []run {
	return where(runs, func(r run) bool { return r.solver == solver })
}

// twinSummary gives the mean gap at the limit of the originals, of each kind of twin and of all twins.
func twinSummary(runs []run, limit time.Duration) string {
	cell := func(runs []run) string {
		if len(runs) == 0 {
			return " |"
		}
		percent, feasible := mean(runs, at(limit))
		return fmt.Sprintf(" %.3f%% (%d/%d) |", percent, feasible, len(runs))
	}
	table, rule := "| Suite | Originals |", "|---|---|---|"
	for _, kind := range twinKinds {
		table += " " + kind.name + " |"
		rule += "---|"
	}
	table += " All twins |\n" + rule + "\n"
	for _, suite := range groupBy(runs, bySuite) {
		table += "| " + suite[0].suite + " |" + cell(solvedBy(suite, us))
		for _, kind := range twinKinds {
			table += cell(solvedBy(suite, kind.name))
		}
		table += cell(where(suite, isTwin)) + "\n"
	}
	return table
}

// farTwins lists the twins that are more than farTwin points from their originals, on either side.
func farTwins(runs []run, limit time.Duration) string {
	table := "| Suite | Model | Twin | Original's mean gap | Twin's |\n|---|---|---|---|---|\n"
	for _, model := range groupBy(runs, byName) {
		original, _ := mean(solvedBy(model, us), at(limit))
		for _, g := range groupBy(where(model, isTwin), bySolver) {
			if percent, _ := mean(g, at(limit)); math.Abs(percent-original) > farTwin {
				table += fmt.Sprintf("| %s | %s | %s | %.3f%% | %.3f%% |\n", g[0].suite, g[0].name, g[0].solver, original, percent)
			}
		}
	}
	return table
}
