package solution

import (
	"bytes"
	"fmt"
	"slices"

	"github.com/miadmm/admm/modelfile/internal/diag"
	"github.com/miadmm/admm/modelfile/internal/lex"
	"github.com/miadmm/admm/modelfile/internal/source"
)

func startsGLPKRaw(first []byte) bool {
	return lex.StartsWith(first, "c Problem:") || lex.StartsWith(first, "s mip ") || lex.StartsWith(first, "s bas ") || lex.StartsWith(first, "s ipt ")
}

// readGLPKRaw reads what glpsol -w writes: "s kind rows columns status ...",
// then "j number [status] value [dual]" for each column, and "e o f".
func readGLPKRaw(src *source.Source, p *point) error {
	const sizeFields = 5 // up to the status
	var f [][]byte
	for line := range src.Texts {
		var err error
		f = lex.Split(f, line)
		switch {
		case lex.Is(f[0], "c", "i"):
		case lex.Is(f[0], "s") && len(f) >= sizeFields && lex.Is(f[4], "u", "n"): // undefined, or none feasible
			return errSaysNone
		case lex.Is(f[0], "s") && len(f) >= sizeFields:
			err = p.checkColumns(f[3])
		case lex.Is(f[0], "j") && len(f) > 2 && isIndex(f[1]):
			number, _ := parseIndex(f[1])
			err = p.setAt(number-1, glpkValue(f[2:]))
		case lex.Is(f[0], "e") && slices.Contains(p.given, false):
			return errPointIsCut
		case lex.Is(f[0], "e"):
			return nil
		default:
			err = fmt.Errorf("expected a line of GLPK's solution format, found %s", diag.Quote(line))
		}
		if err != nil {
			return err
		}
	}
	return errPointIsCut
}

// glpkValue returns the first field that is not a column's status or its mark as an integer.
func glpkValue(fields [][]byte) []byte {
	if len(fields) > 1 && lex.Is(fields[0], "*", "b", "l", "u", "f", "s", "NL", "NU", "NF", "NS") {
		return fields[1]
	}
	return fields[0]
}

// readGLPKReport reads the table of columns that glpsol -o prints, which has six digits.
func readGLPKReport(src *source.Source, p *point) error {
	for line := range src.Texts {
		switch {
		case lex.StartsWith(line, "Status:") && (bytes.HasSuffix(line, []byte("UNDEFINED")) || bytes.HasSuffix(line, []byte("EMPTY"))):
			return errSaysNone
		case lex.StartsWith(line, "No. Column name"):
			src.NextText() // a rule of dashes
			return readGLPKTable(src, p)
		}
	}
	return errNoPoint
}

// readGLPKTable reads lines "number name [status] value ...", up to one that starts with a word.
func readGLPKTable(src *source.Source, p *point) error {
	for line := range src.Texts {
		number, rest := lex.CutField(line)
		if lex.IsASCIILetter(number[0]) {
			return nil
		}
		if !isIndex(number) {
			return fmt.Errorf("expected a column's number, found %s", diag.Quote(number))
		}
		name, rest := lex.CutField(rest)
		j, err := p.find(name)
		if err != nil {
			return err
		}
		if len(rest) == 0 { // a long name has a line to itself
			rest, _ = src.NextText()
		}
		if len(rest) == 0 {
			break
		}
		if err := p.setAt(j, glpkValue(lex.Split(nil, rest))); err != nil {
			return err
		}
	}
	return errPointIsCut
}
