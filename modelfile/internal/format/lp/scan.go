package lp

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/miadmm/admm/modelfile/internal/diag"
	"github.com/miadmm/admm/modelfile/internal/lex"
	"github.com/miadmm/admm/modelfile/internal/portable"
	"github.com/miadmm/admm/modelfile/internal/source"
)

// A scanner moves through an LP file, whose statements may span lines. What
// it returns is valid until it next skips to another line.
type scanner struct {
	src    *source.Source
	rest   []byte // of the current line, without its comment
	fresh  bool   // nothing has been taken from this line
	indent int    // of this line, in bytes
	notes  portable.Notes

	section    sectionKind
	isVariable func(name []byte) bool // of those that are known so far
}

var errNoEnd = errors.New("the file ends without End, so it may be cut off")

// peek skips blanks and comments, and returns the next byte, or 0 at the end of the file.
func (s *scanner) peek() byte {
	if len(s.rest) > 0 && !lex.IsBlank(s.rest[0]) {
		return s.rest[0]
	}
	return s.skipToToken()
}

// skipToToken is peek where there is something to skip.
func (s *scanner) skipToToken() byte {
	for s.atLineEnd() {
		if !s.src.Next() {
			return 0
		}
		if s.src.Written != nil {
			s.respell()
		}
		s.rest, s.indent = lineText(s.src.Line)
		s.fresh = true
		if len(s.rest) == 0 {
			s.notes.Take(lex.Trim(s.src.Line), format, s.src)
		}
	}
	return s.rest[0]
}

// lineText returns a line without its indent and its comment.
func lineText(line []byte) (text []byte, indent int) {
	line, _, _ = bytes.Cut(line, []byte{'\\'})
	text = lex.SkipBlanks(line)
	return text, len(line) - len(text)
}

// farthestLook bounds the lines that are held in memory to settle what one word is.
const farthestLook = 10_000

// keepLine copies the current line out of the way of comingLines.
func (s *scanner) keepLine() {
	s.src.Line = bytes.Clone(s.src.Line)
	s.rest = bytes.Clone(s.rest)
}

// comingLines yields the text and indent of the later lines that are not blank,
// without moving on. It must follow keepLine.
func (s *scanner) comingLines(yield func(text []byte, indent int) bool) {
	for i := range farthestLook {
		line, guessed, ok := s.src.LineAhead(i)
		if !ok {
			return
		}
		if !lex.IsPlainText(line) {
			line, _ = s.withASCIIOperators(line, guessed, noSection)
		}
		if text, indent := lineText(line); len(text) > 0 && !yield(text, indent) {
			return
		}
	}
}

// atLineEnd skips blanks within the line.
func (s *scanner) atLineEnd() bool {
	s.rest = lex.SkipBlanks(s.rest)
	return len(s.rest) == 0
}

func (s *scanner) take(n int) []byte {
	token := s.rest[:n]
	s.rest, s.fresh = s.rest[n:], false
	return token
}

func (s *scanner) accept(c byte) bool {
	found := s.peek() == c
	if found {
		s.take(1)
	}
	return found
}

func (s *scanner) expected(what string) error {
	switch s.peek() {
	case 0:
		return errNoEnd
	case ':':
		return fmt.Errorf("expected %s, found %s; %s", what, diag.Quote(lex.Trim(s.rest)), colonRule)
	}
	return fmt.Errorf("expected %s, found %s", what, diag.Quote(lex.Trim(s.rest)))
}

// sign takes any run of + and -.
func (s *scanner) sign() (sign float64, found bool) {
	for sign = 1; ; found = true {
		switch s.peek() {
		case '-':
			sign = -sign
		case '+':
		default:
			return sign, found
		}
		s.take(1)
	}
}

// A relation is '<', '>' or '=', or 0 for none. The format has no strict inequality.
type relation byte

const relations = "<>="

func isRelation(c byte) bool { return c == '<' || c == '>' || c == '=' }

func (s *scanner) relation() relation {
	r := s.peek()
	if !isRelation(r) {
		return 0
	}
	s.take(1)
	if len(s.rest) > 0 && (s.rest[0] == '=' || r == '=' && isRelation(s.rest[0])) {
		if second := s.take(1)[0]; r == '=' {
			r = second
		}
	}
	return relation(r)
}

// nameLength measures the name that text starts with, or returns 0. Operators
// between brackets belong to a name such as flow[a-b] or x(-1).
func nameLength(text []byte) int {
	if lex.StartsNumber(text) {
		return 0
	}
	n := 0
	for n < len(text) && !lex.IsBlank(text[n]) {
		c := text[n]
		if n > 0 && opensBracket(c) {
			if inner := bracketLength(text[n:]); inner > 0 {
				n += inner
				continue
			}
		}
		if lex.IsOperator(c) {
			break
		}
		n++
	}
	return n
}

func opensBracket(c byte) bool { return c == '[' || c == '(' || c == '{' }

// bracketLength measures a bracket that closes before any blank, or returns 0.
func bracketLength(text []byte) int {
	depth := 0
	for n, c := range text[:min(len(text), lex.LongestForeignName)] { // which keeps the search linear
		switch {
		case lex.IsBlank(c):
			return 0
		case opensBracket(c):
			depth++
		case c == ']' || c == ')' || c == '}':
			depth--
			if depth == 0 {
				return n + 1
			}
		}
	}
	return 0
}

func (s *scanner) peekName() []byte {
	s.peek()
	return s.rest[:nameLength(s.rest)]
}

// number takes the unsigned number that the text starts with. In a coefficient,
// "2d1" is twice the variable d1, so D starts an exponent only if a name follows.
func (s *scanner) number(isCoefficient bool) (float64, error) {
	text := s.rest
	whole := lex.DigitsEnd(text, 0)
	n := whole
	if n < len(text) && text[n] == '.' {
		n = lex.DigitsEnd(text, n+1)
	}
	end := lex.ExponentEnd(text, n, 'e')
	if d := lex.ExponentEnd(text, n, 'd'); d > n {
		beforeName := d < len(text) && lex.IsBlank(text[d]) && nameLength(lex.SkipBlanks(text[d:])) > 0
		switch {
		case !isCoefficient, beforeName && lex.IsDigit(text[n+1]):
			end = d
		case beforeName && n > whole:
			end = d
			s.src.Warn("%s is read as one number, with a D exponent", diag.Quote(text[:d]))
		}
	}
	if end < len(text) && (text[end] == ',' || text[end] == '.') {
		end += 1 + len(text[end+1:]) - len(bytes.TrimLeft(text[end+1:], "0123456789.,"))
	}
	return lex.ParseNumber(s.take(end))
}

func isInfinity(word []byte) bool { return lex.Is(word, "inf", "infinity") }

// atValue reports whether a number or an infinity comes next.
func (s *scanner) atValue() bool {
	if lowerCase := s.peek() | ('a' - 'A'); lowerCase == 'i' {
		return isInfinity(s.peekName())
	}
	return lex.StartsNumber(s.rest)
}

// value takes a signed number or infinity, as on the right of a relation.
func (s *scanner) value() (float64, error) {
	sign, _ := s.sign()
	switch {
	case !s.atValue():
		return 0, s.expected("a number")
	case lex.StartsNumber(s.rest):
		v, err := s.number(false)
		return lex.AsLimit(sign * v), err
	}
	s.take(nameLength(s.rest))
	return lex.AsLimit(sign * lex.Infinity), nil
}
