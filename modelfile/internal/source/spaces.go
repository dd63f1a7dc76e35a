package source

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/miadmm/admm/modelfile/internal/diag"
	"github.com/miadmm/admm/modelfile/internal/lex"
)

// makePlain converts the current line, which is not all plain ASCII. Every format parts its fields
// by blanks, so the spaces of each line are made plain before a parser sees it.
func (s *Source) makePlain() {
	line, converted := lex.AsUTF8(s.Line)
	unusual, changed := lex.FirstUnusual(line), rune(0)
	s.Line, s.Guessed = line, converted
	if unusual >= 0 {
		s.Written = line
		s.Line, changed = lex.WithPlainSpaces(line, converted)
		s.Respaced = changed != 0
	}
	isComment := lex.StartsWithAny(lex.SkipBlanks(s.Line), `*\#`)
	s.Stop(s.checkControls(isComment))
	if unusual >= 0 && (!isComment || s.Respaced || lex.IsInvisible(unusual)) { // some lines of solutions look like comments
		s.unusual, s.unusualLine = unusual, s.LineNumber
	}
	if converted && !isComment {
		s.Warn("the text is not UTF-8, and is read as Windows-1252, which extends ISO 8859-1")
	}
	if !isComment {
		s.toWarnOf = changed
	}
}

// warnOfSpace waits until the current line is parsed, since MPS may keep the character in a name.
func (s *Source) warnOfSpace() {
	switch {
	case s.toWarnOf == 0:
	case !s.Respaced:
		s.Warn("%v is read as a part of a name", lex.Character(s.toWarnOf))
	case lex.IsZeroWidth(s.toWarnOf):
		s.Warn("%v is ignored; other solvers take it for a part of a name", lex.Character(s.toWarnOf))
	default:
		s.Warn("%v is read as a space; other solvers take it for a part of a name", lex.Character(s.toWarnOf))
	}
	s.toWarnOf = 0
}

// withUnusual adds a possible cause that is hard to see.
func (s *Source) withUnusual(err error) error {
	if s.unusualLine == 0 || errors.Is(err, diag.ErrTooLarge) || strings.Contains(err.Error(), lex.Character(s.unusual).String()) {
		return err
	}
	return fmt.Errorf("%w; note that line %d holds %s", err, s.unusualLine, lex.Character(s.unusual))
}

// checkControls refuses a character that could stand for a line end, or for a sign that was lost, if
// text follows it. Word puts U+001E for a hyphen, and a converter U+001A for what it cannot spell.
func (s *Source) checkControls(isComment bool) error {
	text := bytes.TrimRightFunc(s.Written, func(r rune) bool { return r <= ' ' || unicode.IsSpace(r) })
	if n := bytes.IndexFunc(text, lex.IsLineBreak); n >= 0 {
		r, _ := utf8.DecodeRune(text[n:])
		inComment := isComment || bytes.ContainsRune(text[:n], '\\')
		if !inComment || slices.ContainsFunc(bytes.FieldsFunc(text[n:], lex.IsLineBreak), s.couldBePastedData) {
			return fmt.Errorf("the line holds %s; end lines with LF, CRLF or CR", lex.Character(r))
		}
		s.Warn("%v is read as a part of the comment, and so is the text after it", lex.Character(r))
	}
	for _, r := range string(text) {
		if r < ' ' && !unicode.IsSpace(r) && !isComment {
			return fmt.Errorf("the line holds the control character %s", lex.Character(r))
		}
	}
	return nil
}

// couldBePastedData is couldBeData for text whose spaces and signs may be beyond ASCII.
func (s *Source) couldBePastedData(text []byte) bool {
	text, _ = lex.WithPlainSpaces(text, false)
	return s.couldBeData(lex.Trim(lex.WithASCIISigns(text)))
}
