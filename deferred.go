package admm

import (
	"context"
	"sync"
	"time"

	"github.com/miadmm/admm/internal/model"
	"github.com/miadmm/admm/internal/model/composite"
	"github.com/miadmm/admm/internal/prepare/lower"
	"github.com/miadmm/admm/internal/search"
	"github.com/miadmm/admm/internal/search/heuristic"
	"github.com/miadmm/admm/internal/solver/moreau"
	"github.com/miadmm/admm/internal/support/fault"
	"github.com/miadmm/admm/internal/support/work"
)

// A deferred is the Problem of a dense model. Solve has no use for the method's own steps, so it makes
// the method when one of them is first called.
type deferred struct {
	*denseModel
	method func() method
}

// newMethod returns the Problem that build makes of m: at once, unless m is dense.
func newMethod(ctx context.Context, m Model, build func(context.Context, Model) (Problem, error)) (Problem, error) {
	d, err := newDenseModel(ctx, m)
	switch {
	case err != nil:
		return nil, err
	case d == nil || ctx.Err() != nil:
		return build(ctx, m)
	}
	return &deferred{d, sync.OnceValue(func() method {
		p, err := build(context.Background(), d.stated)
		if err != nil {
			fault.Raise(err)
		}
		return p.(method)
	})}, nil
}

// asMethod returns the method that p is or defers, if it is a bare Problem of this package.
func asMethod(p Problem) (method, bool) {
	if d, ok := p.(*deferred); ok {
		return d.method(), true
	}
	own, ok := p.(method)
	return own, ok
}

// Fork implements Problem.
func (p *deferred) Fork() Problem {
	return &deferred{p.denseModel, sync.OnceValue(func() method { return p.method().Fork().(method) })}
}

// Len implements Steps.
func (p *deferred) Len() int { return p.method().Len() }

// Prox implements Steps.
func (p *deferred) Prox() error { return p.method().Prox() }

// UpdateZ implements Steps.
func (p *deferred) UpdateZ(lo, hi int) { p.method().UpdateZ(lo, hi) }

// UpdateDual implements Steps.
func (p *deferred) UpdateDual(lo, hi int) { p.method().UpdateDual(lo, hi) }

// Reset implements Problem.
func (p *deferred) Reset(rho float64, from Point) { p.method().Reset(rho, from) }

// Point implements Problem.
func (p *deferred) Point() Point { return p.method().Point() }

// Evaluate implements Problem.
func (p *deferred) Evaluate(at Point) (objective, violation float64) { return p.method().Evaluate(at) }

// solve is Solve for a dense model.
func (d *denseModel) solve(ctx context.Context, s *Settings, began time.Time) (*Result, error) {
	if err := s.validate(d.rest.N, d.rest.M); err != nil {
		return nil, err
	}
	form, options := d.forSearch(s, &began)
	outcome, err := runForm(ctx, form, options)
	if err != nil {
		return nil, err
	}
	return newReporter(d.rest).report(outcome, began), nil
}

// forSearch returns the form and the options of one search. If that lowers the model, its method is round-off
// whichever the caller chose, since direct search would need a copy for each entry of the data.
func (d *denseModel) forSearch(s *Settings, began *time.Time) (*model.Model, search.Options) {
	method := &roundOff{iterate: iterate{layout: d.rest}}
	options, form, view := s.forSearch(method, began), *d.form, *d.form.Dense
	var whole *layout // once it is lowered, which is before any heuristic asks for the method
	options.Method.New = func(env *moreau.Env, units *composite.Units) heuristic.Iterate {
		return method.on(whole, setting{env: env, units: units})
	}
	view.Lower = func(meter *work.Meter) (_ *model.Model, err error) {
		whole, err = newLayout(meter.Context(), d.stated, affineRows)
		switch {
		case meter.Context().Err() != nil:
			return nil, nil
		case err != nil:
			return nil, err
		}
		return lower.Lower(whole.Model, meter), nil
	}
	form.Dense = &view
	return &form, options
}

// ForAblation implements search.Source.
func (d *denseModel) ForAblation(*work.Meter) (*model.Model, search.Options) {
	return d.forSearch(new(Settings), nil)
}
