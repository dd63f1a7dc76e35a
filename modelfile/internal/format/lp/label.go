package lp

import (
	"bytes"
	"fmt"

	"github.com/miadmm/admm/modelfile/internal/diag"
	"github.com/miadmm/admm/modelfile/internal/lex"
)

const colonRule = "a variable's name may hold a colon only between brackets"

// labelLength measures a row's name with its colon, or returns 0. Since the
// colon marks it, such a name may hold digits and operators anywhere.
func labelLength(text []byte) int {
	word := lex.FirstField(text)
	if _, last := bareColons(word); last >= 0 {
		return last + 1
	}
	if after := lex.SkipBlanks(text[len(word):]); lex.StartsWithAny(after, ":") {
		return len(text) - len(after) + 1
	}
	return 0
}

// bareColons counts the colons of a word that are outside brackets, and finds the last, or -1.
func bareColons(word []byte) (count, last int) {
	last = -1
	for n, end := 0, bytes.LastIndexByte(word, ':'); n <= end; n++ {
		switch c := word[n]; {
		case c == ':':
			count++
			last = n
		case opensBracket(c):
			n += max(bracketLength(word[n:])-1, 0)
		}
	}
	return count, last
}

// label takes the name of the objective or a row, if it has one.
func (p *parser) label() (string, error) {
	p.peek()
	n := labelLength(p.rest)
	if n == 0 {
		return "", nil
	}
	word := lex.FirstField(p.rest)
	if n < len(word) && p.mayBeOneName(word, n) {
		return "", fmt.Errorf("%s could be one name, or a label and a term; put a space after a label's colon, as %s", diag.Quote(word), colonRule)
	}
	if splitsTime(p.rest, n) {
		p.src.Warn("%s is read as a label and a constant, as %s", diag.Quote(word), colonRule)
	}
	return string(lex.Trim(p.take(n)[:n-1])), nil
}

// mayBeOneName looks for a sign that a word such as a:b, whose label would have
// n bytes, is a variable: a further colon, or a second use.
func (p *parser) mayBeOneName(word []byte, n int) bool {
	if colons, _ := bareColons(word); colons > 1 {
		return true
	}
	if len(word) > n+nameLength(word[n:]) && !splitsTime(p.rest, n) {
		return false // it holds a coefficient or an operator
	}
	if p.tightLabels[string(word)] {
		return true
	}
	p.tightLabels[string(word)] = true
	return false
}

// splitsTime reports whether the label of n bytes would leave the minutes of
// t8:30 as a constant term.
func splitsTime(text []byte, n int) bool {
	const minuteDigits = 2
	if n < len("8:") || !lex.IsDigit(text[n-len("8:")]) || lex.DigitsEnd(text, n) != n+minuteDigits {
		return false
	}
	after := lex.SkipBlanks(text[n+minuteDigits:])
	return lex.StartsWithAny(after, "+-") || lex.StartsWithAny(after, relations) && lex.IsLoneValue(bytes.TrimLeft(after, relations))
}
