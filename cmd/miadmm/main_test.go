package main

import (
	"context"
	"encoding/json"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/miadmm/admm/internal/support/longrun"
)

const dispatch = "../../examples/models/dispatch.lp"

func execute(ctx context.Context, stdin string, args ...string) (code int, stdout, stderr string) {
	var out, log strings.Builder
	c := command{stdin: strings.NewReader(stdin), stdout: &out, stderr: &log}
	return c.run(ctx, args), out.String(), log.String()
}

// answer spells the JSON fields apart from the program, since scripts depend on them.
type answer struct {
	Status    string             `json:"status"`
	Objective *float64           `json:"objective"`
	Bound     *float64           `json:"bound"`
	Variables map[string]float64 `json:"variables"`
	WorstRows []struct {
		Name string `json:"name"`
	} `json:"worst_rows"`
}

func solveJSON(t *testing.T, stdin string, args ...string) (code int, a answer) {
	t.Helper()
	code, stdout, stderr := execute(t.Context(), stdin, append(args, "-json")...)
	if err := json.Unmarshal([]byte(stdout), &a); err != nil {
		t.Fatalf("%v: %v\n%s", args, err, stderr)
	}
	return code, a
}

func TestSolveWriteAndStartAgain(t *testing.T) {
	out := filepath.Join(t.TempDir(), "plan.sol")
	code, a := solveJSON(t, "", dispatch, "-out", out, "-seed", "3", "-threads", "1")
	text, err := os.ReadFile(out)
	if code != 0 || a.Status != "optimal" || math.Abs(*a.Objective-27095) > 1e-6 || *a.Bound > 27095 || a.Variables["on3"] != 1 ||
		err != nil || !strings.HasPrefix(string(text), "=obj= 2709") {
		t.Fatalf("exit %d with %+v and %q, %v", code, a, text, err)
	}
	if code, _, log := execute(t.Context(), "", "-start", out, dispatch); code != 0 || !strings.Contains(log, "start") {
		t.Errorf("exit %d after %s", code, log)
	}
}

func TestMaximumKeepsItsSignAndNames(t *testing.T) {
	code, a := solveJSON(t, "OBJSENSE MAX\nROWS\n N c\nCOLUMNS\n \"é\\< c 2\nBOUNDS\n UP s \"é\\< 4\nENDATA\n", "-")
	if code != 0 || *a.Objective != 8 || a.Variables[`"é\<`] != 4 {
		t.Errorf("exit %d with %+v", code, a)
	}
}

// The least t with ‖(x1, 4)‖ ≤ t, for a whole x1 of 2.5 or more.
func TestConicFile(t *testing.T) {
	const text = "VER\n1\nOBJSENSE\nMIN\nVAR\n2 1\nF 2\nINT\n1\n1\nCON\n4 2\nQ 3\nL+ 1\nOBJACOORD\n1\n0 1\n" +
		"ACOORD\n3\n0 0 1\n1 1 1\n3 1 1\nBCOORD\n2\n2 4\n3 -2.5\n"
	code, a := solveJSON(t, text, "-")
	if code != 0 || a.Status != "optimal" || math.Abs(*a.Objective-5) > 1e-6 || *a.Bound > 5 || a.Variables["x1"] != 3 {
		t.Errorf("exit %d with %+v", code, a)
	}
}

func TestNoSolution(t *testing.T) {
	out := filepath.Join(t.TempDir(), "plan.sol")
	code, a := solveJSON(t, "Minimize\n x\nSubject To\n need: x >= 2\nBinaries\n x\nEnd\n", "-", "-out", out)
	if _, err := os.Stat(out); code != 3 || a.Status != "infeasible" || a.Objective != nil || a.Variables != nil || a.WorstRows[0].Name != "need" || err == nil {
		t.Errorf("exit %d with %+v; the file: %v", code, a, err)
	}
}

func TestExitCodes(t *testing.T) {
	for _, c := range []struct {
		args []string
		code int
		says string
	}{
		{[]string{"-h"}, 0, "Examples:"},
		{nil, 2, "one model file"},
		{[]string{"-time", "soon", dispatch}, 2, "duration"},
		{[]string{"-gap", "small", dispatch}, 2, "a gap such as"},
		{[]string{"-gap", "-1%", dispatch}, 2, "relative gap"},
		{[]string{"-target", "NaN", dispatch}, 2, "target"},
		{[]string{"-start", "a", "-partial", "b", dispatch}, 2, "together"},
		{[]string{"-fast", dispatch}, 2, "-fast"},
		{[]string{"-max-model", "lots", dispatch}, 2, "a size such as"},
		{[]string{"-max-model", "1k", dispatch}, 1, "1024 bytes of memory for the model; raise the limit with the command's -max-model"},
		{[]string{"-max-text", "100", dispatch}, 1, "-max-text"},
		{[]string{"-max-line", "10B", dispatch}, 1, "-max-line"},
		{[]string{"-max-padding", "1", dispatch}, 1, "-max-padding"},
		{[]string{"-max-model", "0.5GiB", "-max-text", "1M", dispatch}, 0, "optimal"},
		{[]string{"absent.mps"}, 1, "absent.mps"},
		{[]string{"-start", dispatch, dispatch}, 1, "line 1"},
		{[]string{"-out", dispatch, dispatch}, 1, "overwrite the model"},
		{[]string{"-out", filepath.Join(t.TempDir(), "no", "plan.sol"), "absent.mps"}, 1, "plan.sol"}, // before anything is read
		{[]string{"-"}, 1, "not convex"},
	} {
		code, stdout, stderr := execute(t.Context(), "Minimize\n [ - x^2 ] / 2\nBounds\n x <= 5\nEnd\n", c.args...)
		if code != c.code || !strings.Contains(stdout+stderr, c.says) {
			t.Errorf("%v: exit %d with %s%s", c.args, code, stdout, stderr)
		}
	}
}

// interrupter stands for Ctrl-C at the first solution in the progress log.
type interrupter struct {
	lines  int
	cancel func()
}

func (i *interrupter) Write(p []byte) (int, error) {
	if i.lines++; i.lines == 2 {
		i.cancel()
	}
	return len(p), nil
}

func TestInterruptWritesTheBestSoFar(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	out := filepath.Join(t.TempDir(), "plan.sol")
	c := command{stdout: new(strings.Builder), stderr: &interrupter{cancel: cancel}}
	code := c.run(ctx, []string{"-time", "1h", "-out", out, dispatch})
	if _, err := os.Stat(out); code != 0 || err != nil || ctx.Err() == nil {
		t.Errorf("exit %d; the file: %v", code, err)
	}
}

func shared(t *testing.T, path string) string {
	t.Helper()
	path = filepath.Join("..", "..", "..", "shared", path)
	if _, err := os.Stat(path); err != nil {
		t.Skipf("no outside data at %s", path)
	}
	return path
}

func TestSharedFormats(t *testing.T) {
	table, err := os.ReadFile(shared(t, "formats/expected.csv"))
	if err != nil {
		t.Fatal(err)
	}
	for _, line := range strings.Fields(string(table))[1:] {
		name, expected, _ := strings.Cut(line, ",")
		path := shared(t, "formats/"+name)
		if expected == "unsupported" {
			if code, _, log := execute(t.Context(), "", path); code != 1 || !strings.Contains(log, "line 4: unsupported: quadratic constraint") {
				t.Errorf("%s: exit %d with %s", name, code, log)
			}
			continue
		}
		code, a := solveJSON(t, "", path)
		if value, err := strconv.ParseFloat(expected, 64); err != nil && (code != 3 || a.Status != expected) ||
			err == nil && (code != 0 || math.Abs(*a.Objective-value) > 1e-6*max(1, math.Abs(value))) {
			t.Errorf("%s: exit %d with %+v, want %s", name, code, a, expected)
		}
	}
}

func TestSolutionsPassTheOutsideChecker(t *testing.T) {
	checker := shared(t, "check.py")
	if _, err := exec.LookPath("python3"); err != nil || testing.Short() {
		t.Skip("short mode, or python3 is not on PATH")
	}
	names := []string{
		"convex/slay04m.mps", "linear/p0033.mps", "binary/QPLIB_3834.mps", "conic/syn15m.cbf", "semidefinite/expdesign_A_12_6.cbf",
		"convex/fac3.mps", "convex/du-opt.mps", "conic/classical_50_1.cbf",
	}
	for _, name := range names[:longrun.Cases(5, len(names))] { // the first five are one of each suite
		model, out := shared(t, "instances/"+name+".gz"), filepath.Join(t.TempDir(), "solution")
		if code, _, log := execute(t.Context(), "", "-out", out, model); code != 0 {
			t.Fatalf("%s: exit %d with %s", name, code, log)
		}
		if verdict, err := exec.CommandContext(t.Context(), "python3", "-B", checker, model, out).CombinedOutput(); err != nil {
			t.Errorf("%s: %s", name, verdict)
		}
	}
}
