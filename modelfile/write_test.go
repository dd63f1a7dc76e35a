package modelfile

import (
	"io"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/miadmm/admm/micp"
)

// awkward returns a linear model with every feature that solvers read differently.
// Its optimum is 38.5, at awkwardOptimum.
func awkward() *micp.Model {
	m := &micp.Model{Name: "an awkward model"}
	x := []micp.Var{
		m.Continuous("flow rate", math.Inf(-1), -1), m.Integer("né", -3, math.Inf(1)), m.FiniteSet("", 5, 0.5, 2),
		m.SemiContinuous("=obj=", 2, 6), m.SemiInteger("#RHS\n", 3, 5), m.Binary("*on"),
	}
	m.Between("span", x[1].Plus(x[2]), 1, 7.5)
	m.AtMost("", x[3].Plus(x[4]), 7)
	m.Equal("span", x[0].Plus(x[5]), -1)
	m.Maximize(micp.Dot([]float64{1, 2, 1, 1, 2, 3}, x).Plus(micp.Const(11)))
	return m
}

var awkwardOptimum = []float64{-2, 7, 0.5, 2, 5, 1}

var writers = map[string]func(io.Writer, *micp.Model) error{".mps": WriteMPS, ".lp": WriteLP, ".cbf": WriteCBF}

var textWriters = map[string]func(io.Writer, *micp.Model) error{".mps": WriteMPS, ".lp": WriteLP}

func written(t testing.TB, m *micp.Model) string {
	t.Helper()
	return writtenBy(t, WriteMPS, m)
}

func writtenBy(t testing.TB, write func(io.Writer, *micp.Model) error, m *micp.Model) string {
	t.Helper()
	var text strings.Builder
	if err := write(&text, m); err != nil {
		t.Fatal(err)
	}
	return text.String()
}

func TestWrittenModelReadsBack(t *testing.T) {
	quadratic := awkward()
	quadratic.Cost.Products = []micp.Product{{Coef: -0.1, X: 0, Y: 0}, {Coef: 1.0 / 3, X: 0, Y: 5}}
	for _, m := range []*micp.Model{awkward(), quadratic, {}} {
		if again, warnings := readText(t, written(t, m)); show(again) != show(m) || again.Name != m.Name || len(warnings) > 0 {
			t.Errorf("wrote %s\nread  %s\n%v", show(m), show(again), warnings)
		}
	}
}

func stored(t *testing.T, name string) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join("testdata", name))
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

// The files in testdata were written by a release. They must never be rewritten.
func TestStoredFilesStillOpen(t *testing.T) {
	m, warnings, err := ReadFile(t.Context(), "testdata/stored.mps")
	if err != nil || show(m) != show(awkward()) || len(warnings) > 0 {
		t.Fatalf("got %v, %v, %v", m, warnings, err)
	}
	f, err := os.Open("testdata/stored.sol")
	if err != nil {
		t.Fatal(err)
	}
	defer f.Close()
	if x, err := ReadSolution(t.Context(), f, m); err != nil || !slices.Equal(x, awkwardOptimum) {
		t.Errorf("got %v, %v", x, err)
	}
}

func TestStoredLPAndLogicStillOpen(t *testing.T) {
	wantOptimum(t, "plant", switchedPlant(), 21)
	for name, m := range map[string]*micp.Model{
		"stored.lp": awkward(), "stored-quadratic.lp": quadraticCostAndRows(), "stored-logic.lp": switchedPlant(), "stored-logic.mps": switchedPlant(),
	} {
		if again, warnings := readText(t, stored(t, name)); show(merged(again)) != show(merged(m)) || again.Name != m.Name || len(warnings) > 0 {
			t.Errorf("%s gives %s, %v", name, show(again), warnings)
		}
		if text := writtenBy(t, writers[filepath.Ext(name)], m); text != stored(t, name) {
			t.Errorf("%s is now written as\n%s", name, text)
		}
	}
}

// laterKeywords has names that only a later release gave a meaning, and a set with the name of a variable.
func laterKeywords() *micp.Model {
	m := &micp.Model{Name: "keywords"}
	x, y, z := m.Continuous("modelcuts", 0, 4), m.Integer("delayed", 0, 5), m.Integer("rows", 0, 6)
	m.AtMost("DELAYEDROWS", micp.Sum(x, y, z), 9)
	m.SOS1("first", x, y)
	m.SOS1("rows", y, z)
	m.Maximize(micp.Dot([]float64{1, 2, 1}, []micp.Var{x, y, z}))
	return m
}

// SCIP refuses an LP file in which a set has the name of a variable.
func TestASetIsWrittenUnderANameOfItsOwn(t *testing.T) {
	want := laterKeywords()
	if text := writtenBy(t, WriteLP, want); text != stored(t, "stored-renamed-set.lp") || !strings.Contains(text, "rows_1: S1::") {
		t.Errorf("it is written as\n%s", text)
	}
	for _, name := range []string{"stored-renamed-set.lp", "stored-keywords.lp", "stored-keywords.mps"} {
		if m, warnings := readText(t, stored(t, name)); show(m) != show(want) || m.Name != want.Name || len(warnings) > 0 {
			t.Errorf("%s gives %s, %v", name, show(m), warnings)
		}
	}
}

// computedBounds has bounds that rounding has left just short of a value. Its optimum is 7.3.
func computedBounds() *micp.Model {
	const short = 1e-10
	m := &micp.Model{Name: "computed"}
	up, down, size := m.Integer("up", 0, 3-short), m.Integer("down", -4+short, 0), m.FiniteSet("size", 0.1, 0.3, 0.5)
	m.Variables[size].Upper = 0.3 - short/10
	m.Maximize(up.Minus(down).Plus(size))
	return m
}

func TestBoundsAreRoundedAsASolveRoundsThem(t *testing.T) {
	m := computedBounds()
	wantOptimum(t, "as stated", m, 7.3)
	notes := regexp.MustCompile(`(?m)^.miadmm .*\n`)
	for extension, write := range writers {
		stated, _ := readText(t, notes.ReplaceAllString(writtenBy(t, write, m), "")) // as another solver sees it
		optimum := 7.3
		if extension == ".mps" {
			optimum = -optimum
		}
		wantOptimum(t, extension, stated, optimum)
	}
	for _, text := range []string{written(t, m), writtenBy(t, WriteLP, m), stored(t, "stored-computed-bounds.mps")} {
		if again, warnings := readText(t, text); show(again) != show(m) || len(warnings) > 0 {
			t.Errorf("got %s, %v from\n%s", show(again), warnings, text)
		}
	}
}

func quadraticCostAndRows() *micp.Model {
	m := quadraticRows()
	m.Cost.Products = []micp.Product{{Coef: 1.5, X: 0, Y: 0}, {Coef: -0.5, X: 0, Y: 1}, {Coef: 0.5, X: 1, Y: 1}}
	return m
}

// solvedBy returns the optimum that another solver finds in a file of m, in the sense of m.
func solvedBy(t *testing.T, solver, extension string, m *micp.Model) float64 {
	t.Helper()
	if _, err := exec.LookPath(solver); err != nil {
		t.Skipf("%s is not on PATH", solver)
	}
	path := filepath.Join(t.TempDir(), "model"+extension)
	if err := WriteFile(path, m); err != nil {
		t.Fatal(err)
	}
	args, pattern := []string{path, "solve"}, `Objective value: +(\S+)`
	if solver == "glpsol" {
		flag := map[string]string{".mps": "--freemps", ".lp": "--lp"}[extension]
		args, pattern = []string{flag, path, "-o", "/dev/stdout"}, `Objective: +\S+ = (\S+)`
	}
	log, err := exec.CommandContext(t.Context(), solver, args...).Output()
	match := regexp.MustCompile(pattern).FindSubmatch(log)
	if err != nil || match == nil {
		t.Fatalf("%v:\n%s", err, log)
	}
	value, err := strconv.ParseFloat(string(match[1]), 64)
	if err != nil {
		t.Fatal(err)
	}
	if extension == ".mps" && m.Sense == micp.Maximize {
		return -value
	}
	return value
}

// everyName has a variable and a row for each awkward name. Its optimum is their number.
func everyName() *micp.Model {
	var m micp.Model
	for k, name := range awkwardNames {
		v := m.Integer(name, 0, float64(1+k%3))
		m.Between(name, v, 0.5, 1.5)
		m.Cost.Add(1, v)
	}
	m.Between("free", micp.Var(0), math.Inf(-1), math.Inf(1))
	m.AtMost("empty", micp.Const(0), 1)
	return &m
}

// orderedSets has the optimum 26: 29 without its SOS1, and 28.5 without its SOS2.
func orderedSets() *micp.Model {
	var m micp.Model
	x := []micp.Var{m.Continuous("S1", 0, 4), m.Continuous("x", 0, 5), m.Integer("S2", 0, 6), m.Continuous("x[4]", 0, 3), m.Binary("b")}
	m.SOS2("S2", x[:4]...)
	m.AtMost("most", x[2].Plus(x[3]), 10)
	m.SOS1("", x[4], x[3])
	m.Maximize(micp.Dot([]float64{0.5, 0.1, 2, 4, 3}, x).Plus(micp.Const(2)))
	return &m
}

func TestOtherSolversAgreeOnWhatWeWrite(t *testing.T) {
	var rowless micp.Model
	rowless.Minimize(rowless.Integer("n", 2, 3))
	for name, c := range map[string]struct {
		m       *micp.Model
		optimum float64
		solvers string
	}{
		"awkward": {awkward(), 38.5, "glpsol cbc"}, "names": {everyName(), float64(len(awkwardNames)), "glpsol cbc"},
		"no rows": {&rowless, 2, "glpsol"}, "sets": {orderedSets(), 26, "cbc"},
	} {
		wantOptimum(t, name, c.m, c.optimum)
		for solver := range strings.FieldsSeq(c.solvers) {
			for extension := range textWriters {
				t.Run(name+" "+solver+extension, func(t *testing.T) {
					if got := solvedBy(t, solver, extension, c.m); got != c.optimum {
						t.Errorf("got %v, want %v", got, c.optimum)
					}
				})
			}
		}
	}
}

func TestSolutionFaults(t *testing.T) {
	for text, cause := range map[string]string{"nobody 1\n": "nobody", "né 1,5\n": "comma", "né 1\nné 2\n": "line 2", "né\n": "line 1"} {
		if _, err := ReadSolution(t.Context(), strings.NewReader(text), awkward()); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%q: got %v", text, err)
		}
	}
}

func TestASolutionNeedsOnlyAWellFormedModel(t *testing.T) {
	var m micp.Model
	m.AtLeast("any", micp.Nonzeros(m.Continuous("x", 0, 1)), 1) // which no solve can state, as a nonzero has no least size
	if m.Validate() == nil {
		t.Fatal("the model is valid")
	}
	var text strings.Builder
	if err := WriteSolution(&text, &m, []float64{0.5}); err != nil {
		t.Fatal(err)
	}
	if x, err := ReadSolution(t.Context(), strings.NewReader(text.String()), &m); err != nil || !slices.Equal(x, []float64{0.5}) {
		t.Errorf("got %v, %v", x, err)
	}
}

func TestFailedWriteLeavesTheOldFile(t *testing.T) {
	path := filepath.Join(t.TempDir(), "plan.sol")
	if err := WriteSolutionFile(path, awkward(), awkwardOptimum); err != nil {
		t.Fatal(err)
	}
	if WriteSolutionFile(path, awkward(), []float64{1}) == nil {
		t.Error("a point of the wrong size was written")
	}
	text, err := os.ReadFile(path)
	if left, _ := os.ReadDir(filepath.Dir(path)); err != nil || !strings.HasPrefix(string(text), "=obj= 38.5\n") || len(left) != 1 {
		t.Errorf("left %v, with %q, %v", left, text, err)
	}
}

// FuzzSolution checks that any name and value survive a solution file and a model
// file, and that any text is read as a whole point or refused.
func FuzzSolution(f *testing.F) {
	for _, name := range []string{"x", "", "a b", "=obj=", "=1=", "#", `"q"`, "\xff", "\ufeffx", "objective", "other 1\n", "\u00a0"} {
		f.Add(name, 0.1)
	}
	f.Fuzz(func(t *testing.T, name string, value float64) {
		var m micp.Model
		m.Continuous(name, 0, 1)
		m.Continuous("other", 0, 1)
		if x, err := ReadSolution(t.Context(), strings.NewReader(name), &m); err == nil && len(x) != 2 {
			t.Fatalf("read %v", x)
		}
		if name == "other" || math.IsNaN(value) || math.IsInf(value, 0) {
			return
		}
		var text strings.Builder
		if err := WriteSolution(&text, &m, []float64{value, 1}); err != nil {
			t.Fatal(err)
		}
		if x, err := ReadSolution(t.Context(), strings.NewReader(text.String()), &m); err != nil || !slices.Equal(x, []float64{value, 1}) {
			t.Fatalf("%q was read as %v, %v", &text, x, err)
		}
		if again, _ := readText(t, written(t, &m)); again.Variables[0].Name != name {
			t.Fatalf("the name was read as %q", again.Variables[0].Name)
		}
	})
}
