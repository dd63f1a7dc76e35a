package mps

import (
	"bytes"
	"fmt"

	"github.com/miadmm/admm/micp"
	"github.com/miadmm/admm/modelfile/internal/budget"
	"github.com/miadmm/admm/modelfile/internal/builder"
	"github.com/miadmm/admm/modelfile/internal/diag"
	"github.com/miadmm/admm/modelfile/internal/lex"
	"github.com/miadmm/admm/modelfile/internal/store"
)

// A statedCone is a CSECTION, as Mosek writes it.
type statedCone struct {
	builder.Cone
	name    string
	line    int
	members []micp.Var
}

var coneKinds = map[string]builder.ConeKind{
	"ZERO": builder.ZeroCone, "QUAD": builder.SecondOrderCone, "RQUAD": builder.RotatedCone,
	"PEXP": builder.ExponentialCone, "DEXP": builder.DualExponentialCone, "PPOW": builder.PowerCone, "DPOW": builder.DualPowerCone,
}

// beginCone takes the header "CSECTION name parameter type". Only a power cone needs its parameter.
func (p *parser) beginCone() error {
	f := p.fields
	if len(f) == 1 {
		p.refuse("cone with no name or type")
		return nil
	}
	if len(f) != 3 && len(f) != 4 {
		return fmt.Errorf("expected a cone's name, parameter and type after CSECTION, found %d fields", len(f)-1)
	}
	kind, known := coneKinds[string(bytes.ToUpper(f[len(f)-1]))]
	if !known {
		return diag.Unsupported("unknown cone " + diag.Quote(f[len(f)-1]))
	}
	c, alpha := statedCone{Cone: builder.Cone{Kind: kind}, name: string(f[1]), line: p.src.LineNumber}, 0.0
	if len(f) == 4 {
		var err error
		if alpha, err = lex.ParseNumber(f[2]); err != nil {
			return err
		}
	}
	if kind == builder.PowerCone || kind == builder.DualPowerCone {
		if !(0 < alpha && alpha < 1) {
			return fmt.Errorf("the exponent of the power cone %s is %v; it must be between 0 and 1", diag.Quote(c.name), alpha)
		}
		c.Weights = []float64{alpha, 1 - alpha}
	}
	p.cones.Push(c)
	return p.src.Budget.AddNamed(budget.RowBytes, len(c.name))
}

// member takes a line of a CSECTION.
func (p *parser) member(name []byte) error {
	v, err := p.knownColumn(name)
	if err != nil {
		return err
	}
	c := p.cones.Last()
	c.members, c.Size = store.Push(c.members, v), c.Size+1
	return p.Admit(1, budget.ArgumentBytes)
}

// addCones puts them after the rows. One with no member says nothing.
func (p *parser) addCones() error {
	for c := range p.cones.All {
		members := make([]micp.Expr, len(c.members))
		for k, v := range c.members {
			members[k] = micp.Sum(v)
		}
		switch err := c.Check(); {
		case c.Size == 0:
		case err != nil:
			return diag.At(c.line, err)
		case c.Kind == builder.ZeroCone:
			for _, e := range members {
				p.LaterRows.Push(micp.Constraint{Name: c.name, Expr: e})
			}
		default:
			p.LaterRows.Push(c.Constraint(c.name, members))
		}
	}
	return nil
}
