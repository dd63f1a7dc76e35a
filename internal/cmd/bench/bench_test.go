package main

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"
)

func TestGap(t *testing.T) {
	in := instance{sign: -1, best: 100}
	for value, want := range map[float64]float64{100: 0, 101: 0, 80: 0.2, -1: 1, math.NaN(): 1} {
		if got := in.gap(value); got != want {
			t.Errorf("the gap of %v is %v, want %v", value, got, want)
		}
	}
}

func TestParseSCIP(t *testing.T) {
	log := "  0.1s|     1 | 1.0e+00 |      --      |    Inf | unknown\n" +
		"p 0.5s|     1 | 1.0e+00 | 9.000000e+00 | 800.00%| unknown\n" +
		"Solving Time (sec) : 2.01\nSolving Nodes : 4\nPrimal Bound       : +7.5e+00 (2 solutions)\n"
	if got, want := parseSCIP(log, 2*time.Second), []event{{time.Second / 2, 9}, {2 * time.Second, 7.5}}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestAblationAveragesOverSeeds(t *testing.T) {
	in := instance{suite: "s", sign: 1, best: 8}
	runs := []run{{in, us, 0, []event{{0, 8}}}, {in, "other", 0, nil}, {in, us, 1, []event{{0, 10}, {time.Hour, 8}}}}
	want := "| Solver | s |\n|---|---|\n| miadmm | 10.000% (1) |\n| other | 100.000% (0) |\n"
	if got := ablation(runs, time.Second); got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
}

func TestRunOnAFolder(t *testing.T) {
	folder := t.TempDir()
	for name, text := range map[string]string{
		"reference.csv": "suite,name,sense,best,peer_1s,peer_10s\ntiny,a,max,4,,4\ntiny,b,min,1,,\ntiny,c,min,1,,\nsealed/tiny,d,min,1,,\n",
		"tiny/b.nl.gz":  "not read",
		"tiny/c.json":   "not read",
		"tiny/a.mps.gz": "Maximize\n obj: 2 x\nSubject To\n c: x <= 2.5\nGenerals\n x\nEnd\n",
	} {
		path := filepath.Join(folder, name)
		if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	if err := (&options{suites: "all", seeds: 2, limit: time.Minute, out: folder}).run(t.Context(), folder); err != nil {
		t.Fatal(err)
	}
	if traces, err := os.ReadFile(filepath.Join(folder, "traces.csv")); err != nil || !strings.HasSuffix(string(traces), ",4\n") {
		t.Errorf("got %q, %v", traces, err)
	}
	if _, err := readReference(filepath.Join(folder, "sealed")); err == nil || !strings.Contains(err.Error(), "is sealed") {
		t.Errorf("got %v for a sealed folder", err)
	}
	if err := (&options{suites: "tiny", twins: "mirrored"}).run(t.Context(), folder); err == nil || !strings.Contains(err.Error(), "mirrored") {
		t.Errorf("got %v for an unknown twin", err)
	}
}

func TestSwitchedFilesOfEachKind(t *testing.T) {
	for text, best := range map[string]float64{
		`{"kind": "cluster", "loss": "norm", "k": 2, "a": [[0, 0], [3, 4], [90, 0]]}`:                  5,
		`{"kind": "mixture", "loss": "square", "k": 2, "a": [[1], [1], [1]], "b": [1, 3, 50]}`:         2,
		`{"kind": "trimmed", "loss": "abs", "keep": 3, "a": [[1], [1], [1], [1]], "b": [1, 2, 5, 50]}`: 4,
		`{"kind": "phase", "loss": "square", "a": [[1], [-1]], "b": [1, 2]}`:                           0.5,
	} {
		in := instance{path: filepath.Join(t.TempDir(), "a.json"), sign: 1, best: best}
		if err := os.WriteFile(in.path, []byte(text), 0o644); err != nil {
			t.Fatal(err)
		}
		for _, stage := range []string{"", "dual"} {
			r, err := in.solve(t.Context(), stage, time.Minute, 0)
			if got := r.valueAt(time.Hour); err != nil || !(math.Abs(got-best) < 1e-5) {
				t.Errorf("%s, without %q: got %v, want %v; %v", text, stage, got, best, err)
			}
		}
	}
}

func TestHiGHSIsTimedOnlyAtAnOptimum(t *testing.T) {
	const rest = "\nSimplex   iterations: 1932\nHiGHS run time      :          0.07\n"
	if got := parseHiGHS("Model status        : Optimal" + rest); got != 0.07 {
		t.Errorf("got %v", got)
	}
	if got := parseHiGHS("Model status        : Time limit reached" + rest); !math.IsInf(got, 1) {
		t.Errorf("got %v at the limit", got)
	}
}

func TestBoundsAreMeasuredFromTheOtherSide(t *testing.T) {
	least, most := instance{suite: "a", sign: 1, best: 100}, instance{suite: "a", sign: -1, best: 90}
	peer := parseHiGHSBound("  Primal bound      104\n  Dual bound        98\n")
	all := []bounded{{least, 80, peer}, {most, 100, 90}, {least, math.Inf(-1), parseHiGHSBound("")}}
	if got, want := boundSummary(all, true), "| a | 20.000% | 2.000% | 43.333% | 34.000% |"; !strings.Contains(got, want) {
		t.Errorf("got %s, want %s", got, want)
	}
}
