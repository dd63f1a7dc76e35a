package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/miadmm/admm/micp"
	"github.com/miadmm/admm/modelfile"
)

// A bounded is a model with the bounds that two solvers gave it. One that is not finite is none.
type bounded struct {
	instance
	ours, theirs float64
}

// compareBounds gives the distance of each model's bound from its best known value, beside
// that of a highs if the PATH has one. Each solver has its default settings.
func compareBounds(ctx context.Context, instances []instance, limit time.Duration) error {
	_, err := exec.LookPath("highs")
	hasPeer := err == nil
	var all []bounded
	fmt.Print("| Suite | Model | miadmm | HiGHS |\n|---|---|---|---|\n")
	for _, in := range instances {
		b, err := in.measureBounds(ctx, limit, hasPeer)
		if err != nil {
			return fmt.Errorf("%s: %w", in.name, err)
		}
		fmt.Printf("| %s | %s | %s | %s |\n", in.suite, in.name, percent(b.distance(b.ours), true), percent(b.distance(b.theirs), hasPeer))
		all = append(all, b)
	}
	fmt.Print("\n", boundSummary(all, hasPeer))
	return nil
}

func (in instance) measureBounds(ctx context.Context, limit time.Duration, hasPeer bool) (bounded, error) {
	b := bounded{in, math.NaN(), math.NaN()}
	m, _, err := modelfile.ReadFile(ctx, in.path)
	if err != nil {
		return b, err
	}
	r, err := micp.Solve(ctx, m, &micp.Settings{TimeLimit: limit})
	if err != nil {
		return b, err
	}
	if b.ours = r.Bound; in.gap(b.ours) > 1e-4 && !math.IsInf(b.ours, 0) { // the best known values have some tolerance
		return b, errors.New("the bound is past the best known value")
	}
	if !hasPeer {
		return b, nil
	}
	log, err := runHiGHS(ctx, m, "", limit)
	b.theirs = parseHiGHSBound(log)
	return b, err
}

// distance is gap for a bound, which lies on the other side of the best known value.
func (in instance) distance(bound float64) float64 {
	if math.IsInf(bound, 0) {
		return 1
	}
	in.sign = -in.sign
	return in.gap(bound)
}

// boundSummary gives the median distance and the mean, for each suite and for them all.
func boundSummary(all []bounded, hasPeer bool) string {
	var table strings.Builder
	table.WriteString("| Suite | Median distance: miadmm | HiGHS | Mean: miadmm | HiGHS |\n|---|---|---|---|---|\n")
	line := func(name string, group []bounded) {
		var ours, theirs []float64
		for _, b := range group {
			ours, theirs = append(ours, b.distance(b.ours)), append(theirs, b.distance(b.theirs))
		}
		fmt.Fprintf(&table, "| %s | %s | %s | %s | %s |\n", name,
			percent(median(ours), true), percent(median(theirs), hasPeer), percent(stat.Mean(ours, nil), true), percent(stat.Mean(theirs, nil), hasPeer))
	}
	for _, suite := range groupBy(all, func(b bounded) string { return b.suite }) {
		line(suite[0].suite, suite)
	}
	line("all", all)
	return table.String()
}

func median(values []float64) float64 {
	sorted, n := slices.Sorted(slices.Values(values)), len(values)
	return (sorted[(n-1)/2] + sorted[n/2]) / 2
}

func percent(share float64, isKnown bool) string {
	if !isKnown {
		return "not run"
	}
	return fmt.Sprintf("%.3f%%", 100*share)
}

var highsBound = regexp.MustCompile(`Dual bound +(\S+)`)

func parseHiGHSBound(log string) float64 {
	if found := highsBound.FindStringSubmatch(log); found != nil {
		return number(found[1])
	}
	return math.NaN()
}
