package modelfile

import (
	"bytes"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/miadmm/admm/micp"
	"github.com/miadmm/admm/modelfile/internal/portable"
)

// show writes a model on one line, so that a test can state the whole of it.
func show(m *micp.Model) string {
	var expr func(e micp.Expr) string
	list := func(args []micp.Expr) string {
		var texts []string
		for _, a := range args {
			texts = append(texts, expr(a))
		}
		return strings.Join(texts, ",")
	}
	expr = func(e micp.Expr) (text string) {
		for _, t := range e.Terms {
			text += fmt.Sprintf(" %+g%s", t.Coef, m.Variables[t.Var].Name)
		}
		for _, p := range e.Products {
			text += fmt.Sprintf(" %+g%s*%s", p.Coef, m.Variables[p.X].Name, m.Variables[p.Y].Name)
		}
		for _, c := range e.Calls {
			text += fmt.Sprintf(" %+gf(%s)", c.Coef, list(c.Args))
		}
		for _, p := range e.Pieces {
			text += fmt.Sprintf(" %+g%v(%s)", p.Coef, p.Op, list(p.Args))
		}
		if e.Constant != 0 {
			text += fmt.Sprintf(" %+g", e.Constant)
		}
		return text
	}
	parts := []string{[]string{"min", "max"}[m.Sense] + expr(m.Cost)}
	for _, c := range m.Constraints {
		row := expr(c.Expr)
		if c.If != nil {
			row = " if" + expr(*c.If) + " then" + row
		}
		parts = append(parts, fmt.Sprintf("%s:%s in [%g,%g]", c.Name, row, c.Lower, c.Upper))
	}
	for _, v := range m.Variables {
		kind := []string{"", " int", fmt.Sprint(" of ", v.Values), " semi", " semiint"}[v.Kind]
		parts = append(parts, fmt.Sprintf("%s[%g,%g]%s", v.Name, v.Lower, v.Upper, kind))
	}
	return strings.Join(parts, "; ")
}

func readText(t testing.TB, text string) (*micp.Model, []Warning) {
	t.Helper()
	m, warnings, err := Read(t.Context(), strings.NewReader(text))
	if err != nil {
		t.Fatalf("%v in:\n%s", err, text)
	}
	return m, warnings
}

// In the files below, | ends a line.
func lines(text string) string { return strings.ReplaceAll(text, "|", "\n") + "\n" }

const (
	oneColumn = "ROWS| N c|COLUMNS| x c 1|"
	oneMarked = "ROWS| N c|COLUMNS| m 'MARKER' 'INTORG'| x c 1| m 'MARKER' 'INTEND'|"
	twoColumn = "ROWS| N c|COLUMNS| x c 1| y c 1|"
)

func ranged(kind, span string) string {
	return "ROWS| N c| " + kind + " r|COLUMNS| x r 1|RHS| s r 5|RANGES| s r " + span + "|ENDATA"
}

type readableFile struct{ name, file, want, warning string }

var readable = slices.Concat(readableMPS, readableLP, readableLogic, readablePasted, []readableFile{
	{"sense on the same line", "OBJSENSE MAX|" + oneColumn + "ENDATA", "max +1x; x[0,+Inf]", ""},
	{"sense on the next line", "NAME n|OBJSENSE|    MAXIMIZE|" + oneColumn + "ENDATA", "max +1x; x[0,+Inf]", ""},
	{"PuLP's sense", "*SENSE:Maximize|NAME n|" + oneColumn + "ENDATA", "max +1x; x[0,+Inf]", "PuLP"},
	{"constant", oneColumn + "RHS| s c 7|ENDATA", "min +1x -7; x[0,+Inf]", "GLPK"},
	{"two N rows", "ROWS| N c| N d|COLUMNS| x c 1 d 2|ENDATA", "min +1x; d: +2x in [-Inf,+Inf]; x[0,+Inf]", "not the objective"},
	{"E range up", ranged("E", "2"), "min; r: +1x in [5,7]; x[0,+Inf]", ""},
	{"E range down", ranged("E", "-2"), "min; r: +1x in [3,5]; x[0,+Inf]", ""},
	{"L range", ranged("L", "2"), "min; r: +1x in [3,5]; x[0,+Inf]", ""},
	{"L range negative", ranged("L", "-2"), "min; r: +1x in [3,5]; x[0,+Inf]", ""},
	{"G range", ranged("G", "2"), "min; r: +1x in [5,7]; x[0,+Inf]", ""},
	{"G range negative", ranged("G", "-2"), "min; r: +1x in [5,7]; x[0,+Inf]", ""},
	{"marked, no bounds", oneMarked + "ENDATA", "min +1x; x[0,1] int", "read as binary"},
	{"marked, PL", oneMarked + "BOUNDS| PL s x|ENDATA", "min +1x; x[0,+Inf] int", ""},
	{"marked, FR", oneMarked + "BOUNDS| FR s x|ENDATA", "min +1x; x[-Inf,+Inf] int", ""},
	{"BV", oneColumn + "BOUNDS| BV s x|ENDATA", "min +1x; x[0,1] int", ""},
	{"LI and UI", oneColumn + "BOUNDS| LI s x -2| UI s x 9|ENDATA", "min +1x; x[-2,9] int", ""},
	{"MI", oneColumn + "BOUNDS| MI s x|ENDATA", "min +1x; x[-Inf,+Inf]", ""},
	{"FX", oneColumn + "BOUNDS| FX s x 2.5|ENDATA", "min +1x; x[2.5,2.5]", ""},
	{"SC", oneColumn + "BOUNDS| LO s x 2| SC s x 8|ENDATA", "min +1x; x[2,8] semi", ""},
	{"SI", oneColumn + "BOUNDS| LO s x 2| SI s x 1e30|ENDATA", "min +1x; x[2,+Inf] semiint", ""},
	{"negative upper bound", oneColumn + "BOUNDS| UP s x -3|ENDATA", "min +1x; x[-Inf,-3]", "negative upper"},
	{"1e20 is infinite", oneColumn + "BOUNDS| LO s x -1e20| UP s x 9e19|ENDATA", "min +1x; x[-Inf,9e+19]", ""},
	{"QUADOBJ", twoColumn + "QUADOBJ| x x 4| x y 3|ENDATA", "min +1x +1y +2x*x +3x*y; x[0,+Inf]; y[0,+Inf]", ""},
	{"QMATRIX", twoColumn + "QMATRIX| x y 3| y x 3|ENDATA", "min +1x +1y +1.5x*y +1.5y*x; x[0,+Inf]; y[0,+Inf]", ""},
	{"column first in QUADOBJ", oneColumn + "QUADOBJ| w w 2|ENDATA", "min +1x +1w*w; x[0,+Inf]; w[0,+Inf]", "new column"},
	{"no objective", "ROWS| L r|COLUMNS| x r 1|RHS|RANGES|BOUNDS|SOS|ENDATA", "min; r: +1x in [-Inf,0]; x[0,+Inf]", ""},
	{"no set names", "ROWS| N c| G r|COLUMNS| x r 1|RHS| r 4|BOUNDS| UP x 6|ENDATA", "min; r: +1x in [4,+Inf]; x[0,6]", ""},
	{"D exponent", "ROWS| N c|COLUMNS| x c 1.5D+02|ENDATA", "min +150x; x[0,+Inf]", ""},
	{"lower case", "name n|rows| n c|columns| é c 1|bounds| up s é 2|endata", "min +1é; é[0,2]", ""},
	{"fixed with spaces", "ROWS| N  cost| L  my row|COLUMNS|    my col    my row             2.0|RHS|              my row             3.0|ENDATA",
		"min; my row: +2my col in [-Inf,3]; my col[0,+Inf]", ""},
	{"long line", oneColumn + "BOUNDS| UP s x" + strings.Repeat(" ", 200_000) + "2|ENDATA", "min +1x; x[0,2]", ""},
	{"SC without a lower bound", oneColumn + "BOUNDS| SC s x 8|ENDATA", "min +1x; x[0,8] semi", "SCIP takes 1"},
	{"bound given twice", oneColumn + "BOUNDS| UP s x 8| UP s x 5|ENDATA", "min +1x; x[0,5]", "later one"},
	{"second set", oneColumn + "BOUNDS| UP s x 8| UP t x 5|ENDATA", "min +1x; x[0,8]", "first set"},
	{"BV with a value, and no set", oneColumn + "BOUNDS| BV x 1|ENDATA", "min +1x; x[0,1] int", ""},
	{"both triangles in QUADOBJ", twoColumn + "QUADOBJ| x y 3| y x 3|ENDATA", "min +1x +1y +3x*y +3y*x; x[0,+Inf]; y[0,+Inf]", "both triangles"},
	{"one triangle in QMATRIX", twoColumn + "QMATRIX| x y 3|ENDATA", "min +1x +1y +1.5x*y; x[0,+Inf]; y[0,+Inf]", "not symmetric"},
	{"QSECTION", oneColumn + "QSECTION c| x x 4|ENDATA", "min +1x +2x*x; x[0,+Inf]", ""},
	{"OBJNAME", "OBJNAME d|ROWS| N c| N d|COLUMNS| x c 1 d 2|ENDATA", "min +2x; c: +1x in [-Inf,+Inf]; x[0,+Inf]", "not the objective"},
	{"user cuts", "ROWS| N c|USERCUTS| L r|COLUMNS| x r 1|ENDATA", "min; r: +1x in [-Inf,0]; x[0,+Inf]", "ordinary rows"},
	{"ISO 8859-1", "ROWS| N c|COLUMNS| \xe9 c 1|ENDATA", "min +1é; é[0,+Inf]", "8859"},
	{"CBF with CHANGE", cbfMin + "VAR|1 1|L+ 1|OBJACOORD|1|0 2|CHANGE|OBJACOORD|1|0 5", "min +2x0; x0[0,+Inf]", "only the first"},
	{"text after the end", oneColumn + "ENDATA|regards", "min +1x; x[0,+Inf]", "after ENDATA"},

	{"LP names with brackets", "Minimize| f[a-b] - 2 x(-1)|End", "min +1f[a-b] -2x(-1); f[a-b][0,+Inf]; x(-1)[0,+Inf]", ""},
	{"LP exponents", "Minimize| 1e-2 x + 2e1y + 3d1|Bounds| x <= 1D+2|End", "min +0.01x +20y +3d1; x[0,100]; y[0,+Inf]; d1[0,+Inf]", ""},
	{"LP keywords as names", "Minimize| end + bin|Subject To|bounds: end|   + bin >= 1|Bounds| bin <= 4|End", "min +1end +1bin; bounds: +1end +1bin in [1,+Inf]; end[0,+Inf]; bin[0,4]", ""},
	{"LP constant in a row", "Minimize| x|Subject To| r: x + 2 >= 5|End", "min +1x; r: +1x in [3,+Inf]; x[0,+Inf]", "moved"},
	{"LP quadratic", "Maximize| o: x + [ -4 x^2 + 6 x * y ] / 2 + 3|End", "max +1x -2x*x +3x*y +3; x[0,+Inf]; y[0,+Inf]", ""},
	{"LP rows", "min| 2x|st| a: x - y >= -1| b: -2 <= x + y <= 4| x =< 3|end",
		"min +2x; a: +1x -1y in [-1,+Inf]; b: +1x +1y in [-2,4]; : +1x in [-Inf,3]; x[0,+Inf]; y[0,+Inf]", ""},
	{"LP bounds", "Minimize| a + b + c + d|Bounds| a free| -inf <= b <= 4| c = 2| 1 <= d <= 5|Generals| b|Semi-continuous| d|End",
		"min +1a +1b +1c +1d; a[-Inf,+Inf]; b[-Inf,4] int; c[2,2]; d[1,5] semi", ""},
	{"LP without objective", "\\ comment|Minimize| obj:|Subject To| r: x >= 1|Binaries| x|End", "min; r: +1x in [1,+Inf]; x[0,1] int", ""},
	{"LP negative upper bound", "Minimize| x|Bounds| x <= -3|End", "min +1x; x[0,-3]", "negative upper"},
})

func TestReadableFiles(t *testing.T) {
	for _, c := range readable {
		t.Run(c.name, func(t *testing.T) {
			m, warnings := readText(t, lines(c.file))
			if got := show(m); got != c.want {
				t.Errorf("got  %s\nwant %s", got, c.want)
			}
			if (len(warnings) == 0) != (c.warning == "") || !strings.Contains(fmt.Sprint(warnings), c.warning) {
				t.Errorf("got the warnings %v, want %q", warnings, c.warning)
			}
		})
	}
}

type refusedFile struct {
	file, cause string
	line        int
	unsupported bool
}

var refused = slices.Concat(refusedMPS, refusedLP, refusedConic, refusedLogic, refusedPasted, []refusedFile{
	{oneColumn + "PWLOBJ| x 1 1|ENDATA", "piecewise-linear objective", 5, true},
	{"ROWS| N c| L r|COLUMNS| x r 1|QCMATRIX r| x x -1|ENDATA", "quadratic constraint", 6, true},
	{oneColumn + "WIDGETS| x 1|ENDATA", `unknown section "WIDGETS"`, 5, true},
	{"Minimize| x|Subject To| r: [ x * y ] <= 1|End", "quadratic constraint", 4, true},
	{"Minimize| x|PWLObj| x: (1, 1) (2, 4)|End", "piecewise-linear objective", 3, true},
	{"ROWS| N c|COLUMNS| x c 1,5|ENDATA", "comma", 4, false},
	{"Minimize| 1,5 x|End", "comma", 2, false},
	{"ROWS| N c|COLUMNS| x c 1", "cut off", 4, false},
	{"Minimize| x|Subject To| r: x >= 1", "cut off", 4, false},
	{"ROWS| N c|COLUMNS| x d 1|ENDATA", `"d"`, 4, false},
	{"ROWS| N c|COLUMNS| x c nan|ENDATA", "nan", 4, false},
	{"ROWS| N c 1 1 0 0| N d 2 1 0 0|COLUMNS|ENDATA", "multiple objectives", 2, true},
	{"max: 3x + 2y;", "lp_solve", 1, true},
	{"hello", "neither", 1, false},
})

func TestRefusalsGiveLineAndCause(t *testing.T) {
	for _, c := range refused {
		_, _, err := Read(t.Context(), strings.NewReader(lines(c.file)))
		var located *ParseError
		if !errors.As(err, &located) || located.Line != c.line || !strings.Contains(err.Error(), c.cause) || errors.Is(err, ErrUnsupported) != c.unsupported {
			t.Errorf("%s: want %q at line %d, got %v", c.file, c.cause, c.line, err)
		}
	}
}

func gzipped(t testing.TB, text string) string {
	t.Helper()
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	if _, err := io.WriteString(w, text); errors.Join(err, w.Close()) != nil {
		t.Fatal("cannot compress")
	}
	return packed.String()
}

func samples(t testing.TB) (texts []string) {
	t.Helper()
	for _, path := range []string{"testdata/stored.mps", "testdata/stored-logic.mps", "testdata/stored-logic.lp", "../examples/models/dispatch.lp"} {
		text, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		texts = append(texts, string(text))
	}
	return texts
}

func TestOtherWaysOfSavingGiveTheSameModel(t *testing.T) {
	for _, text := range append(samples(t), conicSamples(t)...) {
		clean, _ := readText(t, text)
		wide, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(text)
		if err != nil {
			t.Fatal(err)
		}
		for name, variant := range map[string]string{
			"mark": "\ufeff" + text, "UTF-16": wide, "gzip": gzipped(t, text), "gzipped UTF-16": gzipped(t, wide),
			"CRLF": strings.ReplaceAll(text, "\n", "\r\n"), "blank lines": strings.ReplaceAll(text, "\n", "\n\n"),
			"tabs": strings.ReplaceAll(text, "\n ", "\n\t"), "no last newline": strings.TrimSpace(text),
		} {
			if m, _ := readText(t, variant); show(m) != show(clean) {
				t.Errorf("%s gives %s", name, show(m))
			}
		}
	}
}

func TestOtherArchivesAreRefusedByName(t *testing.T) {
	for magic, name := range map[string]string{
		"BZh": "bzip2", "PK\x03\x04": "zip", "\xfd7zXZ": "xz", "\x28\xb5\x2f\xfd": "zstd", "7z\xbc\xaf\x27\x1c": "7-Zip",
	} {
		if _, _, err := Read(t.Context(), strings.NewReader(magic+"\x01\x00\xfe")); !errors.Is(err, ErrUnsupported) || !strings.Contains(err.Error(), name) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestEveryTruncationIsRefused(t *testing.T) {
	for _, text := range samples(t) {
		for _, whole := range []string{strings.TrimSpace(text), gzipped(t, text)} {
			for end := range len(whole) {
				if _, _, err := Read(t.Context(), strings.NewReader(whole[:end])); err == nil {
					t.Fatalf("accepted the first %d bytes of %d", end, len(whole))
				}
			}
		}
	}
}

func TestCancelling(t *testing.T) {
	for _, text := range append(samples(t), conicSamples(t)...) {
		ctx, cancel := context.WithCancel(t.Context())
		cancel()
		if _, _, err := Read(ctx, strings.NewReader(text)); !errors.Is(err, context.Canceled) {
			t.Errorf("got %v", err)
		}
	}
}

func TestCostConvexButForRounding(t *testing.T) {
	// (x + y/3)² to nine digits has a slightly negative determinant.
	m, _ := readText(t, lines("Minimize| [ 2 x^2 + 1.333333334 x * y + 0.222222222 y^2 ] / 2|Bounds| 1 <= x <= 2| -9 <= y <= 9|End"))
	if r, err := micp.Solve(t.Context(), m, nil); err != nil || !r.Status.HasSolution() || r.Objective > 1e-4 {
		t.Errorf("got %+v, %v", r, err)
	}
}

// FuzzRead checks that whatever is read is a valid model, but for the bounds of its logic, which survives being written.
func FuzzRead(f *testing.F) {
	for _, c := range readable {
		if len(c.file) < 1000 {
			f.Add(lines(c.file))
		}
	}
	for _, c := range refused {
		f.Add(lines(c.file))
	}
	for _, text := range append(samples(f), conicSamples(f)...) {
		f.Add(text)
	}
	for _, c := range solvedFiles {
		f.Add(lines(c.file))
	}
	f.Fuzz(func(t *testing.T, text string) {
		m, _, err := Read(t.Context(), strings.NewReader(text))
		if err != nil {
			return
		}
		if _, err := portable.WithPlainLogic(m); err != nil {
			t.Fatal(err)
		}
		var conic strings.Builder
		if WriteCBF(&conic, m) == nil && len(m.Variables)+len(m.Constraints) < 10_000 {
			readText(t, conic.String())
		}
		for _, write := range textWriters {
			var first, second strings.Builder
			if write(&first, m) != nil {
				continue // it has a cone, or its merged terms or helper rows pass 1e20
			}
			again, _ := readText(t, first.String())
			if err := write(&second, again); err != nil || first.String() != second.String() {
				t.Fatalf("%v after writing\n%s\nand then\n%s", err, &first, &second)
			}
		}
	})
}
