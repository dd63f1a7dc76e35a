// Package solution writes a point of a model, and reads one from the files of several solvers.
// The formats of each solver have a file here, and a case in point.format.
package solution

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"strconv"

	"github.com/miadmm/admm/micp"
	"github.com/miadmm/admm/modelfile/internal/diag"
	"github.com/miadmm/admm/modelfile/internal/lex"
	"github.com/miadmm/admm/modelfile/internal/source"
)

// Read returns the point of a valid model that a file gives, in any of the known formats.
func Read(src *source.Source, m *micp.Model) ([]float64, error) {
	p := newPoint(m)
	if err := p.read(src); err != nil {
		return nil, err
	}
	return p.x, nil
}

// ReadPartial returns the values that a file gives for variables of a valid model. It skips other names.
func ReadPartial(src *source.Source, m *micp.Model) (map[micp.Var]float64, error) {
	p := newPoint(m)
	p.skipsOthers = true
	if err := p.read(src); err != nil {
		return nil, err
	}
	values := map[micp.Var]float64{}
	for j, isGiven := range p.given {
		if isGiven {
			values[micp.Var(j)] = p.x[j]
		}
	}
	if len(values) == 0 {
		return nil, errors.New("the file has a value for no variable of the model")
	}
	return values, nil
}

// linesPerPart of a model leaves room in its solution file for a value, a dual value and a status.
const linesPerPart = 3

var (
	errNoPoint    = errors.New("the file holds no solution")
	errSaysNone   = errors.New("the file says that there is no solution")
	errPointIsCut = errors.New("the file ends among the values, so it may be cut off")
)

// A point collects the values of a solution file, in any format.
type point struct {
	model *micp.Model
	index map[string]int
	alike map[string]int // by skeleton, the variables whose names are not plain; -1 for one that several share
	x     []float64
	given []bool

	skipsOthers bool // a name that the model lacks is no error
}

// skipped stands for the variable of such a name.
const skipped = math.MinInt

func newPoint(m *micp.Model) *point {
	n := len(m.Variables)
	p := &point{model: m, index: make(map[string]int, n), alike: map[string]int{}, x: make([]float64, n), given: make([]bool, n)}
	for j, v := range m.Variables {
		if v.Name != "" {
			p.index[v.Name] = j
		}
		if !lex.IsPlainText(v.Name) {
			p.addAlike(lex.Skeleton(v.Name), j)
		}
	}
	return p
}

func (p *point) addAlike(plain string, j int) {
	if _, shared := p.alike[plain]; shared {
		j = -1
	}
	p.alike[plain] = j
}

// lookUp returns the variable that has a name or, failing that, the only one whose name looks like it.
func (p *point) lookUp(name string) (j int, ok bool) {
	if j, ok = p.index[name]; ok {
		return j, true
	}
	plain := lex.Skeleton(name)
	j, ok = p.index[plain]
	if other, isAlike := p.alike[plain]; isAlike {
		return other, other >= 0 && (!ok || j == other)
	}
	return j, ok
}

func (p *point) read(src *source.Source) error {
	for _, v := range p.model.Variables {
		src.Budget.NoteName(len(v.Name))
	}
	src.Budget.AllowText(linesPerPart * (len(p.model.Variables) + len(p.model.Constraints)))
	first, ok := src.FirstLine()
	if !ok {
		return errNoPoint
	}
	if err := p.format(first)(src, p); err != nil {
		return err
	}
	return src.SkipRest()
}

// format chooses a reader by the first line. A comment, or a variable with its
// value, is never taken for another format's heading.
func (p *point) format(first []byte) func(*source.Source, *point) error {
	fields := lex.Split(nil, first)
	switch {
	case first[0] == '#', p.has(fields[0]) && len(fields) > 1 && lex.AllNumbers(fields[1:2]):
		return readPairs
	case startsCPLEX(first):
		return readCPLEX
	case startsCbc(first), len(fields) > 2 && isIndex(fields[0]) && p.has(fields[1]):
		return readCbc
	case lex.Is(first, cbcCSVHeading):
		return readCbcCSV
	case startsHiGHSRaw(first):
		return readHiGHSRaw
	case startsHiGHSOldRaw(first):
		return readHiGHSOldRaw
	case lex.Is(first, "Columns"):
		return readHiGHSPretty
	case startsGLPKRaw(first):
		return readGLPKRaw
	case lex.StartsWith(first, "Problem:"):
		return readGLPKReport
	}
	return readPairs
}

func (p *point) has(name []byte) bool {
	_, ok := p.lookUp(string(name))
	return ok
}

func (p *point) find(name []byte) (int, error) {
	j, ok := p.lookUp(string(name))
	switch {
	case ok:
		return j, nil
	case p.skipsOthers:
		return skipped, nil
	}
	return 0, fmt.Errorf("the model has no variable %s", diag.Quote(name))
}

// setNamed gives a variable the value that a field spells.
func (p *point) setNamed(name, value []byte) error {
	j, err := p.find(name)
	if err != nil {
		return err
	}
	return p.setAt(j, value)
}

// setAt is setNamed for a variable's index.
func (p *point) setAt(j int, value []byte) error {
	if j != skipped && (j < 0 || j >= len(p.x)) {
		return fmt.Errorf("the model has no variable number %d, counted from 0", j)
	}
	v, err := parseValue(value)
	switch {
	case err != nil, j == skipped:
		return err
	case math.IsInf(v, 0):
		return fmt.Errorf("the value of %s is infinite", diag.Quote(variableKey(p.model, j)))
	case p.given[j] && p.x[j] != v:
		return fmt.Errorf("%s is given twice, as %g and as %g", diag.Quote(variableKey(p.model, j)), p.x[j], v)
	}
	p.x[j], p.given[j] = v, true
	return nil
}

// checkColumns guards a format that has no names, where only the count can show
// that the file is of another model.
func (p *point) checkColumns(count []byte) error {
	if n, ok := parseIndex(count); !ok || n != len(p.x) {
		return fmt.Errorf("the file has %s columns and no names, and the model has %d", diag.Quote(count), len(p.x))
	}
	return nil
}

// parseValue reads a number, or a fraction as SCIP's exact mode writes.
func parseValue(field []byte) (float64, error) {
	v, err := lex.ParseNumber(field)
	if err == nil {
		return v, nil
	}
	top, bottom, _ := bytes.Cut(field, []byte("/"))
	numerator, topErr := lex.ParseNumber(top)
	denominator, bottomErr := lex.ParseNumber(bottom)
	if topErr != nil || bottomErr != nil || denominator <= 0 || math.IsInf(denominator, 0) {
		return 0, err
	}
	return numerator / denominator, nil
}

// parseIndex reads a count or a position.
func parseIndex(field []byte) (int, bool) {
	n, err := strconv.Atoi(string(lex.WithASCIISigns(field)))
	return n, err == nil && n >= 0
}

func isIndex(field []byte) bool {
	_, ok := parseIndex(field)
	return ok
}
