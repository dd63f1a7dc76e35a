// Package cbf reads and writes the Conic Benchmark Format.
package cbf

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/miadmm/admm/micp"
	"github.com/miadmm/admm/modelfile/internal/budget"
	"github.com/miadmm/admm/modelfile/internal/builder"
	"github.com/miadmm/admm/modelfile/internal/diag"
	"github.com/miadmm/admm/modelfile/internal/lex"
	"github.com/miadmm/admm/modelfile/internal/source"
	"github.com/miadmm/admm/modelfile/internal/store"
)

// latestVersion is the last version of the Conic Benchmark Format that is read.
const latestVersion = 4

// A parser stores only what the lines hold, and builds the model at the end. So a size
// that a header claims costs nothing until the file has borne it out.
type parser struct {
	builder.Builder
	src     *source.Source
	fields  [][]byte
	keyword string
	seen    map[string]bool

	weights         [2][][]float64 // of the power cones, and of their duals
	variables, rows coneList
	psdVariables    matrixList
	psdRows         matrixList
	integers        []int

	// The data. A column is a scalar variable, or after those an entry of a matrix variable;
	// a row is a scalar one, or after those an entry of a matrix row.
	cost, entriesOfRows store.List[entry]
}

// A coneList is consecutive variables or rows, in cones.
type coneList struct {
	size, line int
	cones      []builder.Cone
}

// A matrixList is symmetric matrices, whose lower triangles are numbered in one sequence.
type matrixList struct {
	size, line int
	sides      []int
	firsts     []int
}

// An entry is a coefficient, or a constant if its column is constantColumn.
type entry struct {
	row, column, line int32
	value             float64
}

const constantColumn = -1

// A sectionReader reads what follows a keyword.
type sectionReader func(*parser) error

// numberedAfter has the sections whose entries of matrices are numbered after the scalar variables
// or rows, which thus cannot follow them. Any other order either reads the same or has an index out of range.
var numberedAfter = map[string][]string{"VAR": {"OBJFCOORD", "FCOORD"}, "CON": {"HCOORD", "DCOORD"}}

var sections = map[string]sectionReader{
	"VER":       (*parser).version,
	"OBJSENSE":  (*parser).sense,
	"POWCONES":  func(p *parser) error { return p.powerWeights(&p.weights[0]) },
	"POW*CONES": func(p *parser) error { return p.powerWeights(&p.weights[1]) },
	"PSDVAR":    func(p *parser) error { return p.matrices(&p.psdVariables) },
	"VAR":       func(p *parser) error { return p.cones(&p.variables) },
	"INT":       (*parser).integerList,
	"PSDCON":    func(p *parser) error { return p.matrices(&p.psdRows) },
	"CON":       func(p *parser) error { return p.cones(&p.rows) },
	"OBJFCOORD": coordinates(inCost, ofMatrixVariable),
	"OBJACOORD": coordinates(inCost, ofVariable),
	"OBJBCOORD": (*parser).costConstant,
	"FCOORD":    coordinates(inRow, ofMatrixVariable),
	"ACOORD":    coordinates(inRow, ofVariable),
	"BCOORD":    coordinates(inRow, ofConstant),
	"HCOORD":    coordinates(inMatrixRow, ofVariable),
	"DCOORD":    coordinates(inMatrixRow, ofConstant),
}

// Starts reports whether a file is in CBF, given its first line that is not blank.
func Starts(line []byte) bool {
	_, known := sections[string(bytes.ToUpper(lex.FirstField(line)))]
	return known || lex.StartsWithAny(line, "#")
}

// Read returns the model of a file in CBF.
func Read(src *source.Source) (*micp.Model, error) {
	p := &parser{Builder: builder.New(src), src: src, seen: map[string]bool{}}
	for p.nextLine() {
		p.keyword = string(bytes.ToUpper(p.fields[0]))
		section, known := sections[p.keyword]
		switch {
		case len(p.seen) == 0 && (p.keyword != "VER" || len(p.fields) > 1):
			return nil, fmt.Errorf("this begins like a CBF file, which starts with VER on a line of its own, not with %s", diag.Quote(lex.Trim(src.Line)))
		case p.keyword == "CHANGE" && len(p.fields) == 1:
			src.Warn("the file is a sequence of models (CHANGE), and only the first is read")
			return p.finish()
		case !known && len(p.fields) == 1 && !lex.AllNumbers(p.fields) && !src.Unfinished():
			return nil, diag.Unsupported("unknown section " + diag.Quote(p.fields[0]))
		case !known || len(p.fields) > 1:
			return nil, fmt.Errorf("expected a keyword, found %s; the count before it may be too small, or the file cut off", diag.Quote(lex.Trim(src.Line)))
		case p.seen[p.keyword]:
			return nil, fmt.Errorf("%s is given twice", p.keyword)
		case slices.ContainsFunc(numberedAfter[p.keyword], func(data string) bool { return p.seen[data] }):
			return nil, fmt.Errorf("%s must come before %s", p.keyword, strings.Join(numberedAfter[p.keyword], " and "))
		}
		p.seen[p.keyword] = true
		if err := section(p); err != nil {
			return nil, err
		}
	}
	return p.finish()
}

// nextLine sets the fields to those of the next line that has any, before its comment.
func (p *parser) nextLine() bool {
	for p.src.Next() {
		line := p.src.Line
		if p.src.Written != nil {
			line = lex.WithASCIISigns(line) // since the format has no names
		}
		text, _, _ := bytes.Cut(line, []byte("#"))
		if p.fields = lex.Split(p.fields, text); len(p.fields) > 0 {
			return true
		}
	}
	return false
}

// expect takes the next line, which has so many fields.
func (p *parser) expect(fields int) error {
	switch {
	case !p.nextLine():
		return fmt.Errorf("the file ends within %s, so it may be cut off", p.keyword)
	case len(p.fields) == fields:
		return nil
	case p.src.Unfinished():
		return fmt.Errorf("the file ends within a line of %s, so it may be cut off", p.keyword)
	}
	return fmt.Errorf("expected %d fields in %s, found %s", fields, p.keyword, diag.Quote(lex.Trim(p.src.Line)))
}

// whole returns a field as a whole number that is not negative. A huge one is math.MaxInt32.
func (p *parser) whole(field int) (int, error) {
	if v, ok := lex.ParseDigits(p.fields[field]); ok && v >= 0 {
		return int(min(v, math.MaxInt32)), nil
	}
	n, err := strconv.ParseInt(string(p.fields[field]), 10, 32)
	if n < 0 || err != nil && !errors.Is(err, strconv.ErrRange) {
		return 0, fmt.Errorf("expected a count or an index in %s, found %s", p.keyword, diag.Quote(p.fields[field]))
	}
	return int(n), nil
}

// index returns a field as one of so many things.
func (p *parser) index(field, count int, thing string) (int, error) {
	i, err := p.whole(field)
	if err == nil && i >= count {
		err = fmt.Errorf("%s %s in %s is not one of the %d, which count from 0", thing, p.fields[field], p.keyword, count)
	}
	return i, err
}

// list takes a line with a count, and then so many lines of so many fields.
func (p *parser) list(fields int, take func() error) error {
	if err := p.expect(1); err != nil {
		return err
	}
	count, err := p.whole(0)
	if err != nil {
		return err
	}
	if int64(count) > p.src.Budget.ModelBytes/budget.CoordinateBytes {
		return p.src.Budget.ErrModel()
	}
	return p.lines(count, fields, take)
}

func (p *parser) lines(count, fields int, take func() error) error {
	for range count {
		if err := p.expect(fields); err != nil {
			return err
		}
		if err := take(); err != nil {
			return err
		}
	}
	return nil
}

// number returns the last field as a coefficient.
func (p *parser) number() (float64, error) {
	v, err := lex.ParseNumber(p.fields[len(p.fields)-1])
	if err != nil {
		return 0, err
	}
	return v, p.Admit(v, budget.CoordinateBytes)
}
