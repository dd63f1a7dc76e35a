package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"regexp"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/miadmm/admm/internal/model"
	"github.com/miadmm/admm/internal/solver/activeset"
	"github.com/miadmm/admm/internal/support/work"
	"github.com/miadmm/admm/micp"
	"github.com/miadmm/admm/modelfile"
)

// shortestCompared is five ticks of the clock that HiGHS prints.
const shortestCompared = 0.05

// compareRelaxations times the active-set method on the relaxation of each linear model, and the
// dual simplex method of a highs from the PATH. Neither presolves, and each has one thread.
func compareRelaxations(ctx context.Context, instances []instance, limit time.Duration) error {
	var ratios []float64
	fmt.Print("| Model | miadmm | HiGHS | Ratio |\n|---|---|---|---|\n")
	for _, in := range instances {
		m, _, err := modelfile.ReadFile(ctx, in.path)
		if err != nil {
			return err
		}
		ours, ourErr := timeRelaxation(ctx, m, limit)
		theirs, theirErr := timeHiGHS(ctx, m, "presolve=off\nsolver=simplex\n", limit)
		if err := errors.Join(ourErr, theirErr); err != nil {
			return fmt.Errorf("%s: %w", in.name, err)
		}
		if max(ours, theirs) < shortestCompared {
			continue
		}
		fmt.Printf("| %s | %.2f s | %.2f s | %.1f |\n", in.name, ours, theirs, ours/theirs)
		if ratio := ours / theirs; ratio > 0 && !math.IsInf(ratio, 1) {
			ratios = append(ratios, ratio)
		}
	}
	fmt.Printf("\nGeometric mean over %d models: %.2f\n", len(ratios), stat.GeometricMean(ratios, nil))
	return nil
}

// timeRelaxation returns the seconds to the optimum, or +Inf if the limit came first.
func timeRelaxation(ctx context.Context, m *micp.Model, limit time.Duration) (float64, error) {
	form, err := m.InternalForm(model.Request{Meter: work.NewMeter(ctx)})
	if form == nil {
		return 0, errors.Join(err, ctx.Err())
	}
	ctx, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	p, began := form.Program, time.Now()
	if activeset.New(p).Solve(p.Lo, p.Hi, math.Inf(1), work.NewMeter(ctx)) != activeset.Optimal {
		return math.Inf(1), nil
	}
	return time.Since(began).Seconds(), nil
}

// timeHiGHS is the same with some lines of options, by its own clock, which leaves out reading.
func timeHiGHS(ctx context.Context, m *micp.Model, options string, limit time.Duration) (float64, error) {
	log, err := runHiGHS(ctx, m, options+"solve_relaxation=true\nthreads=1\n", limit)
	return parseHiGHS(log), err
}

var highsOptimum = regexp.MustCompile(`(?s)Model status +: Optimal.*HiGHS run time +: +([\d.]+)`)

func parseHiGHS(log string) float64 {
	if found := highsOptimum.FindStringSubmatch(log); found != nil {
		return number(found[1])
	}
	return math.Inf(1)
}
