package lp

import (
	"slices"
	"strings"

	"github.com/miadmm/admm/modelfile/internal/lex"
)

// longestName leaves room for a suffix within Cbc's 100 characters.
const longestName = 80

// reservedWords start a section or a bound for some solver. Files in use depend on the list, so it is not derived from keywords.
var reservedWords = strings.Fields(`min minimize minimise minimum max maximize maximise maximum subject such st st. s.t.
	lazy user bound bounds free gen general generals gencons g.c. int integer integers bin binary binaries
	semi semis semicont semicontinuous semiint semiinteger semiintegers s.c. s.i. partial p.i. sos pwl pwlobj scenario end`)

// plainName keeps to the characters that all solvers allow, with parentheses for brackets.
func plainName(name string) string {
	plain := strings.Map(func(r rune) rune {
		switch {
		case r == '[':
			return '('
		case r == ']':
			return ')'
		case 'a' <= r && r <= 'z', 'A' <= r && r <= 'Z', '0' <= r && r <= '9', strings.ContainsRune("!#$%&(),.?@{}~", r):
			return r
		}
		return '_'
	}, name)
	if lower := strings.ToLower(plain); slices.Contains(reservedWords, lower) || startsLikeValue([]byte(lower)) {
		plain = "_" + plain
	}
	return plain[:min(len(plain), longestName)]
}

// startsLikeValue reports whether some solver would read the start of a name, in lower case, as a number,
// an exponent or a formula. HiGHS does so even with "inflow".
func startsLikeValue(name []byte) bool {
	isExponent := lex.StartsWith(name, "e") && (len(name) == 1 || lex.IsDigit(name[1]))
	return isExponent || lex.StartsWithAny(name, "0123456789.(") || lex.StartsWith(name, "inf") || lex.StartsWith(name, "nan")
}
