package portable

import (
	"cmp"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/miadmm/admm/micp"
	"github.com/miadmm/admm/modelfile/internal/inspect"
	"github.com/miadmm/admm/modelfile/internal/lex"
)

// objectiveName is that of the objective in a written file, unless a row has it.
const objectiveName = "obj"

// longestName leaves room for a suffix within Cbc's 159 characters.
const longestName = 120

// mpsWords start a section or have another meaning for some solver. Files in use depend on the list, so it is not derived from the reader's sections.
var mpsWords = strings.Fields(`NAME OBJSENSE OBJSENS OBJNAME ROWS LAZYCONS USERCUTS COLUMNS RHS RANGES BOUNDS
	QUADOBJ QUADS HESSIAN QMATRIX QSECTION QCMATRIX CSECTION SOS SETS INDICATORS GENCONS PWLOBJ PWLNAM PWLCON SCENARIOS
	ENDATA RNG BND MARKER FREE + -`)

// PlainName replaces what some solver would stumble on in MPS. That format allows the most, so the
// rule also serves where no format has been chosen.
func PlainName(name string) string {
	plain := strings.Map(func(r rune) rune {
		if r <= ' ' || r > '~' || r == '\'' || r == '"' {
			return '_'
		}
		return r
	}, name)
	plain = plain[:min(len(plain), longestName)]
	if lex.Is([]byte(plain), mpsWords...) || strings.HasPrefix(plain, "$") || strings.HasPrefix(plain, "*") {
		return "_" + plain[:min(len(plain), longestName-1)]
	}
	return plain
}

// besideSets returns plain names that no solver takes for the type of an ordered set.
func besideSets(plainName func(string) string) func(string) string {
	return func(name string) string {
		if lex.IsSetType([]byte(name)) {
			return "_" + name
		}
		return plainName(name)
	}
}

// withSetsRenamed returns a portable model in which no ordered set has the name of a variable,
// since in LP SCIP takes such a name for one more member of the set before it.
func withSetsRenamed(flat *micp.Model, format *Format) *micp.Model {
	if !slices.ContainsFunc(flat.Constraints, inspect.IsSet) {
		return flat
	}
	renamed := *flat
	renamed.Constraints = slices.Clone(flat.Constraints)
	columns, names := columnNamer(flat, format.PlainName), rowNamer(flat, format.PlainName)
	maps.Copy(names.taken, columns.taken)
	for i, c := range flat.Constraints {
		if _, isColumn := columns.taken[c.Name]; isColumn && inspect.IsSet(c) {
			renamed.Constraints[i].Name = names.fresh(c.Name)
		}
	}
	return &renamed
}

// A namer hands out distinct plain names, and keeps those that are so already.
type namer struct {
	plainName func(string) string
	names     []string
	taken     map[string]int // the last suffix tried on each name
}

func columnNamer(m *micp.Model, plainName func(string) string) *namer {
	return newNamer(plainName, "C", len(m.Variables), func(j int) string { return m.Variables[j].Name })
}

func rowNamer(m *micp.Model, plainName func(string) string) *namer {
	return newNamer(plainName, "R", len(m.Constraints), func(i int) string { return m.Constraints[i].Name })
}

func newNamer(plainName func(string) string, prefix string, count int, wanted func(int) string) *namer {
	n := &namer{plainName: plainName, names: make([]string, count), taken: make(map[string]int, count)}
	for i := range count {
		name := wanted(i)
		if _, taken := n.taken[name]; !taken && name != "" && name == plainName(name) {
			n.names[i], n.taken[name] = name, 0
		}
	}
	for i, name := range n.names {
		if name == "" {
			n.names[i] = n.fresh(cmp.Or(wanted(i), prefix+strconv.Itoa(i)))
		}
	}
	return n
}

func (n *namer) fresh(wanted string) string {
	base := n.plainName(wanted)
	for name := base; ; name = base + "_" + strconv.Itoa(n.taken[base]) {
		if _, taken := n.taken[name]; !taken {
			n.taken[name] = 0
			return name
		}
		n.taken[base]++
	}
}
