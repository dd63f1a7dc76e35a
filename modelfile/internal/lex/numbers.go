package lex

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/miadmm/admm/modelfile/internal/diag"
)

// StartsNumber reports whether text begins with an unsigned number.
func StartsNumber(text []byte) bool {
	return len(text) > 0 && IsDigit(text[0]) || len(text) > 1 && text[0] == '.' && IsDigit(text[1])
}

// DigitsEnd returns the end of the digits that start at text[n], or n if there are none.
func DigitsEnd(text []byte, n int) int {
	for n < len(text) && IsDigit(text[n]) {
		n++
	}
	return n
}

// ExponentEnd returns the end of the exponent at text[n] if it starts with the letter, or else n.
func ExponentEnd(text []byte, n int, lowerCase byte) int {
	if n >= len(text) || text[n]|('a'-'A') != lowerCase {
		return n
	}
	digits := n + 1
	if digits < len(text) && (text[digits] == '+' || text[digits] == '-') {
		digits++
	}
	if end := DigitsEnd(text, digits); end > digits {
		return end
	}
	return n
}

// LongestNumber is well past the 24 characters that a float64 needs.
const LongestNumber = 100

// IsLoneValue reports whether text is a signed number or infinity, and nothing else.
func IsLoneValue(text []byte) bool {
	text = Trim(text)
	if len(text) > LongestNumber {
		return false
	}
	_, err := ParseNumber(SkipBlanks(bytes.TrimLeft(text, "+-")))
	return err == nil
}

// AllNumbers reports whether ParseNumber takes every field.
func AllNumbers(fields [][]byte) bool {
	for _, f := range fields {
		if _, err := ParseNumber(f); err != nil {
			return false
		}
	}
	return true
}

// FormatNumber gives the fewest digits that read back as v, and 0 for -0.
func FormatNumber(v float64) string {
	const longest = len("-1.2345678901234567e-100")
	return string(AppendNumber(make([]byte, 0, longest), v))
}

// AppendNumber appends what FormatNumber gives.
func AppendNumber(dst []byte, v float64) []byte {
	if size := math.Abs(v); size == 0 || 1e-4 <= size && size < 1e15 {
		return strconv.AppendFloat(dst, v+0, 'f', -1, 64)
	}
	return strconv.AppendFloat(dst, v, 'g', -1, 64)
}

// Infinity is the magnitude from which a limit counts as absent, as in CPLEX, SCIP and HiGHS.
const Infinity = 1e20

// ParseNumber reads a decimal number, with an E or Fortran's D exponent, or an infinity.
// Its signs and digits may be look-alikes, such as a typographic minus.
func ParseNumber(field []byte) (float64, error) {
	if v, ok := parseShortDecimal(field); ok {
		return v, nil
	}
	v, err := strconv.ParseFloat(string(field), 64)
	if err != nil {
		if plain := WithASCIISigns(field); !bytes.Equal(plain, field) {
			return ParseNumber(plain)
		}
		if d := bytes.IndexAny(field, "Dd"); d > 0 {
			v, err = strconv.ParseFloat(string(field[:d])+"e"+string(field[d+1:]), 64)
		}
	}
	switch {
	case (err == nil || errors.Is(err, strconv.ErrRange)) && !math.IsNaN(v) && !hasGoSyntax(field):
		return v, nil
	case bytes.ContainsRune(field, ',') && len(bytes.Trim(field, "0123456789+-.,eEdD")) == 0:
		return 0, decimalComma(field)
	}
	return 0, fmt.Errorf("%s is not a number", diag.Quote(field))
}

func decimalComma(field []byte) error {
	return fmt.Errorf("%s has a comma; write a decimal point, not a decimal comma, and no thousands separator", diag.Quote(field))
}

// ParseDigits reads a short whole number.
func ParseDigits(field []byte) (v float64, ok bool) {
	v, ok = parseShortDecimal(field)
	return v, ok && !slices.Contains(field, '.')
}

// exactDigits make a whole number below 2⁵³, which a float64 holds exactly.
const exactDigits = 15

var powersOfTen = [exactDigits + 1]float64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15}

// parseShortDecimal reads a number with few digits and no exponent, which is most of a typical file.
// The digits and the power of ten are both exact, so their quotient is correctly rounded.
func parseShortDecimal(field []byte) (v float64, ok bool) {
	sign := 1.0
	if len(field) > 0 && field[0] == '-' {
		sign, field = -1, field[1:]
	}
	if len(field) > exactDigits+len(".") {
		return 0, false
	}
	var whole int64
	digits, decimals := len(field), 0
	for i, c := range field {
		switch {
		case IsDigit(c):
			whole = 10*whole + int64(c-'0')
		case c == '.' && digits == len(field): // the first point
			digits--
			decimals = digits - i
		default:
			return 0, false
		}
	}
	if digits == 0 || digits > exactDigits {
		return 0, false
	}
	return sign * float64(whole) / powersOfTen[decimals], true
}

// hasGoSyntax finds the hexadecimal and grouped forms that only strconv accepts.
func hasGoSyntax(field []byte) bool {
	for _, c := range field {
		if c == 'x' || c == 'X' || c == '_' {
			return true
		}
	}
	return false
}

// AsLimit turns a bound or right-hand side from 1e20 up into an infinity.
func AsLimit(v float64) float64 {
	if math.Abs(v) >= Infinity {
		return math.Copysign(math.Inf(1), v)
	}
	return v
}

// CheckCoefficient refuses a magnitude that counts as infinite.
func CheckCoefficient(v float64) error {
	if math.Abs(v) >= Infinity {
		return fmt.Errorf("the coefficient %g is infinite, as is any magnitude from 1e20 up", v)
	}
	return nil
}

// CheckLimits refuses an infinity on the wrong side.
func CheckLimits(name string, lower, upper float64) error {
	if !(lower < math.Inf(1) && upper > math.Inf(-1)) {
		return fmt.Errorf("%s is required to be infinite, as is any magnitude from 1e20 up", diag.Quote(name))
	}
	return nil
}
