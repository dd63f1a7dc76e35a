package admm

import (
	"context"
	"math"
	"slices"

	"github.com/miadmm/admm/internal/model"
	"github.com/miadmm/admm/internal/model/composite"
	"github.com/miadmm/admm/internal/model/qp"
	"github.com/miadmm/admm/internal/model/term"
	"github.com/miadmm/admm/internal/numeric/exact"
	"github.com/miadmm/admm/internal/prepare/extract"
	"github.com/miadmm/admm/internal/prepare/lower"
	"github.com/miadmm/admm/internal/support/fault"
	"github.com/miadmm/admm/internal/support/work"
)

// A denseModel is a model whose cost is mostly losses of dense rows. It shares those rows with its Map.
// The search takes it by its datafit view, and the rows are laid out for a method only if something needs that.
type denseModel struct {
	stated Model   // as it was when the Problem was made
	rest   *layout // that model with its losses zero, and their rows empty
	form   *model.Model
}

// newDenseModel returns nil if m is not such a model, or has a mistake for newLayout to name.
func newDenseModel(ctx context.Context, m Model) (_ *denseModel, err error) {
	defer fault.Catch(&err)
	if m.G == nil || !m.G.mayBeDense() {
		return nil, nil
	}
	source := m.G.snapshot()
	d := &denseModel{stated: Model{m.F, source, slices.Clone(m.Z)}}
	sets, err := newProduct(m.Z)
	if err != nil || source.widestZ() > sets.Len() {
		return nil, nil
	}
	f, err := term.Compile(m.F, source.Len())
	if err != nil {
		return nil, nil
	}
	losses, others := splitLosses(f, mapRows{source})
	survey := extract.NewSurvey(losses, source.n+sets.Len())
	if survey == nil {
		return nil, nil
	}
	d.rest = &layout{&composite.Model{F: others, Sets: sets, N: source.n, M: sets.Len(), B: slices.Clone(source.b)}, m.F, nil}
	if d.rest.readMap(ctx, source.without(losses), affineRows) != nil {
		return nil, nil
	}
	d.rest.Complete()
	meter := work.NewMeter(ctx)
	rest := lower.InOrder(d.rest.Model, meter)
	if rest == nil {
		return nil, nil
	}
	view := extract.View(rest, survey, meter)
	if view == nil {
		return nil, nil
	}
	d.form = &model.Model{Dense: view, Caller: &denseCaller{Caller: rest.Caller, rows: mapRows{source}, losses: losses, work: view.Size()}}
	return d, nil
}

// splitLosses returns the blocks of f that are losses, and f with zero in their place.
func splitLosses(f *term.Sum, rows mapRows) (losses []extract.Loss, others *term.Sum) {
	others = &term.Sum{Blocks: slices.Clone(f.Blocks)}
	for k, b := range f.Blocks {
		if extract.IsLoss(b, rows) {
			losses = append(losses, extract.Loss{Block: b, Weight: 1, Args: rows})
			others.Blocks[k] = term.Polynomial(b.Lo, b.Hi, term.Param{}, term.Param{})
		}
	}
	return losses, others
}

// A denseCaller judges points on the rest of such a model, and adds the losses of the caller's own rows.
// A loss has no tolerance on its domain.
type denseCaller struct {
	model.Caller
	rows   mapRows
	losses []extract.Loss
	work   int
	v      []float64 // scratch
}

// Work implements model.Caller.
func (c *denseCaller) Work() int {
	const perLoss = 40 // an exponential and a logarithm
	return c.Caller.Work() + c.work + perLoss*len(c.v)
}

// Fork implements model.Caller.
func (c *denseCaller) Fork() model.Caller {
	fork := &denseCaller{c.Caller.Fork(), c.rows, slices.Clone(c.losses), c.work, make([]float64, c.rows.Map.Len())}
	for k := range fork.losses {
		fork.losses[k].Block = fork.losses[k].Fork()
	}
	return fork
}

// Evaluate implements model.Caller.
func (c *denseCaller) Evaluate(stated []float64, standard qp.Standard) (cost, violation float64) {
	cost, violation = c.Caller.Evaluate(stated, standard)
	return c.withLosses(stated, cost, violation)
}

// Correct implements model.Caller.
func (c *denseCaller) Correct(stated []float64, standard qp.Standard) (cost, violation float64) {
	cost, violation = c.Caller.Correct(stated, standard)
	return c.withLosses(stated, cost, violation)
}

func (c *denseCaller) withLosses(stated []float64, cost, violation float64) (float64, float64) {
	for _, l := range c.losses {
		v := c.v[l.Lo:l.Hi]
		for k := range v {
			v[k] = c.rows.at(l.Lo+k, stated)
		}
		if !exact.AllFinite(v) {
			return math.Inf(1), math.Inf(1)
		}
		value, distance := l.Relaxed(v)
		model.RefuseImproper(value, v)
		cost, violation = cost+value, max(violation, qp.ChoiceViolation(distance))
	}
	return cost, violation
}
