package modelfile

import (
	"fmt"
	"math/rand/v2"
	"regexp"
	"strings"
	"testing"

	"github.com/miadmm/admm/internal/support/longrun"
	"github.com/miadmm/admm/modelfile/internal/source"
)

var readableLP = []readableFile{
	{"st starts a row", "Minimize| a|Subject To| a >= 2| st - a >= 1|End", "min +1a; : +1a in [2,+Inf]; : +1st -1a in [1,+Inf]; a[0,+Inf]; st[0,+Inf]", ""},
	{"bounds starts a row", "Minimize|Subject To| bounds - 2 a <= 1|End", "min; : +1bounds -2a in [-Inf,1]; bounds[0,+Inf]; a[0,+Inf]", ""},
	{"st starts the objective", "Minimize| st + a|st| -a >= -1|End", "min +1st +1a; : -1a in [-1,+Inf]; st[0,+Inf]; a[0,+Inf]", ""},
	{"st labels the objective", "Minimize| st: a|st: a >= 1|End", "min +1a; : +1a in [1,+Inf]; a[0,+Inf]", ""},
	{"gen is the objective", "Minimize| gen|Subject To| gen >= 1|End", "min +1gen; : +1gen in [1,+Inf]; gen[0,+Inf]", ""},
	{"gen follows its coefficient", "Minimize| a + 2| gen|Bounds| gen >= 1|End", "min +1a +2gen; a[0,+Inf]; gen[1,+Inf]", "read as a variable"},
	{"indented keywords", "Minimize| a + b + 2| st|  -a >= -3| bounds|  -1 <= a| gen|  a| bin|  b| end",
		"min +1a +1b +2; : -1a in [-3,+Inf]; a[-1,+Inf] int; b[0,1] int", ""},
	{"one indented keyword", "Minimize| a + b|Generals| a| bin| b|End", "min +1a +1b; a[0,+Inf] int; b[0,1] int", "read as a section's keyword"},
	{"an unused variable named gen", "Minimize| a|Binaries| gen a|End", "min +1a; a[0,1] int; gen[0,1] int", "read as a variable"},
	{"an indented keyword after an empty list", "Minimize| a|Generals| bin| a|End", "min +1a; a[0,1] int", "read as a section's keyword"},
	{"a row that breaks before max", "Minimize| 0| st| -| max| <= 4|End", "min; : -1max in [-Inf,4]; max[0,+Inf]", ""},
	{"st is the first bound", "Minimize| a + st| bounds| st free|End", "min +1a +1st; a[0,+Inf]; st[-Inf,+Inf]", ""},
	{"an empty, indented st", "Minimize| a + 2| st|Bounds| a >= 1|End", "min +1a +2; a[1,+Inf]", "read as a section's keyword"},
	{"keyword and variable alike", "min| gen + bin|bin| gen|gen| bin|end", "min +1gen +1bin; gen[0,1] int; bin[0,+Inf] int", ""},
	{"inf as a variable", "Minimize| inf + a|Subject To| inf >= 2| -inf <= a + inf <= 7|Bounds| inf <= 5| inf >= a >= 1|Generals| inf|End",
		"min +1inf +1a; : +1inf in [2,+Inf]; : +1a +1inf in [-Inf,7]; inf[0,5] int; a[1,+Inf]", "infinity"},
	{"colon between brackets", "Minimize| at(9:15) + at{9:45}|Subject To| at[1:2] >= 1| r(1:2):at(9:15) >= 2|End",
		"min +1at(9:15) +1at{9:45}; : +1at[1:2] in [1,+Inf]; r(1:2): +1at(9:15) in [2,+Inf]; at(9:15)[0,+Inf]; at{9:45}[0,+Inf]; at[1:2][0,+Inf]", ""},
	{"colons in labels", "Minimize| o:a|Subject To| r:1: a >= 1| r2:10 <= a <= 20| r3:30a >= 1|End",
		"min +1a; r:1: +1a in [1,+Inf]; r2: +1a in [10,20]; r3: +30a in [1,+Inf]; a[0,+Inf]", ""},
	{"a constant that could be minutes", "Minimize| o1:10 - a|End", "min -1a +10; a[0,+Inf]", "a label and a constant"},
	{"products with no *", "Minimize| [ 2 a^2 + 4 a b + 6b|  b ] / 2|End", "min +1a*a +2a*b +3b*b; a[0,+Inf]; b[0,+Inf]", ""},
	{"Xpress's delayed rows and model cuts", "Minimize| a|Subject To| a >= 1|Delayed rows| d: a >= 2|model cuts| -a <= 0|End",
		"min +1a; : +1a in [1,+Inf]; d: +1a in [2,+Inf]; : -1a in [-Inf,0]; a[0,+Inf]", "ordinary rows"},
	{"Integers with no upper bound", "Minimize| a|Integers| a|End", "min +1a; a[0,+Inf] int", "Xpress takes 1"},
	{"Integers with one", "Minimize| a|Integers| a|Bounds| a <= 7|End", "min +1a; a[0,7] int", ""},
	{"JuMP's unused binaries", "minimize|obj: 1 a|subject to|Bounds|Binary|spare|a|extra|End", "min +1a; a[0,1] int; spare[0,1] int; extra[0,1] int", "new variable"},
	{"JuMP's Semicontinuous", "minimize|obj: 1 a|subject to|Bounds|2 <= a <= 7|Semicontinuous|a|Binary|spare|End", "min +1a; a[2,7] semi; spare[0,1] int", "new variable"},
	{"JuMP's variable named gen", "minimize|obj: 1 gen + 1 a|subject to|Bounds|General|gen|a|End", "min +1gen +1a; gen[0,+Inf] int; a[0,+Inf] int", "read as a variable"},
}

var refusedLP = []refusedFile{
	{"Minimize| at9:15 + a|Subject To| at9:15 >= 1|End", "one name", 4, false},
	{"Minimize| day:one + a|Subject To| day:one + a >= 1|End", "one name", 4, false},
	{"Minimize| a|Subject To| r:day:one + a >= 1|End", "one name", 4, false},
	{"Minimize| a + day:one|End", "between brackets", 2, false},
	{"Minimize| a|Subject To| r: a + day:one >= 1|End", "between brackets", 4, true},
	{"Minimize| a|Generals| day:one|End", "between brackets", 4, false},
	{"Minimize|a + bin + b|Generals|a|bin|b|End", "rename", 5, false},
	{"Minimize|a|st|a >= 1|st|+ a >= 2|End", "rename", 5, false},
	{"Minimize| integer|semi integer| integer|End", "rename", 3, false},
	{"Minimize| a| gen|Subject To|End", "expected +", 3, false},
	{"Minimize|st| a + inf >= 1|End", "infinite", 3, false},
	{"Minimize| [ a b c ] / 2|End", "expected +, - or ]", 2, false},
	{"Minimize| [ a ] / 2|End", "expected ^ 2", 2, false},
	{"Minimize| inf a|End", "infinite", 2, false},
	{"Minimize| a|Subject To|Bounds| -a <= 3|End", "expected a number", 5, false},
	{"Minimize| a|Binaries| a|Widgets| a|End", "unknown section", 5, true},
	{"Minimize| a|Binaries|Widgets| a|End", "unknown section", 4, true},
	{"Minimize| a|Generals| a| partial integers| a|End", "partial integer", 5, true},
}

func TestSpellingsOfDeclarations(t *testing.T) {
	for want, headers := range map[string][]string{
		"a[2,9] semiint": {"semi integer", "Semi  Integers", "Semiinteger", "semi-int", "s.i."},
		"a[2,9] semi":    {"Semicontinuous", "semi continuous", "semi-cont", "semis", "s.c."},
		"a[2,9] int":     {"General Integers", "integer variables"},
	} {
		for _, header := range headers {
			for _, indent := range []string{"", " "} {
				m, warnings := readText(t, lines("Minimize| a|Bounds| 2 <= a <= 9|"+indent+header+"| a|End"))
				if got := show(m); got != "min +1a; "+want || len(warnings) > 0 {
					t.Errorf("%q gives %s, %v", indent+header, got, warnings)
				}
			}
		}
	}
}

var keywordNames = strings.Fields("st s.t. gen bin end max min bounds bound free semi semis sos int integer general subject to pwl scenario")

// Each layout is that of a program's writer, for one model with the variables A, B and C.
func TestKeywordNamesInWritersLayouts(t *testing.T) {
	const model = "min +1A +2B +1C; r: +1A +1B in [1,+Inf]; A[-Inf,+Inf]; B[0,4] int; C[0,1] int"
	layouts := map[string]string{
		"CPLEX":  "Minimize| o: A + 2 B|    + C|Subject To| r: A + B >= 1|Bounds|    A Free| 0 <= B <= 4|Binaries| C|Generals| B|End",
		"Gurobi": "Minimize|  A + 2 B + C|Subject To| r: A + B|   >= 1|Bounds| A free| B <= 4|Binaries| C|Generals| B|End",
		"HiGHS":  "min| o: +1 A +2 B +1 C|st| r: +1 A +1 B >= +1|bounds| A free| B <= 4|bin| C|gen| B|semi|end",
		"Pyomo":  "min|o:|+1 A|+2 B|+1 C||s.t.||r:|+1 A|+1 B|>= 1||bounds|   -inf <= A <= +inf|   0 <= B <= 4|general|  B|binary|  C|end",
	}
	for writer, layout := range layouts {
		for _, variable := range []string{"A", "B", "C"} {
			rename := regexp.MustCompile(`\b` + variable + `\b`)
			for _, name := range keywordNames {
				m, warnings := readText(t, lines(rename.ReplaceAllString(layout, name)))
				want := strings.ReplaceAll(model, variable, name)
				if got := show(m); got != want || len(warnings) > 0 {
					t.Errorf("%s:\ngot  %s, %v\nwant %s", writer, got, warnings, want)
				}
			}
		}
	}
}

// An lpStyle writes one model over the variables %[1]s to %[3]s, with its lines broken at random.
type lpStyle struct {
	rng          *rand.Rand
	header, data string // indents
	text         strings.Builder
}

func (s *lpStyle) section(spellings ...string) {
	s.text.WriteString(s.header + spellings[s.rng.IntN(len(spellings))] + "\n")
}

func (s *lpStyle) statement(tokens ...string) {
	s.text.WriteString(s.data + tokens[0])
	for _, token := range tokens[1:] {
		if s.rng.IntN(3) == 0 {
			s.text.WriteString("\n" + s.data + token)
		} else {
			s.text.WriteString(" " + token)
		}
	}
	s.text.WriteString("\n")
}

func (s *lpStyle) write() string {
	v := []string{"%[1]s", "%[2]s", "%[3]s"}
	s.section("Minimize", "min")
	s.statement([][]string{{v[0]}, {"o:", v[0]}, {v[0], "+", "2", v[1]}}[s.rng.IntN(3)]...)
	s.section("Subject To", "st", "s.t.")
	s.statement("-", v[0], "<= 4")
	s.statement(v[1], "+", v[0], ">= 1")
	s.statement(v[2], "-", "3", v[1], "<= 8")
	s.statement("r:", v[2], ">= 0")
	s.section("Bounds", "bound")
	s.statement("-2 <=", v[0], "<= 5")
	s.statement(v[1], "free")
	s.statement(v[2], "<= 1")
	s.section("Generals", "gen")
	s.statement(v[0], v[1])
	s.section("Binaries", "bin")
	s.statement(v[2])
	s.section("End", "end")
	return s.text.String()
}

// A file that indents its data further than its headers reads exactly. Any other
// may be refused, or warned of, but never reads as another model in silence.
func TestVariablesNamedLikeKeywords(t *testing.T) {
	rng := rand.New(rand.NewPCG(9, 9))
	for range longrun.Cases(1000, 20_000) {
		style := lpStyle{rng: rng, header: strings.Repeat(" ", rng.IntN(2))}
		style.data = style.header + strings.Repeat(" ", rng.IntN(2))
		template, order := style.write(), rng.Perm(len(keywordNames))
		a, b, c := keywordNames[order[0]], keywordNames[order[1]], keywordNames[order[2]]

		want, _ := readText(t, fmt.Sprintf(template, "a", "b", "c"))
		for j, name := range []string{a, b, c} {
			want.Variables[j].Name = name
		}
		text := fmt.Sprintf(template, a, b, c)
		got, warnings, err := Read(t.Context(), strings.NewReader(text))
		switch plain := style.data != style.header; {
		case err != nil && plain:
			t.Fatalf("%v in:\n%s", err, text)
		case err == nil && show(got) != show(want) && (plain || len(warnings) == 0):
			t.Fatalf("got  %s\nwant %s\nfrom:\n%s", show(got), show(want), text)
		}
	}
}

// Looking ahead makes the scanner refill its buffer, which must not disturb the current line.
func TestLookingAheadKeepsTheLine(t *testing.T) {
	filler := strings.Repeat("\\"+strings.Repeat("x", 999)+"|", 3*source.ChunkBytes/1000)
	m, _ := readText(t, lines("Minimize| st + a|"+filler+"Subject To| gen|"+filler+" >= 1|End"))
	if got, want := show(m), "min +1st +1a; : +1gen in [1,+Inf]; st[0,+Inf]; a[0,+Inf]; gen[0,+Inf]"; got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}
