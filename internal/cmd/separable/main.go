// Command separable solves a file of the separable suite by direct search, through
// the public API alone.
//
//	separable [-time 1s] [-seed N] [-threads N] [-out FILE] PROBLEM.json
//
// It exits with 0 if it found a solution, 3 if not, 1 for bad input and 2 for bad usage.
package main

import (
	"context"
	"encoding/json"
	"flag"
	"fmt"
	"io"
	"os"
	"os/signal"
	"time"

	"github.com/miadmm/admm"
	"github.com/miadmm/admm/convex"
	"github.com/miadmm/admm/internal/support/atomicfile"
)

// A problem minimizes the sum over rows of loss(a[k]·x + b[k]), where k is the
// position of the row's z in its set.
type problem struct {
	N    int
	Sets [][]float64
	Loss struct {
		Kind               string
		A0, A1, A2, C1, C2 float64
		Tau, Alpha, Beta   float64
	}
	Rows []struct {
		Z int
		A [][]float64
		B []float64
	}
}

func (p *problem) model() (m admm.Model, err error) {
	switch l := p.Loss; l.Kind {
	case "logbarrier":
		m.F = convex.LogBarrier(l.A0, l.A1, l.A2, l.C1, l.C2)
	case "pinball":
		m.F = convex.Pinball(l.Tau)
	case "sumexp":
		m.F = convex.SumExp(l.Alpha, l.Beta)
	default:
		return m, fmt.Errorf("unknown loss %q", l.Kind)
	}
	for _, values := range p.Sets {
		m.Z = append(m.Z, admm.Values(values...))
	}
	m.G = admm.NewMap(p.N)
	for i, row := range p.Rows {
		if len(row.A) != len(row.B) {
			return m, fmt.Errorf("row %d has %d levels of a and %d of b", i, len(row.A), len(row.B))
		}
		levels := make([]admm.Row, len(row.B))
		for k, b := range row.B {
			levels[k] = admm.Row{X: admm.Dense(row.A[k]...), B: b}
		}
		m.G.AddTable(row.Z, levels...)
	}
	return m, nil
}

func solve(ctx context.Context, path string, settings *admm.Settings) (*admm.Result, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	var p problem
	if err := json.Unmarshal(text, &p); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	model, err := p.model()
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	direct, err := admm.Direct(model)
	if err != nil {
		return nil, err
	}
	return admm.Solve(ctx, direct, settings)
}

func run(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	var settings admm.Settings
	flags := flag.NewFlagSet("separable", flag.ContinueOnError)
	flags.SetOutput(stderr)
	limit := flags.Duration("time", 0, "time limit, reading included; 0 for none")
	out := flags.String("out", "", "write the solution to this JSON `file`")
	flags.Uint64Var(&settings.Seed, "seed", 0, "seed of the random choices")
	flags.IntVar(&settings.Threads, "threads", 0, "threads to use; 0 for all")
	if flags.Parse(args) != nil || flags.NArg() != 1 || *limit < 0 {
		_, _ = fmt.Fprintln(stderr, "usage: separable [flags] PROBLEM.json")
		return 2
	}
	if *limit > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, *limit)
		defer cancel()
	}

	r, err := solve(ctx, flags.Arg(0), &settings)
	if err == nil && r.Status.HasSolution() && *out != "" {
		err = atomicfile.Write(*out, func(w io.Writer) error {
			return json.NewEncoder(w).Encode(map[string][]float64{"x": r.X, "z": r.Z})
		})
	}
	if err == nil {
		_, err = fmt.Fprintf(stdout, "%v, objective %.12g, found after %v\n", r.Status, r.Objective, r.TimeToBest.Round(time.Microsecond))
	}
	switch {
	case err != nil:
		_, _ = fmt.Fprintln(stderr, "separable:", err)
		return 1
	case !r.Status.HasSolution():
		return 3
	}
	return 0
}

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	code := run(ctx, os.Args[1:], os.Stdout, os.Stderr)
	stop()
	os.Exit(code)
}
