package lower

import (
	"math"

	"github.com/miadmm/admm/internal/model"
	"github.com/miadmm/admm/internal/model/composite"
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/support/fault"
)

// A substitution relates the variables of a composite, x and then z, to those of its program.
type substitution struct {
	g       *composite.Model
	stated  []qp.Expr         // each of the composite's variables, in those of the program
	sources []source          // the reverse, for each variable of the program that has one
	choices map[int][]qp.Expr // by coordinate of z with a table: a binary for each level
}

// A source says how a variable of the program follows from one of the composite's.
type source struct {
	kind         sourceKind
	variable, of int32
	value        float64
}

type sourceKind uint8

const (
	equal        sourceKind = iota
	onIfEqual               // 1 if the composite's variable has the value, and otherwise 0
	onUnlessZero            // 0 if the composite's variable is, and otherwise 1
)

// AsStated returns the form of g that has no program.
func AsStated(g *composite.Model) *model.Model { return (&substitution{g: g}).form(nil) }

func (s *substitution) form(program *qp.Model) *model.Model {
	return &model.Model{Program: program, Composite: s.g, Caller: &caller{substitution: s}}
}

// A caller is a composite as a model.Proximal.
type caller struct {
	*substitution
	evaluator *composite.Evaluator // nil until it is forked
}

func (c *caller) Vars() int                       { return c.g.N + c.g.M }
func (c *caller) Work() int                       { return 10 * c.g.Size() }
func (c *caller) Fork() model.Caller              { return &caller{c.substitution, c.g.NewEvaluator()} }
func (c *caller) Evaluator() *composite.Evaluator { return c.evaluator }

func (c *caller) Evaluate(stated []float64, standard qp.Standard) (cost, violation float64) {
	cost, violation = c.evaluator.Evaluate(c.g.Split(stated), standard)
	model.RefuseImproper(cost, stated)
	if math.IsNaN(violation) {
		fault.Raise(fault.ErrNaN)
	}
	return cost, violation
}

func (c *caller) Correct(stated []float64, standard qp.Standard) (cost, violation float64) {
	return c.evaluator.Correct(c.g.Split(stated), standard)
}

// Snap is never loose: x has no bounds, and z has to be in its sets exactly.
func (c *caller) Snap(stated []float64, _ bool) {
	c.g.Sets.Round(stated[c.g.N:], &c.evaluator.Scratch)
}

func (c *caller) Lift(x, stated []float64) {
	for _, s := range c.sources {
		switch v := stated[s.of]; {
		case s.kind == equal:
			x[s.variable] = v
		case s.kind == onIfEqual && v == s.value, s.kind == onUnlessZero && v != 0:
			x[s.variable] = 1
		}
	}
}

func (c *caller) Restore(stated, x []float64) {
	for j, e := range c.stated {
		stated[j] = e.At(x)
	}
	for _, s := range c.sources {
		if s.kind == onUnlessZero && x[s.variable] == 0 {
			stated[s.of] = 0 // which the rows see to only within their tolerance
		}
	}
	c.Snap(stated, false) // x may break the rows of its sets
}
