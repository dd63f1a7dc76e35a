package mps

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"unicode/utf8"

	"github.com/miadmm/admm/modelfile/internal/diag"
	"github.com/miadmm/admm/modelfile/internal/lex"
)

// A record is one line of MPS data. Making one checks the line and changes
// nothing, so that a line can be tried in both layouts.
type record struct {
	code  []byte // the type of a row or bound
	name  []byte // of the row, column or set; empty where it is omitted
	pairs []pair
	store [2]pair
}

// addPair adds one with no row and no value, to be filled in place. A record has room for two.
func (r *record) addPair(name []byte) *pair {
	r.pairs = r.store[:len(r.pairs)+1]
	e := &r.pairs[len(r.pairs)-1]
	e.name, e.row, e.value = name, 0, 0
	return e
}

// A pair is a row or column with its value.
type pair struct {
	name  []byte
	row   int32 // in COLUMNS, RHS and RANGES
	value float64
}

// fixedColumns are the six fields of fixed MPS, from 0 and with the end excluded.
var fixedColumns = [...]struct{ start, end int }{{1, 3}, {4, 12}, {14, 22}, {24, 36}, {39, 47}, {49, 61}}

func (p *parser) record(r *record, line []byte) error {
	if p.spaced && p.fixedRecord(r, line) {
		return nil
	}
	err := p.freeRecord(r, p.fields)
	if err == nil || errors.Is(err, diag.ErrUnsupported) {
		return err
	}
	if p.src.Respaced && p.recordAsWritten(r) || !p.spaced && p.fixedRecord(r, line) {
		return nil
	}
	return err
}

// recordAsWritten reports whether the line is valid if its spaces beyond ASCII are parts of names.
func (p *parser) recordAsWritten(r *record) bool {
	fields := lex.Split(nil, p.withoutComment(p.src.Written))
	valid := len(fields) > 1 && p.freeRecord(r, fields) == nil
	p.src.Respaced = !valid
	return valid
}

// freeRecord works out from the number of fields whether a set's name is omitted.
func (p *parser) freeRecord(r *record, f [][]byte) error {
	switch p.section {
	case rowsSection, lazyRowsSection, userCutsSection:
		if len(f) == 6 && lex.Is(f[0], "N") && lex.AllNumbers(f[2:]) {
			return diag.Unsupported("multiple objectives")
		}
		if len(f) != 2 {
			return fmt.Errorf("expected a row's type and name, found %d fields", len(f))
		}
		return p.fill(r, f[0], f[1], nil)
	case rhsSection, rangesSection:
		if len(f)%2 == 0 {
			return p.fill(r, nil, nil, f)
		}
	case boundsSection:
		if p.omitsBoundSet(f) {
			return p.fill(r, f[0], nil, f[1:])
		}
		return p.fill(r, f[0], f[1], f[2:])
	}
	return p.fill(r, nil, f[0], f[1:])
}

func (p *parser) omitsBoundSet(f [][]byte) bool {
	switch {
	case len(f) != 3:
		return len(f) < 3
	case boundTypeOf(f[0]).needsValue():
		return p.HasVariable(f[1]) || !p.HasVariable(f[2])
	}
	return p.HasVariable(f[1]) && !p.HasVariable(f[2]) && lex.AllNumbers(f[2:])
}

// fixedRecord reports whether the line is valid by the fixed columns, which
// some writers count in bytes and some in characters.
func (p *parser) fixedRecord(r *record, line []byte) bool {
	for _, inRunes := range [...]bool{false, true} {
		f, ok := p.cutFixed(line, inRunes)
		if !ok {
			continue
		}
		rest := f[2:]
		for len(rest) > 0 && len(rest[len(rest)-1]) == 0 {
			rest = rest[:len(rest)-1]
		}
		if p.fill(r, f[0], f[1], rest) == nil {
			p.spaced = p.spaced || bytes.ContainsRune(f[1], ' ') || bytes.ContainsRune(f[2], ' ')
			return true
		}
	}
	return false
}

// cutFixed returns the six fields, and whether all between them is blank.
func (p *parser) cutFixed(line []byte, inRunes bool) (f [len(fixedColumns)][]byte, ok bool) {
	take := func(width int) []byte {
		n := min(width, len(line))
		if inRunes {
			for n = 0; width > 0 && n < len(line); width-- {
				_, size := utf8.DecodeRune(line[n:])
				n += size
			}
		}
		piece := line[:n]
		line = line[n:]
		return bytes.Trim(piece, " ")
	}
	line = bytes.TrimRight(line, " \t")
	at := 0
	for i, c := range fixedColumns {
		if len(take(c.start-at)) > 0 {
			return f, false
		}
		if (i == 2 || i == 4) && p.startsFixedComment(line) {
			return f, true
		}
		f[i], at = take(c.end-c.start), c.end
		if !utf8.Valid(f[i]) || bytes.ContainsRune(f[i], '\t') {
			return f, false
		}
	}
	return f, len(line) == 0
}

// fill checks the fields of a line against its section, and stores them in r.
func (p *parser) fill(r *record, code, name []byte, rest [][]byte) error {
	r.code, r.name, r.pairs = code, name, r.store[:0]
	switch p.section {
	case rowsSection, lazyRowsSection, userCutsSection:
		if !lex.Is(code, "N", "L", "G", "E") || len(name) == 0 || len(rest) > 0 {
			return fmt.Errorf("the row type is %s, not N, L, G or E", diag.Quote(code))
		}
		return nil
	case boundsSection:
		return fillBound(r, rest)
	}
	continues := p.section == columnsSection && p.column >= 0 || p.section == rhsSection || p.section == rangesSection
	if len(code) > 0 || len(name) == 0 && !continues || len(rest) != 2 && len(rest) != 4 {
		return fmt.Errorf("expected a name and one or two pairs of a name and a value in %s, found %s", p.header, diag.Quote(bytes.Join(p.fields, []byte(" "))))
	}
	for ; len(rest) > 0; rest = rest[2:] {
		if err := p.fillPair(r.addPair(rest[0]), rest[1]); err != nil {
			return err
		}
	}
	return nil
}

func (p *parser) fillPair(e *pair, value []byte) (err error) {
	known := len(e.name) > 0
	if p.section != triangleSection && p.section != matrixSection {
		e.row, known = p.rowNamed(e.name)
	}
	if !known {
		return fmt.Errorf("row %s is not in ROWS", diag.Quote(e.name))
	}
	e.value, err = lex.ParseNumber(value)
	return err
}

func fillBound(r *record, rest [][]byte) (err error) {
	kind := boundTypeOf(r.code)
	if kind == noBound {
		return fmt.Errorf("unknown bound type %s", diag.Quote(r.code))
	}
	value := math.Inf(1)
	switch {
	case len(rest) == 2 && len(rest[0]) > 0:
		value, err = lex.ParseNumber(rest[1])
	case len(rest) != 1 || kind.needsValue():
		return fmt.Errorf("expected a set, a column and a value after %s", diag.Quote(r.code))
	}
	r.addPair(rest[0]).value = value
	return err
}
