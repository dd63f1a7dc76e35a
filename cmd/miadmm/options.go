package main

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/miadmm/admm/internal/check"
	"github.com/miadmm/admm/micp"
	"github.com/miadmm/admm/modelfile"
)

const usage = "usage: miadmm [-time 1s] [-gap 1%] [-seed N] [-threads N] [-start FILE] [-out FILE] [-json] [-prices] [-stats] FILE\n"

const help = usage + `
Finds good solutions to a mixed-integer linear, quadratic or conic model. FILE is
MPS, CPLEX LP or CBF, gzipped or not; "-" is standard input. Flags may also follow it.

  -time D      stop after D, reading included: 250ms, 10s, 2m, or plain seconds
               (default: no limit; stop when the search no longer improves)
  -seed N      select the random choices (default 0)
  -threads N   search on at most N threads (default: all cores)
  -start FILE  begin from this solution file; a feasible one is never made worse.
               Those of Gurobi, SCIP, HiGHS, Cbc, CPLEX and GLPK are read too
  -partial FILE
               the same for a solution of another model: names that this one
               lacks are skipped, and values that the file lacks are searched for
  -out FILE    write the solution: "=obj= value", then "name value" lines;
               "-" is standard output. Without a solution, nothing is written
  -json        print the result as one JSON object
  -prices      also print shadow prices and reduced costs, with the choices fixed
  -stats       also print each stage's time, and the solutions that it found

Stop sooner, once a solution is good enough:
  -gap G       at this relative gap, such as 0.01 or 1%
  -abs-gap G   when the objective is within G of the bound
  -target V    when the objective is V or better
  -stall D     after D with no better solution

Limits on the input, each a SIZE in bytes or such as 500M or 8G:
  -max-model SIZE    the estimated memory of the model as it is read (default 1.5G)
  -max-text SIZE     the text, once decompressed (default 2G)
  -max-line SIZE     one line (default 128M)
  -max-padding SIZE  text that adds nothing to the model (default 16M)

Progress goes to standard error. Ctrl-C stops early and keeps the best solution.

Exit code: 0 a solution, 3 no solution, 1 bad input or a failed write, 2 bad usage.

Examples:
  miadmm -time 1s plan.mps
  miadmm plan.lp -time 10s -out plan.sol
  miadmm plan.lp -time 1m -seed 2 -start plan.sol -out plan.sol
  gzip -dc plan.mps.gz | miadmm -json - | jq .objective
`

// standardStream stands for standard input or output where a path is expected.
const standardStream = "-"

type options struct {
	modelPath, startPath, outPath string
	partialPath                   string
	stop                          micp.StopCriteria
	timeLimit                     time.Duration
	seed                          uint64
	threads                       int
	json, prices, stats           bool
	limits                        modelfile.Limits
}

func (o *options) parse(args []string) error {
	flags := flag.NewFlagSet("miadmm", flag.ContinueOnError)
	flags.SetOutput(io.Discard)
	flags.Func("time", "", setDuration(&o.timeLimit))
	flags.Func("gap", "", o.setRelativeGap)
	flags.Float64Var(&o.stop.AbsoluteGap, "abs-gap", 0, "")
	flags.Func("target", "", o.setTarget)
	flags.Func("stall", "", setDuration(&o.stop.Stall))
	flags.Uint64Var(&o.seed, "seed", 0, "")
	flags.IntVar(&o.threads, "threads", 0, "")
	flags.Func("start", "", setPath(&o.startPath))
	flags.Func("partial", "", setPath(&o.partialPath))
	flags.Func("out", "", setPath(&o.outPath))
	flags.BoolVar(&o.json, "json", false, "")
	flags.BoolVar(&o.prices, "prices", false, "")
	flags.BoolVar(&o.stats, "stats", false, "")
	flags.Func("max-model", "", setSize(&o.limits.ModelBytes))
	flags.Func("max-text", "", setSize(&o.limits.TextBytes))
	flags.Func("max-line", "", setSize(&o.limits.LineBytes))
	flags.Func("max-padding", "", setSize(&o.limits.PaddingBytes))

	// The flag package stops at the first argument that is not a flag.
	var files []string
	for {
		if err := flags.Parse(args); err != nil {
			return err
		}
		if flags.NArg() == 0 {
			break
		}
		files, args = append(files, flags.Arg(0)), flags.Args()[1:]
	}
	if len(files) != 1 {
		return fmt.Errorf("expected one model file, got %d", len(files))
	}
	o.modelPath = files[0]
	switch {
	case o.threads < 0:
		return errors.New("-threads is negative")
	case o.json && o.outPath == standardStream:
		return errors.New("-json and -out - cannot share standard output")
	case o.startPath != "" && o.partialPath != "":
		return errors.New("-start and -partial cannot be given together")
	case o.modelPath == standardStream && o.startPath == standardStream:
		return errors.New("the model and -start cannot share standard input")
	case o.modelPath == standardStream && o.partialPath == standardStream:
		return errors.New("the model and -partial cannot share standard input")
	}
	return check.Criteria(o.stop).Validate()
}

func setDuration(duration *time.Duration) func(string) error {
	return func(text string) (err error) {
		if _, err := strconv.ParseFloat(text, 64); err == nil {
			text += "s"
		}
		if *duration, err = time.ParseDuration(text); err != nil || *duration < 0 {
			return errors.New("expected a duration such as 250ms, 10s or 2m")
		}
		return nil
	}
}

func (o *options) setRelativeGap(text string) (err error) {
	digits, isPercent := strings.CutSuffix(text, "%")
	if o.stop.RelativeGap, err = strconv.ParseFloat(digits, 64); err != nil {
		return errors.New("expected a gap such as 0.01 or 1%")
	}
	if isPercent {
		o.stop.RelativeGap /= 100
	}
	return nil
}

func (o *options) setTarget(text string) error {
	target, err := strconv.ParseFloat(text, 64)
	if err != nil {
		return errors.New("expected a number")
	}
	o.stop.Target = &target
	return nil
}

// sizeUnits are the powers of 1024, in upper case and without a final B or iB.
var sizeUnits = map[string]float64{"": 1, "K": 1 << 10, "M": 1 << 20, "G": 1 << 30, "T": 1 << 40}

// setSize takes a number of bytes, such as 4096, 500M or 1.5GiB.
func setSize(size *int64) func(string) error {
	return func(text string) error {
		text = strings.ToUpper(text)
		digits := strings.TrimRight(text, "KMGTIB ")
		unit := strings.TrimSuffix(strings.TrimSuffix(strings.TrimSpace(text[len(digits):]), "IB"), "B")
		count, err := strconv.ParseFloat(digits, 64)
		bytes := count * sizeUnits[unit]
		if err != nil || !(1 <= bytes && bytes < math.MaxInt64) {
			return errors.New("expected a size such as 500M or 8G")
		}
		*size = int64(bytes)
		return nil
	}
}

// setPath refuses an empty path, which is most often an unset shell variable.
func setPath(path *string) func(string) error {
	return func(text string) error {
		if text == "" {
			return errors.New("expected a file name")
		}
		*path = text
		return nil
	}
}
