package modelfile

import (
	"slices"
	"strings"
	"testing"

	"github.com/miadmm/admm/micp"
	"github.com/miadmm/admm/modelfile/internal/lex"
)

const (
	twoInLP  = "Minimize| 2 x + 3 y|Subject To| r: "
	twoShown = "x[0,+Inf]; y[0,+Inf]"
	// pastedShown is what each spelling of the row −x + y ≥ 5 reads as.
	pastedShown = "min +2x +3y; r: -1x +1y in [5,+Inf]; " + twoShown
)

var readablePasted = []readableFile{
	{"no-break space", twoInLP + "-\u00a0x + y >=\u00a05|End", pastedShown, "U+00A0 NO-BREAK SPACE is read as a space"},
	{"zero-width space", twoInLP + "-\u200bx\u200b+ y >= 5|End", pastedShown, "U+200B ZERO WIDTH SPACE is ignored"},
	{"soft hyphen in a keyword", "Mini\u00admize| 2 x + 3 y|Subject To| r: -x + y >= 5|End", pastedShown, "SOFT HYPHEN"},
	{"zero-width space in a header", "Minimize| 2 x + 3 y|Subject\u200bTo| r: -x + y >= 5|End", pastedShown, "U+200B"},
	{"byte-order mark within", "Minimize| 2 x + 3 y|\ufeffSubject To| r: -x + y >= 5|End", pastedShown, "U+FEFF"},
	{"minus and ≥", twoInLP + "−x+y≥5|End", pastedShown, "U+2212 MINUS SIGN"},
	{"en dash", twoInLP + "–x + y >= 5|End", pastedShown, "EN DASH"},
	{"full width", "Minimize|\u3000２x＋３ y|Subject To| r：－x＋y＞＝５．０|End", pastedShown, "FULLWIDTH DIGIT TWO"},
	{"Windows-1252", twoInLP + "\x96x\xa0+ y >= 5|End", pastedShown, "EN DASH"},
	{"exponent and infinity", "Minimize| 1e–2 x −y|Bounds| −∞ ≤ x ≤ 2E−1|End", "min +0.01x -1y; x[-Inf,0.2]; y[0,+Inf]", "EN DASH"},
	{"squares and products", "Minimize| [ 2x²+ 2 x ⋅ y + 4 y² ] / 2|End", "min +1x*x +1x*y +2y*y; " + twoShown, "DOT OPERATOR"},
	{"arrow", "Minimize| b|Subject To| r: b = 1 → x ≤ 4|Binaries| b|End", withIndicator("+1b") + "b[0,1] int; x[0,+Inf]", "ARROW"},
	{"a sign after a keyword's spelling", "Minimize| a|Subject To| st| − a ≥ 1|End", "min +1a; : +1st -1a in [1,+Inf]; a[0,+Inf]; st[0,+Inf]", "MINUS"},
	{"comments", "\\ x\u00a0− y|Minimize| x \\ − y|End", "min +1x; x[0,+Inf]", ""},
	{"names in other scripts", "Minimize| コーヒー + 製品１ + x₁ + x + x⁺ + €x + f[x−x] + می\u200cرود|End",
		"min +1コーヒー +1製品１ +1x₁ +1x +1x⁺ +1€x +1f[x−x] +1می\u200cرود; コーヒー[0,+Inf]; 製品１[0,+Inf]; x₁[0,+Inf]; " +
			"x[0,+Inf]; x⁺[0,+Inf]; €x[0,+Inf]; f[x−x][0,+Inf]; می\u200cرود[0,+Inf]", "one name, though it holds U+200C"},
	{"a dash within a name", "Minimize| Köln–Bonn|End", "min +1Köln–Bonn; Köln–Bonn[0,+Inf]", "one name, though it holds U+2013"},
	{"Shift-JIS", "Minimize| 3 \x97\xbf\x8b\xe0 + \x97A\x8fo|End", "min +3—¿‹à +1—A\u008fo; —¿‹à[0,+Inf]; —A\u008fo[0,+Inf]", "not UTF-8"},
	{"CP866", "Minimize| 3 \x96\xa5\xad\xa0|End", "min +3–¥\u00ad\u00a0; –¥\u00ad\u00a0[0,+Inf]", "not UTF-8"},
	{"CP1251 and GBK", "Minimize| \xd7\xe0\xf1 + \xb3\xc9\xb1\xbe|End", "min +1×àñ +1³É±¾; ×àñ[0,+Inf]; ³É±¾[0,+Inf]", "not UTF-8"},
	{"CP1250", "Minimize| \xb3an + ma\xb3y + y|End", "min +1³an +1ma³y +1y; ³an[0,+Inf]; ma³y[0,+Inf]; y[0,+Inf]", "not UTF-8"},
	{"Windows-1252 with accents", "Minimize| caf\xe9\xa0\x96\xa0y|End", "min +1café -1y; café[0,+Inf]; y[0,+Inf]", "EN DASH"},
	{"a minus in an index", "Minimize| 4 s_−2|End", "min +4s_−2; s_−2[0,+Inf]", "one name, though it holds U+2212"},
	{"an arrow between variables", "Minimize| P→Q + P + Q|End", "min +1P→Q +1P +1Q; P→Q[0,+Inf]; P[0,+Inf]; Q[0,+Inf]", "one name"},
	{"a declared name", "Minimize| x–y + x + y|Bounds| x–y <= 2|End", "min +1x–y +1x +1y; x–y[0,2]; " + twoShown, "one name"},
	{"a name that is used twice", "Minimize| lot_m² + lot_m|Subject To| r: lot_m² >= 1|End",
		"min +1lot_m² +1lot_m; r: +1lot_m² in [1,+Inf]; lot_m²[0,+Inf]; lot_m[0,+Inf]", "one name"},
	{"a name of two variables with coefficients", "Minimize| 2 Ulm–Hof + Ulm + Hof|Subject To| r: 3 Ulm–Hof >= 1|End",
		"min +2Ulm–Hof +1Ulm +1Hof; r: +3Ulm–Hof in [1,+Inf]; Ulm–Hof[0,+Inf]; Ulm[0,+Inf]; Hof[0,+Inf]", "one name"},
	{"a relation, a colon and a circled number in names", "Minimize| ②倉庫 + 库存：乙 + kg≥5|Bounds| kg≥5 ≤ 2| 库存：乙 <= 3|End",
		"min +1②倉庫 +1库存：乙 +1kg≥5; ②倉庫[0,+Inf]; 库存：乙[0,3]; kg≥5[0,2]", "one name"},
	{"names that look alike in one sum", "Minimize| nº2 + no2|Subject To| r: nº2 >= 1|End",
		"min +1nº2 +1no2; r: +1nº2 in [1,+Inf]; nº2[0,+Inf]; no2[0,+Inf]", "two variables"},
	{"a line separator in a comment", "\\ first\u2028second|Minimize| x|End", "min +1x; x[0,+Inf]", "part of the comment"},

	{"MPS with names that look alike", "ROWS| N c|COLUMNS| H₂ c 1| H2 c 2|ENDATA", "min +1H₂ +2H2; H₂[0,+Inf]; H2[0,+Inf]", "two variables"},
	{"MPS with signs in names and numbers", "ROWS| N c|COLUMNS| a–b c −１．5| a c 1e−1|ENDATA", "min -1.5a–b +0.1a; a–b[0,+Inf]; a[0,+Inf]", ""},
	{"MPS with thin spaces", oneColumn + "BOUNDS|\u2009BV\u2009s\u2009x|ENDATA", "min +1x; x[0,1] int", "THIN SPACE"},
	{"MPS with a no-break space in a name", "ROWS| L my\u00a0row|COLUMNS| a\u00a0b my\u00a0row 2|ENDATA", "min; my\u00a0row: +2a\u00a0b in [-Inf,0]; a\u00a0b[0,+Inf]", "U+00A0 NO-BREAK SPACE is read as a part of a name"},
	{"MPS with a pasted name of a set", oneColumn + "BOUNDS| LO s-1 x 2| UP s‑1 x 3|ENDATA", "min +1x; x[2,3]", ""},
	{"CBF", cbfMin + "VAR|１\u00a01|L− 1|OBJACOORD|1|0 −2", "min -2x0; x0[-Inf,0]", "U+00A0"},
}

var refusedPasted = []refusedFile{
	{twoInLP + "x–y >= 5|End", "formula, as it holds U+2013 EN DASH", 4, false},
	{twoInLP + "x−y >= 5|End", "formula, as it holds U+2212", 4, false},
	{twoInLP + "2 x–y >= 5| 3 x–y <= 9|End", "EN DASH", 4, false},
	{twoInLP + "x\x96y >= 5|End", "EN DASH", 4, false},
	{twoInLP + "3 \x96k >= 5|End", "EN DASH", 4, false},
	{"Minimize| \xe9t\xe9|Subject To| \x96\xe9t\xe9 >= 5|End", "EN DASH", 4, false},
	{"Minimize| x1|Subject To| x₁ >= 1| x₁ <= 2|End", "SUBSCRIPT ONE", 4, false},
	{"Minimize| 3\u200be2 + e2|End", "U+200B", 2, false},
	{"Minimize| x|Subject To|\\ a row\u2028 x >= 1|End", "LINE SEPARATOR", 4, false},
	{twoInLP + "z×3y >= 5|End", "U+00D7", 4, false},
	{twoInLP + "x² <= 5|End", "SUPERSCRIPT TWO", 4, false},
	{twoInLP + "½z <= 5|End", "starts with U+00BD", 4, false},
	{twoInLP + "10²z <= 5|End", "starts with U+00B2", 4, false},
	{twoInLP + "٣z <= 5|End", "ARABIC-INDIC DIGIT THREE", 4, false},
	{twoInLP + "\u00adx + y >= 5|End", "SOFT HYPHEN", 4, false},
	{twoInLP + "2ｅ-1 + y >= 5|End", "an exponent", 4, false},
	{twoInLP + "x2 + x₂ >= 5|End", "SUBSCRIPT TWO", 4, false},
	{twoInLP + "xーy >= 5|End", "U+30FC", 4, false},
	{twoInLP + "±z <= 5|End", "PLUS-MINUS", 4, false},
	{twoInLP + "1\u200b2z <= 5|End", "U+200B", 4, false},
	{twoInLP + "x ≠ 5|End", "line 4 holds U+2260", 4, false},
	{twoInLP + "x <= 1\u2009000|End", "THIN SPACE", 4, false},
	{twoInLP + "𝑥 <= 5|End", `looks like the variable "x" on line 2`, 4, false},
	{twoInLP + "x\ufe0f <= 5|End", "U+FE0F", 4, false},
	{twoInLP + "\x1ex + y >= 5|End", "U+001E", 4, false},
	{"Minimize| é + e\u0301|End", "U+00E9", 2, false},
	{"Minimize| x \\ cost\u2028 + y|End", "LINE SEPARATOR", 2, false},
	{"Minimize| x + y|Generals| x\u200by|End", "U+200B", 4, false},
	{"Minimize| x + y|Generals| x| Semi‑continuous| y|End", "keyword or an exponent, but holds U+2011", 5, false},
	{"ROWS| N c| L r|COLUMNS| x1 c 1| x１ r 1|ENDATA", "FULLWIDTH DIGIT ONE", 6, false},
	{"ROWS| N c| L r–1|COLUMNS| x r-1 1|ENDATA", "line 3 holds U+2013", 5, false},
	{oneColumn + "BOUNDS| BV s\u200bx|ENDATA", "U+200B", 6, false},
	{oneColumn + "BOUNDS| UP s x 10²|ENDATA", "SUPERSCRIPT TWO", 6, false},
}

// pastes are characters that may take the place of another, or of none.
var pastes = map[string][]string{
	" ": {"\u00a0", "\u2009", "\u3000", "\u200b"}, "-": {"−", "–"}, "+": {"＋"}, "1": {"１"}, "": {"\u00ad", "\ufeff"},
}

// withOnePaste yields a text with each of its characters in turn replaced, or preceded, by a pasted one.
func withOnePaste(text string, yield func(string)) {
	for i := range len(text) {
		for _, old := range []string{text[i : i+1], ""} {
			for _, pasted := range pastes[old] {
				yield(text[:i] + pasted + text[i+len(old):])
			}
		}
	}
}

func TestOnePastedCharacterNeverChangesAModel(t *testing.T) {
	for _, file := range []string{
		"Maximize| o: 12 x1 - y + [ -2 x1^2 ] / 2|Subject To| r: x1-y <= 1e-1| b = 1 -> y >= -1|Bounds| -1 <= y|Generals| x1 y|Binaries| b|SOS| s: S1:: x1:1 y:2|End",
		"ROWS| N c| L r1|COLUMNS| x1 c -1| x1 r1 12| y c 1 r1 -1|RHS| s r1 -1|BOUNDS| MI s x1| BV s y|ENDATA",
		"ROWS| L  my row|COLUMNS|    my col    my row            -1.0|RHS|              my row            11.0|ENDATA",
		cbfMin + "VAR|2 2|L+ 1|L- 1|INT|1|1|OBJACOORD|2|0 -1|1 12",
	} {
		clean, _ := readText(t, lines(file))
		withOnePaste(lines(file), func(text string) {
			m, _, err := Read(t.Context(), strings.NewReader(text))
			if err != nil && !strings.Contains(err.Error(), "U+") || err == nil && lex.Skeleton(show(m)) != show(clean) {
				t.Errorf("%q gives %v, %v", text, m, err)
			}
		})
	}
}

func TestOnePastedCharacterNeverChangesAStart(t *testing.T) {
	m, _ := readText(t, lines(blendQP))
	for _, file := range starts {
		withOnePaste(lines(file), func(text string) {
			x, err := ReadSolution(t.Context(), strings.NewReader(text), m)
			if err != nil && !strings.Contains(err.Error(), "U+") || err == nil && !slices.Equal(x, blendOptimum) {
				t.Errorf("%q gives %v, %v", text, x, err)
			}
		})
	}
}

// lookalikeNames also returns a point with another value for each.
func lookalikeNames() (m *micp.Model, point []float64) {
	m = new(micp.Model)
	for j, name := range []string{"a-b", "a−b", "a–b", "a b", "a\u00a0b", "ab", "a\u200bb", "a\u202eb", "ab\ufe0f", "−１", "a − b", "x²", "≤"} {
		m.Cost.Add(1, m.Continuous(name, 0, 20))
		point = append(point, float64(j+1))
	}
	return m, point
}

func TestStoredNamesThatLookAlikeOpenWhole(t *testing.T) {
	want, point := lookalikeNames()
	for _, name := range []string{"stored-names.lp", "stored-names.mps"} {
		m, warnings := readText(t, stored(t, name))
		if show(m) != show(want) || len(warnings) > 0 {
			t.Errorf("%s gives %s, %v", name, show(m), warnings)
		}
	}
	if x, err := ReadSolution(t.Context(), strings.NewReader(stored(t, "stored-names.sol")), want); err != nil || !slices.Equal(x, point) {
		t.Errorf("got %v, %v", x, err)
	}
}

// A release kept a zero-width space in a name, and took Windows-1252 for ISO 8859-1.
func TestAStartFindsANameThatIsNowReadOtherwise(t *testing.T) {
	m, _ := readText(t, lines("Minimize| a\u200bb| + \x80x|End"))
	if x, err := ReadSolution(t.Context(), strings.NewReader(lines(`"a\u200bb" −1|"\u0080x" 2`)), m); err != nil || !slices.Equal(x, []float64{-1, 2}) {
		t.Errorf("got %v, %v", x, err)
	}
	twins, _ := lookalikeNames()
	if x, err := ReadSolution(t.Context(), strings.NewReader("a—b 1"), twins); err == nil || !strings.Contains(err.Error(), "EM DASH") {
		t.Errorf("a name like several gives %v, %v", x, err)
	}
}
