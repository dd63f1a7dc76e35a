package solution

import (
	"bytes"
	"fmt"
	"strconv"

	"github.com/miadmm/admm/modelfile/internal/diag"
	"github.com/miadmm/admm/modelfile/internal/lex"
	"github.com/miadmm/admm/modelfile/internal/source"
)

// readPairs reads lines of a name and a value: ours, MIPLIB's, Gurobi's and SCIP's.
func readPairs(src *source.Source, p *point) error {
	stated := false // the file has an objective or a value
	for line := range src.Texts {
		switch {
		case line[0] == '#', lex.StartsWith(line, "solution status:"):
			continue
		case lex.StartsWith(line, "=infeas="), lex.Is(line, "no solution available"):
			return errSaysNone
		case lex.Is(lex.FirstField(line), objectiveKey), lex.StartsWith(line, "objective value:"):
		case p.isSCIPHelper(lex.FirstField(line)):
		default:
			err := p.setPair(line)
			if err != nil && !stated { // any file that no other format claims ends up here
				return fmt.Errorf("%w, or this is not a solution file in a known format", err)
			}
			if err != nil {
				return err
			}
		}
		stated = true
	}
	if !stated {
		return errNoPoint
	}
	return nil
}

// isSCIPHelper holds for the variable into which SCIP's LP or MPS reader moves a quadratic cost.
func (p *point) isSCIPHelper(name []byte) bool {
	return lex.Is(name, "quadobjvar", "qmatrixvar") && !p.has(name) && len(p.model.Cost.Products) > 0
}

func (p *point) setPair(line []byte) error {
	j, key, err := p.keyOf(line)
	if err != nil {
		return err
	}
	rest, _, _ := bytes.Cut(line[len(key):], []byte("(obj:")) // SCIP's third column
	value, extra := lex.CutField(rest)
	switch {
	case len(value) == 0 || len(extra) > 0:
		return fmt.Errorf("expected one value after %s, found %d", diag.Quote(key), len(lex.Split(nil, rest)))
	case lex.Is(value, "unknown", "invalid"): // in SCIP's partial solutions
		return nil
	}
	return p.setAt(j, value)
}

// keyOf finds the variable that a line starts with, and how it is spelt there.
func (p *point) keyOf(line []byte) (j int, key []byte, err error) {
	if line[0] == '"' {
		return p.quotedKeyOf(line)
	}
	key = lex.FirstField(line)
	if key[0] == '=' {
		j, ok := parseIndex(bytes.Trim(key, "="))
		if ok && j < len(p.x) && variableKey(p.model, j) == string(key) {
			return j, key, nil
		}
	}
	j, err = p.find(key)
	return j, key, err
}

func (p *point) quotedKeyOf(line []byte) (j int, key []byte, err error) {
	var name string
	quoted, err := strconv.QuotedPrefix(string(line))
	if err == nil {
		name, err = strconv.Unquote(quoted)
	}
	if err != nil {
		return 0, nil, fmt.Errorf("the quoted name in %s is malformed", diag.Quote(line))
	}
	j, err = p.find([]byte(name))
	return j, line[:len(quoted)], err
}
