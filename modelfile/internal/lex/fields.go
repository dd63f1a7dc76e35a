// Package lex reads the fields, numbers and characters of a line. It keeps no state.
//
// The formats are ASCII, but text that is pasted from a paper, a web page or a word processor
// brings characters that only look so. The package also says what each of those stands for.
package lex

import (
	"bytes"
	"math/bits"
)

// MostFields is more than any line has that is not a comment.
const MostFields = 8

// IsBlank holds for spaces and for control characters, such as the Ctrl-Z that ends a DOS file.
func IsBlank(c byte) bool { return c <= ' ' }

// IsDigit holds for 0 to 9.
func IsDigit(c byte) bool { return '0' <= c && c <= '9' }

// IsASCIILetter holds for a to z, in either case.
func IsASCIILetter(c byte) bool { return 'a' <= c && c <= 'z' || 'A' <= c && c <= 'Z' }

// Trim removes the blanks around text.
func Trim(text []byte) []byte {
	return bytes.TrimFunc(text, func(r rune) bool { return r <= ' ' })
}

// Split returns the first MostFields blank-separated fields of line, reusing dst.
func Split(dst [][]byte, line []byte) [][]byte {
	var room [2 * MostFields]int
	return SplitAt(dst, line, AppendEdges(room[:0], line))
}

// An Edge is the place in a line at which a field starts, or has just ended. A short line can do with the short type.
type Edge interface{ int | uint16 }

// AppendEdges appends the two edges of each field that Split returns.
func AppendEdges[E Edge](dst []E, line []byte) []E {
	most := len(dst) + 2*MostFields
	var before uint64 // the bit of the byte before the mask
	for offset := 0; offset <= len(line) && len(dst) < most; offset += maskBytes {
		mask := fieldMask(line[offset:min(offset+maskBytes, len(line))])
		changes := mask ^ (mask<<1 | before)
		for ; changes != 0 && len(dst) < most; changes &= changes - 1 {
			dst = append(dst, E(offset+bits.TrailingZeros64(changes)))
		}
		before = mask >> (maskBytes - 1)
	}
	return dst
}

// SplitAt is Split for a line whose edges are known.
func SplitAt[E Edge](dst [][]byte, line []byte, edges []E) [][]byte {
	dst = dst[:0]
	for ; len(edges) >= 2; edges = edges[2:] {
		dst = append(dst, line[edges[0]:edges[1]])
	}
	return dst
}

// FirstField returns text up to its first blank.
func FirstField(text []byte) []byte {
	n := 0
	for n < len(text) && !IsBlank(text[n]) {
		n++
	}
	return text[:n]
}

// CutLastField splits trimmed text into its last field and all before that.
func CutLastField(text []byte) (before, last []byte) {
	n := len(text)
	for n > 0 && !IsBlank(text[n-1]) {
		n--
	}
	return Trim(text[:n]), text[n:]
}

// CutField splits text into its first field and all after that, without the blanks before either.
func CutField(text []byte) (first, after []byte) {
	text = SkipBlanks(text)
	first = FirstField(text)
	return first, SkipBlanks(text[len(first):])
}

// StartsWith reports whether text begins with prefix.
func StartsWith(text []byte, prefix string) bool { return bytes.HasPrefix(text, []byte(prefix)) }

// StartsWithAny reports whether the first byte of text is one of chars.
func StartsWithAny(text []byte, chars string) bool {
	for i := range len(chars) {
		if len(text) > 0 && text[0] == chars[i] {
			return true
		}
	}
	return false
}

// Is reports whether word is one of the keywords, in any case. The keywords are ASCII.
func Is(word []byte, keywords ...string) bool {
	for _, k := range keywords {
		if len(word) == len(k) && spells(word, k) {
			return true
		}
	}
	return false
}

// spells is Is for one keyword, which is as long as the word.
func spells(word []byte, keyword string) bool {
	for i, c := range word {
		if ToUpper(c) != ToUpper(keyword[i]) {
			return false
		}
	}
	return true
}

// ToUpper changes a to z, and leaves any other byte as it is.
func ToUpper(c byte) byte {
	if 'a' <= c && c <= 'z' {
		return c - ('a' - 'A')
	}
	return c
}

// IsSetType holds for the types of an ordered set: S1, S2, and the higher types of lp_solve and OSL.
func IsSetType(word []byte) bool { return len(word) == 2 && Is(word[:1], "S") && IsDigit(word[1]) }

// SkipBlanks returns text from its first byte that is not blank.
func SkipBlanks(text []byte) []byte {
	for len(text) > 0 && IsBlank(text[0]) {
		text = text[1:]
	}
	return text
}

// IsOperator holds for the bytes that end a name in a formula.
func IsOperator(c byte) bool {
	switch c {
	case '+', '-', '*', '^', '<', '>', '=', ':', '[', ']':
		return true
	}
	return false
}

// LongestForeignName is the length of the longest name that CPLEX and Gurobi allow.
const LongestForeignName = 255
