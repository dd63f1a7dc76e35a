// Command densebench measures the solver on fits to dense data that it draws from a seed, for docs/benchmarks.md.
//
//	densebench [-only REGEXP] [-time 1s] [-seeds 3] [-size 200,1000,10] [-runs roundoff,direct,micp,long,no-admm] [-long 60s] [-v]
//
// A run is a way to state a problem, or roundoff for the long time, or roundoff without a stage. Its gap is how far its
// figure is above the best of all runs on that problem. The table has the mean and the largest over the seeds.
package main

import (
	"cmp"
	"context"
	"errors"
	"flag"
	"fmt"
	"log"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/miadmm/admm"
	"github.com/miadmm/admm/internal/search"
	"github.com/miadmm/admm/internal/support/work"
	"github.com/miadmm/admm/micp"
)

type options struct {
	only, size, runs string
	limit, long      time.Duration
	seeds            uint64
	verbose          bool
}

func main() {
	var o options
	flag.StringVar(&o.only, "only", "", "a `regexp` for the families to run")
	flag.StringVar(&o.size, "size", "", "the `rows,columns,chosen` in place of each family's own")
	flag.StringVar(&o.runs, "runs", "roundoff,direct,micp", "a `list` of roundoff, direct, micp, long and no-STAGE")
	flag.DurationVar(&o.limit, "time", time.Second, "the time limit of a run")
	flag.DurationVar(&o.long, "long", time.Minute, "the time limit of the long run")
	flag.Uint64Var(&o.seeds, "seeds", 1, "how many problems to draw from each family")
	flag.BoolVar(&o.verbose, "v", false, "log the figure and the time of each run")
	flag.Parse()
	if err := o.run(context.Background()); err != nil {
		log.Fatal(err)
	}
}

func (o *options) run(ctx context.Context) error {
	only, err := regexp.Compile(o.only)
	if err != nil {
		return err
	}
	runs := strings.Split(o.runs, ",")
	fmt.Printf("| Family | %s |\n|---|%s\n", strings.Join(runs, " | "), strings.Repeat("---|", len(runs)))
	for _, f := range families {
		if !only.MatchString(f.name) {
			continue
		}
		if _, err := fmt.Sscanf(o.size, "%d,%d,%d", &f.full.rows, &f.full.columns, &f.full.chosen); err != nil && o.size != "" {
			return fmt.Errorf("the size %q: %w", o.size, err)
		}
		gaps, err := o.measure(ctx, f, runs)
		if err != nil {
			return fmt.Errorf("%s: %w", f.name, err)
		}
		fmt.Print("| ", f.name)
		for _, bySeed := range gaps {
			fmt.Printf(" | %.2f%% (%.2f%%)", 100*floats.Sum(bySeed)/float64(len(bySeed)), 100*slices.Max(bySeed))
		}
		fmt.Println(" |")
	}
	return nil
}

// measure returns the gaps of each run, by seed.
func (o *options) measure(ctx context.Context, f family, runs []string) ([][]float64, error) {
	gaps := make([][]float64, len(runs))
	for seed := range max(1, o.seeds) {
		p, figures := f.draw(rand.New(rand.NewPCG(seed, 0)), f.full), make([]float64, len(runs))
		for k, run := range runs {
			limit := o.limit
			if run == "long" {
				run, limit = "roundoff", o.long
			}
			cost, took, err := solve(ctx, p, run, limit, seed+uint64(k))
			if err != nil {
				return nil, fmt.Errorf("%s, seed %d: %w", run, seed, err)
			}
			if figures[k] = p.figure(cost); o.verbose {
				log.Printf("%s %d %s %.8g %.3fs", f.name, seed, runs[k], figures[k], took.Seconds())
			}
		}
		for k, figure := range figures {
			gaps[k] = append(gaps[k], figure/slices.Min(figures)-1)
		}
	}
	return gaps, nil
}

var errUnsolved = errors.New("no solution")

// solve returns the cost that a run reaches, and the time of its search.
func solve(ctx context.Context, p problem, run string, limit time.Duration, seed uint64) (float64, time.Duration, error) {
	if run == "micp" {
		r, err := micp.Solve(ctx, p.algebraic(), &micp.Settings{TimeLimit: limit, Seed: seed})
		if err != nil || !r.Status.HasSolution() {
			return 0, 0, cmp.Or(err, errUnsolved)
		}
		return r.Objective, r.Elapsed, nil
	}
	method := admm.RoundOff
	if run == "direct" {
		method = admm.Direct
	}
	stated, err := method(p.core())
	if err != nil {
		return 0, 0, err
	}
	if stages, isAblated := strings.CutPrefix(run, "no-"); isAblated {
		return solveWithout(ctx, stated, strings.Split(stages, "+"), limit, seed)
	}
	r, err := admm.Solve(ctx, stated, &admm.Settings{TimeLimit: limit, Seed: seed})
	if err != nil || !r.Status.HasSolution() {
		return 0, 0, cmp.Or(err, errUnsolved)
	}
	return r.Objective, r.Elapsed, nil
}

// solveWithout switches some stages off. No public setting does that, so it goes to the search itself. With no solution, the cost is +Inf.
func solveWithout(ctx context.Context, p admm.Problem, stages []string, limit time.Duration, seed uint64) (float64, time.Duration, error) {
	source, ok := p.(search.Source)
	if !ok {
		return 0, 0, errors.New("the problem does not give its search")
	}
	began := time.Now()
	ctx, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	form, options := source.ForAblation(work.NewMeter(ctx))
	options.Seed, options.Without = seed, stages
	outcome, err := search.Run(ctx, form, options)
	if err != nil {
		return 0, 0, err
	}
	return outcome.Best.Cutoff(), time.Since(began), nil
}
