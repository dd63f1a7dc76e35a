package main

import (
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/miadmm/admm/internal/search"
	"github.com/miadmm/admm/internal/search/heuristic"
	"github.com/miadmm/admm/modelfile"
)

// us names the default solver among the runs.
const us = "miadmm"

type instance struct {
	suite, name, path string
	sign, best        float64    // sign is -1 when maximizing
	peers             [2]float64 // their best values at 1 s and 10 s, or NaN
}

// isSealed reports whether a path is under a folder named sealed. Such models
// are held out, and bench would give their results one by one.
func isSealed(path string) bool {
	if absolute, err := filepath.Abs(path); err == nil {
		path = absolute
	}
	return slices.Contains(strings.Split(filepath.ToSlash(path), "/"), "sealed")
}

// readReference returns the models that are listed in a folder and are not sealed.
func readReference(folder string) ([]instance, error) {
	if isSealed(folder) {
		return nil, fmt.Errorf("%s is sealed", folder)
	}
	text, err := os.ReadFile(filepath.Join(folder, "reference.csv"))
	if err != nil {
		return nil, err
	}
	rows, err := csv.NewReader(strings.NewReader(string(text))).ReadAll()
	if err != nil || len(rows) == 0 || len(rows[0]) != 6 {
		return nil, errors.Join(errors.New("reference.csv is not a table of six columns"), err)
	}
	var all []instance
	for _, row := range rows[1:] {
		stem := filepath.Join(folder, row[0], row[1])
		if isSealed(stem) {
			continue
		}
		in := instance{row[0], row[1], modelPath(stem), 1, number(row[3]), [2]float64{number(row[4]), number(row[5])}}
		if row[2] == "max" {
			in.sign = -1
		}
		if math.IsNaN(in.best) {
			return nil, fmt.Errorf("%s has no best value", in.name)
		}
		all = append(all, in)
	}
	return all, nil
}

func number(text string) float64 {
	v, err := strconv.ParseFloat(text, 64)
	if err != nil {
		return math.NaN()
	}
	return v
}

// gap is |value − best| / max(|value|, |best|): 0 at or past the best known value,
// and 1 with no solution, given as NaN, or with the opposite sign.
func (in instance) gap(value float64) float64 {
	switch excess := in.sign * (value - in.best); {
	case excess <= 1e-6*max(1, math.Abs(in.best)):
		return 0
	case value*in.best >= 0:
		return excess / max(math.Abs(value), math.Abs(in.best))
	}
	return 1
}

// A run is the trace of one solver's best solution on one model.
type run struct {
	instance
	solver string
	seed   uint64
	trace  []event
}

type event struct {
	at    time.Duration
	value float64
}

func (r run) valueAt(t time.Duration) float64 {
	value := math.NaN()
	for _, e := range r.trace {
		if e.at <= t {
			value = e.value
		}
	}
	return value
}

func (r run) gapAt(t time.Duration) float64 { return r.gap(r.valueAt(t)) }

// A problem is an instance that has been read. Its solves report the objective of each better solution.
type problem interface {
	// solve is what users get.
	solve(ctx context.Context, seed uint64, found func(objective float64)) error
	// solveWithout switches a stage off. No public setting does that, so it goes to the search itself.
	solveWithout(ctx context.Context, stage string, seed uint64, found func(objective float64)) error
}

func (in instance) isSwitched() bool { return filepath.Ext(in.path) == ".json" }

// isReadable is false for .nl files, and for the JSON of any suite but switched, which has another layout.
func (in instance) isReadable() bool {
	return !strings.HasSuffix(in.path, ".nl.gz") && (!in.isSwitched() || in.suite == "switched")
}

func (in instance) read(ctx context.Context) (problem, error) {
	if in.isSwitched() {
		return readSwitched(in.path)
	}
	m, _, err := modelfile.ReadFile(ctx, in.path)
	return file{m}, err
}

// stages returns those of the instance's search.
func (in instance) stages() []string {
	if in.isSwitched() {
		return search.Stages(heuristic.OfComposites)
	}
	return search.Stages(^heuristic.OfComposites)
}

// solve goes without a stage, unless that is empty.
func (in instance) solve(ctx context.Context, stage string, limit time.Duration, seed uint64) (run, error) {
	r, began := run{instance: in, solver: us, seed: seed}, time.Now()
	p, err := in.read(ctx)
	if err != nil {
		return r, err
	}
	r.trace, err = in.trace(ctx, began, limit, func(ctx context.Context, found func(float64)) error {
		if stage == "" {
			return p.solve(ctx, seed, found)
		}
		r.solver = "without " + stage
		return p.solveWithout(ctx, stage, seed, found)
	})
	return r, err
}

// trace records what a solve finds. It stops the solve early at the best known value, since the gap can fall no further.
func (in instance) trace(ctx context.Context, began time.Time, limit time.Duration, solve func(context.Context, func(objective float64)) error) ([]event, error) {
	ctx, cancel := context.WithDeadline(ctx, began.Add(limit))
	defer cancel()
	var events []event
	err := solve(ctx, func(objective float64) {
		events = append(events, event{time.Since(began), objective})
		if in.gap(objective) == 0 {
			cancel()
		}
	})
	return events, err
}

// scipRow matches a line of SCIP's progress table, for its time and its primal bound.
var scipRow = regexp.MustCompile(`(?m)^.\s*([\d.]+)s\|.*\|\s*([-+.\de]+)\s*\|[^|]*\|[^|]*$`)

// runSCIP runs SCIP with its default settings. Its times leave out reading, and its
// solutions are taken on trust: both are in its favour.
func runSCIP(ctx context.Context, in instance, limit time.Duration) (run, error) {
	r := run{instance: in, solver: "SCIP"}
	script := fmt.Sprintf("set limits time %g read %s optimize quit", limit.Seconds(), in.path)
	log, err := exec.CommandContext(ctx, "scip", "-c", script).Output()
	r.trace = parseSCIP(string(log), limit)
	return r, err
}

func parseSCIP(log string, limit time.Duration) (trace []event) {
	add := func(seconds, value string) {
		if v := number(value); math.Abs(v) < 1e20 && (len(trace) == 0 || trace[len(trace)-1].value != v) {
			trace = append(trace, event{min(limit, time.Duration(number(seconds)*float64(time.Second))), v})
		}
	}
	for _, line := range strings.Split(log, "\n") {
		if row := scipRow.FindStringSubmatch(line); row != nil {
			add(row[1], row[2])
		}
	}
	if end := regexp.MustCompile(`(?s)Solving Time \(sec\) : ([\d.]+).*?Primal Bound +: (\S+)`).FindStringSubmatch(log); end != nil {
		add(end[1], end[2])
	}
	return trace
}

// modelPath completes that of a model with the extension that it has.
func modelPath(stem string) string {
	for _, extension := range []string{".cbf.gz", ".json", ".nl.gz"} {
		if _, err := os.Stat(stem + extension); err == nil {
			return stem + extension
		}
	}
	return stem + ".mps.gz"
}
