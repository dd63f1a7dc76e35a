package lp

import (
	"bytes"
	"unicode/utf8"

	"github.com/miadmm/admm/modelfile/internal/diag"
	"github.com/miadmm/admm/modelfile/internal/lex"
)

// The LP format reserves no words, so a line that starts with st or gen may hold
// a variable. The grammar decides where it can, and then the indentation.

type wordRole int

const (
	nameRole wordRole = iota
	keywordRole
	eitherRole // an error
)

// A candidate is a line that starts with the spelling of a keyword.
type candidate struct {
	*keyword
	line        int
	word, after []byte
	next        lookahead
	known       bool // each word of it is a variable
	deeper      bool // it is indented further than the latest header
	role        wordRole
}

func (c *candidate) isPhrase() bool { return len(lex.FirstField(c.word)) < len(c.word) }

// mayPrecedeSign holds for the sections whose first statement can start with + or -.
func (c *candidate) mayPrecedeSign() bool {
	return c.section == rowsSection || c.section == boundsSection
}

// A lookahead is the text that follows a word, to the end of its line. It is
// empty at the end of the file.
type lookahead struct {
	text     []byte
	sameLine bool
	indent   int // 0 on the same line
}

// header returns the keyword that starts the next line, and its spelling, if it
// looks like a header when seen from a line with the given indent.
func (n lookahead) header(indent int) (k *keyword, word []byte) {
	k, after := matchKeyword(n.text)
	if k == nil || n.sameLine || n.indent > indent {
		return nil, nil
	}
	usedAsName := len(after) > 0 && lex.IsOperator(after[0]) || lex.Is(lex.Trim(after), "free")
	if usedAsName && n.indent == indent {
		return nil, nil
	}
	return k, lex.Trim(n.text[:len(n.text)-len(after)])
}

// A layout is how the file has been arranged so far. Indents are in bytes.
type layout struct {
	seen                  [endSection + 1]bool
	header, deepestHeader int // the latest, and of all
	data, deepestData     int // the latest in any section, and of this section
}

func (l *layout) noteHeader(s sectionKind, indent int) {
	l.seen[s] = true
	l.header = indent
	l.deepestHeader = max(l.deepestHeader, indent)
	l.deepestData = 0
}

func (l *layout) noteData(indent int) {
	l.data = indent
	l.deepestData = max(l.deepestData, indent)
}

// atKeyword reports whether a section's header comes next, which p.judged then describes.
func (p *parser) atKeyword() bool {
	if p.peek() == 0 || !p.fresh {
		return false
	}
	if p.judged.line != p.src.LineNumber {
		p.judged = p.judge()
	}
	return p.judged.role != nameRole
}

func (p *parser) judge() candidate {
	k, after := matchKeyword(p.rest)
	if k == nil {
		return candidate{line: p.src.LineNumber, role: nameRole}
	}
	p.keepLine()
	n := len(p.rest) - len(after)
	c := candidate{keyword: k, line: p.src.LineNumber, word: lex.Trim(p.rest[:n]), after: p.rest[n:], known: true}
	c.next = p.following(c.after)
	c.deeper = p.indent > p.layout.header
	for word := range bytes.FieldsSeq(c.word) {
		c.known = c.known && p.builder.HasVariable(word)
	}
	c.role = p.role(&c)
	return c
}

// following returns what follows a word, given the rest of its line.
func (p *parser) following(after []byte) lookahead {
	if len(after) > 0 {
		return lookahead{text: after, sameLine: true}
	}
	for text, indent := range p.comingLines {
		return lookahead{text: text, indent: indent}
	}
	return lookahead{}
}

func (p *parser) role(c *candidate) wordRole {
	switch {
	case p.section == noSection:
		return keywordRole
	case lex.StartsWithAny(c.after, ":"):
		return p.roleBeforeColon(c)
	case len(c.next.text) == 0 && c.known && c.deeper: // the file may be cut off here
		return nameRole
	case len(c.next.text) == 0:
		return keywordRole
	case p.section.isList() && (c.known || !c.isPhrase()):
		return p.roleInList(c)
	case c.isPhrase():
		return p.roleOfPhrase(c)
	case p.section.isObjective() && p.inSum:
		return p.roleInObjective(c)
	case p.section.isObjective():
		return p.roleAfterObjective(c)
	case p.section == boundsSection:
		return p.roleInBounds(c)
	}
	return p.roleInRows(c)
}

// guess returns a role that only the indentation supports.
func (p *parser) guess(c *candidate, role wordRole) wordRole {
	if role == nameRole {
		p.src.Warn("%s is read as a variable, though it could be a section's keyword", diag.Quote(c.word))
	} else {
		p.src.Warn("%s is read as a section's keyword, though it could be a variable", diag.Quote(c.word))
	}
	return role
}

// roleBeforeColon tells the header "st:" from a label.
func (p *parser) roleBeforeColon(c *candidate) wordRole {
	if c.section != rowsSection || !p.section.isObjective() {
		return nameRole
	}
	if labelsObjective := p.inSum && len(lex.Trim(c.after)) > len(":") && !p.relationComes(c); labelsObjective {
		return nameRole
	}
	return keywordRole
}

// roleOfPhrase doubts only the likes of "semi integer", where the first word is a
// keyword by itself, and the last is a variable.
func (p *parser) roleOfPhrase(c *candidate) wordRole {
	first := lex.FirstField(c.word)
	if k, _ := matchKeyword(first); k != nil && p.builder.HasVariable(lex.Trim(c.word[len(first):])) {
		return eitherRole
	}
	return keywordRole
}

// roleInObjective decides for a word that could be the first term, or follow a number.
func (p *parser) roleInObjective(c *candidate) wordRole {
	if lex.StartsWithAny(c.next.text, "+-*^") {
		if c.mayPrecedeSign() && p.relationComes(c) {
			return keywordRole
		}
		return nameRole
	}
	// What is left is the objective's last word, or else an empty section.
	next, nextWord := c.next.header(p.indent)
	standsOut := c.deeper && p.indent > c.next.indent
	switch {
	case next == nil:
		return keywordRole
	case c.section.isObjective(), c.section == endSection:
		return nameRole
	case next.section == rowsSection && (standsOut || bytes.ContainsAny(nextWord, " \t.")):
		return nameRole
	case next.section == rowsSection:
		return eitherRole
	case c.known && p.indent > 0, !c.known && p.comesAgain(c.word):
		return p.guess(c, nameRole)
	case c.deeper:
		return p.guess(c, keywordRole)
	}
	return keywordRole
}

// roleAfterObjective decides where a variable would lack its sign, and so be an error.
func (p *parser) roleAfterObjective(c *candidate) wordRole {
	if next, _ := c.next.header(p.indent); c.deeper && next != nil && next.section == rowsSection {
		return nameRole
	}
	return keywordRole
}

// relationComes reports whether there is a relation before the next line that
// could be a header, as there is in a row or a bound but not in the objective.
func (p *parser) relationComes(c *candidate) bool {
	if bytes.ContainsAny(c.after, relations) {
		return true
	}
	previous := c.after
	for text, indent := range p.comingLines {
		k, after := matchKeyword(text)
		continues := endsWithSign(previous) || lex.StartsWithAny(after, relations)
		if k != nil && indent <= p.indent && !continues {
			return false
		}
		if bytes.ContainsAny(text, relations) {
			return true
		}
		previous = text
	}
	return false
}

func endsWithSign(text []byte) bool {
	text = lex.Trim(text)
	return bytes.HasSuffix(text, []byte("+")) || bytes.HasSuffix(text, []byte("-"))
}

// comesAgain reports whether a word is a token of a later line.
func (p *parser) comesAgain(word []byte) bool {
	separates := func(r rune) bool { return r < utf8.RuneSelf && (lex.IsBlank(byte(r)) || lex.IsOperator(byte(r))) }
	for text := range p.comingLines {
		for token := range bytes.FieldsFuncSeq(text, separates) {
			if bytes.Equal(token, word) {
				return true
			}
		}
	}
	return false
}

func (p *parser) roleInRows(c *candidate) wordRole {
	switch {
	case !lex.StartsWithAny(c.next.text, "+-*^"+relations):
		return keywordRole
	case p.inSum, !c.mayPrecedeSign(), !lex.StartsWithAny(c.next.text, "+-"):
		return nameRole
	case c.section == boundsSection && c.startsBound():
		return keywordRole
	case c.next.sameLine && (c.known || c.deeper), c.known && c.deeper:
		return nameRole
	case c.next.sameLine, c.known, c.deeper:
		return p.guess(c, nameRole)
	case c.section == rowsSection && p.section == rowsSection:
		return eitherRole
	}
	return keywordRole
}

// startsBound tells whether what follows is like "-5 <= x", rather than the rest of a row.
func (c *candidate) startsBound() bool {
	text := c.next.text
	n := bytes.IndexAny(text, relations)
	if n < 0 { // the line ends too soon to tell
		return lex.IsLoneValue(text) && !c.deeper
	}
	return lex.IsLoneValue(text[:n]) && !lex.IsLoneValue(bytes.TrimLeft(text[n:], relations))
}

func (p *parser) roleInBounds(c *candidate) wordRole {
	next := lex.Trim(c.next.text)
	switch {
	case lex.StartsWithAny(next, relations):
		return nameRole
	case !lex.Is(next, "free"):
		return keywordRole
	case c.next.sameLine, c.known && c.deeper:
		return nameRole
	case c.known && p.indent >= p.layout.data, c.deeper && !p.builder.HasVariable(next):
		return p.guess(c, nameRole) // free could also begin a list
	}
	return keywordRole
}

// roleInList decides among bare names, where the grammar is no help.
func (p *parser) roleInList(c *candidate) wordRole {
	if !c.known {
		return p.roleOfNewWord(c)
	}
	next, nextWord := c.next.header(p.indent)
	wouldBeEmpty := next != nil && !p.builder.HasVariable(nextWord)
	isFirstEntry := p.indent > 0 && p.layout.deepestData == 0
	switch {
	case p.indent > p.layout.deepestHeader:
		return nameRole
	case c.deeper:
		return p.guess(c, nameRole)
	case p.layout.deepestData > p.indent, c.next.indent > p.indent:
		return keywordRole
	case c.section == endSection, c.section.isObjective():
		return nameRole
	case !c.section.isList(), p.layout.seen[c.section], isFirstEntry, wouldBeEmpty && p.layout.data <= p.indent:
		return p.guess(c, nameRole)
	}
	return eitherRole
}

// roleOfNewWord decides for a word in a list that, as a variable, is used nowhere else.
func (p *parser) roleOfNewWord(c *candidate) wordRole {
	switch {
	case p.indent <= p.layout.deepestHeader:
		return keywordRole
	case c.section == endSection, c.section.isObjective():
		return nameRole
	case p.layout.deepestData == 0 && c.next.sameLine: // as a header, it would leave its section empty
		return p.guess(c, nameRole)
	}
	return p.guess(c, keywordRole)
}
