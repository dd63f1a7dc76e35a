package lex

import (
	"bytes"
	"cmp"
	"unicode"
	"unicode/utf8"
)

// WithPlainSpaces returns a line with a blank for each kind of space, and without characters of
// zero width, and also the first character that it changed, or 0. It changes none that
// [strconv.IsPrint] holds for, since a solution file has those in its names as they are.
func WithPlainSpaces(line []byte, guessed bool) (plain []byte, changed rune) {
	if !bytes.ContainsFunc(line, isSpaceOrZeroWidth) {
		return line, 0
	}
	plain = make([]byte, 0, len(line))
	for len(line) > 0 {
		if guessed {
			if n := OtherEncodingLength(plain, line); n > 0 {
				plain, line = append(plain, line[:n]...), line[n:]
				continue
			}
		}
		r, size := utf8.DecodeRune(line)
		isSpace := r >= utf8.RuneSelf && unicode.IsSpace(r)
		zeroWidth := !isSpace && IsZeroWidth(r)
		if zeroWidth {
			size = len(line) - len(bytes.TrimLeftFunc(line, IsZeroWidth)) // a run of them is judged as one
		}
		switch {
		case isSpace:
			plain = append(plain, ' ')
			changed = cmp.Or(changed, r)
		case zeroWidth && !mayMatter(plain, line[:size], line[size:]):
			changed = cmp.Or(changed, r)
		default:
			plain = append(plain, line[:size]...)
		}
		line = line[size:]
	}
	return plain, changed
}

func isSpaceOrZeroWidth(r rune) bool { return r > '~' && (unicode.IsSpace(r) || IsZeroWidth(r)) }

// mayMatter reports whether some characters of zero width have to stay: before a digit or an exponent, where they
// could end a number, or between letters beyond ASCII, where scripts such as Persian spell with them.
// So does a soft hyphen where it could be a minus, as it is in some text that is copied from PDF.
func mayMatter(before, zeroWidth, after []byte) bool {
	left, _ := utf8.DecodeLastRune(before)
	right, _ := utf8.DecodeRune(after)
	isForeign := func(r rune) bool { return r >= utf8.RuneSelf && unicode.In(r, unicode.L, unicode.M) }
	inWord := unicode.IsLetter(left) && unicode.IsLetter(right)
	atWordEnd := len(before) > 0 && !unicode.IsSpace(left) && (len(after) == 0 || unicode.IsSpace(right))
	if bytes.Contains(zeroWidth, []byte(SoftHyphen)) && !inWord && !atWordEnd {
		return true
	}
	beforeExponent := (unicode.IsDigit(left) || left == '.') && ExponentEnd(after, 0, 'e') > 0
	return beforeExponent || unicode.IsDigit(left) && unicode.IsDigit(right) || isForeign(left) && isForeign(right)
}
