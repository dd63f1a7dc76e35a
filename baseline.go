package admm

import (
	"context"

	"github.com/miadmm/admm/internal/support/fault"
)

// baseline runs method on a search of m that takes no ADMM steps.
func baseline(ctx context.Context, m Model, start Point, method func(*search) (Status, error)) (_ *Result, err error) {
	defer fault.Catch(&err)
	g, err := newLayout(m)
	if err != nil {
		return nil, err
	}
	it, err := newIterate(g)
	if err != nil {
		return nil, err
	}
	s, err := newSearch(&direct{iterate: it}, Settings{Start: start})
	if err != nil {
		return nil, err
	}
	s.runners[0].attach(ctx)
	if err := s.start(false); err != nil {
		return nil, err
	}
	status, err := method(s)
	return s.finish(ctx, new(Result), status, err)
}

// Polish returns the best point that has the choices of z, after z is projected on its sets.
func Polish(ctx context.Context, m Model, z []float64) (*Result, error) {
	return baseline(ctx, m, Point{Z: z}, (*search).polishBest)
}

func (s *search) polishBest() (Status, error) {
	r := s.runners[0]
	r.trial.set(&s.best)
	err := r.polish(&r.trial)
	if err == nil {
		s.offer(&r.trial)
	}
	return Unknown, err
}
