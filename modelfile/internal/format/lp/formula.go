package lp

import (
	"cmp"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/miadmm/admm/modelfile/internal/builder"
	"github.com/miadmm/admm/modelfile/internal/diag"
	"github.com/miadmm/admm/modelfile/internal/lex"
)

// checkFormulas refuses an LP name that could be a keyword or a formula: one that starts with a sign or a
// number beyond ASCII, or that isLikelyFormula. It warns of any other with a sign. No rule on one line can
// tell the name Köln–Bonn from the difference x–y, so this waits until all names are known.
func (p *parser) checkFormulas() error {
	for x := range p.builder.Columns.All {
		if lex.IsPlainText(x.Name) {
			continue
		}
		if first, _ := utf8.DecodeRuneInString(x.Name); cannotStartWith(x, first) {
			return diag.At(x.Line, fmt.Errorf("%s starts with %s; write numbers and signs in ASCII", diag.Quote(x.Name), lex.Character(first)))
		}
		if plain := lex.Skeleton(x.Name); !x.InOtherEncoding() && isKeywordOrExponent([]byte(plain)) {
			return diag.At(x.Line, fmt.Errorf("%s looks like a keyword or an exponent, but holds %s", diag.Quote(x.Name), lex.Character(builder.FirstDifference(x.Name, plain))))
		}
		sign, operands := cutAtSigns(x)
		if sign == 0 {
			continue
		}
		if p.isLikelyFormula(x, sign, operands) {
			return diag.At(x.Line, fmt.Errorf("%s could be one name or a formula, as it holds %s; write the formula in ASCII, or rename the variable",
				diag.Quote(x.Name), lex.Character(sign)))
		}
		p.src.Warnings.Add(x.Line, "%s is read as one name, though it holds %s", diag.Quote(x.Name), lex.Character(sign))
	}
	return nil
}

// cannotStartWith holds for signs and numbers. Of those in Windows-1252, all but the dashes are common letters in other code pages.
func cannotStartWith(x *builder.Column, r rune) bool {
	if x.Guessed {
		return lex.IsDash(r) && !x.InOtherEncoding()
	}
	return isSign(r) || unicode.IsNumber(r) && !lex.IsListNumber(r) || lex.IsInvisible(r)
}

// isLikelyFormula weighs the parts of a name that are variables too against the uses of the whole.
func (p *parser) isLikelyFormula(x *builder.Column, sign rune, operands []string) bool {
	var names, variables, symbols int
	for _, operand := range operands {
		if name := strings.TrimLeft(operand, "0123456789."); name != "" {
			names++
			if p.builder.HasVariable([]byte(name)) {
				variables++
			}
			if isSymbol(name) {
				symbols++
			}
		}
	}
	last := operands[len(operands)-1]
	switch {
	case x.InOtherEncoding():
		return variables > 0 && variables == names
	case lex.ASCIIFor(sign) == ":": // at the start of a line, the same word was taken for a label and a variable
		return p.builder.HasVariable([]byte(last))
	case x.Declared, strings.ContainsRune(arrows, sign): // no sum holds an arrow
		return false
	case sign == '−' && names > 1 && (variables > 0 || symbols > 1 || x.Uses < builder.SeveralUses): // unlike a dash, it seldom joins words
		return true
	case variables == 0:
		return false
	case x.Uses < builder.SeveralUses, symbols == names, operands[0] == "":
		return true
	}
	isUnit := names == 1 && last == "" // as in area_m²
	return variables == names && !isUnit && x.ScaledUses < builder.SeveralUses
}

// isSymbol holds for a name as formulas have them: a small letter, perhaps with a number.
func isSymbol(name string) bool {
	letter := strings.TrimRight(name, "0123456789_")
	return len(letter) == 1 && unicode.IsLower(rune(letter[0]))
}

func isKeywordOrExponent(word []byte) bool {
	keyword, _ := matchKeyword(word)
	return keyword != nil || lex.StartsWithAny(word, "eE") && (len(word) == 1 || lex.ExponentEnd(word, 0, 'e') == len(word))
}

// isSign holds for the operators beyond ASCII, and for what looks like a plus or a minus.
func isSign(r rune) bool {
	return r >= utf8.RuneSelf && (unicode.Is(unicode.Sm, r) && lex.IsSuspect(r) || lex.IsDash(r) || r == '⁺' || r == '₊')
}

// cutAtSigns splits a name at the suspect characters outside its brackets. It returns the first of those, or 0 and no parts.
func cutAtSigns(x *builder.Column) (sign rune, parts []string) {
	name, otherEncoding := x.Name, x.InOtherEncoding()
	text, start := []byte(name), 0
	for n := 0; n < len(text); {
		r, size := utf8.DecodeRune(text[n:])
		if opensBracket(text[n]) {
			size = max(bracketLength(text[n:]), 1)
		}
		betweenNames := n > 0 && lex.IsPlain(text[n-1]) && n+size < len(text) && lex.IsASCIILetter(text[n+size])
		cuts := lex.IsSuspect(r) || betweenNames && isSign(r)
		if otherEncoding || x.Guessed && betweenNames && lex.IsASCIILetter(text[n-1]) && lex.ASCIIFor(r) == "" { // as is ł in CP1250's mały
			cuts = strings.ContainsRune(lex.PastedInWindows1252+"²", r)
		}
		if cuts {
			parts = append(parts, name[start:n])
			start = n + size
			sign = cmp.Or(sign, r)
		}
		n += size
	}
	if sign == 0 {
		return 0, nil
	}
	return sign, append(parts, name[start:])
}
