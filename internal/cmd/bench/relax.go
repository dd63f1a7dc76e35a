package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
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
	folder, err := os.MkdirTemp("", "bench")
	if err != nil {
		return 0, err
	}
	defer os.RemoveAll(folder)
	settings := options + fmt.Sprintf("solve_relaxation=true\nthreads=1\ntime_limit=%g\n", limit.Seconds())
	err = errors.Join(modelfile.WriteFile(filepath.Join(folder, "model.mps"), m), os.WriteFile(filepath.Join(folder, "options"), []byte(settings), 0o644))
	if err != nil {
		return 0, err
	}
	command := exec.CommandContext(ctx, "highs", "--options_file", "options", "model.mps")
	command.Dir = folder
	log, err := command.Output()
	if len(log) == 0 {
		return 0, err
	}
	return parseHiGHS(string(log)), nil
}

var highsOptimum = regexp.MustCompile(`(?s)Model status +: Optimal.*HiGHS run time +: +([\d.]+)`)

func parseHiGHS(log string) float64 {
	if found := highsOptimum.FindStringSubmatch(log); found != nil {
		return number(found[1])
	}
	return math.Inf(1)
}
