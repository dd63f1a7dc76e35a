package modelfile

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/miadmm/admm/modelfile/internal/lex"
	"github.com/miadmm/admm/modelfile/internal/store"
)

// An endless reader yields a head, and then a line for each number, for ever.
type endless struct {
	line  string // which may hold its number
	count int
	rest  strings.Reader
}

func newEndless(head, line string) *endless {
	e := &endless{line: strings.ReplaceAll(line, "|", "\n")}
	e.rest.Reset(strings.ReplaceAll(head, "|", "\n"))
	return e
}

func (e *endless) Read(p []byte) (int, error) {
	if e.rest.Len() == 0 {
		e.count++
		e.rest.Reset(strings.ReplaceAll(e.line, "%d", fmt.Sprint(e.count)))
	}
	return e.rest.Read(p)
}

var smallLimits = Limits{ModelBytes: 100_000, TextBytes: 1 << 20, LineBytes: 1000, PaddingBytes: 20_000}

func wantLimit(t *testing.T, input, field string, err error) {
	t.Helper()
	if !errors.Is(err, ErrTooLarge) || !strings.Contains(err.Error(), "Limits."+field) {
		t.Errorf("%s: want the limit %s, got %v", input, field, err)
	}
}

func TestEveryRunawayModelMeetsItsLimit(t *testing.T) {
	const lp, cbf = twoInLP + "x >= 0|", cbfMin + "VAR|1 1|F 1|"
	for field, files := range map[string][][2]string{
		"ModelBytes": {
			{lp, " x >= 1|"}, {lp, " + x|"}, {lp, " + x%d|"}, {lp + " [ x^2|", " + x * y|"}, {lp, "\\miadmm size|"},
			{lp + "SOS|", " S1::|"}, {lp + "SOS| S1::", " x:1|"}, {lp + "General Constraints| x = MAX (", " y ,|"},
			{"", "*miadmm size|"}, {"ROWS|", " L r%d|"}, {oneColumn, " x%d c 1|"}, {oneColumn + "QUADOBJ|", " x x 1|"},
			{oneColumn, "CSECTION k 0 QUAD|"}, {oneColumn + "CSECTION k 0 QUAD|", " x|"},
			{cbf + "CON|1000 1|", "F 1000|"}, {cbf + "PSDCON|1|", "100|"}, {cbf + "OBJACOORD|9999|", "0 1|"},
		},
		"PaddingBytes": {
			{"", "|"}, {lp, "|"}, {lp, " + 1|"}, {lp + "Binaries|", " x|"}, {lp + "Bounds|", " x <= %d|"}, {"Minimize| st|", "\\ %d|"},
			{"", "* %d|"}, {oneColumn + "ENDATA|", "bye|"}, {oneColumn + "BOUNDS|", " UP s%d x 1|"}, {"ROWS| N c| L r|COLUMNS| x c 1|", "QCMATRIX r|"},
			{cbf, "#|"}, {cbf + "CON|0 999999|", "F 0|"},
		},
		"LineBytes": {{"", "x"}, {lp, " + x"}, {"ROWS| L ", "r"}, {"Minimize| st|", "x"}},
		"TextBytes": {{cbf + "CHANGE|", strings.Repeat("CHANGE|", 1000)}},
	} {
		for _, file := range files {
			_, _, err := smallLimits.Read(t.Context(), newEndless(file[0], file[1]))
			wantLimit(t, file[0]+file[1], field, err)
		}
	}
}

func TestEveryRunawayStartMeetsItsLimit(t *testing.T) {
	m, _ := readText(t, lines(blend))
	for _, c := range []struct{ head, line, field string }{
		{"", "vats 4|", "PaddingBytes"}, {"Objective 1|", "# Columns 0|", "PaddingBytes"}, {"<CPLEXSolution>", "<a>|", "PaddingBytes"},
		{"", "0 vats 4|", "ModelBytes"}, {"vats ", "4", "LineBytes"}, {cplexOne + "|", strings.Repeat("|", 1000), "TextBytes"},
	} {
		_, err := smallLimits.ReadSolution(t.Context(), newEndless(c.head, c.line), m)
		wantLimit(t, c.head+c.line, c.field, err)
	}
}

func TestRaisingALimitOpensTheFile(t *testing.T) {
	text := gzipped(t, lines(twoInLP+strings.Repeat("x + y >= 1|", 3*store.BlockLength)+strings.Repeat("|", 1000)+"End"))
	_, _, err := smallLimits.Read(t.Context(), strings.NewReader(text))
	wantLimit(t, "many rows", "ModelBytes", err)

	raised := smallLimits
	raised.ModelBytes, raised.PaddingBytes = 5<<20, 100 // the rows make room for their own text, and for more
	m, _, err := raised.Read(t.Context(), strings.NewReader(text))
	if err != nil || len(m.Constraints) != 3*store.BlockLength || m.Constraints[3*store.BlockLength-1].Lower != 1 {
		t.Fatalf("got %v", err)
	}
}

func TestARowLongerThanABlockLeavesNothingInTheNext(t *testing.T) {
	m, _ := readText(t, lines(twoInLP+strings.Repeat("+ x ", 2*store.BlockLength+1)+">= 1| 3 y >= 2|End"))
	if first, second := m.Constraints[0].Expr.Terms, m.Constraints[1].Expr.Terms; len(first) != 2*store.BlockLength+1 || len(second) != 1 || second[0].Coef != 3 {
		t.Errorf("got %d terms, and then %v", len(first), second)
	}
}

func TestLongNamesAreNotPadding(t *testing.T) {
	const columns = 500
	row := strings.Repeat("r", lex.LongestForeignName)
	var text strings.Builder
	fmt.Fprintf(&text, "ROWS\n L %s\nCOLUMNS\n", row)
	for j := range columns {
		fmt.Fprintf(&text, " %0255d %s %d\n", j, row, j+1)
	}
	m, _, err := Limits{PaddingBytes: 100}.Read(t.Context(), strings.NewReader(text.String()+"ENDATA"))
	if err != nil || len(m.Constraints[0].Expr.Terms) != columns {
		t.Fatal(err)
	}
	for j, term := range m.Constraints[0].Expr.Terms {
		if term.Coef != float64(j+1) || m.Variables[term.Var].Name != fmt.Sprintf("%0255d", j) {
			t.Fatalf("term %d is %v", j, term)
		}
	}
}
