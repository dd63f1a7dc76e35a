package mps

import (
	"math"
	"slices"

	"github.com/miadmm/admm/micp"
	"github.com/miadmm/admm/modelfile/internal/diag"
	"github.com/miadmm/admm/modelfile/internal/inspect"
	"github.com/miadmm/admm/modelfile/internal/lex"
)

// A boundType is the first field of a line of BOUNDS.
type boundType int

const (
	noBound boundType = iota
	boundUP           // an upper bound
	boundLO           // a lower bound
	boundFX           // a fixed value
	boundUI           // an integer with an upper bound
	boundLI           // an integer with a lower bound
	boundFR           // free
	boundMI           // no lower bound
	boundPL           // no upper bound
	boundBV           // binary
	boundSC           // semi-continuous
	boundSI           // semi-integer
)

var boundCodes = [...][2]byte{
	boundUP: {'U', 'P'}, boundLO: {'L', 'O'}, boundFX: {'F', 'X'}, boundUI: {'U', 'I'}, boundLI: {'L', 'I'}, boundFR: {'F', 'R'},
	boundMI: {'M', 'I'}, boundPL: {'P', 'L'}, boundBV: {'B', 'V'}, boundSC: {'S', 'C'}, boundSI: {'S', 'I'},
}

// boundTypeOf returns noBound for a word that is no type in either case.
func boundTypeOf(word []byte) boundType {
	if len(word) != 2 {
		return noBound
	}
	code := [2]byte{lex.ToUpper(word[0]), lex.ToUpper(word[1])}
	return max(noBound, boundType(slices.Index(boundCodes[:], code)))
}

func (t boundType) needsValue() bool { return boundUP <= t && t <= boundLI }

func (t boundType) isInteger() bool {
	return t == boundUI || t == boundLI || t == boundBV || t == boundSI
}

// bound takes a line of BOUNDS.
func (p *parser) bound(r *record) error {
	if !p.inFirstSet(r.name) {
		return nil
	}
	v, err := p.lateColumn(r.pairs[0].name)
	if err != nil {
		return err
	}
	kind := boundTypeOf(r.code)
	if kind.isInteger() {
		p.MakeInteger(v)
	}
	value, lower, upper := r.pairs[0].value, math.NaN(), math.NaN()
	switch kind {
	case boundUP, boundUI:
		upper = value
	case boundLO, boundLI:
		lower = value
	case boundFX:
		lower, upper = value, value
	case boundBV:
		p.MakeBinary(v)
	case boundFR:
		lower, upper = math.Inf(-1), math.Inf(1)
	case boundMI:
		lower = math.Inf(-1)
	case boundPL:
		upper = math.Inf(1)
	default: // SC or SI
		p.MakeSemi(v)
		upper = value
		if upper == 0 {
			p.src.Warn("the %s bound of %s is read as an upper bound of 0; Cbc takes it for none", r.code, diag.Quote(r.pairs[0].name))
		}
	}
	return p.SetBounds(v, lower, upper, p.src.LineNumber)
}

// lateColumn returns a column that is named after COLUMNS, and may be new.
func (p *parser) lateColumn(name []byte) (micp.Var, error) {
	v, isNew, err := p.Variable(name)
	if err != nil || !isNew {
		return v, err
	}
	p.src.Warn("%s in %s is not in COLUMNS, and is taken as a new column", diag.Quote(name), p.header)
	return v, p.CheckLateName(name)
}

// finishBounds applies the rules that depend on which bounds were left out.
func (p *parser) finishBounds() {
	p.NarrowBinaries()
	warn := p.src.Warnings.AddAbout
	for x := range p.Columns.All {
		switch {
		case !x.Marked, x.UpperLine > 0:
		case x.LowerLine > 0:
			warn(x.LowerLine, "the integer %s has only a lower bound, and is read as having no upper one; GLPK takes 1", x.Name)
		default:
			x.Upper = 1
			warn(x.Line, "the integer %s has no bounds, and is read as binary", x.Name)
		}
		switch {
		case x.LowerLine > 0:
		case inspect.IsSemi(x.Kind) && x.Upper >= 0:
			warn(x.UpperLine, "the semi-continuous %s has no lower bound, which is read as 0; SCIP takes 1", x.Name)
		case x.Upper < 0:
			x.Lower = math.Inf(-1)
			warn(x.UpperLine, "%s has a negative upper bound and no lower one, which is read as -infinity", x.Name)
		}
	}
}
