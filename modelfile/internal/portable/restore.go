package portable

import (
	"bytes"
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/miadmm/admm/micp"
	"github.com/miadmm/admm/modelfile/internal/budget"
	"github.com/miadmm/admm/modelfile/internal/inspect"
	"github.com/miadmm/admm/modelfile/internal/lex"
	"github.com/miadmm/admm/modelfile/internal/source"
	"github.com/miadmm/admm/modelfile/internal/store"
)

// Notes are comments in a written MPS or LP file that lead from the portable model
// back to the original. Their fields are separated by single spaces:
//
//	name "NAME"
//	sets INDEX...               the places of the ordered sets, which a file has last
//	size VARIABLES ROWS         those that follow are helpers
//	maximize
//	constant VALUE
//	column INDEX "NAME" KIND LOWER UPPER VALUE...
//	row INDEX "NAME" LOWER UPPER
type Notes struct {
	lines store.List[string] // without their prefix
	line  int                // of the first
}

// Take keeps the current line, given trimmed, if it is a note, and reports whether it is.
func (n *Notes) Take(line []byte, format *Format, src *source.Source) bool {
	note, ok := bytes.CutPrefix(line, []byte(format.NotePrefix))
	if ok {
		n.lines.Push(string(note))
		n.line = cmp.Or(n.line, src.LineNumber)
		src.Stop(src.Budget.AddPart(budget.RecordBytes + 2*len(note))) // a long note is copied to be joined
	}
	return ok
}

// all yields the notes, each joined with the lines that it goes on in.
func (n *Notes) all(yield func(note string) bool) {
	var note strings.Builder
	for line := range n.lines.All {
		text, goesOn := strings.CutSuffix(*line, `\`)
		note.WriteString(text)
		if goesOn {
			continue
		}
		if !yield(note.String()) {
			return
		}
		note.Reset()
	}
	if note.Len() > 0 {
		yield(note.String())
	}
}

// Original returns the model that the notes lead to, or else the stated one.
func (n *Notes) Original(stated *micp.Model, format *Format, src *source.Source) *micp.Model {
	if n.lines.Len() == 0 {
		return stated
	}
	if m := restore(stated, n, format); m != nil {
		return m
	}
	consequence := "; a maximized cost stays negated"
	if format.HasSense {
		consequence = ""
	}
	src.Warnings.Add(n.line, "the %scomments no longer match the model, and are ignored%s", format.NotePrefix, consequence)
	return stated
}

// setsLast returns the rows in the order of a file.
func setsLast(rows []micp.Constraint) []micp.Constraint {
	ordered := slices.DeleteFunc(slices.Clone(rows), inspect.IsSet)
	for _, c := range rows {
		if inspect.IsSet(c) {
			ordered = append(ordered, c)
		}
	}
	return ordered
}

// placeSets undoes setsLast, and reports whether the note lists rising places for all the sets.
func placeSets(m *micp.Model, r *noteReader) bool {
	first := slices.IndexFunc(m.Constraints, inspect.IsSet)
	if first < 0 || len(m.Constraints)-first != len(r.fields) {
		return false
	}
	others, sets := m.Constraints[:first], m.Constraints[first:]
	rows := make([]micp.Constraint, 0, len(m.Constraints))
	for _, set := range sets {
		before := r.index(len(rows)+len(others)+1) - len(rows)
		if before < 0 {
			return false
		}
		rows = append(append(rows, others[:before]...), set)
		others = others[before:]
	}
	m.Constraints = append(rows, others...)
	return !r.failed
}

// restore applies the notes to the model that a file states. It returns nil
// unless the result would be written as that same model, so that notes left
// stale by an edit can never change what the file means.
func restore(stated *micp.Model, notes *Notes, format *Format) *micp.Model {
	m := *stated
	m.Variables, m.Constraints = slices.Clone(m.Variables), slices.Clone(m.Constraints)
	for note := range notes.all {
		if !applyNote(&m, strings.Fields(note)) {
			return nil
		}
	}
	constant := m.Cost.Constant
	if m.Sense != stated.Sense {
		m.Cost = m.Cost.Times(-1)
	}
	isHelper := func(t micp.Term) bool { return int(t.Var) >= len(m.Variables) }
	m.Cost.Constant, m.Cost.Terms = constant, slices.DeleteFunc(slices.Clone(m.Cost.Terms), isHelper)
	if inspect.ValidateQuickly(&m) != nil {
		return nil
	}
	// Earlier releases gave bounds no allowance, and let sets keep their names.
	for _, allowance := range []float64{boundAllowance, 0} {
		flat := restate(&m, format, allowance)
		if states(stated, flat) || format.RenamesSets && states(stated, withSetsRenamed(flat, format)) {
			return &m
		}
	}
	return nil
}

// applyNote reports whether the note is well formed.
func applyNote(m *micp.Model, fields []string) bool {
	r := noteReader{fields: fields}
	switch r.word() {
	case "name":
		m.Name = r.name()
	case "sets":
		return placeSets(m, &r)
	case "size":
		m.Variables = m.Variables[:r.index(len(m.Variables)+1)]
		m.Constraints = m.Constraints[:r.index(len(m.Constraints)+1)]
	case "maximize":
		m.Sense = micp.Maximize
	case "constant":
		m.Cost.Constant = r.number()
	case "column":
		j := r.index(len(m.Variables))
		v := micp.Variable{Name: r.name(), Kind: micp.Kind(slices.Index(kindNames, r.word())), Lower: r.number(), Upper: r.number()}
		for len(r.fields) > 0 {
			v.Values = append(v.Values, r.number())
		}
		if !r.failed {
			m.Variables[j] = v
		}
	case "row":
		if i := r.index(len(m.Constraints)); !r.failed {
			c := &m.Constraints[i]
			c.Name, c.Lower, c.Upper = r.name(), r.number(), r.number()
		}
	default:
		return false
	}
	return !r.failed && len(r.fields) == 0
}

// A noteReader takes fields in turn, and returns zero for one that fails.
type noteReader struct {
	fields []string
	failed bool
}

func (r *noteReader) word() (word string) {
	if len(r.fields) == 0 {
		r.failed = true
		return ""
	}
	word, r.fields = r.fields[0], r.fields[1:]
	return word
}

func (r *noteReader) name() string {
	name, err := strconv.Unquote(r.word())
	r.failed = r.failed || err != nil
	return name
}

func (r *noteReader) number() float64 {
	v, err := lex.ParseNumber([]byte(r.word()))
	r.failed = r.failed || err != nil
	return v
}

func (r *noteReader) index(count int) int {
	i, err := strconv.Atoi(r.word())
	if err != nil || i < 0 || i >= count {
		r.failed = true
		return 0
	}
	return i
}

// states reports whether a model from a file is the portable model flat.
func states(file, flat *micp.Model) bool {
	sameRow := func(a, b micp.Constraint) bool {
		b = asRead(b)
		return a.Name == b.Name && a.Lower == b.Lower && a.Upper == b.Upper && sameLogic(a, b) &&
			slices.Equal(a.Expr.Terms, b.Expr.Terms) && slices.Equal(MergedProducts(a.Expr.Products), b.Expr.Products) && len(a.Expr.Calls) == 0
	}
	return file.Sense == flat.Sense && file.Cost.Constant == flat.Cost.Constant &&
		slices.Equal(file.Cost.Terms, flat.Cost.Terms) &&
		slices.Equal(MergedProducts(file.Cost.Products), flat.Cost.Products) &&
		slices.EqualFunc(file.Variables, flat.Variables, sameVariable) &&
		slices.EqualFunc(file.Constraints, setsLast(flat.Constraints), sameRow)
}

// sameLogic compares a row of a file with one of a portable model, whose conditions and members are each one term.
func sameLogic(a, b micp.Constraint) bool {
	sameTerm := func(x, y micp.Expr) bool { return x.Constant == y.Constant && slices.Equal(x.Terms, y.Terms) }
	sameSet := func(p, q micp.Piece) bool { return p.Op == q.Op && slices.EqualFunc(p.Args, q.Args, sameTerm) }
	sameCondition := a.If == b.If || a.If != nil && b.If != nil && sameTerm(*a.If, *b.If)
	return sameCondition && slices.EqualFunc(a.Expr.Pieces, b.Expr.Pieces, sameSet)
}
