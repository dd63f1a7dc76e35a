package micp

import (
	"slices"

	"github.com/miadmm/admm/convex"
	"github.com/miadmm/admm/internal/model"
	"github.com/miadmm/admm/internal/model/term"
	"github.com/miadmm/admm/internal/prepare/extract"
	"github.com/miadmm/admm/internal/support/work"
)

// searchForm returns the form that Solve searches, or nil if the meter is stopped first. A fit to dense data is left unlowered.
func (m *Model) searchForm(threads int, meter *work.Meter) (*model.Model, error) {
	whole := func(meter *work.Meter) (*model.Model, error) { return m.form(forSearch, threads, meter) }
	form := m.denseForm(threads, meter)
	if form == nil {
		return whole(meter)
	}
	form.Dense.Lower = whole
	return form, nil
}

// denseForm returns the form with just the datafit view. It is nil if m has none, or has a mistake for compiling to name.
func (m *Model) denseForm(threads int, meter *work.Meter) *model.Model {
	losses, cost := m.splitLosses()
	if len(losses) == 0 {
		return nil
	}
	survey := extract.NewSurvey(losses, len(m.Variables))
	if survey == nil {
		return nil
	}
	if defined, err := m.validateSigns(); err != nil || len(defined) > 0 { // a definition rests on the whole cost
		return nil
	}
	rest := *m
	rest.Cost, rest.Constraints = cost, m.withoutKinks()
	c, _ := rest.compile(forSearch, changing{}, threads, meter)
	if c == nil {
		return nil
	}
	view := extract.View(c.form, survey, meter)
	if view == nil {
		return nil
	}
	return &model.Model{Dense: view, Caller: &denseEvaluator{evaluator{Model: m, flat: c.flat, program: c.form.Program}, view.Entries}}
}

// splitLosses returns the parts of the cost that are losses of linear arguments, and the cost without them.
func (m *Model) splitLosses() (losses []extract.Loss, rest Expr) {
	take := func(c Call) bool {
		f, _ := term.Compile(c.F, len(c.Args)) // which validation has tried
		args, weight := arguments(c.Args), m.Sense.sign()*c.Coef
		isOther := func(b term.Block) bool { return !extract.IsLoss(b, args) }
		if weight <= 0 || slices.ContainsFunc(f.Blocks, isOther) || slices.ContainsFunc(c.Args, Expr.hasPieces) {
			return false
		}
		for _, b := range f.Blocks {
			losses = append(losses, extract.Loss{Block: b, Weight: weight, Args: args})
		}
		return true
	}
	rest = m.Cost
	rest.Calls = slices.DeleteFunc(slices.Clone(rest.Calls), take)
	rest.Pieces = slices.DeleteFunc(slices.Clone(rest.Pieces), func(p Piece) bool {
		c, isLoss := p.asCall()
		return isLoss && take(c)
	})
	return losses, rest
}

// asCall returns a piece as the loss that it is, if it is |e| or max(0, e).
func (p *Piece) asCall() (c Call, ok bool) {
	isZero := func(e Expr) bool { return e.Constant == 0 && len(e.Terms) == 0 && !e.hasPieces() }
	switch zero := slices.IndexFunc(p.Args, isZero); {
	case p.Op == OpAbs:
		return Call{p.Coef, convex.Abs(), p.Args}, true
	case p.Op == OpMax && len(p.Args) == 2 && zero >= 0:
		return Call{p.Coef, convex.Hinge(), p.Args[1-zero:][:1]}, true
	}
	return Call{}, false
}

// withoutKinks returns the constraints, with two linear rows in place of each like |w| ≤ M·on. That shows the view its switch.
func (m *Model) withoutKinks() (rows []Constraint) {
	for _, c := range m.Constraints {
		sign, _ := c.side()
		call, isKink := c.Expr.soleCall()
		var slopes [2]float64
		if isKink {
			slopes, isKink = kinkOf(call)
		}
		if !isKink || c.sides() == equal || c.If != nil || sign*call.Coef <= 0 {
			rows = append(rows, c)
			continue
		}
		for _, slope := range slopes {
			linear := c.Expr
			linear.Calls, linear.Pieces = nil, nil
			rows = append(rows, Constraint{Expr: linear.Plus(call.Args[0].Times(slope * call.Coef)), Lower: c.Lower, Upper: c.Upper})
		}
	}
	return rows
}

// soleCall returns the one part of e that is not linear, if that is a function of one linear argument.
func (e Expr) soleCall() (c Call, ok bool) {
	switch {
	case len(e.Products) > 0 || len(e.Calls)+len(e.Pieces) != 1:
	case len(e.Calls) == 1:
		c, ok = e.Calls[0], true
	default:
		c, ok = e.Pieces[0].asCall()
	}
	return c, ok && len(c.Args) == 1 && !c.Args[0].hasPieces()
}

// kinkOf returns the slopes of the function of a call, if it is the greater of two multiples of its argument.
func kinkOf(c Call) (slopes [2]float64, ok bool) {
	f, err := term.Compile(c.F, 1)
	if err != nil || f.Blocks[0].Separable == nil {
		return slopes, false
	}
	ramp, isRamp := f.Blocks[0].Separable.Phi().(term.Ramped)
	parts := f.Blocks[0].Parts(0)
	if !isRamp || parts != (term.Parts{Weight: parts.Weight, Lower: -infinity, Upper: infinity}) {
		return slopes, false
	}
	curvature, down, up := ramp.Ramp(0)
	return [2]float64{parts.Weight * down, parts.Weight * up}, curvature == infinity
}

// A denseEvaluator is an evaluator whose program lacks the losses, which have so many entries.
type denseEvaluator struct {
	evaluator
	entries int
}

// Work implements model.Caller.
func (e *denseEvaluator) Work() int {
	const perEntry = 4 // of an exact sum
	return e.evaluator.Work() + perEntry*e.entries
}

// Fork implements model.Caller.
func (e *denseEvaluator) Fork() model.Caller {
	return &denseEvaluator{evaluator{Model: e.Model, flat: e.flat, program: e.program}, e.entries}
}

// arguments implement extract.Arguments.
type arguments []Expr

func (a arguments) Len(i int) int               { return len(a[i].Terms) }
func (a arguments) Constant(i int) float64      { return a[i].Constant }
func (a arguments) Stored(int) ([]float64, int) { return nil, 0 }

func (a arguments) Each(i int, visit func(j int32, coef float64)) {
	for _, t := range a[i].Terms {
		visit(int32(t.Var), t.Coef)
	}
}
