package mps

import (
	"bytes"
	"unicode/utf8"

	"github.com/miadmm/admm/modelfile/internal/lex"
)

// An MPS line is a punched card, of which two parts are not data: a sequence
// number in columns 73 to 80, and a comment from a field that starts with $.
const (
	cardText  = 72
	cardWidth = 80
)

// withoutSequenceNumber cuts columns 73 to 80 from a file that numbers its
// lines. A wide free-format line has data there, so the file must show that it does.
func (p *parser) withoutSequenceNumber(line []byte) []byte {
	if len(line) <= cardText || !lex.IsBlank(line[cardText-1]) {
		return line
	}
	whole := bytes.TrimRight(line, " \t")
	if len(whole) <= cardText || utf8.RuneCount(whole) > cardWidth {
		return line
	}
	p.numbered = p.numbered || p.showsNumbering(whole)
	if p.numbered {
		return line[:cardText]
	}
	return line
}

// showsNumbering reports whether a line ends in a number, set apart from the
// fixed fields, that cannot be data.
func (p *parser) showsNumbering(line []byte) bool {
	wide := len(line) - utf8.RuneCount(line) // by which a writer that counts characters shifts the fields
	gap := line[min(fixedColumns[len(fixedColumns)-1].end+wide, cardText):cardText]
	if line[0] == '*' || len(lex.Trim(gap)) > 0 || !lex.IsDigit(line[len(line)-1]) {
		return false
	}
	card := lex.Split(nil, p.withoutComment(line[:cardText]))
	switch {
	case p.section < rowsSection, p.section == columnsSection && isMarker(card):
		return true
	case len(card) == 0, len(card) == 1 && sectionNamed(card[0]) != unknownSection:
		return len(lex.Split(nil, line[cardText:])) == 1 // several fields could be data
	}
	var r record
	return p.freeRecord(&r, lex.Split(nil, line)) != nil && p.freeRecord(&r, card) == nil
}

// mayHoldComment is a quick test of whether withoutComment could cut the line that has these fields.
func mayHoldComment(fields [][]byte) bool {
	for _, field := range fields {
		if field[0] == '$' {
			return true
		}
	}
	return false
}

// withoutComment cuts a line at the first field that starts with $ and is not a name.
func (p *parser) withoutComment(line []byte) []byte {
	rest := lex.SkipBlanks(line)
	for i := 0; i < lex.MostFields && len(rest) > 0; i++ {
		field := lex.FirstField(rest)
		if field[0] == '$' && !p.isName(field) && !p.mayBeNewName(line, i) {
			return line[:len(line)-len(rest)]
		}
		rest = lex.SkipBlanks(rest[len(field):])
	}
	return line
}

func (p *parser) isName(field []byte) bool {
	_, isRow := p.rowNamed(field)
	return isRow || p.HasVariable(field)
}

// mayBeNewName reports whether field i of a line could be the first use of a name.
func (p *parser) mayBeNewName(line []byte, i int) bool {
	text := lex.SkipBlanks(line)
	first, indent := lex.FirstField(text), len(line)-len(text)
	if header := sectionNamed(first); header != unknownSection && (indent == 0 || p.section < rowsSection) {
		return p.section < rowsSection && (header == nameSection || header == objectiveNameSection && i == 1)
	}
	switch p.section {
	case objectiveNameSection:
		return i == 0 && p.objectiveName == ""
	case rowsSection, lazyRowsSection, userCutsSection, boundsSection:
		return i == 1
	case setsSection:
		return i == 1 && lex.IsSetType(first)
	case columnsSection, rhsSection, rangesSection:
		return i == 0 && !p.isCommentLine(line, first, indent)
	case triangleSection, matrixSection:
		return i == 1 || i == 0 && !p.isCommentLine(line, first, indent)
	}
	return false
}

// isCommentLine tells a line of comment from one whose first name starts with $.
// Such a name with faulty entries must stay an error, so the $ has to stand out.
func (p *parser) isCommentLine(line, first []byte, indent int) bool {
	standsOut := len(first) == 1 || indent >= fixedColumns[2].start || indent == 0 && p.indented
	if !standsOut {
		return false
	}
	var r record
	fields := lex.Split(nil, line)
	return !isMarker(fields) && p.freeRecord(&r, fields) != nil
}

// startsFixedComment reports whether the text from field 3 or 5 on is a comment.
func (p *parser) startsFixedComment(text []byte) bool {
	if !lex.StartsWithAny(text, "$") {
		return false
	}
	width := fixedColumns[2].end - fixedColumns[2].start
	field := lex.Trim(text[:min(len(text), width)])
	return lex.StartsWith(text, "$ ") || !p.isName(field) && !p.isName(lex.FirstField(text))
}

// commentReplacesEntries reports whether a line is the name of a column or set,
// and then a comment. It is not if the $ more likely starts a row or a value.
func (p *parser) commentReplacesEntries(comment []byte) bool {
	words := lex.Split(nil, comment)
	if len(p.fields) > 1 || len(words) == 0 || len(words) > 1 && lex.AllNumbers(words[1:2]) {
		return false
	}
	_, isRow := p.rowNamed(p.fields[0])
	return p.section == columnsSection || !isRow && (p.section == rhsSection || p.section == rangesSection)
}
