package solution

import (
	"bytes"
	"fmt"
	"strconv"

	"github.com/miadmm/admm/modelfile/internal/diag"
	"github.com/miadmm/admm/modelfile/internal/lex"
	"github.com/miadmm/admm/modelfile/internal/source"
)

// The styles are those of HiGHS's option write_solution_style. Its two glpsol
// styles are GLPK's formats.

const highsColumns = "# Columns"

func startsHiGHSRaw(first []byte) bool {
	word, value := lex.CutField(first)
	return lex.StartsWith(first, "Model status") || lex.Is(word, "Objective") && lex.IsLoneValue(value)
}

// readHiGHSRaw reads the raw and sparse styles, and a file of improving
// solutions, whose last is the best.
func readHiGHSRaw(src *source.Source, p *point) error {
	err := errNoPoint
	for line := range src.Texts {
		switch {
		case lex.StartsWith(line, "# Dual"), lex.StartsWith(line, "# Basis"):
			return err
		case lex.Is(line, "None"):
			return errSaysNone
		case lex.StartsWith(line, highsColumns):
			if err = readHiGHSColumns(src, p, lex.Trim(line[len(highsColumns):])); err != nil {
				return err
			}
		case lex.StartsWith(line, "# Rows"):
			return err
		case err == nil && !startsHiGHSRaw(line):
			return fmt.Errorf("%s is past the number of columns that the file gives", diag.Quote(line))
		}
	}
	return err
}

// readHiGHSColumns reads "name value" lines. A negated count makes them "name value index".
func readHiGHSColumns(src *source.Source, p *point, count []byte) error {
	n, err := strconv.Atoi(string(lex.WithASCIISigns(count)))
	if err != nil {
		return fmt.Errorf("%s is not a number of columns", diag.Quote(count))
	}
	clear(p.x)
	clear(p.given)
	for j := range max(n, -n) {
		line, ok := src.NextText()
		if !ok {
			return errPointIsCut
		}
		if n < 0 {
			var index []byte
			line, index = lex.CutLastField(line)
			if j, ok = parseIndex(index); !ok {
				return fmt.Errorf("%s is not the index of a column", diag.Quote(index))
			}
		}
		switch name, value := lex.CutLastField(line); {
		case string(name) == "NoName" && !p.has(name):
			err = p.setAt(j, value)
		case len(name) == 0:
			err = fmt.Errorf("expected a name and a value, found %s", diag.Quote(line))
		default:
			err = p.setNamed(name, value)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// readHiGHSPretty reads the table of columns, which has the six digits of %g.
func readHiGHSPretty(src *source.Source, p *point) error {
	src.NextText() // Columns
	heading, _ := src.NextText()
	if !lex.StartsWith(heading, "Index") {
		return fmt.Errorf("expected the heading of HiGHS's table, found %s", diag.Quote(heading))
	}
	typed := bytes.Contains(heading, []byte("Type"))
	for line := range src.Texts {
		if lex.Is(line, "Rows") {
			return nil
		}
		if err := setHiGHSPrettyLine(p, line, typed); err != nil {
			return err
		}
	}
	return errPointIsCut
}

// setHiGHSPrettyLine takes "index [status] lower upper [primal [dual]] [type] name".
func setHiGHSPrettyLine(p *point, line []byte, typed bool) error {
	const primal, mostNumbers = 2, 4 // counted from lower
	_, rest := lex.CutField(line)
	if status, after := lex.CutField(rest); len(status) == len("BS") && !lex.IsLoneValue(status) {
		rest = after
	}
	var numbers [][]byte
	for len(numbers) < mostNumbers {
		field, after := lex.CutField(rest)
		if len(after) == 0 || !lex.IsLoneValue(field) {
			break
		}
		numbers, rest = append(numbers, field), after
	}
	if typed {
		_, rest = lex.CutField(rest)
	}
	switch {
	case len(numbers) < primal:
		return fmt.Errorf("expected a line of HiGHS's table, found %s", diag.Quote(line))
	case len(numbers) == primal:
		return errSaysNone
	}
	return p.setNamed(rest, numbers[primal])
}

func startsHiGHSOldRaw(first []byte) bool {
	return bytes.Contains(first, []byte(": Number of columns and rows"))
}

// readHiGHSOldRaw reads a line "value [dual] [status]" for each column in turn.
func readHiGHSOldRaw(src *source.Source, p *point) error {
	sizes, _ := src.NextText()
	if err := p.checkColumns(lex.FirstField(sizes)); err != nil {
		return err
	}
	for line := range src.Texts {
		if lex.Is(line, "F Primal solution") {
			return errSaysNone
		}
		if lex.Is(line, "Columns") {
			break
		}
	}
	for j := range p.x {
		line, ok := src.NextText()
		if !ok {
			return errPointIsCut
		}
		if err := p.setAt(j, lex.FirstField(line)); err != nil {
			return err
		}
	}
	return nil
}
