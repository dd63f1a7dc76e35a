// Command bench measures the solver on a folder of models, for docs/benchmarks.md.
//
//	bench [-suites convex,binary] [-time 10s] [-seeds 3] [-scip convex] [-ablate all] [-twins all] [-families] [-bounds] [-relaxations] [-first-order] [-out DIR] FOLDER
//
// FOLDER holds reference.csv, with the columns suite, name, sense, best, peer_1s and
// peer_10s, and each model as SUITE/NAME.mps.gz, NAME.cbf.gz or NAME.json. Tables go to standard output.
//
// With -twins, each MPS or CBF model is also solved as other statements of itself, drawn from the seed: shuffled,
// rescaled, with a redundant row, and with a dearly penalised slack on a few rows. A good search hardly notices.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/miadmm/admm/internal/support/pages"
)

type options struct {
	suites, scip, ablate, twins, only, out    string
	limit                                     time.Duration
	families, bounds, relaxations, firstOrder bool
	seeds                                     uint64
}

func main() {
	pages.ReadyHeap()
	pages.LimitGarbage()
	var o options
	flag.StringVar(&o.suites, "suites", "convex,binary,qubo,linear,miplib,miplib2,large,energy,conic,semidefinite,switched", "the suites to run")
	flag.StringVar(&o.scip, "scip", "", "the suites on which to run scip, from PATH, as well")
	flag.StringVar(&o.only, "only", "", "a `regexp` for the names of the models to run")
	flag.StringVar(&o.out, "out", "", "a `folder` for traces.csv and gap.png")
	flag.DurationVar(&o.limit, "time", 10*time.Second, "the time limit of each run, reading included")
	flag.Uint64Var(&o.seeds, "seeds", 1, "how many seeds to run, from 0")
	flag.StringVar(&o.ablate, "ablate", "", "the `stages` to switch off in turn, or all")
	flag.StringVar(&o.twins, "twins", "", "the `kinds` of twin to solve too, of shuffled, rescaled, redundant and slack, or all")
	flag.BoolVar(&o.families, "families", false, "give the tables by family too: a name up to its first dash")
	flag.BoolVar(&o.bounds, "bounds", false, "only give the distance of each bound from the best value, beside any highs on PATH")
	flag.BoolVar(&o.relaxations, "relaxations", false, "only time the relaxations of linear models, beside a highs from PATH")
	flag.BoolVar(&o.firstOrder, "first-order", false, "only time the first-order method on the relaxations, beside a highs from PATH")
	flag.Parse()
	if flag.NArg() != 1 {
		flag.Usage()
		os.Exit(2)
	}
	if err := o.run(context.Background(), flag.Arg(0)); err != nil {
		log.Fatal(err)
	}
}

func (o *options) run(ctx context.Context, folder string) error {
	only, err := regexp.Compile(o.only)
	if err != nil {
		return err
	}
	for _, name := range strings.Split(o.twins, ",") {
		if name != "" && name != "all" && !isTwin(run{solver: name}) {
			return fmt.Errorf("no kind of twin is called %q", name)
		}
	}
	instances, err := readReference(folder)
	if err != nil {
		return err
	}
	instances = slices.DeleteFunc(instances, func(in instance) bool { return !listed(o.suites, in.suite) || !only.MatchString(in.name) })
	selected := len(instances)
	instances = slices.DeleteFunc(instances, func(in instance) bool { return !in.isReadable() })
	if left := selected - len(instances); left > 0 {
		log.Printf("leaving out %d models in formats that bench does not read", left)
	}
	if len(instances) == 0 {
		return errors.New("no model was selected")
	}
	if o.bounds {
		return compareBounds(ctx, instances, o.limit)
	}
	if o.relaxations {
		return compareRelaxations(ctx, instances, o.limit)
	}
	if o.firstOrder {
		return compareFirstOrder(ctx, instances, o.limit)
	}
	var runs []run
	for _, in := range instances {
		more, err := o.measure(ctx, in)
		if err != nil {
			return fmt.Errorf("%s: %w", in.name, err)
		}
		runs = append(runs, more...)
	}
	tabled := runs
	if o.families {
		tabled = append(byFamily(runs), runs...)
	}
	fmt.Print(summary(tabled, o.limit), "\n", misses(runs, o.limit))
	if o.ablate != "" {
		fmt.Print("\n", ablation(tabled, o.limit))
	}
	if o.twins != "" {
		fmt.Print("\n", twinSummary(tabled, o.limit), "\n", farTwins(runs, o.limit))
	}
	if o.out == "" {
		return nil
	}
	if err := os.MkdirAll(o.out, 0o755); err != nil {
		return err
	}
	return errors.Join(writeTraces(filepath.Join(o.out, "traces.csv"), runs), draw(filepath.Join(o.out, "gap.png"), runs, o.limit))
}

func listed(list, name string) bool {
	return list == "all" || slices.Contains(strings.Split(list, ","), name)
}

// measure runs each solver on one model, one after another.
func (o *options) measure(ctx context.Context, in instance) (runs []run, _ error) {
	for seed := range o.seeds {
		whole, err := in.solve(ctx, "", o.limit, seed)
		if err != nil {
			return nil, err
		}
		log.Printf("%s %s: gap %.3f%%", in.suite, in.name, 100*whole.gapAt(o.limit))
		runs = append(runs, whole)
		for _, stage := range in.stages() {
			if !listed(o.ablate, stage) {
				continue
			}
			r, err := in.solve(ctx, stage, o.limit, seed)
			if err != nil {
				return nil, err
			}
			runs = append(runs, r)
		}
		for _, kind := range twinKinds {
			if in.isSwitched() || !listed(o.twins, kind.name) {
				continue
			}
			more, err := in.solveTwin(ctx, kind, o.limit, seed)
			if err != nil {
				return nil, err
			}
			runs = append(runs, more...)
		}
	}
	if listed(o.scip, in.suite) {
		r, err := runSCIP(ctx, in, o.limit)
		return append(runs, r), err
	}
	return runs, nil
}
