package modelfile

import (
	"context"
	"errors"
	"io"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
)

// The row "oil" has a variable's name, and the last row has none.
const (
	blendRows = "Subject To| heat: 2 vats + oil >= 9.5| oil: oil + a_rather_long_name <= 7| vats - oil >= 0|Bounds| vats <= 4|Generals| vats|End"
	blend     = "Minimize| vats + 3 oil + a_rather_long_name|" + blendRows
	blendQP   = "Minimize| vats + 3 oil + a_rather_long_name + [ oil^2 ] / 2|" + blendRows
)

var blendOptimum = []float64{4, 1.5, 0}

const (
	highsHead  = "Model status|Optimal||# Primal solution values|Feasible|Objective 8.5|"
	highsTable = "Columns|    Index Status        Lower        Upper       Primal         Dual"
	cplexOne   = `<CPLEXSolution version="1.2">|<header|objectiveValue="8.5"/>|<linearConstraints><constraint name="oil" index="1" slack="5.5"/></linearConstraints>|` +
		`<variables>|<variable name="oil" index="0" value="1.5" reducedCost="2"/>|<variable name="vats" index="1" value="4"/>|</variables>|</CPLEXSolution>`
)

// starts all give blendOptimum.
var starts = map[string]string{
	"Gurobi, repeated":   "# Stopped - objective value 1|vats 4|oil 1.5|vats 4.0",
	"SCIP from LP":       "solution status: optimal solution found|objective value: 9.6|vats 4 \t(obj:1)|oil 1.5 \t(obj:3)|quadobjvar 1.125 \t(obj:1)",
	"SCIP from MPS":      "objective value: 9.6|qmatrixvar 1.125 (obj:1)|vats 4 (obj:1)|oil 3/2 (obj:3)",
	"SCIP, partial":      "vats 4|oil 1.5|a_rather_long_name unknown (obj:1)",
	"HiGHS raw":          highsHead + "# Columns 3|vats 4|oil 1.5|a_rather_long_name 0|# Rows 3|heat 9.5|oil 8|r2 2.5||# Dual solution values|Feasible|# Columns 3|vats 6|oil 6",
	"HiGHS sparse":       highsHead + "# Columns -2|vats 4 0|oil 1.5 1",
	"HiGHS improving":    "Objective 20|# Columns -2|NoName 5 1|NoName 2 2|Objective 8.5|# Columns -2|NoName 4 0|NoName 1.5 1",
	"HiGHS pretty":       highsTable + "  Type        Name| 0 0 4 4  Integer     vats| 1 -inf inf 1.5  Continuous  oil|Rows| 1 -inf 7 8 oil||Model status: Optimal",
	"HiGHS pretty, dual": highsTable + "  Name| 0 UB 0 4 4 -5 vats| 1 BS 0 inf 1.5 0 oil|Rows",
	"HiGHS old raw":      "3 3 : Number of columns and rows for primal or dual solution or basis|T Primal solution|T Dual solution|F Basis|Columns|4 -5|1.5 0|0 1|Rows|9.5 3",
	"GLPK raw":           "c Problem:|c|s bas 3 3 f f 8.5|i 1 l 9.5 3|j 1 u 4 -5|j 2 b 1.5 0|j 3 0 1|e o f",
	"GLPK report":        "Problem:|Status: OPTIMAL| No. Row name| 1 oil B 8| No. Column name|--- ---| 1 vats * 4 0 4| 2 oil B 1.5 0| 3 a_rather_long_name| NL 0 0||End of output",
	"Cbc":                "Stopped on time (no integer solution - continuous used) - objective value 8.5| 0 vats 4 1| 1 oil 1.5 3",
	"Cbc, marks":         "Infeasible - objective value 8.5|** 0 heat 9.5 0| 1 oil 8 0| 2 cons2 2.5 0|** 0 vats 4 1| 1 oil 1.5 3",
	"Cbc, no status":     "0 vats 4|1 oil 1.5",
	"Cbc, CSV":           "name,solution|vats,4|oil,1.5",
	"CPLEX SOL":          `<?xml version = "1.0" encoding="ISO-8859-1" standalone="yes"?>|` + cplexOne,
	"CPLEX MST, several": "<CPLEXSolutions>" + cplexOne + strings.ReplaceAll(cplexOne, `"4"`, `"3"`) + "</CPLEXSolutions>",
	"CPLEX, no names":    `<CPLEXSolution><variables><variable index="1" value="1.5"/><variable index="0" value="4"/></variables></CPLEXSolution>`,
}

func TestStartsOfOtherSolvers(t *testing.T) {
	m, _ := readText(t, lines(blendQP))
	for name, file := range starts {
		text := lines(file)
		wide, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(text)
		if err != nil {
			t.Fatal(err)
		}
		for _, saved := range []string{text, "\n" + strings.ReplaceAll(text, "\n", "\r\n"), gzipped(t, text), wide} {
			if x, err := ReadSolution(t.Context(), strings.NewReader(saved), m); err != nil || !slices.Equal(x, blendOptimum) {
				t.Errorf("%s: got %v, %v", name, x, err)
			}
		}
	}
}

func TestMisspeltNameInAnyStart(t *testing.T) {
	m, _ := readText(t, lines(blendQP))
	for name, file := range starts {
		if !strings.Contains(file, "vats") {
			continue
		}
		text := lines(strings.ReplaceAll(file, "vats", "vast"))
		if x, err := ReadSolution(t.Context(), strings.NewReader(text), m); err == nil {
			t.Errorf("%s: got %v", name, x)
		}
	}
}

func TestPartialStartsSkipANameThatTheModelLacks(t *testing.T) {
	m, _ := readText(t, lines(blendQP))
	for name, file := range starts {
		if !strings.Contains(file, "vats") || name == "Cbc, no status" { // which is known only by its first name
			continue
		}
		text := lines(strings.ReplaceAll(file, "vats", "gone"))
		values, err := ReadPartialSolution(t.Context(), strings.NewReader(text), m)
		if _, hasVats := values[0]; err != nil || hasVats || values[1] != blendOptimum[1] {
			t.Errorf("%s: got %v, %v", name, values, err)
		}
	}
	for file, cause := range map[string]string{"gone 1": "no variable of the model", "oil 1|gone much": "much", "oil 1|oil 2": "twice"} {
		if values, err := ReadPartialSolution(t.Context(), strings.NewReader(lines(file)), m); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%s: got %v, %v", file, values, err)
		}
	}
}

// When zeros are left out, the index need not fall at the first column.
func TestCbcRowsWithoutARestart(t *testing.T) {
	m, _ := readText(t, lines(blend))
	for file, want := range map[string][]float64{
		"0 heat 9.5 0|2 a_rather_long_name 3 0": {0, 0, 3},
		"0 heat 9.5 0|1 oil 2 0":                {0, 2, 0},
		"1 oil 2 0|0 vats 3 0":                  {3, 0, 0},
		"0 vats 3 0|0 oil 2 0":                  {3, 2, 0},
	} {
		text := lines("Optimal - objective value 1|" + file)
		if x, err := ReadSolution(t.Context(), strings.NewReader(text), m); err != nil || !slices.Equal(x, want) {
			t.Errorf("%s: got %v, %v", file, x, err)
		}
	}
}

func TestFaultyStartsGiveLineAndCause(t *testing.T) {
	m, _ := readText(t, lines(blend))
	for _, c := range []struct {
		file, cause string
		line        int
	}{
		{"vats 4|oil 1|vats 3", "twice, as 4 and as 3", 3},
		{"vats 4|quadobjvar 1", `no variable "quadobjvar"`, 2},
		{"vats +infinity (obj:1)", "infinite", 1},
		{"name;value|vats;4", "known format", 1},
		{"vats 1/0", "not a number", 1},
		{"solution status: infeasible|no solution available", "no solution", 2},
		{"Model status|Infeasible||# Primal solution values|None", "no solution", 5},
		{highsHead + "# Columns 3|vats 4", "cut off", 8},
		{highsHead + "# Columns 1|vats 4|oil 1", "past the number", 9},
		{highsHead + "# Columns -1|NoName 4 3", "no variable number 3", 8},
		{highsTable + " Name| 0 0 4 vats|Rows", "no solution", 3},
		{"2 3 : Number of columns and rows", "the model has 3", 1},
		{"s mip 3 3 n 0", "no solution", 1},
		{"s mip 3 3 o 0|j 1 4|e o f", "cut off", 3},
		{"Optimal - objective value 1|0 vats 4 0|1 gas 1 0|2 oil 1 0", `no variable "gas"`, 3},
		{"Optimal - objective value 1|0 vats nan 0", "not a number", 2},
		{"Optimal - objective value 1|0 vats", "expected an index", 2},
		{"<CPLEXSolution>|<variables>|<variable name='gas' value='1'/>|</variables></CPLEXSolution>", `no variable "gas"`, 3},
		{"<CPLEXSolution>|<variables>|<variable name='oil'/>", "needs a value", 3},
		{"<CPLEXSolution>|<variables>|<variable name='oil' value='1'/>", "cut off", 3},
		{"<?xml version='1.0'?>|<other/>", "no CPLEXSolution", 2},
	} {
		_, err := ReadSolution(t.Context(), strings.NewReader(lines(c.file)), m)
		var located *ParseError
		if !errors.As(err, &located) || located.Line != c.line || !strings.Contains(err.Error(), c.cause) {
			t.Errorf("%s: want %q at line %d, got %v", c.file, c.cause, c.line, err)
		}
	}
}

func TestStartsThatSolversWrite(t *testing.T) {
	m, _ := readText(t, lines(blend))
	model, start := filepath.Join(t.TempDir(), "blend.lp"), filepath.Join(t.TempDir(), "start")
	if err := os.WriteFile(model, []byte(lines(blend)), 0o600); err != nil {
		t.Fatal(err)
	}
	commands := [][]string{
		{"glpsol", "--lp", model, "-w", start}, {"glpsol", "--lp", model, "-w", start, "--nomip"},
		{"glpsol", "--lp", model, "-o", start}, {"glpsol", "--lp", model, "-o", start, "--nomip"},
	}
	for _, style := range []string{"normal", "rows", "all", "csv"} {
		commands = append(commands, []string{"cbc", model, "solve", "printingOptions", style, "solution", start})
	}
	for _, command := range commands {
		t.Run(command[0], func(t *testing.T) {
			if _, err := exec.LookPath(command[0]); err != nil {
				t.Skipf("%s is not on PATH", command[0])
			}
			log, runErr := exec.CommandContext(t.Context(), command[0], command[1:]...).CombinedOutput()
			text, readErr := os.ReadFile(start)
			if err := errors.Join(runErr, readErr, os.Remove(start)); err != nil {
				t.Fatalf("%v:\n%s", err, log)
			}
			if x, err := ReadSolution(t.Context(), strings.NewReader(string(text)), m); err != nil || !slices.Equal(x, blendOptimum) {
				t.Errorf("got %v, %v from:\n%s", x, err, text)
			}
		})
	}
}

// cancelAtEnd ends its context once all of its text has been read.
type cancelAtEnd struct {
	*strings.Reader
	cancel func()
}

func (c cancelAtEnd) Read(p []byte) (int, error) {
	n, err := c.Reader.Read(p)
	if errors.Is(err, io.EOF) {
		c.cancel()
	}
	return n, err
}

// These two formats have work left when the last byte has been read.
func TestStartStopsAfterItsLastByte(t *testing.T) {
	m, _ := readText(t, lines(blend))
	for _, text := range []string{lines(starts["Cbc"]), starts["CPLEX, no names"]} {
		ctx, cancel := context.WithCancel(t.Context())
		if x, err := ReadSolution(ctx, cancelAtEnd{strings.NewReader(text), cancel}, m); !errors.Is(err, context.Canceled) {
			t.Errorf("%s: got %v, %v", text, x, err)
		}
		cancel()
	}
}

// FuzzStart checks that any text is read as a whole, finite point, or refused.
func FuzzStart(f *testing.F) {
	for _, file := range starts {
		f.Add(lines(file))
	}
	m, _ := readText(f, lines(blendQP))
	f.Fuzz(func(t *testing.T, text string) {
		x, err := ReadSolution(t.Context(), strings.NewReader(text), m)
		notFinite := func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) }
		if err == nil && (len(x) != len(m.Variables) || slices.ContainsFunc(x, notFinite)) {
			t.Fatalf("read %v", x)
		}
	})
}
