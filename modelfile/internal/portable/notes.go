package portable

import (
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/miadmm/admm/micp"
	"github.com/miadmm/admm/modelfile/internal/inspect"
	"github.com/miadmm/admm/modelfile/internal/lex"
)

// noteWidth keeps a line under 80 columns, past which GLPK warns. A longer note
// goes on after a backslash.
const noteWidth = 68

var kindNames = []string{
	micp.Continuous: "continuous", micp.Integer: "integer", micp.FiniteSet: "set",
	micp.SemiContinuous: "semicontinuous", micp.SemiInteger: "semiinteger",
}

// WriteNotes writes the [Notes] that lead from d.Flat back to the original. The writer must keep any error, as a bufio.Writer does.
func (d *Draft) WriteNotes(w io.Writer) {
	m, flat, notePrefix := d.original, d.Flat, d.format.NotePrefix
	note := func(head string, numbers ...float64) {
		fields := []string{head}
		for _, v := range numbers {
			fields = append(fields, lex.FormatNumber(v))
		}
		text := strings.Join(fields, " ")
		for ; len(text) > noteWidth; text = text[noteWidth:] {
			fmt.Fprintf(w, "%s%s\\\n", notePrefix, text[:noteWidth])
		}
		fmt.Fprintf(w, "%s%s\n", notePrefix, text)
	}
	if m.Name != d.format.ModelName(flat) {
		note("name " + noteName(m.Name))
	}
	if places := placesOfSets(flat.Constraints); len(places) > 0 {
		note("sets", places...)
	}
	if len(flat.Variables) > len(m.Variables) || len(flat.Constraints) > len(m.Constraints) {
		note("size", float64(len(m.Variables)), float64(len(m.Constraints)))
	}
	if m.Sense != flat.Sense {
		note("maximize")
	}
	if m.Cost.Constant != 0 {
		note("constant", m.Cost.Constant)
	}
	for j, v := range m.Variables {
		if !sameVariable(v, flat.Variables[j]) {
			note(fmt.Sprint("column ", j, " ", noteName(v.Name), " ", kindNames[v.Kind]), append([]float64{v.Lower, v.Upper}, v.Values...)...)
		}
	}
	for i, c := range m.Constraints {
		lower, upper := c.Lower-c.Expr.Constant, c.Upper-c.Expr.Constant
		if written := asRead(flat.Constraints[i]); c.Name != written.Name || lower != written.Lower || upper != written.Upper {
			note(fmt.Sprint("row ", i, " ", noteName(c.Name)), lower, upper)
		}
	}
}

// placesOfSets returns nothing if the sets are last already.
func placesOfSets(rows []micp.Constraint) (places []float64) {
	for i, c := range rows {
		if inspect.IsSet(c) {
			places = append(places, float64(i))
		}
	}
	if len(places) > 0 && int(places[0]) == len(rows)-len(places) {
		return nil
	}
	return places
}

func noteName(name string) string { return strings.ReplaceAll(strconv.QuoteToASCII(name), " ", `\x20`) }

func sameVariable(a, b micp.Variable) bool {
	return a.Name == b.Name && a.Kind == b.Kind && a.Lower == b.Lower && a.Upper == b.Upper && slices.Equal(a.Values, b.Values)
}
