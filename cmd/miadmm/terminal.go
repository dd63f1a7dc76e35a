package main

import (
	"bytes"
	"fmt"
	"io"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf16"
	"unicode/utf8"
)

// isControl holds for what a terminal may act on and not show, such as an escape or U+202E,
// which reverses the text after it.
func isControl(r rune) bool { return !unicode.IsGraphic(r) }

// An escaper writes control characters, other than tabs and line ends, as \uXXXX. JSON reads
// that as the same character. Each Write has to hold whole characters.
type escaper struct{ w io.Writer }

func (e escaper) Write(text []byte) (int, error) {
	var escaped bytes.Buffer
	escaped.Grow(len(text))
	plain := 0 // bytes of printable ASCII, which is all but the end of most text
	for plain < len(text) && ' ' <= text[plain] && text[plain] <= '~' {
		plain++
	}
	escaped.Write(text[:plain])
	for _, r := range string(text[plain:]) { // a byte that is not UTF-8 becomes U+FFFD
		if r == '\t' || r == '\n' || !isControl(r) {
			escaped.WriteRune(r)
			continue
		}
		for _, unit := range utf16.AppendRune(nil, r) {
			fmt.Fprintf(&escaped, `\u%04x`, unit)
		}
	}
	if _, err := e.w.Write(escaped.Bytes()); err != nil {
		return 0, err
	}
	return len(text), nil
}

// shown quotes a name that would upset a terminal or a table.
func shown(name string) string {
	if !utf8.ValidString(name) || strings.ContainsFunc(name, isControl) {
		return strconv.Quote(name)
	}
	return name
}
