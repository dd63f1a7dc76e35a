package builder

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/miadmm/admm/micp"
	"github.com/miadmm/admm/modelfile/internal/diag"
	"github.com/miadmm/admm/modelfile/internal/lex"
)

// SeveralUses of a whole name are evidence that it is one.
const SeveralUses = 2

// CountUse counts a term that holds the variable.
func (x *Column) CountUse(coef float64) {
	x.Uses = min(x.Uses+1, SeveralUses)
	if math.Abs(coef) != 1 {
		x.ScaledUses = min(x.ScaledUses+1, SeveralUses)
	}
}

// InOtherEncoding reports whether the name seems to be in a code page other than Windows-1252.
func (x *Column) InOtherEncoding() bool { return x.Guessed && lex.InOtherEncoding(x.Name) }

// checkTwins refuses two variables whose names look alike. A name may hold any character, so no rule on one line
// can tell x１ from a pasted x1; the other names decide, once all are known. It only warns if a reader can see
// the difference and the file shows that both are meant: MPS declares each, and LP declares both or adds one to the other.
func (b *Builder) checkTwins() error {
	unusual := map[string]*Column{} // by skeleton
	var sums map[*Column][]int
	for x := range b.Columns.All {
		if lex.IsPlainText(x.Name) || x.InOtherEncoding() {
			continue
		}
		plain := lex.Skeleton(x.Name)
		twin := unusual[plain]
		joined := strings.ReplaceAll(plain, " ", "")
		hyphenated := strings.ReplaceAll(x.Name, lex.SoftHyphen, "-")
		for _, spelling := range slices.Compact([]string{plain, joined, hyphenated}) {
			if j, known := b.columnIndex.Find([]byte(spelling)); known && spelling != x.Name {
				twin = b.Columns.At(j)
			}
		}
		unusual[plain] = x
		if twin == nil {
			continue
		}
		difference := FirstDifference(x.Name, twin.Name)
		bothMeant := b.DeclaresColumns || x.Declared && twin.Declared
		if !bothMeant && x.Uses == SeveralUses {
			if sums == nil {
				sums = b.sumsByColumn()
			}
			bothMeant = slices.ContainsFunc(sums[x], func(i int) bool {
				_, shared := slices.BinarySearch(sums[twin], i)
				return shared
			})
		}
		if !bothMeant || !isPlainToSee(difference) {
			return diag.At(x.Line, fmt.Errorf("%s looks like the variable %s on line %d, but differs at %s; spell them alike, or rename one",
				diag.Quote(x.Name), diag.Quote(twin.Name), twin.Line, lex.Character(difference)))
		}
		b.src.Warnings.Add(x.Line, "%s and %s are read as two variables, which differ at %s", diag.Quote(x.Name), diag.Quote(twin.Name), lex.Character(difference))
	}
	return nil
}

// isPlainToSee holds for the raised, lowered and circled forms of letters and digits.
func isPlainToSee(r rune) bool {
	return r == 'º' || r == 'ª' || lex.IsListNumber(r) || unicode.In(r, unicode.No, unicode.Lm) && !lex.IsDash(r)
}

// sumsByColumn numbers the objective and the rows, and lists in order those that hold each variable.
func (b *Builder) sumsByColumn() map[*Column][]int {
	sums, count := map[*Column][]int{}, 0
	add := func(terms []micp.Term) {
		for _, t := range terms {
			x := b.ColumnAt(t.Var)
			sums[x] = append(sums[x], count)
		}
		count++
	}
	add(b.Model.Cost.Terms)
	for r := range b.Rows.All {
		add(r.Terms)
	}
	return sums
}

// FirstDifference returns a character beyond ASCII from where two names that look alike part.
func FirstDifference(a, b string) rune {
	for {
		r, size := utf8.DecodeRuneInString(a)
		other, _ := utf8.DecodeRuneInString(b)
		if a == "" || b != "" && r != other && r < utf8.RuneSelf {
			return other
		}
		if b == "" || r != other {
			return r
		}
		a, b = a[size:], b[size:]
	}
}

// CheckLateName refuses a variable that is first seen in a bound or a declaration, on a line from which
// a character was dropped or made a blank. That character may have parted two names, or been within one.
func (b *Builder) CheckLateName(name []byte) error {
	if b.src.Respaced {
		return fmt.Errorf("%s is not a variable of the objective or the rows", diag.Quote(name))
	}
	return nil
}
