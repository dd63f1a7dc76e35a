package main

import (
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"time"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"

	"github.com/miadmm/admm/internal/support/chart"
)

// groupBy parts items by a key, in order of first appearance.
func groupBy[T any](items []T, key func(T) string) (groups [][]T) {
	for _, item := range items {
		k := slices.IndexFunc(groups, func(g []T) bool { return key(g[0]) == key(item) })
		if k < 0 {
			k, groups = len(groups), append(groups, nil)
		}
		groups[k] = append(groups[k], item)
	}
	return groups
}

func bySuite(r run) string  { return r.suite }
func byName(r run) string   { return r.name }
func bySolver(r run) string { return r.solver }

// byFamily returns the runs with their families for suites.
func byFamily(runs []run) []run {
	runs = slices.Clone(runs)
	for k := range runs {
		runs[k].suite, _, _ = strings.Cut(runs[k].name, "-")
	}
	return runs
}

// mean returns the mean gap in percent of the given values, and how many are solutions.
func mean(runs []run, value func(run) float64) (percent float64, feasible int) {
	for _, r := range runs {
		percent += 100 * r.gap(value(r)) / float64(len(runs))
		if !math.IsNaN(value(r)) {
			feasible++
		}
	}
	return percent, feasible
}

func at(t time.Duration) func(run) float64 { return func(r run) float64 { return r.valueAt(t) } }

func summary(runs []run, limit time.Duration) string {
	var table strings.Builder
	times := []time.Duration{limit / 100, limit / 10, limit}
	fmt.Fprintf(&table, "| Suite | Solver | Mean gap (feasible) at %v | at %v | at %v |\n|---|---|---|---|---|\n", times[0], times[1], times[2])
	for _, suite := range groupBy(runs, bySuite) {
		for _, g := range groupBy(suite, bySolver) {
			fmt.Fprintf(&table, "| %s | %s |", g[0].suite, g[0].solver)
			for _, t := range times {
				percent, feasible := mean(g, at(t))
				fmt.Fprintf(&table, " %.3f%% (%d/%d) |", percent, feasible, len(g))
			}
			table.WriteString("\n")
		}
		if hasPeers(suite) {
			early, _ := mean(suite, func(r run) float64 { return r.peers[0] })
			late, _ := mean(suite, func(r run) float64 { return r.peers[1] })
			fmt.Fprintf(&table, "| %s | reference peers: %.3f%% at 1s, %.3f%% at 10s | | | |\n", suite[0].suite, early, late)
		}
	}
	return table.String()
}

// ablation gives each solver's mean gap at the limit, and how many of its runs reach the best known value.
func ablation(runs []run, limit time.Duration) string {
	table, suites := "| Solver |", groupBy(runs, bySuite)
	for _, suite := range suites {
		table += " " + suite[0].suite + " |"
	}
	table += "\n|---|" + strings.Repeat("---|", len(suites))
	for _, solver := range groupBy(runs, bySolver) {
		table += "\n| " + solver[0].solver + " |"
		for _, g := range groupBy(solver, bySuite) {
			percent, _ := mean(g, at(limit))
			table += fmt.Sprintf(" %.3f%% (%d) |", percent, len(slices.DeleteFunc(g, func(r run) bool { return r.gapAt(limit) > 0 })))
		}
	}
	return table + "\n"
}

// misses lists the models on which the default solver ends short of the best known value.
func misses(runs []run, limit time.Duration) string {
	table := "| Suite | Model | Our mean gap | Reference peers' at 10 s |\n|---|---|---|---|\n"
	for _, g := range groupBy(groupBy(runs, bySolver)[0], byName) {
		if percent, _ := mean(g, at(limit)); percent > 0 {
			peers := "none run"
			if hasPeers(where(runs, func(r run) bool { return r.suite == g[0].suite })) {
				peers = fmt.Sprintf("%.3f%%", 100*g[0].gap(g[0].peers[1]))
			}
			table += fmt.Sprintf("| %s | %s | %.3f%% | %s |\n", g[0].suite, g[0].name, percent, peers)
		}
	}
	return table
}

// hasPeers reports whether the reference has a value of theirs for any of a suite's runs.
func hasPeers(suite []run) bool {
	return slices.ContainsFunc(suite, func(r run) bool { return !math.IsNaN(r.peers[1]) })
}

func writeTraces(path string, runs []run) error {
	var text strings.Builder
	text.WriteString("suite,name,solver,seed,seconds,objective\n")
	for _, r := range runs {
		for _, e := range r.trace {
			fmt.Fprintf(&text, "%s,%s,%s,%d,%.4f,%v\n", r.suite, r.name, r.solver, r.seed, e.at.Seconds(), e.value)
		}
	}
	return os.WriteFile(path, []byte(text.String()), 0o644)
}

// draw plots the mean gap against time, a panel for each suite.
func draw(path string, runs []run, limit time.Duration) error {
	const floor, samples = 0.001, 120 // a logarithmic axis has no zero
	var panels []*chart.Panel
	for _, suite := range groupBy(runs, bySuite) {
		p := chart.New(suite[0].suite, "seconds", "mean gap, %")
		p.X.Scale, p.Y.Scale, p.X.Tick.Marker, p.Y.Tick.Marker = plot.LogScale{}, plot.LogScale{}, plot.LogTicks{Prec: -1}, plot.LogTicks{Prec: -1}
		p.Legend.Top, p.Legend.Left, p.Y.Min, p.Y.Max = false, true, floor, 100
		solvers := groupBy(suite, bySolver)
		for _, g := range solvers {
			curve := make(plotter.XYs, samples+1)
			for k := range curve {
				t := time.Duration(float64(limit) * math.Pow(1000, float64(k)/samples-1))
				percent, _ := mean(g, at(t))
				curve[k] = plotter.XY{X: t.Seconds(), Y: max(percent, floor)}
			}
			p.Line(g[0].solver, curve)
		}
		var peers plotter.XYs
		for k, seconds := range []float64{1, 10} {
			percent, _ := mean(solvers[0], func(r run) float64 { return r.peers[k] })
			peers = append(peers, plotter.XY{X: seconds, Y: max(percent, floor)})
		}
		if hasPeers(solvers[0]) {
			p.Dots("best of the reference peers", peers)
		}
		panels = append(panels, p)
	}
	return chart.Save(path, 2, panels...)
}
