package lp

import (
	"bufio"
	"fmt"
	"io"
	"math"

	"github.com/miadmm/admm/micp"
	"github.com/miadmm/admm/modelfile/internal/inspect"
	"github.com/miadmm/admm/modelfile/internal/lex"
	"github.com/miadmm/admm/modelfile/internal/portable"
)

// Write writes m in CPLEX LP format, as modelfile.WriteLP describes.
func Write(w io.Writer, m *micp.Model) error {
	d, err := portable.NewDraft(m, format)
	if err != nil {
		return err
	}
	out := &writer{Writer: bufio.NewWriter(w), m: d.Flat}
	out.objective(d.Objective)
	out.rows()
	out.bounds()
	out.declarations("Generals", func(v micp.Variable) bool { return v.Kind == micp.Integer && !isBinary(v) })
	out.declarations("Binaries", isBinary)
	out.sets()
	d.WriteNotes(out) // last, so that people come to the model first
	fmt.Fprintln(out, "End")
	return out.Flush()
}

func isBinary(v micp.Variable) bool { return v.Kind == micp.Integer && v.Lower == 0 && v.Upper == 1 }

// doubled is a product's coefficient within [ ... ] / 2.
func doubled(p micp.Product) float64 { return 2 * p.Coef }

// A writer writes a portable model. The bufio.Writer keeps any error for Flush.
type writer struct {
	*bufio.Writer
	m       *micp.Model
	width   int    // of the line so far
	header  string // that is due before the next statement
	hasTerm bool   // the sum being written has begun, so that the next term needs a sign
}

// lineWidth is for people. Solvers take 255 characters, which two names in a product stay under.
const lineWidth = 79

// section begins one, which is left out if it has no statement.
func (w *writer) section(header string) { w.header = header }

// phrase adds to a statement some text that stays on one line.
func (w *writer) phrase(text string) {
	const continued = "  "
	if w.header != "" {
		fmt.Fprintln(w, w.header)
		w.header = ""
	}
	if w.width > 0 && w.width+len(" ")+len(text) > lineWidth {
		fmt.Fprint(w, "\n", continued)
		w.width = len(continued)
	}
	fmt.Fprint(w, " ", text)
	w.width += len(" ") + len(text)
}

func (w *writer) endStatement() {
	if w.width > 0 {
		fmt.Fprintln(w)
	}
	w.width, w.hasTerm = 0, false
}

func (w *writer) name(v micp.Var) string { return w.m.Variables[v].Name }

// term adds one to a sum, without a coefficient of 1 or a leading plus.
func (w *writer) term(coef float64, factors string) {
	if math.Abs(coef) != 1 {
		factors = lex.FormatNumber(math.Abs(coef)) + " " + factors
	}
	switch {
	case coef < 0:
		factors = "- " + factors
	case w.hasTerm:
		factors = "+ " + factors
	}
	w.phrase(factors)
	w.hasTerm = true
}

func (w *writer) terms(terms []micp.Term) {
	for _, t := range terms {
		w.term(t.Coef, w.name(t.Var))
	}
}

// products adds scale times each, between "[" and closing.
func (w *writer) products(products []micp.Product, scale float64, closing string) {
	if len(products) == 0 {
		return
	}
	w.term(1, "[")
	w.hasTerm = false
	for _, p := range products {
		if p.X == p.Y {
			w.term(scale*p.Coef, w.name(p.X)+" ^2")
		} else {
			w.term(scale*p.Coef, w.name(p.X)+" * "+w.name(p.Y))
		}
	}
	w.phrase(closing)
}

func (w *writer) objective(name string) {
	w.section([...]string{micp.Minimize: "Minimize", micp.Maximize: "Maximize"}[w.m.Sense])
	w.phrase(name + ":")
	terms := w.m.Cost.Terms
	for v := range leadingVariables(w.m) {
		coef := 0.0
		if len(terms) > 0 && terms[0].Var == v {
			coef, terms = terms[0].Coef, terms[1:]
		}
		w.term(coef, w.name(v))
	}
	w.terms(terms)
	w.products(w.m.Cost.Products, 2, "] / 2")
	w.endStatement()
}

// leadingVariables returns how many the cost has to list, since the format numbers variables as they
// first appear. Each later one then appears in its turn, in the cost or a row.
func leadingVariables(m *micp.Model) micp.Var {
	leading, next := micp.Var(1), micp.Var(1)
	appears := func(v micp.Var) {
		if v > next {
			leading = v
		}
		next = max(next, v+1)
	}
	visit := func(e micp.Expr) {
		for _, t := range e.Terms {
			appears(t.Var)
		}
		for _, p := range e.Products {
			appears(p.X)
			appears(p.Y)
		}
	}
	visit(m.Cost)
	for _, c := range m.Constraints {
		if inspect.HasCondition(c) {
			visit(*c.If)
		}
		visit(c.Expr)
	}
	appears(micp.Var(len(m.Variables)))
	return leading
}

func (w *writer) rows() {
	w.section("Subject To")
	for _, c := range w.m.Constraints {
		if !inspect.IsSet(c) {
			w.row(c)
		}
	}
}

func (w *writer) row(c micp.Constraint) {
	w.phrase(c.Name + ":")
	if inspect.HasCondition(c) {
		binary, value := inspect.Indicator(c.If)
		w.phrase(fmt.Sprintf("%s = %s ->", w.name(binary), lex.FormatNumber(value)))
	}
	w.terms(c.Expr.Terms)
	if len(c.Expr.Terms)+len(c.Expr.Products) == 0 {
		w.term(0, w.name(0))
	}
	w.products(c.Expr.Products, 1, "]")
	switch {
	case c.Lower == c.Upper:
		w.phrase("= " + lex.FormatNumber(c.Lower))
	case math.IsInf(c.Upper, 1):
		w.phrase(">= " + lex.FormatNumber(max(c.Lower, -portable.NoLimit)))
	default:
		w.phrase("<= " + lex.FormatNumber(c.Upper))
	}
	w.endStatement()
}

// bounds gives a lower bound with every upper one, since solvers disagree on its default under a negative one.
func (w *writer) bounds() {
	w.section("Bounds")
	for _, v := range w.m.Variables {
		noLower, noUpper := math.IsInf(v.Lower, -1), math.IsInf(v.Upper, 1)
		switch {
		case isBinary(v), v.Lower == 0 && noUpper:
		case noLower && noUpper:
			w.phrase(v.Name + " free")
		case v.Lower == v.Upper:
			w.phrase(v.Name + " = " + lex.FormatNumber(v.Lower))
		case noUpper:
			w.phrase(v.Name + " >= " + lex.FormatNumber(v.Lower))
		case noLower:
			w.phrase("-inf <= " + v.Name + " <= " + lex.FormatNumber(v.Upper))
		default:
			w.phrase(lex.FormatNumber(v.Lower) + " <= " + v.Name + " <= " + lex.FormatNumber(v.Upper))
		}
		w.endStatement()
	}
}

func (w *writer) declarations(header string, isListed func(micp.Variable) bool) {
	w.section(header)
	for _, v := range w.m.Variables {
		if isListed(v) {
			w.phrase(v.Name)
		}
	}
	w.endStatement()
}

func (w *writer) sets() {
	w.section("SOS")
	for _, c := range w.m.Constraints {
		if set := inspect.SetOf(c); set != nil {
			w.phrase(c.Name + ": " + inspect.SetType(set) + "::")
			for k, v := range inspect.MembersOf(set) {
				w.phrase(fmt.Sprintf("%s:%d", w.name(v), k+1))
			}
			w.endStatement()
		}
	}
}

var format = &portable.Format{
	Name: "LP", NotePrefix: `\miadmm `, PlainName: plainName, CostEntry: doubled,
	ModelName: func(*micp.Model) string { return "" },
	HasSense:  true, RenamesSets: true,
}
