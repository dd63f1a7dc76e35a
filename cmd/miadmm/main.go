// Miadmm finds good solutions to a mixed-integer linear, quadratic or conic model
// in an MPS, CPLEX LP or CBF file.
//
// Usage:
//
//	miadmm [-time 1s] [-gap 1%] [-seed N] [-threads N] [-start FILE] [-out FILE] [-json] [-prices] [-stats] FILE
//
// It exits with 0 if it has a solution, 3 if it has none, 1 for bad input or a
// failed write, and 2 for bad usage. "miadmm -h" describes the flags.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/miadmm/admm"
	"github.com/miadmm/admm/internal/support/pages"
	"github.com/miadmm/admm/micp"
)

const (
	exitSolution   = 0
	exitFailure    = 1
	exitUsage      = 2
	exitNoSolution = 3
)

func main() {
	pages.ReadyHeap()
	pages.LimitGarbage()
	ctx, stop := context.WithCancel(context.Background())
	signals := make(chan os.Signal, 2)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	go func() { os.Exit(awaitSignals(signals, stop)) }()
	c := command{stdin: os.Stdin, stdout: os.Stdout, stderr: os.Stderr}
	os.Exit(c.run(ctx, os.Args[1:]))
}

// A command is one run of the program.
type command struct {
	options
	stdin          io.Reader
	stdout, stderr io.Writer
	began          time.Time
}

// run returns the exit code.
func (c *command) run(ctx context.Context, args []string) int {
	c.began, c.stderr = time.Now(), escaper{c.stderr}
	switch err := c.parse(args); {
	case errors.Is(err, flag.ErrHelp):
		fmt.Fprint(c.stdout, help)
		return exitSolution
	case err != nil:
		fmt.Fprintf(c.stderr, "miadmm: %v\n%sRun miadmm -h for help.\n", err, usage)
		return exitUsage
	}
	if c.timeLimit > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithDeadline(ctx, c.began.Add(c.timeLimit))
		defer cancel()
	}
	o, err := c.solve(ctx)
	if err == nil {
		// The answer is printed even if its file cannot be written.
		err = c.save(o)
		o.prices = c.findPrices(ctx, o)
		err = errors.Join(err, c.print(o))
	}
	switch {
	case err != nil:
		fmt.Fprintf(c.stderr, "miadmm: %v\n", err)
		return exitFailure
	case o.result.Status.HasSolution():
		return exitSolution
	}
	return exitNoSolution
}

// An outcome is what there is to report. If reading was cut short, the model is
// nil and the result has only the status unknown, and the reason.
type outcome struct {
	input
	result            *micp.Result
	prices            *micp.Prices  // or nil
	readTime, elapsed time.Duration // both from the start of the program
}

func (c *command) solve(ctx context.Context) (outcome, error) {
	if err := c.checkOutput(); err != nil {
		return outcome{}, err
	}
	in, err := c.load(ctx)
	o := outcome{input: in, readTime: time.Since(c.began)}
	switch {
	case errors.Is(err, context.DeadlineExceeded), errors.Is(err, context.Canceled):
		fmt.Fprintln(c.stderr, "miadmm: stopped before the input was read")
		return outcome{result: &micp.Result{StopReason: reasonOf(err)}, readTime: o.readTime, elapsed: o.readTime}, nil
	case err != nil:
		return o, err
	}
	for _, w := range in.warnings {
		fmt.Fprintf(c.stderr, "miadmm: warning: %s: %v\n", c.modelLabel(), w)
	}
	fmt.Fprintf(c.stderr, "%s: %s\n", c.modelLabel(), describe(in.model))
	if c.partialPath != "" {
		fmt.Fprintf(c.stderr, "%s: values for %d of the variables\n", label(c.partialPath), len(in.partial))
	}
	log := progressLog{w: c.stderr, offset: o.readTime}
	o.result, err = micp.Solve(ctx, in.model, &micp.Settings{
		Stop: c.stop, Seed: c.seed, Threads: c.threads, Start: in.start, PartialStart: in.partial, Progress: log.add,
	})
	log.flush()
	if err != nil {
		return o, fmt.Errorf("%s: %w", c.modelLabel(), err)
	}
	o.elapsed = time.Since(c.began)
	return o, nil
}

// reasonOf returns that for the error of a context.
func reasonOf(err error) admm.StopReason {
	if errors.Is(err, context.Canceled) {
		return admm.StopCanceled
	}
	return admm.StopTimeLimit
}
