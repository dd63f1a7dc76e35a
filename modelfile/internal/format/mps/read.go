// Package mps reads free and fixed MPS, with the sections that solvers have added, and writes free MPS.
package mps

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/miadmm/admm/micp"
	"github.com/miadmm/admm/modelfile/internal/builder"
	"github.com/miadmm/admm/modelfile/internal/diag"
	"github.com/miadmm/admm/modelfile/internal/lex"
	"github.com/miadmm/admm/modelfile/internal/portable"
	"github.com/miadmm/admm/modelfile/internal/source"
	"github.com/miadmm/admm/modelfile/internal/store"
)

type sectionKind int

const (
	unknownSection sectionKind = iota
	nameSection
	senseSection
	objectiveNameSection
	rowsSection
	lazyRowsSection
	userCutsSection
	columnsSection
	rhsSection
	rangesSection
	boundsSection
	triangleSection // one triangle of the cost's matrix
	matrixSection   // both triangles
	rowTriangleSection
	rowMatrixSection
	coneSection
	setsSection
	indicatorsSection
	generalsSection
	refusedSection
	endSection
)

var sections = map[string]sectionKind{
	"NAME": nameSection, "OBJSENSE": senseSection, "OBJSENS": senseSection, "OBJNAME": objectiveNameSection,
	"ROWS": rowsSection, "LAZYCONS": lazyRowsSection, "USERCUTS": userCutsSection, "COLUMNS": columnsSection,
	"DELAYEDROWS": lazyRowsSection, "MODELCUTS": userCutsSection, // Xpress's words
	"RHS": rhsSection, "RANGES": rangesSection, "BOUNDS": boundsSection,
	"QUADOBJ": triangleSection, "QUADS": triangleSection, "HESSIAN": triangleSection, "QMATRIX": matrixSection,
	"QSECTION": rowTriangleSection, "QCMATRIX": rowMatrixSection, "CSECTION": coneSection, "ENDATA": endSection,
	"SOS": setsSection, "SETS": setsSection, "INDICATORS": indicatorsSection, "GENCONS": generalsSection,
}

// refusedConstructs says what the sections hold that are refused unless they are empty.
var refusedConstructs = map[string]string{
	"PWLOBJ":    "piecewise-linear objective",
	"PWLNAM":    "piecewise-linear constraint",
	"PWLCON":    "piecewise-linear constraint",
	"SCENARIOS": "multiple scenarios",
}

func sectionNamed(word []byte) sectionKind {
	const longest = len("DELAYEDROWS")
	if len(word) > longest {
		return unknownSection
	}
	name := bytes.ToUpper(word)
	if _, refused := refusedConstructs[string(name)]; refused {
		return refusedSection
	}
	return sections[string(name)]
}

// A parser reads free and fixed MPS alike: a line is split at blanks, and
// by column only where that makes no sense.
type parser struct {
	builder.Builder
	src     *source.Source
	section sectionKind
	header  string // the section's keyword, in upper case
	refusal error  // for the first line of data in a refusedSection
	fields  [][]byte
	current record // kept here, since one on the stack would escape
	// spaced is set by the first name that has a space in it. From then on the
	// fixed columns are tried first.
	spaced   bool
	indented bool // some line of data began with a blank
	numbered bool // some line had a sequence number
	byPyomo  bool // a comment names Pyomo as the writer
	saysFree bool // NAME ends in FREE, as in our files and in none of JuMP's

	senseGiven    bool
	objectiveName string // from OBJNAME, or else the first N row
	objectiveLine int
	rowIndex      store.NameIndex      // without the objective
	nearRow       int32                // near which the next name of a row is sought
	rows          store.List[rowState] // indexed by Row
	objective     rowState
	matrix        store.List[entry]
	column        micp.Var           // the one being read, or -1
	columnStart   int                // its first entry in the matrix
	columnLength  int                // the entries of the column before it
	marked        bool               // between INTORG and INTEND
	valueSets     [endSection]string // by section, the set of values in use
	skipping      bool               // the lines are those of a later set
	symmetry      symmetry
	productRow    int32 // whose products this section holds
	lastProduct   micp.Product
	firstProduct  int // of this section, in the cost
	cones         store.List[statedCone]
	inMarkedSet   bool // between SOSORG and SOSEND
	setLayout     setLayout
	general       *builder.General // the one being read, or nil
	generalIndent int              // of its first line
	notes         portable.Notes
}

// Starts reports whether a file is in MPS format, given its first line that is not blank.
func Starts(line []byte) bool {
	return lex.StartsWithAny(line, "*$") || sectionNamed(lex.FirstField(line)) != unknownSection
}

// CouldBeData tells a trimmed line of MPS from prose: it is a header or a bound, or ends in a number.
func CouldBeData(text []byte) bool {
	_, last := lex.CutLastField(text)
	return sectionNamed(text) != unknownSection || boundTypeOf(lex.FirstField(text)) != noBound || lex.IsLoneValue(last)
}

// Read returns the model of a file in free or fixed MPS format.
func Read(src *source.Source) (*micp.Model, error) {
	p := &parser{Builder: builder.New(src), src: src, column: -1}
	p.DeclaresColumns = true
	p.setLayout.index = map[string]int{}
	for p.section != endSection {
		if !src.Next() {
			return nil, errors.New("the file ends without ENDATA, so it may be cut off")
		}
		if err := p.line(); err != nil {
			return nil, src.OrCutOff(err, "ENDATA")
		}
	}
	if err := p.trailer(); err != nil {
		return nil, err
	}
	return p.finish()
}

// card returns the current line without its sequence number.
func (p *parser) card() []byte {
	p.fields = p.fields[:0] // the source has taken back the line before, and may be writing over it
	return p.withoutSequenceNumber(p.src.Line)
}

func (p *parser) line() error {
	line := p.card()
	if lex.StartsWithAny(line, "*") || p.section < rowsSection && lex.StartsWithAny(lex.SkipBlanks(line), "*") {
		p.comment(lex.Trim(line))
		return nil
	}
	text := line
	p.fields = p.src.Fields(p.fields, len(line))
	if mayHoldComment(p.fields) {
		text = p.withoutComment(line)
		p.fields = p.src.Fields(p.fields, len(text))
	}
	if len(p.fields) == 0 {
		return nil
	}
	flush := !lex.IsBlank(line[0])
	if flush || len(p.fields) == 1 || p.section < rowsSection {
		if section := sectionNamed(p.fields[0]); p.isHeader(section, flush) {
			return p.begin(section, text)
		}
	}
	err := p.data(line, text)
	if err != nil && flush && p.looksLikeHeader() {
		return diag.Unsupported("unknown section " + diag.Quote(p.fields[0]))
	}
	p.indented = p.indented || !flush
	return err
}

// isHeader tells a section's header from data that begins with the same word,
// such as a column or a set called RHS.
func (p *parser) isHeader(section sectionKind, flush bool) bool {
	switch {
	case section == unknownSection:
		return false
	case p.section == objectiveNameSection && p.objectiveName == "":
		return flush
	case (p.section == coneSection || p.section.isLogic()) && len(p.fields) == 1 && p.HasVariable(p.fields[0]):
		return flush && p.indented
	case p.section < rowsSection, len(p.fields) == 1:
		return true
	case section == refusedSection, section.isLogic():
		return p.indented
	case (section == rowTriangleSection || section == rowMatrixSection) && p.spaced:
		return flush
	case section == coneSection:
		return flush && (p.indented || !lex.AllNumbers(p.fields[len(p.fields)-1:]))
	}
	return len(p.fields) == 2
}

// looksLikeHeader guesses what an unindented line was meant as, given that it is not valid data.
func (p *parser) looksLikeHeader() bool {
	if p.src.Unfinished() || p.section == refusedSection || p.section == senseSection && !p.senseGiven {
		return false
	}
	return len(p.fields) == 1 || p.indented && len(p.fields) == 2 || p.section < rowsSection
}

func (p *parser) comment(line []byte) {
	switch {
	case p.notes.Take(line, format, p.src):
	case p.section == unknownSection && bytes.HasSuffix(line, []byte("Pyomo MPS Writer")):
		p.byPyomo = true
	case lex.Is(line, "*SENSE:Maximize") && !p.senseGiven:
		p.Model.Sense = micp.Maximize
		p.src.Warn("PuLP's comment *SENSE:Maximize is obeyed; most solvers ignore it and minimize")
	}
}

func (p *parser) begin(section sectionKind, line []byte) error {
	if p.inMarkedSet {
		return errOpenSet
	}
	p.endProducts()
	p.setLayout.current, p.general = 0, nil
	p.section, p.header, p.skipping, p.productRow = section, string(bytes.ToUpper(p.fields[0])), false, objectiveRow
	_, argument, _ := bytes.Cut(line, p.fields[0])
	argument = lex.Trim(argument)
	switch section {
	case nameSection:
		argument, p.saysFree = bytes.CutSuffix(argument, []byte(" FREE"))
		p.Model.Name = string(lex.Trim(argument))
	case senseSection, objectiveNameSection:
		if len(argument) > 0 {
			return p.option(argument)
		}
	case userCutsSection:
		p.src.Warn("%s are read as ordinary rows", p.header)
	case rowTriangleSection, rowMatrixSection:
		return p.beginRowProducts(argument)
	case coneSection:
		return p.beginCone()
	case refusedSection:
		p.refuse(refusedConstructs[p.header])
	}
	return nil
}

func (p *parser) refuse(construct string) {
	p.section = refusedSection
	p.refusal = diag.At(p.src.LineNumber, diag.Unsupported(construct+" ("+p.header+" section)"))
}

// option takes the value of OBJSENSE or OBJNAME.
func (p *parser) option(value []byte) error {
	switch {
	case p.section == objectiveNameSection && (p.objectiveName != "" || p.rows.Len() > 0):
		return errors.New("OBJNAME must come once, before ROWS")
	case p.section == objectiveNameSection:
		p.objectiveName, p.objectiveLine = string(value), p.src.LineNumber
		return nil
	case p.senseGiven:
		return errors.New("OBJSENSE is given twice")
	case lex.Is(value, "MAX", "MAXIMIZE", "MAXIMISE"):
		p.Model.Sense = micp.Maximize
	case lex.Is(value, "MIN", "MINIMIZE", "MINIMISE"):
		p.Model.Sense = micp.Minimize
	default:
		return fmt.Errorf("OBJSENSE is %s, not MIN or MAX", diag.Quote(value))
	}
	p.senseGiven = true
	return nil
}

// data takes a line both whole and as text without its $ comment, since by the
// fixed columns that $ may be within a name.
func (p *parser) data(line, text []byte) error {
	switch p.section {
	case unknownSection, nameSection:
		return fmt.Errorf("expected a section such as ROWS, found %s", diag.Quote(p.fields[0]))
	case senseSection, objectiveNameSection:
		return p.option(lex.Trim(text))
	case refusedSection:
		return p.refusal
	case coneSection:
		return p.member(lex.Trim(text))
	case setsSection, indicatorsSection, generalsSection:
		return p.logic(line)
	case columnsSection:
		if isMarker(p.fields) {
			return p.marker(p.fields)
		}
	}
	r := &p.current
	if err := p.record(r, line); err != nil {
		if !p.commentReplacesEntries(line[len(text):]) {
			return err
		}
		*r = record{name: p.fields[0]}
	}
	switch p.section {
	case rowsSection, lazyRowsSection, userCutsSection:
		return p.row(r)
	case columnsSection:
		return p.coefficients(r)
	case rhsSection, rangesSection:
		return p.rowLimits(r)
	case boundsSection:
		return p.bound(r)
	}
	return p.products(r)
}

// trailer reads on after ENDATA, where old quadratic files keep their cost and
// gzip keeps its checksum.
func (p *parser) trailer() error {
	warned := false
	for p.src.Next() {
		line := p.card()
		p.fields = p.src.Fields(p.fields, len(line))
		if len(p.fields) == 0 || lex.StartsWithAny(line, "*$") {
			continue
		}
		if section := sectionNamed(p.fields[0]); section != unknownSection && section != endSection {
			return diag.Unsupported("section " + diag.Quote(p.fields[0]) + " after ENDATA")
		}
		if !warned {
			p.src.Warn("the text after ENDATA is ignored")
			warned = true
		}
	}
	return p.src.Err()
}

func (p *parser) finish() (*micp.Model, error) {
	if p.objectiveName != "" && p.objective.kind == 0 {
		return nil, diag.At(p.objectiveLine, fmt.Errorf("OBJNAME %s is not an N row", diag.Quote(p.objectiveName)))
	}
	p.finishBounds()
	p.gatherRows()
	if err := p.addCones(); err != nil {
		return nil, err
	}
	stated, err := p.Finish()
	if err != nil {
		return nil, err
	}
	return p.notes.Original(stated, format, p.src), nil
}
