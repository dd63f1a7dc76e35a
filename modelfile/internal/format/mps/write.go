package mps

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/miadmm/admm/micp"
	"github.com/miadmm/admm/modelfile/internal/inspect"
	"github.com/miadmm/admm/modelfile/internal/lex"
	"github.com/miadmm/admm/modelfile/internal/portable"
)

// Write writes m in free MPS format, as modelfile.WriteMPS describes.
func Write(w io.Writer, m *micp.Model) error {
	d, err := portable.NewDraft(m, format)
	if err != nil {
		return err
	}
	out := writer{Writer: bufio.NewWriter(w), m: d.Flat, objective: d.Objective}
	if m.Sense == micp.Maximize {
		fmt.Fprintln(out, "* The model maximizes. Its cost is negated here, so negate the value found.")
	}
	d.WriteNotes(out)
	fmt.Fprintf(out, "NAME %s FREE\n", cmp.Or(d.Flat.Name, unnamedModel)) // FREE tells Cbc the layout
	out.rows()
	out.columns()
	out.rowLimits()
	out.bounds()
	out.sets() // CPLEX and SCIP need this order of sections
	out.products()
	out.rowProducts()
	out.indicators()
	fmt.Fprintln(out, "ENDATA")
	return out.Flush()
}

// unnamedModel keeps FREE from being taken for the name.
const unnamedModel = "model"

// matrixEntry is a product's entry of Q in ½xᵀQx.
func matrixEntry(p micp.Product) float64 {
	if p.X == p.Y {
		return 2 * p.Coef
	}
	return p.Coef
}

// A writer writes a portable model. The bufio.Writer keeps any error for Flush.
type writer struct {
	*bufio.Writer
	m         *micp.Model
	objective string
}

func (w writer) entry(code, first, second string, value float64) {
	fmt.Fprintf(w, " %-2s %-8s  %-8s  %s\n", code, first, second, lex.FormatNumber(value))
}

func (w writer) rows() {
	fmt.Fprintf(w, "ROWS\n N  %s\n", w.objective)
	for _, c := range w.m.Constraints {
		if !inspect.IsSet(c) {
			fmt.Fprintf(w, " %c  %s\n", portable.RowFor(c).Kind, c.Name)
		}
	}
}

func (w writer) columns() {
	columns := make([][]entry, len(w.m.Variables))
	gather := func(row int32, terms []micp.Term) {
		for _, t := range terms {
			columns[t.Var] = append(columns[t.Var], entry{row: row, value: t.Coef})
		}
	}
	gather(objectiveRow, w.m.Cost.Terms)
	for i, c := range w.m.Constraints {
		gather(int32(i), c.Expr.Terms)
	}
	fmt.Fprintln(w, "COLUMNS")
	for j, v := range w.m.Variables {
		if w.isInteger(j) && !w.isInteger(j-1) {
			fmt.Fprintln(w, "    MARKER    'MARKER'  'INTORG'")
		}
		w.column(v.Name, columns[j])
		if w.isInteger(j) && !w.isInteger(j+1) {
			fmt.Fprintln(w, "    MARKER    'MARKER'  'INTEND'")
		}
	}
}

func (w writer) isInteger(j int) bool {
	return 0 <= j && j < len(w.m.Variables) && w.m.Variables[j].Kind == micp.Integer
}

func (w writer) column(name string, entries []entry) {
	if len(entries) == 0 {
		w.entry("", name, w.objective, 0)
	}
	for _, e := range entries {
		row := w.objective
		if e.row != objectiveRow {
			row = w.m.Constraints[e.row].Name
		}
		w.entry("", name, row, e.value)
	}
}

func (w writer) rowLimits() {
	fmt.Fprintln(w, "RHS")
	ranged := false
	for _, c := range w.m.Constraints {
		row := portable.RowFor(c)
		ranged = ranged || row.HasRange
		if row.RHS != 0 {
			w.entry("", rhsSet, c.Name, row.RHS)
		}
	}
	if ranged {
		fmt.Fprintln(w, "RANGES")
	}
	for _, c := range w.m.Constraints {
		if row := portable.RowFor(c); row.HasRange {
			w.entry("", rangeSet, c.Name, row.Span)
		}
	}
}

// bounds always gives an integer's upper bound, whose default differs between solvers.
func (w writer) bounds() {
	fmt.Fprintln(w, "BOUNDS")
	for _, v := range w.m.Variables {
		bare := func(code string) { fmt.Fprintf(w, " %s %-8s  %s\n", code, boundSet, v.Name) }
		noLower, noUpper := math.IsInf(v.Lower, -1), math.IsInf(v.Upper, 1)
		switch {
		case noLower && noUpper:
			bare("FR")
			continue
		case v.Lower == v.Upper:
			w.entry("FX", boundSet, v.Name, v.Lower)
			continue
		case noLower:
			bare("MI")
		case v.Lower != 0:
			w.entry("LO", boundSet, v.Name, v.Lower)
		}
		if !noUpper {
			w.entry("UP", boundSet, v.Name, v.Upper)
		} else if v.Kind == micp.Integer {
			bare("PL")
		}
	}
}

func (w writer) sets() {
	if slices.ContainsFunc(w.m.Constraints, inspect.IsSet) {
		fmt.Fprintln(w, "SOS")
	}
	for _, c := range w.m.Constraints {
		if set := inspect.SetOf(c); set != nil {
			fmt.Fprintf(w, " %s %s\n", inspect.SetType(set), c.Name)
			for k, v := range inspect.MembersOf(set) {
				fmt.Fprintf(w, "    %-8s  %d\n", w.m.Variables[v].Name, k+1)
			}
		}
	}
}

func (w writer) indicators() {
	if slices.ContainsFunc(w.m.Constraints, inspect.HasCondition) {
		fmt.Fprintln(w, "INDICATORS")
	}
	for _, c := range w.m.Constraints {
		if inspect.HasCondition(c) {
			binary, value := inspect.Indicator(c.If)
			w.entry("IF", c.Name, w.m.Variables[binary].Name, value)
		}
	}
}

func (w writer) products() {
	if len(w.m.Cost.Products) > 0 {
		fmt.Fprintln(w, "QUADOBJ")
	}
	for _, p := range w.m.Cost.Products {
		w.entry("", w.m.Variables[p.X].Name, w.m.Variables[p.Y].Name, matrixEntry(p))
	}
}

// rowProducts writes both triangles of Q in xᵀQx, as CPLEX and Gurobi have it.
func (w writer) rowProducts() {
	for _, c := range w.m.Constraints {
		if len(c.Expr.Products) > 0 {
			fmt.Fprintln(w, "QCMATRIX  ", c.Name)
		}
		for _, p := range c.Expr.Products {
			x, y := w.m.Variables[p.X].Name, w.m.Variables[p.Y].Name
			if p.X == p.Y {
				w.entry("", x, y, p.Coef)
			} else {
				w.entry("", x, y, p.Coef/2)
				w.entry("", y, x, p.Coef/2)
			}
		}
	}
}

var format = &portable.Format{
	Name: "MPS", NotePrefix: "*miadmm ", PlainName: portable.PlainName, CostEntry: matrixEntry,
	ModelName: func(flat *micp.Model) string { return cmp.Or(flat.Name, unnamedModel) },
	HasRanges: true, MayBeEmpty: true,
}

// The names of the sets of values in a written file.
const (
	rhsSet   = "RHS"
	rangeSet = "RNG"
	boundSet = "BND"
)
