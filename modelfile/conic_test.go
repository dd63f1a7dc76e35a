package modelfile

import (
	"errors"
	"io"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/miadmm/admm"
	"github.com/miadmm/admm/convex"
	"github.com/miadmm/admm/micp"
)

const (
	cbfMin = "VER|3|OBJSENSE|MIN|"
	cbfMax = "VER|3|OBJSENSE|MAX|"
	// leastFirst minimizes x0 with x1 = 2 and x2 = −1, or for a power cone maximizes x2 with x0 = 2 and x1 = 3.
	leastFirst = "CON|2 1|L= 2|OBJACOORD|1|0 1|ACOORD|2|0 1 1|1 2 1|BCOORD|2|0 -2|1 1"
	mostLast   = "CON|2 1|L= 2|OBJACOORD|1|2 1|ACOORD|2|0 0 1|1 1 1|BCOORD|2|0 -2|1 -3"
	// In these, t is minimized with x = 2 and y = −1.
	txy   = "ROWS| N c| L r|COLUMNS| t c 1| x c 0| y c 0|BOUNDS| FX b x 2| FX b y -1|"
	lpTxy = "Minimize| t|Subject To| x = 2| y = -1| r: "
	freeY = "|Bounds| y free|End"
)

// solvedFiles have optima that follow from the definitions in the formats' manuals.
var solvedFiles = []struct {
	name, file string
	optimum    float64
}{
	{"Q", cbfMin + "VAR|3 1|Q 3|" + leastFirst, math.Sqrt(5)},
	{"QR", cbfMin + "VAR|3 1|QR 3|" + leastFirst, 0.25},
	{"EXP", cbfMin + "VAR|3 1|EXP 3|" + leastFirst, 2 * math.Exp(-0.5)},
	{"EXP*", cbfMin + "VAR|3 1|EXP* 3|" + leastFirst, math.Exp(-3)},
	{"POW", "VER|3|POWCONES|2 4|2|1|1|2|1|3|OBJSENSE|MAX|VAR|3 1|@1:POW 3|" + mostLast, math.Pow(2, 0.25) * math.Pow(3, 0.75)},
	{"POW*", "VER|3|POW*CONES|1 2|2|1|3|OBJSENSE|MAX|VAR|3 1|@0:POW* 3|" + mostLast, math.Pow(8, 0.25) * math.Pow(4, 0.75)},
	{"GMEANABS", "VER|4|OBJSENSE|MAX|VAR|3 1|GMEANABS 3|" + mostLast, math.Sqrt(6)},
	{"GMEANABS*", "VER|4|OBJSENSE|MAX|VAR|3 1|GMEANABS* 3|" + mostLast, 2 * math.Sqrt(6)},
	{"INT, CON and OBJSENSE after data", "VER|1|VAR|1 1|L+ 1|OBJACOORD|1|0 1|CON|1 1|L- 1|ACOORD|1|0 0 2|BCOORD|1|0 -7|INT|1|0|OBJSENSE|MAX", 3},
	{"integers and a constant", "# a comment|ver|1||objsense|max|VAR|2 2|L+ 1|L- 1|INT|2|0|1|CON|4 2|F 1|Q 3|OBJACOORD|2|0 1|1 -1|OBJBCOORD|0.5|ACOORD|3|0 0 9|2 0 1|3 1 1|BCOORD|1|1 3.7", 5.5},
	{"the least eigenvalue, by a matrix row", cbfMax + "VAR|1 1|F 1|PSDCON|1|2|OBJACOORD|1|0 1|HCOORD|2|0 0 0 0 -1|0 0 1 1 -1|DCOORD|3|0 0 0 2|0 1 0 1|0 1 1 3", 2.5 - math.Sqrt(1.25)},
	{"the same, by a matrix variable", cbfMin + "PSDVAR|1|2|CON|1 1|L= 1|OBJFCOORD|3|0 0 0 2|0 0 1 1|0 1 1 3|FCOORD|2|0 0 0 0 1|0 0 1 1 1|BCOORD|1|0 -1", 2.5 - math.Sqrt(1.25)},

	{"QUAD", txy + "CSECTION k 0.0 QUAD| t| x| y|ENDATA", math.Sqrt(5)},
	{"a member named like a section", "ROWS| N c|COLUMNS| t c 1| x c 0| RHS c 0|BOUNDS| FX b x 3| FX b RHS 4|CSECTION k 0 QUAD| t| x| RHS|ENDATA", 5},
	{"a row with a space in its name", "ROWS| N  c| L  my row|COLUMNS|    x         c         -1|RHS|    r         my row    4|QCMATRIX   my row|    x         x         1|ENDATA", -2},
	{"RQUAD", txy + "CSECTION k RQUAD| t| x| y|ENDATA", 0.25},
	{"PEXP", txy + "CSECTION k 0 PEXP| t| x| y|ENDATA", 2 * math.Exp(-0.5)},
	{"DEXP", txy + "CSECTION k 0 DEXP| t| x| y|ENDATA", math.Exp(-3)},
	{"PPOW", txy + "CSECTION k 0.25 PPOW| t| x| y|ENDATA", 0.125},
	{"DPOW", txy + "CSECTION k 0.5 DPOW| t| x| y|ENDATA", 0.125},
	{"a cone in QCMATRIX", txy + "QCMATRIX r| t t -4| x x 1| y y 1|ENDATA", math.Sqrt(5) / 2},
	{"a rotated one", txy + "QCMATRIX r| t x -1| x t -1| y y 3|ENDATA", 0.75},
	{"QCMATRIX has no half", "ROWS| N c| L r|COLUMNS| t c 1 r -1| x c 0| y c 0|BOUNDS| FX b x 2| FX b y -1|QCMATRIX r| x x 2| x y 1| y x 1| y y 4|ENDATA", 8},
	{"QSECTION has", "ROWS| N c| L r|COLUMNS| t c 1 r -1| x c 0| y c 0|BOUNDS| FX b x 2| FX b y -1|QSECTION r| x x 2| y x 1| y y 4|ENDATA", 4},

	{"a convex row", lpTxy + "- t + [ 2 x^2 + 2 x * y + 4 y ^2 ] <= 1" + freeY, 7},
	{"a concave one", lpTxy + "t - [ x^2 ] >= 1" + freeY, 5},
	{"a cone", lpTxy + "[ x^2 + y^2 - t^2 ] <= -4" + freeY, 3},
	{"a rotated cone, turned round", lpTxy + "[ 2 t * x - y^2 ] >= 0" + freeY, 0.25},
	{"a cone under zero", "Maximize| t|Subject To| r: [ x^2 - t^2 ] <= 0|Bounds| x >= 2| -inf <= t <= 0|End", -2},
}

var refusedConic = []refusedFile{
	{"# no version|OBJSENSE|MIN", "starts with VER", 2, false},
	{"VER|5", "version 5", 2, true},
	{"VER|1", "without OBJSENSE", 2, false},
	{cbfMin + "VAR|2 1|Q 3", "total size of 2", 6, false},
	{cbfMin + "VAR|2 1|SVECPSD 2", "unknown cone", 7, true},
	{cbfMin + "VAR|2 1|EXP 2", "it takes 3", 7, false},
	{cbfMin + "VAR|3 1|@0:POW 3", "earlier POWCONES", 7, false},
	{"VER|3|POWCONES|1 2|2|1|0", "must be positive", 7, false},
	{"VER|3|POW*CONES|1 2|2|1|1e-320|VAR|3 1|@0:POW* 3", "under 1e-20", 10, false},
	{cbfMin + "VAR|1 1|F 1|INT|1|1", "variable 1 in INT", 10, false},
	{cbfMin + "VAR|1 1|F 1|OBJACOORD|2|0 1", "cut off", 10, false},
	{cbfMin + "VAR|1 1|F 1|OBJACOORD|1|0 1|0 2", "count before it may be too small", 11, false},
	{cbfMin + "VAR|1 1|F 1|OBJACOORD|1|0 1,5", "comma", 10, false},
	{cbfMin + "VAR|1 1|F 1|OBJACOORD|1|-1 1", "a count or an index", 10, false},
	{cbfMin + "PSDCON|1|2|DCOORD|1|0 2 0 1", "matrix row 2", 10, false},
	{cbfMin + "PSDVAR|1|1|OBJFCOORD|1|0 0 0 1|VAR|1 1|F 1", "VAR must come before OBJFCOORD", 11, false},
	{cbfMin + "PSDCON|1|1|DCOORD|1|0 0 0 1|CON|1 1|F 1", "CON must come before HCOORD", 11, false},
	{cbfMin + "INT|1|0|VAR|1 1|F 1", "variable 0 in INT", 7, false},
	{cbfMin + "OBJSENSE|MAX", "given twice", 5, false},
	{"VER|4|CHANGE|OBJSENSE|MAX", "without OBJSENSE", 3, false},
	{cbfMin + "WIDGETS", "unknown section", 5, true},
	{txy + "CSECTION k 0 CUBE| t|ENDATA", "unknown cone", 11, true},
	{txy + "CSECTION k 0 QUAD| w|ENDATA", `"w"`, 12, false},
	{txy + "CSECTION k 1 PPOW| t|ENDATA", "between 0 and 1", 11, false},
	{txy + "CSECTION k 0 PEXP| t| x|ENDATA", "it takes 3", 11, false},
	{txy + "QCMATRIX s| t t 1|ENDATA", `"s" is not in ROWS`, 11, false},
	{"Minimize| t|Subject To| r: [ t^2 - y^2 ] <= 0|Bounds| y free|End", `row "r" is not convex`, 4, true},
	{"Minimize| t|Subject To| r: [ x^2 ] = 1|End", "two limits", 4, true},
	{"Minimize| t|Subject To| r: [ x^2 - t^2 ] <= 1|End", "neither convex nor a cone", 4, true},
	{"Minimize| t|Subject To| r: y + [ x^2 - t^2 ] <= 0|End", "neither convex nor a cone", 4, true},
}

func wantOptimum(t *testing.T, name string, m *micp.Model, optimum float64) {
	t.Helper()
	r, err := micp.Solve(t.Context(), m, nil)
	if err != nil || r.Status != admm.Optimal || math.Abs(r.Objective-optimum) > 2e-6*max(1, math.Abs(optimum)) {
		t.Errorf("%s: got %+v, %v; want %v", name, r, err, optimum)
	}
}

func writtenCBF(t testing.TB, m *micp.Model) string {
	t.Helper()
	return writtenBy(t, WriteCBF, m)
}

func TestConesMeanWhatTheManualsSay(t *testing.T) {
	for _, c := range solvedFiles {
		m, warnings := readText(t, lines(c.file))
		if len(warnings) != strings.Count(c.file, "QCMATRIX") { // for the factor ½
			t.Errorf("%s: %v", c.name, warnings)
		}
		wantOptimum(t, c.name, m, c.optimum)
		conic, _ := readText(t, writtenCBF(t, m))
		wantOptimum(t, c.name+", written as CBF", conic, c.optimum)
		var text strings.Builder
		if err := WriteMPS(&text, m); err == nil {
			again, _ := readText(t, text.String())
			wantOptimum(t, c.name+", written as MPS", again, c.optimum)
		} else if !errors.Is(err, ErrUnsupported) || text.Len() > 0 || strings.Contains(c.file, "[") {
			t.Errorf("%s: %v", c.name, err)
		}
	}
}

func TestRepeatedCoordinatesAreAddedWithAWarning(t *testing.T) {
	m, warnings := readText(t, lines(cbfMin+"VAR|1 1|L+ 1|OBJACOORD|2|0 1|0 2"))
	if show(m) != "min +1x0 +2x0; x0[0,+Inf]" || len(warnings) != 1 || warnings[0].Line != 11 {
		t.Errorf("got %s, %v", show(m), warnings)
	}
}

func TestAHugeHeaderAllocatesNothing(t *testing.T) {
	for _, header := range []string{
		"VAR|19000000 1|F 19000000", "CON|19000000 1|Q 19000000", "VAR|99999999999999999999 1|F 1", "PSDVAR|1|4000",
		"PSDCON|1|2000000000", "PSDCON|2|4000|4000", "ACOORD|2000000000",
	} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, _, err := Read(t.Context(), strings.NewReader(lines(cbfMin+header)))
		runtime.ReadMemStats(&after)
		if used := after.TotalAlloc - before.TotalAlloc; !errors.Is(err, ErrTooLarge) || used > 1<<20 {
			t.Errorf("%s: %v, after %d bytes", header, err, used)
		}
	}
}

// Each function is minimized with x = (0.5, 2), where its value is its own.
func TestFunctionsAreWrittenAsCones(t *testing.T) {
	at := []float64{0.5, 2}
	for name, f := range map[string]convex.Func{
		"exp": convex.Exp(), "logistic": convex.Logistic(), "neglog": convex.NegLog(), "negentropy": convex.NegEntropy(),
		"reciprocal": convex.Reciprocal(), "sumexp": convex.SumExp(1, 2), "barrier": convex.LogBarrier(1, 2, 3, 1, 4), "poisson": convex.Poisson(3),
		"huber": convex.Huber(1), "norm": convex.Norm2().Scale(3), "logsumexp": convex.LogSumExp(), "geomean": convex.NegGeoMean(),
		"quadoverlin": convex.QuadOverLin(), "quadratic": convex.Quadratic(mat.NewSymDense(2, []float64{2, 1, 1, 3}), at),
	} {
		var m micp.Model
		m.Maximize(micp.Apply(f, m.FiniteSet("x", at[0]), m.Continuous("y", at[1], at[1])).Times(-1))
		conic, _ := readText(t, writtenCBF(t, &m))
		wantOptimum(t, name, conic, -f.Value(at))
	}
}

func TestWhatCBFCannotHoldIsRefused(t *testing.T) {
	for cause, cost := range map[string]func(x, y micp.Var) micp.Expr{
		"no form in cones": func(x, _ micp.Var) micp.Expr { return micp.Apply(convex.NegLogDet(1), x) },
		"not convex":       func(x, y micp.Var) micp.Expr { return micp.Mul(x, y).Plus(x) },
		"1e+30":            func(x, y micp.Var) micp.Expr { return micp.Apply(convex.PowerCone(1e30, 1), x, y, x) },
		"1e20":             func(x, _ micp.Var) micp.Expr { return x.Times(1e20) },
	} {
		var m micp.Model
		m.Minimize(cost(m.Binary("x"), m.Binary("y")))
		if err := WriteCBF(io.Discard, &m); !errors.Is(err, ErrUnsupported) || !strings.Contains(err.Error(), cause) {
			t.Errorf("want an error about %q, got %v", cause, err)
		}
	}
}

func TestAnInvalidRowIsRefusedThoughCBFWouldDropIt(t *testing.T) {
	var m micp.Model
	x := m.Continuous("x", -1, 1)
	m.AtMost("concave", micp.Mul(x, x).Times(-1), 1e30)
	if err := WriteCBF(io.Discard, &m); !errors.Is(err, micp.ErrNonconvex) || errors.Is(err, ErrUnsupported) {
		t.Errorf("got %v", err)
	}
}

func TestWrittenCBFIsReadWhateverItsShape(t *testing.T) {
	var m micp.Model
	x, side := m.Continuous("x", 0, 9), m.FiniteSet("side", -1, 1, 2)
	m.Variables[side].Lower = 0
	m.LessEqual("cone", micp.Square(x), micp.Square(side))
	m.AtMost("no limit", micp.Square(x), 1e30)
	m.Maximize(x)
	again, _ := readText(t, writtenCBF(t, &m))
	wantOptimum(t, "a side from a finite set", again, 2)
}

func TestAFarQuadraticRowIsNotMovedByWriting(t *testing.T) {
	var m micp.Model
	offset := m.Continuous("x", 0, math.Inf(1)).Minus(micp.Const(1700000000.1))
	m.AtMost("near", micp.Square(offset), 4)
	m.Maximize(offset)
	if err := WriteMPS(io.Discard, &m); !errors.Is(err, ErrUnsupported) || !strings.Contains(err.Error(), `"near"`) {
		t.Errorf("got %v", err)
	}
	again, _ := readText(t, writtenCBF(t, &m))
	wantOptimum(t, "as CBF", again, 2)
}

// everyCone has its optimum at n = 3, where each variable is at the edge of its cone.
func everyCone() (*micp.Model, float64) {
	var m micp.Model
	n, one := m.Integer("n", 2.5, 9), micp.Const(1)
	v := make([]micp.Var, 5)
	for k := range v {
		v[k] = m.Continuous("", math.Inf(-1), 100)
	}
	m.In("", convex.SecondOrderCone(), v[0], n, micp.Const(4))
	m.In("", convex.RotatedCone(), v[1], one, n)
	m.In("", convex.ExponentialCone(), v[2], one, n)
	m.In("", convex.PowerCone(1, 2), v[3], one, n)
	m.In("", convex.SemidefiniteCone(2), v[4], n, n, micp.Const(0.5))
	m.Minimize(micp.Sum(v...).Plus(micp.Const(0.25)))
	return &m, 5 + 4.5 + math.Exp(3) + 27 + 18 + 0.25
}

// quadraticRows has the optimum 3.
func quadraticRows() *micp.Model {
	var m micp.Model
	x, y, t := m.Integer("x", 2, 5), m.Continuous("y", math.Inf(-1), -1), m.Continuous("t", 0, math.Inf(1))
	m.AtMost("ellipse", micp.Square(x).Plus(micp.Mul(x, y)).Plus(micp.Square(y)), 30)
	m.AtMost("cone", micp.Square(x).Plus(micp.Square(y)).Minus(micp.Square(t)), -4)
	m.Minimize(t)
	return &m
}

func conicSamples(t testing.TB) (texts []string) {
	t.Helper()
	for _, path := range []string{"testdata/stored.cbf", "testdata/stored-quadratic.mps"} {
		text, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		texts = append(texts, string(text))
	}
	return texts
}

func TestStoredConicFilesStillOpen(t *testing.T) {
	_, optimum := everyCone()
	stored := conicSamples(t)
	conic, _ := readText(t, stored[0])
	wantOptimum(t, "CBF", conic, optimum)
	quadratic, _ := readText(t, stored[1])
	if show(quadratic) != "min +1t; ellipse: +1x*x +0.5x*y +0.5y*x +1y*y in [-Inf,30]; cone: +1x*x +1y*y -1t*t in [-Inf,-4]; x[2,5] int; y[-Inf,-1]; t[0,+Inf]" {
		t.Errorf("got %s", show(quadratic))
	}
	wantOptimum(t, "MPS", quadratic, 3)
}

func TestWriteFileGoesByTheName(t *testing.T) {
	conic, optimum := everyCone()
	for name, c := range map[string]struct {
		m       *micp.Model
		optimum float64
		magic   string
	}{"a.cbf": {conic, optimum, "VER"}, "a.CBF.gz": {conic, optimum, "\x1f\x8b"}, "a.mps.gz": {quadraticRows(), 3, "\x1f\x8b"},
		"a.lp": {quadraticRows(), 3, "Minimize"}, "a.lp.gz": {awkward(), 38.5, "\x1f\x8b"}} {
		path := filepath.Join(t.TempDir(), name)
		if err := WriteFile(path, c.m); err != nil {
			t.Fatal(err)
		}
		m, _, err := ReadFile(t.Context(), path)
		if text, _ := os.ReadFile(path); err != nil || !strings.HasPrefix(string(text), c.magic) {
			t.Fatalf("%s: %v in %q", name, err, text)
		}
		wantOptimum(t, name, m, c.optimum)
	}
	for name, cause := range map[string]string{"a.lp": "write CBF", "a.txt": "none of"} {
		if err := WriteFile(filepath.Join(t.TempDir(), name), conic); !errors.Is(err, ErrUnsupported) || !strings.Contains(err.Error(), cause) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}
