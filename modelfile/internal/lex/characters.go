package lex

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
	"golang.org/x/text/unicode/runenames"
)

// IsPlain holds for the bytes of an ordinary file, apart from its line ends.
func IsPlain(c byte) bool { return c-' ' <= '~'-' ' || c == '\t' }

// IsPlainText reports whether IsPlain holds for every byte.
func IsPlainText[T string | []byte](text T) bool {
	for i := range len(text) {
		if !IsPlain(text[i]) {
			return false
		}
	}
	return true
}

// A Character is a character as a message names it: "U+2212 MINUS SIGN".
type Character rune

// String returns the code point and its name.
func (c Character) String() string {
	r := rune(c)
	name := runenames.Name(r)
	if name == "" || name[0] == '<' { // a control character, or one of a range
		return fmt.Sprintf("%U", r)
	}
	return fmt.Sprintf("%U %s", r, name)
}

// SoftHyphen shows only where a line is broken.
const SoftHyphen = "\u00ad"

// IsZeroWidth holds for format characters, such as U+200B, the soft hyphen, a byte-order mark and U+202E.
func IsZeroWidth(r rune) bool { return r == '\x7f' || r >= utf8.RuneSelf && unicode.Is(unicode.Cf, r) }

// IsInvisible holds for the characters of zero width, and for the marks and letters that show as nothing.
func IsInvisible(r rune) bool {
	const brailleBlank = '\u2800'
	isIgnorable := r > unicode.MaxLatin1 && unicode.In(r, unicode.Variation_Selector, unicode.Other_Default_Ignorable_Code_Point)
	return isIgnorable || IsZeroWidth(r) || r == brailleBlank
}

// IsLineBreak holds for the characters that end a line in some editors, and in no solver.
func IsLineBreak(r rune) bool { return r == '\u0085' || r == '\u2028' || r == '\u2029' }

// nameSymbols are the symbols that have a use in names and none in a formula, as in ∆t, x′ and y⁺.
const nameSymbols = "∆∇∂°′″‴⁺⁻₊₋"

// IsSuspect holds for a character beyond ASCII that could be meant as something other than a part of a name.
func IsSuspect(r rune) bool {
	isSubscript := '₀' <= r && r <= '₉'
	switch {
	case r < utf8.RuneSelf:
		return !IsPlain(byte(r))
	case isCommonLetter(r), IsListNumber(r):
		return false
	case unicode.IsLetter(r), unicode.IsMark(r):
		return IsInvisible(r)
	}
	return !isSubscript && !unicode.IsDigit(r) && !unicode.Is(unicode.Sc, r) && !strings.ContainsRune(nameSymbols, r)
}

// IsListNumber holds for the likes of ① and Ⅱ, which number things and are never coefficients.
func IsListNumber(r rune) bool {
	return '①' <= r && r <= '⓿' || '❶' <= r && r <= '➓' || '㈠' <= r && r <= '㊿' || unicode.Is(unicode.Nl, r)
}

// FirstUnusual returns the first character that is neither plain nor a letter or accent of an ordinary word, or else -1.
func FirstUnusual(line []byte) rune {
	for _, r := range string(line) {
		switch {
		case r < utf8.RuneSelf && IsPlain(byte(r)), isCommonLetter(r):
		case signs[r] != "", !unicode.In(r, unicode.L, unicode.M), IsInvisible(r), IsDash(r), len(decomposition(r)) == 1:
			return r
		}
	}
	return -1
}

// isCommonLetter spares most names a search of Unicode's tables. It holds for the bulk of Latin, Cyrillic, Han and Hangul.
func isCommonLetter(r rune) bool {
	return 'À' <= r && r <= 'ž' && r != '×' && r != '÷' || 'Ѐ' <= r && r <= 'џ' || '一' <= r && r <= '龥' || '가' <= r && r <= '힣'
}

// signs are the look-alikes of ASCII that Unicode's compatibility forms do not cover.
var signs = func() map[rune]string {
	table := map[rune]string{}
	for ascii, lookalikes := range map[string]string{
		"-": "−‐‑‒–—―⁃˗﹘➖─", "+": "➕˖", "*": "×·⋅∙∗•✕✖⨯", "/": "∕⁄÷", "^": "ˆ", ":": "∶꞉", "=": "═꞊",
		"<=": "≤≦⩽", ">=": "≥≧⩾", "->": "→⟶⇒⟹", "inf": "∞",
	} {
		for _, r := range lookalikes {
			table[r] = ascii
		}
	}
	return table
}()

// ASCIIFor returns the sign or digit that a character beyond ASCII stands for, or else "".
// A raised or lowered one stands for none, since 10² is not 102.
func ASCIIFor(r rune) string {
	if r < utf8.RuneSelf {
		return ""
	}
	if ascii, ok := signs[r]; ok {
		return ascii
	}
	if unicode.IsLetter(r) || unicode.In(r, unicode.No, unicode.Nl) || strings.ContainsRune("⁺⁼⁽⁾₊₌₍₎", r) {
		return ""
	}
	if plain := decomposition(r); len(plain) == 1 {
		return string(plain)
	}
	return ""
}

// decomposition returns the compatibility form of a character, or nil if it is its own.
func decomposition(r rune) []byte {
	var encoded [utf8.UTFMax]byte
	return norm.NFKD.Properties(utf8.AppendRune(encoded[:0], r)).Decomposition()
}

// WithASCIISigns respells a field that can hold no name, such as a number.
func WithASCIISigns(field []byte) []byte {
	if IsPlainText(field) {
		return field
	}
	var plain []byte
	for _, r := range string(field) {
		if ascii := ASCIIFor(r); ascii != "" {
			plain = append(plain, ascii...)
		} else {
			plain = utf8.AppendRune(plain, r)
		}
	}
	return plain
}

// Skeleton returns the same text for names that look alike, as in Unicode's report UTS #39.
// It does not go as far as to match the letters of different scripts.
func Skeleton(name string) string {
	if IsPlainText(name) {
		return name
	}
	plain := make([]byte, 0, 2*len(name))
	for _, r := range name {
		plain = appendSkeleton(plain, r)
	}
	return string(Trim(plain))
}

func appendSkeleton(plain []byte, r rune) []byte {
	if r < utf8.RuneSelf && IsPlain(byte(r)) {
		return append(plain, byte(r))
	}
	if r <= unicode.MaxLatin1 {
		r = fromWindows1252(byte(r)) // for text that was taken for ISO 8859-1
	}
	switch {
	case isCommonLetter(r):
	case IsInvisible(r):
		return plain
	case ASCIIFor(r) != "":
		return append(plain, ASCIIFor(r)...)
	case IsDash(r):
		return append(plain, '-')
	}
	if parts := decomposition(r); parts != nil {
		return append(plain, parts...)
	}
	return utf8.AppendRune(plain, r)
}

// IsDash holds for dashes, and for the letters that look like one.
func IsDash(r rune) bool { return unicode.Is(unicode.Dash, r) || strings.ContainsRune("ーｰㅡ", r) }
