package lex

import (
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
)

// fromWindows1252 keeps the five bytes that the code page leaves out distinct, as ISO 8859-1 has them.
func fromWindows1252(c byte) rune {
	if r := charmap.Windows1252.DecodeByte(c); r != utf8.RuneError {
		return r
	}
	return rune(c)
}

// AsUTF8 takes a line that is not UTF-8 for Windows-1252, which extends the ISO 8859-1 that CPLEX writes by default.
func AsUTF8(line []byte) (text []byte, converted bool) {
	if utf8.Valid(line) {
		return line, false
	}
	text = make([]byte, 0, len(line)+len(line)/4)
	for _, c := range line {
		text = utf8.AppendRune(text, fromWindows1252(c))
	}
	return text, true
}

// PastedInWindows1252 are the space and the dashes of that code page. In others, their bytes spell letters.
const PastedInWindows1252 = "\u00a0–—"

// InOtherEncoding reports whether a word that AsUTF8 converted is unlike Western text, so that its signs and
// spaces could be letters of Shift-JIS, GBK or another code page. A single byte beyond ASCII never shows that.
func InOtherEncoding(word string) bool {
	var letters, accented, pasted, others int
	for _, r := range word {
		switch {
		case r < utf8.RuneSelf:
			if IsASCIILetter(byte(r)) {
				letters++
			}
		case strings.ContainsRune(PastedInWindows1252, r):
			pasted++
		case 'À' <= r && r <= 'ÿ':
			accented++
		default:
			others++
		}
	}
	return accented+pasted+others > 1 && (others > 0 || accented > letters)
}

// OtherEncodingLength measures the word that starts between two parts of a converted line, if it is InOtherEncoding, or returns 0.
func OtherEncodingLength(before, text []byte) int {
	if len(before) > 0 && !endsWord(before[len(before)-1]) {
		return 0
	}
	if word := FirstWord(text); InOtherEncoding(string(word)) {
		return len(word)
	}
	return 0
}

func endsWord(c byte) bool { return IsBlank(c) || IsOperator(c) || c == '\\' }

// FirstWord returns text up to a blank, an operator or a comment, but no more than keeps a search of each word linear.
func FirstWord(text []byte) []byte {
	n := 0
	for n < len(text) && !endsWord(text[n]) && (n < LongestForeignName || !utf8.RuneStart(text[n])) {
		n++
	}
	return text[:n]
}
