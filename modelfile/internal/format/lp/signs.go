package lp

import (
	"bytes"
	"cmp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/miadmm/admm/modelfile/internal/lex"
)

// respell converts the current line, which holds an unusual character.
func (s *scanner) respell() {
	line, changed := s.withASCIIOperators(s.src.Line, s.src.Guessed, s.section)
	if changed != 0 {
		s.src.Warn("%v is read as %q; other solvers take it for a part of a name", lex.Character(changed), lex.ASCIIFor(changed))
	}
	s.src.Line = line
	if couldBeHeader := len(line) <= lex.LongestForeignName && !bytes.ContainsAny(line, relations); !couldBeHeader {
		return
	}
	// Between the words of a header such as Subject To, an invisible character is a space.
	header := bytes.Join(bytes.FieldsFunc(s.src.Written, lex.IsInvisible), []byte(" "))
	if keyword, after := matchKeyword(header); keyword != nil && len(after) == 0 && bytes.ContainsRune(lex.Trim(header), ' ') {
		s.src.Line = header
	}
}

// withASCIIOperators respells the signs and numbers of an LP line that are not in ASCII, and leaves its
// names and its comment as they are. It also returns the first character that it changed, or 0.
// The section is that of the line before, or noSection if that is not known.
func (s *scanner) withASCIIOperators(line []byte, guessed bool, section sectionKind) (plain []byte, changed rune) {
	if section == minimizeSection || section == maximizeSection {
		if keyword, _ := matchKeyword(lex.SkipBlanks(line)); keyword != nil {
			section = noSection // the objective may end here
		}
	}
	plain = make([]byte, 0, len(line))
	token := 0 // where the current number or name starts in plain
	for len(line) > 0 && line[0] != '\\' {
		if guessed {
			if n := lex.OtherEncodingLength(plain, line); n > 0 {
				plain, line = append(plain, line[:n]...), line[n:]
				continue
			}
		}
		r, size := utf8.DecodeRune(line)
		ascii := lex.ASCIIFor(r)
		inName := (ascii != "" || opensBracket(line[0])) && token < len(plain) && !isNumberSoFar(plain[token:])
		if inName && opensBracket(line[0]) {
			size = max(bracketLength(line), 1)
		}
		stays := ascii == "" || inName && s.continuesName(plain, token, line, section)
		if stays || guessed && ascii == "-" && token == len(plain) && s.couldEndLetter(line[size:]) {
			plain = append(plain, line[:size]...)
		} else {
			plain = append(plain, ascii...)
			changed = cmp.Or(changed, r)
		}
		if last := plain[len(plain)-1]; lex.IsBlank(last) || lex.IsOperator(last) && (size == 1 || ascii != "") {
			token = len(plain)
		}
		line = line[size:]
	}
	return append(plain, line...), changed
}

// isNumberSoFar holds for the start of a number, up to the letter of its exponent, and for the / of "] / 2".
func isNumberSoFar(token []byte) bool {
	if len(token) > lex.LongestNumber {
		return false
	}
	rest := bytes.TrimLeft(token, "0123456789./")
	hasExponent := len(rest) < len(token) && lex.StartsWithAny(rest, "eEdD")
	return len(rest) == 0 || hasExponent && lex.DigitsEnd(rest, 1) == len(rest)
}

// couldEndLetter reports whether the text after a dash of Windows-1252 starts with what could be the
// second byte of a letter in Shift-JIS, and not with a known variable.
func (s *scanner) couldEndLetter(after []byte) bool {
	word := lex.FirstWord(after)
	return len(word) > 0 && word[0] >= '@' && !isInfinity(word) && !s.isVariable(after[:nameLength(after)])
}

// The look-alikes of operators that names hold too, as in Köln–Bonn, x_−1, A→B and 2×4.
const (
	arrows  = "→⟶⇒⟹"
	joiners = "−‐‑‒–—―－×·•" + arrows
)

// continuesName reports whether the character that rest starts with, which stands
// for some ASCII, is a part of the name that starts at before[token].
func (s *scanner) continuesName(before []byte, token int, rest []byte, section sectionKind) bool {
	r, size := utf8.DecodeRune(rest)
	ascii, tail := lex.ASCIIFor(r), lex.FirstWord(rest[size:])
	switch {
	case !lex.IsOperator(ascii[0]):
		return true
	case len(tail) == 0:
		return false
	case strings.ContainsRune(joiners, r):
		return true
	case ascii != ":" && ascii != "<=" && ascii != ">=", len(before)-token > lex.LongestForeignName:
		return false
	case s.isVariable(slices.Concat(before[token:], rest[:size], tail)):
		return true
	case ascii == ":": // as in 产量：甲, where no label can start
		previous := bytes.TrimRight(before[max(token-lex.LongestNumber, 0):token], " \t")
		beforeNumber := bytes.TrimRight(previous, "0123456789. \t")
		isRightSide := bytes.ContainsAny(previous, relations)
		inSum := len(previous) > 0 && (len(beforeNumber) == 0 || bytes.ContainsAny(previous, ":+-"))
		return section != setsSection && inSum && !isRightSide
	}
	// As in age≤30, where no right-hand side can end.
	after := lex.SkipBlanks(rest[size+len(tail):])
	return section == minimizeSection || section == maximizeSection || isDigits(tail) && lex.StartsWithAny(after, "+-"+relations)
}

func isDigits(text []byte) bool { return lex.DigitsEnd(text, 0) == len(text) }
