package mps

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/miadmm/admm/modelfile/internal/diag"
	"github.com/miadmm/admm/modelfile/internal/lex"
)

// setLayout is what the lines of an SOS or SETS section need to know of those before them.
type setLayout struct {
	index   map[string]int // of the sets, by name
	current int            // one more than that of the latest set in this section, or 0
	indent  int            // of its declaration
}

// setLine takes a line of SOS or SETS, which declares a set or gives members.
func (p *parser) setLine(f [][]byte, indent int) error {
	set, entries := p.setAndEntries(f)
	fitsMembers := set >= 0 && p.HasVariable(entries[0])
	switch {
	case !lex.IsSetType(f[0]) && set < 0:
		return fmt.Errorf("expected S1 or S2 to begin a set, found %s", diag.Quote(f[0]))
	case !lex.IsSetType(f[0]), fitsMembers && indent > p.setLayout.indent:
		return p.members(set, entries)
	case fitsMembers && len(entries) == 2 && lex.AllNumbers(entries[1:]):
		return fmt.Errorf("%s could be a name or the type of a set; indent members further", diag.Quote(f[0]))
	}
	return p.declareSet(f, indent)
}

// declareSet takes "S1 name priority", of which the last two may be left out. lp_solve puts SOS before the name.
func (p *parser) declareSet(f [][]byte, indent int) error {
	kind, rest, name := f[0], f[1:], ""
	if len(rest) > 1 && lex.Is(rest[0], "SOS") {
		rest = rest[1:]
	}
	if len(rest) > 0 {
		name, rest = string(rest[0]), rest[1:]
	}
	if len(rest) > 1 || !lex.AllNumbers(rest) {
		if _, isRow := p.rowNamed(rest[0]); isRow {
			return diag.Unsupported("special ordered set whose weights are in a reference row")
		}
		return fmt.Errorf("expected no more than a priority after the set %s, found %s", diag.Quote(name), diag.Quote(bytes.Join(rest, []byte(" "))))
	}
	err := p.BeginSet(name, kind)
	l := &p.setLayout
	l.index[name], l.current, l.indent = p.Sets.Len()-1, p.Sets.Len(), indent
	return err
}

// setAndEntries returns the set that a line of members is for, or -1, and its columns and weights.
// In SETS, and in lp_solve's SOS, the line starts with the name of the set.
func (p *parser) setAndEntries(f [][]byte) (set int, entries [][]byte) {
	set = p.setLayout.current - 1
	if named, ok := p.setLayout.index[string(f[0])]; ok && len(f) > 1 && (!p.HasVariable(f[0]) || len(f) > 2 || !lex.AllNumbers(f[1:])) {
		set, f = named, f[1:]
	}
	if colon := bytes.LastIndexByte(f[0], ':'); len(f) == 1 && colon > 0 && !p.HasVariable(f[0]) {
		return set, [][]byte{f[0][:colon], f[0][colon+1:]}
	}
	return set, f
}

// members takes a column alone, whose place is its weight, or pairs of a column and a weight.
func (p *parser) members(set int, entries [][]byte) error {
	s, hasWeights := p.Sets.At(set), len(entries) > 1
	if hasWeights && len(entries) != 2 && len(entries) != 4 {
		return fmt.Errorf("expected a column and its weight in %s, found %s", p.header, diag.Quote(bytes.Join(p.fields, []byte(" "))))
	}
	for k := 0; k < len(entries); k += 2 {
		v, err := p.knownColumn(entries[k])
		weight := float64(len(s.Members))
		if err == nil && hasWeights {
			weight, err = lex.ParseNumber(entries[k+1])
		}
		if err != nil {
			return err
		}
		if len(s.Members) > 0 && s.HasWeights != hasWeights {
			return fmt.Errorf("only some members of the set %s have weights", diag.Quote(s.Name))
		}
		s.HasWeights = hasWeights
		if err := p.AddMember(s, v, weight); err != nil {
			return err
		}
	}
	return nil
}

// beginMarkedSet takes the fields before 'MARKER' 'SOSORG': a name, and perhaps a type before it.
// The columns up to 'SOSEND' are the members, in order.
func (p *parser) beginMarkedSet(f [][]byte) error {
	if p.inMarkedSet {
		return errOpenSet
	}
	kind := []byte("S1")
	switch {
	case len(f) > 1 && lex.IsSetType(f[0]):
		kind, f = f[0], f[1:]
	case len(f) == 1 && lex.IsSetType(f[0]) && !lex.Is(f[0], "S1"):
		return fmt.Errorf("%s could be the type of a set or its name; give both", diag.Quote(f[0]))
	}
	p.inMarkedSet = true
	return p.BeginSet(string(bytes.Join(f, []byte(" "))), kind)
}

var errOpenSet = errors.New("the marker SOSORG has no SOSEND before this line")
