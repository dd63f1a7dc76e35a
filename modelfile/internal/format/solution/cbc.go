package solution

import (
	"bytes"
	"fmt"
	"strings"

	"github.com/miadmm/admm/modelfile/internal/budget"
	"github.com/miadmm/admm/modelfile/internal/diag"
	"github.com/miadmm/admm/modelfile/internal/lex"
	"github.com/miadmm/admm/modelfile/internal/source"
	"github.com/miadmm/admm/modelfile/internal/store"
)

const cbcCSVHeading = "name,solution"

// startsCbc knows the status line by its end, since it has a dozen beginnings.
func startsCbc(first []byte) bool {
	return bytes.Contains(lex.WithASCIISigns(first), []byte(" - objective value"))
}

// A cbcEntry is a line "[**] index name value [dual]", of a row or a column.
type cbcEntry struct {
	line, index int
	name, value string
}

// readCbc keeps every line until the end, since nothing but the order tells rows
// from columns, and a row may have the name of a variable.
func readCbc(src *source.Source, p *point) error {
	var kept store.List[cbcEntry]
	var f [][]byte
	for line := range src.Texts {
		if kept.Len() == 0 && startsCbc(line) {
			continue
		}
		f = lex.Split(f, bytes.TrimPrefix(line, []byte("**"))) // the mark of a value out of bounds
		if len(f) < 3 || len(f) > 4 || !isIndex(f[0]) {
			return fmt.Errorf("expected an index, a name and one or two values, found %s", diag.Quote(line))
		}
		if err := src.Budget.Reserve(1, int64(2*budget.RecordBytes+len(line))); err != nil {
			return err
		}
		index, _ := parseIndex(f[0])
		kept.Push(cbcEntry{src.LineNumber, index, string(f[1]), string(f[2])})
	}
	if err := src.Err(); err != nil {
		return err
	}
	entries := kept.Slice()
	for i, e := range entries[cbcRows(entries, p):] {
		if i%budget.EntriesPerCheck == 0 && src.Context().Err() != nil {
			return src.Context().Err()
		}
		if err := p.setNamed([]byte(e.name), []byte(e.value)); err != nil {
			return diag.At(e.line, err)
		}
	}
	return nil
}

// cbcRows counts the rows that the entries begin with. The index starts again at
// the first column, but that need not show, since zeros may be left out.
func cbcRows(entries []cbcEntry, p *point) int {
	isRow := cbcRowTest(p)
	run := 0 // of entries that could be rows, in rising order
	for run < len(entries) && isRow(entries[run]) {
		run++
		if run < len(entries) && entries[run].index <= entries[run-1].index {
			return run
		}
	}
	for run > 0 && p.isCbcColumn(entries[run-1]) {
		run--
	}
	return run
}

// cbcRowTest returns a test for the name of a row, or one that Cbc makes up for a row that has none.
func cbcRowTest(p *point) func(cbcEntry) bool {
	rows := p.model.Constraints
	named := make(map[string]bool, len(rows))
	for _, c := range rows {
		named[lex.Skeleton(c.Name)] = true
	}
	return func(e cbcEntry) bool {
		stem := strings.TrimRight(e.name, "0123456789")
		madeUp := e.index < len(rows) && rows[e.index].Name == "" && (stem == "cons" || stem == "R")
		return named[lex.Skeleton(e.name)] || madeUp
	}
}

// isCbcColumn decides by its index what an entry is that could be a row.
func (p *point) isCbcColumn(e cbcEntry) bool {
	j, isVariable := p.lookUp(e.name)
	rows := p.model.Constraints
	fitsRow := e.index < len(rows) && rows[e.index].Name == e.name
	return isVariable && (j == e.index || !fitsRow)
}

// readCbcCSV reads "name,value" lines, whose names may hold commas.
func readCbcCSV(src *source.Source, p *point) error {
	src.NextText() // the heading
	for line := range src.Texts {
		comma := bytes.LastIndexByte(line, ',')
		if comma < 0 {
			return fmt.Errorf("expected a name, a comma and a value, found %s", diag.Quote(line))
		}
		if err := p.setNamed(lex.Trim(line[:comma]), lex.Trim(line[comma+1:])); err != nil {
			return err
		}
	}
	return nil
}
